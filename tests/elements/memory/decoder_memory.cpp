// The memory that decoders give.
#include "elements/memory/pictures.h"
#include "support/driver.h"

#include <cstring>
#include <gst/va/gstva.h>
#include <va/va.h>

using namespace rig;

namespace {

// Each kind of memory, on a GPU that tiles its surfaces and on one that does not.
constexpr int variants = 6;

const std::string &memory_for(int round)
{
    return memories[round % memories.size()];
}

bool tiling_for(int round)
{
    return round < int(memories.size());
}

std::string decoded_into(const Sample &sample, int round)
{
    return sample.decoded() + " ! " + caps_in(memory_for(round)) + meta_sink;
}

bool is_ready(GstBuffer *buffer)
{
    GstVaDisplay *display = gst_va_buffer_peek_display(buffer);
    VASurfaceStatus status = VASurfaceReady;
    if (display)
        CHECK_EQ(vaQuerySurfaceStatus(gst_va_display_get_va_dpy(display), gst_va_buffer_get_surface(buffer),
                                      &status),
                 VA_STATUS_SUCCESS);
    return status == VASurfaceReady;
}

} // namespace

TEST_EACH(a_picture_is_complete_when_it_leaves, variants)
{
    const Sample sample;
    const Simulator simulator("arc", tiling_for(round));
    simgpu::set_latency_us(5000);
    Marks marks;
    Pipeline pipeline(decoded_into(sample, round));
    pipeline.on_frame = [&](const Frame &frame) {
        CHECK_EQ(memory_of(frame), memory_for(round));
        // The real driver also calls a surface busy while later pictures read it.
        CHECK(check::on_real_driver() || is_ready(frame.buffer.get()));
        marks.push_back(whole_mark_of(frame));
        return false;
    };
    pipeline.run();
    CHECK_EQ(marks, sample.marks);
}

TEST_EACH(surfaces_are_used_again_once_they_are_let_go, variants)
{
    const Sample sample({.codec = "h264", .frames = 80});
    const Simulator simulator("arc", tiling_for(round));
    Pipeline pipeline(decoded_into(sample, round));
    pipeline.on_frame = [](const Frame &) { return false; };
    pipeline.run();
    CHECK(counter("surfaces_created") < 60);
    CHECK_EQ(cpu_touches(), 0);
    CHECK_EQ(stat(pipeline.element("dec"), "copies"), 0);
}

TEST_EACH(held_memory_keeps_its_picture_and_outlives_the_element, variants)
{
    const Sample sample({.codec = "h264", .frames = 80});
    const Simulator simulator("arc", tiling_for(round));
    Frames held;
    {
        Pipeline pipeline(decoded_into(sample, round));
        // A copy of a buffer holds the memory alone.
        pipeline.on_frame = [&](const Frame &frame) {
            held.push_back({BufferPtr(gst_buffer_copy(frame.buffer.get())), frame.caps});
            return false;
        };
        pipeline.run();
    }
    CHECK_EQ(whole_marks_of(held), sample.marks);
    held.clear();
    CHECK_EQ(counter("live_surfaces"), 0);
    CHECK_EQ(counter("live_displays"), 0);
}

TEST_EACH(writing_into_a_frame_spoils_no_reference, variants)
{
    const Sample sample({.codec = "h264", .options = "-bf 0"});
    const Simulator simulator("arc", tiling_for(round));
    Marks marks;
    Pipeline pipeline(sample.decoded("low-latency=true") + " ! " + caps_in(memory_for(round)) + meta_sink);
    pipeline.on_frame = [&](const Frame &frame) {
        const BufferPtr own(gst_buffer_copy(frame.buffer.get()));
        GstMapInfo map;
        CHECK(!gst_memory_map(gst_buffer_peek_memory(own.get(), 0), &map, GST_MAP_WRITE));
        CHECK(gst_buffer_map(own.get(), &map, GST_MAP_WRITE));
        std::memset(map.data, 0, map.size);
        gst_buffer_unmap(own.get(), &map);
        marks.push_back(whole_mark_of(frame));
        return false;
    };
    pipeline.run();
    CHECK_EQ(marks, sample.marks);
}

TEST_EACH(an_element_that_draws_on_the_frames_gets_whole_pictures, 2)
{
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + " ! video/x-raw" + (round ? meta_sink : plain_sink));
    Marks marks;
    pipeline.on_frame = [&](const Frame &frame) {
        const Frame own{BufferPtr(gst_buffer_copy(frame.buffer.get())), frame.caps};
        GstMapInfo map;
        CHECK(gst_buffer_map(own.buffer.get(), &map, GST_MAP_READWRITE));
        gst_buffer_unmap(own.buffer.get(), &map);
        marks.push_back(whole_mark_of(own));
        return false;
    };
    pipeline.run();
    CHECK_EQ(marks, sample.marks);
}

TEST(a_sink_without_video_meta_costs_one_copy_of_each_frame_that_it_reads)
{
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + plain_sink);
    const Frames frames = pipeline.run();
    CHECK_EQ(each(frames, memory_of), Texts(12, system_memory));
    CHECK_EQ(cpu_touches(), 0);
    for (int pass = 0; pass < 2; pass++)
        CHECK_EQ(whole_marks_of(frames), sample.marks);
    CHECK_EQ(stat(pipeline.element("dec"), "copies"), 12);
}

TEST_EACH(the_gpu_converts_and_scales_for_downstream, 2 * memories.size())
{
    const Sample sample;
    const Simulator simulator;
    const bool converts = round < int(memories.size());
    Pipeline pipeline(sample.decoded() + " ! " + caps_in(memory_for(round), converts ? "P010_10LE" : "NV12") +
                      (converts ? "" : ",width=352,height=288") + meta_sink);
    const Frames frames = pipeline.run();
    // Making a DMABuf linear is a pass of its own.
    CHECK_EQ(counter("processed"), memory_for(round) == dmabuf ? 24 : 12);
    CHECK_EQ(cpu_touches(), 0);
    CHECK_EQ(each(frames, memory_of), Texts(12, memory_for(round)));
    CHECK_EQ(gst_buffer_get_video_meta(frames[0].buffer.get())->width, converts ? 176 : 352);
    if (converts)
        CHECK_EQ(whole_marks_of(frames), sample.marks);
}

TEST(a_dmabuf_is_tiled_only_where_caps_can_say_so)
{
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + " ! " + caps_in(dmabuf, "") + meta_sink);
    CHECK_EQ(pipeline.run().at(0).field("drm-format"), has_drm_caps ? "NV12" + tile_4 : "");
    CHECK_EQ(counter("processed"), has_drm_caps ? 0 : 12);
}

TEST(a_change_of_engine_changes_the_memory)
{
    const Sample sample = Sample() + cpu_sample() + Sample();
    const Simulator simulator;
    Pipeline pipeline(sample.decoded("device=auto") + " ! " + caps_in(va_memory) + ";video/x-raw" +
                      meta_sink);
    const Frames frames = pipeline.run();
    Texts expected(36, va_memory);
    std::fill_n(expected.begin() + 12, 12, system_memory);
    CHECK_EQ(each(frames, memory_of), expected);
    CHECK_EQ(whole_marks_of(frames), sample.marks);
}

TEST_EACH(the_cpu_engine_uploads_for_a_sink_that_takes_gpu_memory_alone, 4)
{
    const Sample sample = round < 2 ? Sample() + cpu_sample() : cpu_sample() + Sample();
    const Simulator simulator;
    const std::string &memory = memories[round % 2];
    Pipeline pipeline(sample.decoded("device=auto") + " ! " + caps_in(memory) + ";" +
                      caps_in(memory, "P010_10LE") + meta_sink);
    const Frames frames = pipeline.run();
    CHECK_EQ(each(frames, memory_of), Texts(24, memory));
    CHECK_EQ(whole_marks_of(frames), sample.marks);
}

TEST_EACH(a_sink_that_takes_system_memory_alone_may_take_over, 2)
{
    const Sample sample({.codec = "h264", .frames = 80});
    const Simulator simulator;
    Pipeline pipeline(
        sample.decoded() + " ! capsfilter name=first caps=\"" + caps_in(memories[round]) + "\"" + meta_sink +
        " async=false capsfilter name=second caps=video/x-raw ! fakesink name=other async=false");
    pipeline.watch(ObjectPtr<GstPad>(gst_element_get_static_pad(pipeline.element("other"), "sink")).get());
    int count = 0;
    pipeline.on_frame = [&](const Frame &) {
        if (++count == 10) {
            gst_element_unlink(pipeline.element("dec"), pipeline.element("first"));
            CHECK(gst_element_link(pipeline.element("dec"), pipeline.element("second")));
        }
        return true;
    };
    CHECK_EQ(pipeline.run_to_error(), "");
    const Frames frames = pipeline.frames();
    Texts expected(80, system_memory);
    std::fill_n(expected.begin(), 10, memories[round]);
    CHECK_EQ(each(frames, memory_of), expected);
    CHECK_EQ(whole_marks_of(frames), sample.marks);
}
