// From a decoder to an encoder, the CPU never touches a picture.
#include "core/error.h"
#include "elements/memory/pictures.h"
#include "elements/rig/engine.h"
#include "support/driver.h"

using namespace rig;

namespace {

const Texts gpu_decoders = {"h264", "h265", "vp9", "av1", "mpeg2", "jpeg"};
const std::string encoded = " ! statefulh265enc name=enc" + plain_sink;

void check_untouched(const Pipeline &pipeline)
{
    CHECK_EQ(cpu_touches(), 0);
    CHECK_EQ(stat(pipeline.element("dec"), "copies") + stat(pipeline.element("enc"), "copies"), 0);
}

} // namespace

TEST_EACH(every_pair_of_codecs_stays_on_the_gpu, gpu_decoders.size())
{
    const Sample sample({gpu_decoders[round]});
    const Simulator simulator;
    g_unsetenv("GST_STATEFUL_DEVICE");
    for (const std::string &codec : encoded_codecs) {
        Pipeline pipeline(text(sample.decoded(), " ! stateful", codec, "enc name=enc", plain_sink));
        const Frames coded = pipeline.run();
        // JPEG has a colour space of its own.
        CHECK_EQ(codec == "jpeg" ? marks_of_inputs(coded) : whole_marks_of_inputs(coded), sample.marks);
        check_untouched(pipeline);
    }
}

TEST_EACH(pictures_stay_on_the_gpu_whatever_lies_between_and_across_a_change_of_size, 8)
{
    const Texts links = {"identity",
                         "queue",
                         "tee name=t t. ! queue ! statefulvp9enc ! fakesink t. ! queue",
                         "tee name=t t. ! queue ! fakesink t. ! queue",
                         "videoconvert",
                         caps_in(system_memory),
                         caps_in(dmabuf),
                         caps_in(dmabuf, "")};
    const Sample sample = Sample() + Sample({.codec = "h264", .size = "322x242"}) + Sample();
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + " ! " + links[round] + encoded);
    const Frames coded = pipeline.run();
    CHECK_EQ(whole_marks_of_inputs(coded), sample.marks);
    CHECK_EQ(inputs_of(coded).at(12).size, Size{322, 242});
    check_untouched(pipeline);
}

TEST_EACH(a_picture_that_is_cropped_at_the_top_left_stays_on_the_gpu, memories.size())
{
    const std::string file = clips::file_of({.codec = "h264", .options = "-x264-params crop-rect=32,16,0,0"});
    const Simulator simulator;
    Pipeline pipeline(source_of(file) + " ! statefulh264dec name=dec ! " + caps_in(memories[round]) +
                      encoded);
    const auto inputs = inputs_of(pipeline.run());
    CHECK_EQ(inputs.size(), 12);
    CHECK_EQ(inputs[0].size, Size{144, 128});
    check_untouched(pipeline);
}

TEST(a_queue_that_holds_64_frames_before_a_full_look_ahead_loses_none)
{
    const Sample sample({.codec = "h264", .frames = 200});
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() +
                      " ! queue min-threshold-buffers=64 max-size-buffers=0 max-size-bytes=0 max-size-time=0"
                      " ! statefulh264enc name=enc rc-lookahead=100 b-frames=3" +
                      plain_sink);
    CHECK_EQ(whole_marks_of_inputs(pipeline.run()), sample.marks);
    check_untouched(pipeline);
}

TEST(an_encoder_follows_its_decoder_to_the_cpu_and_back)
{
    const Sample first, sample = first + cpu_sample() + first;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded("device=auto") + encoded);
    const Marks marks = whole_marks_of_inputs(pipeline.run());
    CHECK_EQ(marks.size(), 36);
    CHECK_EQ(Marks(marks.begin(), marks.begin() + 12), first.marks);
    CHECK_EQ(Marks(marks.begin() + 24, marks.end()), first.marks);
    CHECK_EQ(stat(pipeline.element("dec"), "copies") + stat(pipeline.element("enc"), "copies"), 12);
}

TEST_EACH(an_encoder_that_moves_to_the_cpu_still_takes_each_kind_of_memory, memories.size())
{
    const Sample sample({.codec = "h264", .frames = 80});
    const Simulator simulator;
    simgpu::set_fault("fail:5+@encode");
    Pipeline pipeline(sample.decoded() + " ! " + caps_in(memories[round], "") +
                      " ! statefulh264enc name=enc device=auto target-usage=7" + plain_sink);
    CHECK_EQ(pipeline.run().size(), 80);
    CHECK_EQ(get(pipeline.element("enc"), "active-device"), "cpu");
}

TEST(frames_from_a_gpu_reach_an_encoder_on_the_cpu_by_one_copy)
{
    const Sample sample;
    const Simulator simulator;
    const std::string on_cpu = " ! statefulh264enc name=enc device=cpu rate-control=cqp" + plain_sink;
    Pipeline pipeline(sample.decoded() + on_cpu);
    const Frames coded = pipeline.run();
    // Where the GPU can copy, its first copy is compared with the driver's.
    CHECK_EQ(counter("surface_copies"), check::on_real_driver() ? 13 : 12);
    CHECK_EQ(stat(pipeline.element("dec"), "copies") + stat(pipeline.element("enc"), "copies"), 12);

    Pipeline downloaded(sample.decoded() + " ! videoconvert ! video/x-raw,format=I420" + on_cpu);
    CHECK(each(coded, &Frame::bytes) == each(downloaded.run(), &Frame::bytes));
}
