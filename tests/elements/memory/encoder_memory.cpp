// The memory that encoders take.
#include "elements/memory/pictures.h"
#include "support/driver.h"

#include <cstring>
#include <sys/mman.h>
#include <unistd.h>

using namespace rig;

namespace {

constexpr Size size{176, 144};
constexpr uint32_t count = 6;
// Before vaCopy is trusted, a pattern is copied and read back.
constexpr uint32_t trial_copies = 2;
const std::string video = ",width=176,height=144,framerate=25/1";

// An NV12 picture in one file, or in a file for each plane.
struct Shape {
    std::array<gsize, 4> offsets{0, 65536};
    std::array<int, 4> strides{256, 256};
    size_t claimed_size = 131072, file_size = 131072;
    int files = 1;
};

void paint(GstBuffer *buffer, uint32_t lineage)
{
    GstVideoInfo info;
    gst_video_info_set_format(&info, GST_VIDEO_FORMAT_NV12, size.width, size.height);
    const BufferPtr packed = buffer_with(painted(lineage, size));
    GstVideoFrame from, to;
    CHECK(gst_video_frame_map(&from, &info, packed.get(), GST_MAP_READ));
    CHECK(gst_video_frame_map(&to, &info, buffer, GST_MAP_WRITE));
    CHECK(gst_video_frame_copy(&to, &from));
    gst_video_frame_unmap(&to);
    gst_video_frame_unmap(&from);
    GST_BUFFER_PTS(buffer) = lineage * GST_SECOND / 25;
}

BufferPtr blank_dmabuf(Shape shape)
{
    const ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
    BufferPtr buffer(gst_buffer_new());
    for (int i = 0; i < shape.files; i++) {
        const int file = memfd_create("picture", MFD_CLOEXEC);
        CHECK_EQ(ftruncate(file, shape.file_size / shape.files), 0);
        gst_buffer_append_memory(buffer.get(), gst_dmabuf_allocator_alloc(allocator.get(), file,
                                                                          shape.claimed_size / shape.files));
    }
    gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_NV12, size.width,
                                   size.height, 2, shape.offsets.data(), shape.strides.data());
    return buffer;
}

void encode(Harness &encoder, const std::function<BufferPtr()> &make)
{
    for (uint32_t lineage = 0; lineage < count; lineage++) {
        BufferPtr buffer = make();
        paint(buffer.get(), lineage);
        CHECK_EQ(encoder.push(std::move(buffer)), GST_FLOW_OK);
    }
    CHECK_EQ(whole_marks_of_inputs(encoder.finish()), lineages_up_to(count));
}

// The input's caps are set to these.
ObjectPtr<GstBufferPool> active_pool(Harness &encoder, const std::string &caps)
{
    encoder.set_input_caps(caps);
    const QueryPtr query(gst_query_new_allocation(CapsPtr(gst_caps_from_string(caps.c_str())).get(), TRUE));
    CHECK(gst_pad_peer_query(encoder.gst()->srcpad, query.get()));
    GstBufferPool *offered = nullptr;
    gst_query_parse_nth_allocation_pool(query.get(), 0, &offered, nullptr, nullptr, nullptr);
    CHECK(offered && gst_buffer_pool_set_active(offered, TRUE));
    return ObjectPtr<GstBufferPool>(offered);
}

BufferPtr acquire(GstBufferPool *pool)
{
    GstBuffer *buffer = nullptr;
    CHECK_EQ(gst_buffer_pool_acquire_buffer(pool, &buffer, nullptr), GST_FLOW_OK);
    return BufferPtr(buffer);
}

bool offers(const Harness &encoder, const std::string &caps)
{
    const CapsPtr asked(gst_caps_from_string(caps.c_str()));
    return !gst_caps_is_empty(CapsPtr(gst_pad_peer_query_caps(encoder.gst()->srcpad, asked.get())).get());
}

} // namespace

TEST_EACH(the_pool_that_an_encoder_offers_needs_no_copy, 2)
{
    const Simulator simulator;
    Harness encoder("h264enc");
    const auto pool = active_pool(encoder, caps_in(round ? va_memory : system_memory) + video);
    const bool gpu_copies = check::on_real_driver() && round == 0;
    // No frame waits for the trial.
    CHECK_EQ(counter("surface_copies"), gpu_copies ? trial_copies : 0);
    encode(encoder, [&] { return acquire(pool.get()); });
    CHECK_EQ(stat(encoder.element(), "copies"), 0);
    CHECK_EQ(counter("surface_copies"), gpu_copies ? count + trial_copies : 0);
}

TEST_WHERE(check::on_real_driver(), a_layout_that_upstream_gives_the_pools_memory_is_followed, 1,
           "The simulator has no vaCopy.")
{
    const Simulator simulator;
    Harness encoder("h264enc");
    const auto pool = active_pool(encoder, caps_in(system_memory) + video);
    encode(encoder, [&] {
        BufferPtr buffer = acquire(pool.get());
        gst_buffer_get_video_meta(buffer.get())->stride[0] = size.width;
        return buffer;
    });
    CHECK_EQ(stat(encoder.element(), "copies"), count);
}

TEST_EACH(a_stock_source_draws_straight_into_surfaces, 3)
{
    const Simulator simulator;
    const auto checksums = [&](const char *link, int copies) {
        Pipeline pipeline(
            "videotestsrc num-buffers=20 pattern=ball ! video/x-raw,width=178,height=146,format=" +
            Texts{"NV12", "YUY2", "BGRA"}[round] + link + " ! statefulh264enc name=enc" + plain_sink);
        std::vector<uint32_t> sums;
        std::ranges::transform(inputs_of(pipeline.run()), std::back_inserter(sums), &Input::crc);
        CHECK_EQ(sums.size(), 20);
        CHECK_EQ(stat(pipeline.element("enc"), "copies"), copies);
        return sums;
    };
    CHECK_EQ(checksums("", 0), checksums(" ! identity drop-allocation=true", 20));
}

TEST(upstream_leaves_the_pool_of_a_gpu_that_has_failed)
{
    const Simulator simulator;
    simgpu::set_fault("fail:5+");
    Watch input;
    Texts pools;
    input.on_frame = [&](const Frame &frame) {
        pools.emplace_back(G_OBJECT_TYPE_NAME(frame.buffer->pool));
        return false;
    };
    Pipeline pipeline("videotestsrc num-buffers=40 ! " + caps_in(system_memory) + video +
                      " ! statefulh264enc name=enc device=auto" + plain_sink);
    input.watch(ObjectPtr<GstPad>(gst_element_get_static_pad(pipeline.element("enc"), "sink")).get());
    CHECK_EQ(pipeline.run().size(), 40);
    CHECK_EQ(Texts({pools.front(), pools.back()}), Texts{"StatefulVaPool", "GstVideoBufferPool"});
}

TEST(system_memory_is_copied_once)
{
    const Simulator simulator;
    Harness encoder("h264enc");
    encoder.set_input_caps(caps_in(system_memory) + video);
    encode(encoder, [] { return buffer_with(painted(0, size)); });
    CHECK_EQ(stat(encoder.element(), "copies"), count);
    CHECK_EQ(cpu_touches(), count + (check::on_real_driver() ? trial_copies : 0));
}

TEST_EACH(a_dmabuf_is_imported_with_its_offsets_whatever_the_caps_say, 2)
{
    const Simulator simulator;
    Harness encoder("h264enc");
    encoder.set_input_caps(caps_in(round ? dmabuf : system_memory) + video);
    encode(encoder, [] { return blank_dmabuf({}); });
    CHECK_EQ(counter("surfaces_imported"), count);
    CHECK_EQ(stat(encoder.element(), "copies") + cpu_touches(), 0);
}

TEST(a_dmabuf_that_comes_again_is_imported_once)
{
    const Simulator simulator;
    Harness encoder("h264enc", "low-latency=true");
    encoder.set_input_caps(caps_in(dmabuf) + video);
    const BufferPtr buffer = blank_dmabuf({});
    for (uint32_t i = 0; i < count; i++)
        CHECK_EQ(encoder.push(BufferPtr(gst_buffer_copy(buffer.get()))), GST_FLOW_OK);
    CHECK_EQ(encoder.finish().size(), count);
    CHECK_EQ(counter("surfaces_imported"), 1);
}

// The driver would take all of these but the first, and read them wrong.
TEST_EACH(a_dmabuf_that_cannot_be_imported_is_copied_once, 5)
{
    const Shape shapes[] = {
        {.files = 2},
        {.strides = {256, 192}},
        {.offsets = {0, 65536 + 64}},
        {.offsets = {0, 65536 + 512}},
        {.offsets = {4096, 65536}},
    };
    const Simulator simulator;
    Harness encoder("h264enc");
    encoder.set_input_caps(caps_in(dmabuf) + video);
    encode(encoder, [&] { return blank_dmabuf(shapes[round]); });
    CHECK_EQ(stat(encoder.element(), "copies"), count);
}

TEST_EACH(a_dmabuf_that_does_not_hold_its_picture_is_refused, 2 * 7)
{
    const Shape shapes[] = {
        {.claimed_size = 70000, .file_size = 70000},
        {.file_size = 8192},
        {.file_size = 8192, .files = 2},
        {.offsets = {0, 131072}},
        {.offsets = {0, G_MAXSIZE - 100}},
        {.strides = {256, 100}},
        {.strides = {G_MAXINT, 256}},
    };
    const Simulator simulator;
    Harness encoder("h264enc", round % 2 ? "device=cpu" : "");
    encoder.set_input_caps(caps_in(dmabuf) + video);
    CHECK_EQ(encoder.push(blank_dmabuf(shapes[round / 2])), GST_FLOW_ERROR);
    CHECK_SAYS(encoder.await_end(), " bytes");
    CHECK_SAYS(encoder.await_end(), "Correct the");
    CHECK_EQ(counter("surfaces_imported"), 0);
}

TEST(only_memory_that_can_be_imported_is_offered)
{
    const Simulator simulator;
    const Harness on_gpu("h264enc"), on_cpu("h264enc", "device=cpu");
    for (const std::string &memory : memories) {
        CHECK(offers(on_gpu, caps_in(memory)));
        CHECK_EQ(offers(on_cpu, caps_in(memory)), memory == system_memory);
    }
    CHECK_EQ(offers(on_gpu, caps_in(dmabuf, "NV12" + tile_4)), has_drm_caps);
    CHECK(!offers(on_gpu, caps_in(dmabuf, "NV12" + tile_y)));
}

TEST(a_caps_query_does_not_probe_the_gpu_again)
{
    const Simulator simulator;
    const Harness encoder("h264enc");
    CHECK(offers(encoder, caps_in(dmabuf)));
    const long surfaces = counter("surfaces_created");
    CHECK(offers(encoder, caps_in(dmabuf)));
    CHECK_EQ(counter("surfaces_created"), surfaces);
}

#if GST_CHECK_VERSION(1, 24, 0)

TEST_EACH(a_dmabuf_with_a_wrong_modifier_is_refused, 4)
{
    const struct {
        std::string modifier, properties, says;
    } cases[] = {
        {tile_y, "", "modifier 0x100000000000002"},
        {":0x0200000000000901", "", "modifier 0x200000000000901"},
        {tile_4, "device=cpu", "modifier 0x100000000000009"},
        // Its rows fit, and its tiles do not.
        {tile_4, "", "ends at byte"},
    };
    const size_t bytes = round == 3 ? 65536 + 72 * 256 : 131072;
    const Simulator simulator;
    Harness encoder("h264enc", cases[round].properties);
    encoder.set_input_caps(caps_in(dmabuf, "NV12" + cases[round].modifier) + video);
    CHECK_EQ(encoder.push(blank_dmabuf({.claimed_size = bytes, .file_size = bytes})), GST_FLOW_ERROR);
    CHECK_SAYS(encoder.await_end(), cases[round].says);
}

#endif
