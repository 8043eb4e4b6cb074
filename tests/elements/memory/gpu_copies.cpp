// Pictures that the GPU copies to and from the host.
#include "elements/memory/pictures.h"
#include "support/driver.h"

using namespace rig;

namespace {

const Texts faults = {"hang:3@copy", "fail:3@copy", "hang:1@copy", "fail:1+@copy"};
const Texts sinks = {meta_sink, plain_sink};
const Texts formats = {"NV12", "YUY2", "BGRA"};
const std::string own_memory = " ! identity drop-allocation=true";

} // namespace

TEST_WHERE(check::on_real_driver(), a_failed_copy_spoils_no_picture, faults.size() * sinks.size(),
           "The simulator has no vaCopy.")
{
    const Sample sample;
    const Simulator simulator;
    simgpu::set_fault(faults[round % faults.size()]);
    Marks marks;
    Pipeline pipeline(sample.decoded() + " ! video/x-raw" + sinks[round / faults.size()]);
    pipeline.on_frame = [&](const Frame &frame) {
        marks.push_back(whole_mark_of(frame));
        return false;
    };
    pipeline.run();
    CHECK_EQ(marks, sample.marks);
    CHECK(counter("faults") > 0);
}

TEST_WHERE(check::on_real_driver(), a_failed_copy_spoils_no_input, faults.size() * formats.size(),
           "The simulator has no vaCopy.")
{
    const Simulator simulator;
    const auto checksums = [&](const std::string &link) {
        Pipeline pipeline(
            "videotestsrc num-buffers=10 pattern=ball ! video/x-raw,width=178,height=146,format=" +
            formats[round / faults.size()] + link + " ! statefulh264enc" + plain_sink);
        std::vector<uint32_t> sums;
        std::ranges::transform(inputs_of(pipeline.run()), std::back_inserter(sums), &Input::crc);
        CHECK_EQ(sums.size(), 10);
        return sums;
    };
    const auto expected = checksums("");
    for (const std::string &link : {std::string(), own_memory}) {
        const long before = counter("faults");
        simgpu::set_fault(faults[round % faults.size()]);
        CHECK_EQ(checksums(link), expected);
        CHECK(counter("faults") > before);
    }
}

TEST_WHERE(check::on_real_driver(), input_is_written_without_mapping_a_surface, 3,
           "The simulator has no vaCopy.")
{
    const Simulator simulator;
    Pipeline pipeline("videotestsrc num-buffers=10 pattern=black ! video/x-raw,format=" +
                      Texts{"NV12", "NV12" + own_memory, "I420"}[round] + " ! statefulh264enc" + plain_sink);
    CHECK_EQ(pipeline.run().size(), 10);
    CHECK_EQ(counter("surface_maps"), 0);
}

TEST(a_mapped_picture_stays_while_later_ones_are_read)
{
    const Sample sample;
    const Simulator simulator;
    const Frames frames = Pipeline(sample.decoded() + " ! video/x-raw" + meta_sink).run();
    GstMapInfo map;
    CHECK(gst_buffer_map(frames.front().buffer.get(), &map, GST_MAP_READ));
    const std::string before(map.data, map.data + map.size);
    CHECK_EQ(whole_marks_of(frames), sample.marks);
    CHECK(std::string(map.data, map.data + map.size) == before);
    gst_buffer_unmap(frames.front().buffer.get(), &map);
}
