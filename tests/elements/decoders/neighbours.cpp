// What sinks, filters and autopluggers expect of a decoder.
#include "elements/decoders/feeding.h"

#include <atomic>

using namespace rig;

namespace {

// Memory of a kind that the decoder cannot make by itself.
GstAllocator *new_foreign_allocator()
{
    const auto init_class = [](gpointer type_class, gpointer) {
        GST_ALLOCATOR_CLASS(type_class)->alloc = [](GstAllocator *, gsize size, GstAllocationParams *params) {
            GstMemory *memory = gst_allocator_alloc(nullptr, size, params);
            GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_LAST);
            return memory;
        };
    };
    const GType type =
        g_type_register_static_simple(GST_TYPE_ALLOCATOR, "ForeignAllocator", sizeof(GstAllocatorClass),
                                      init_class, sizeof(GstAllocator), nullptr, GTypeFlags(0));
    return GST_ALLOCATOR(gst_object_ref_sink(g_object_new(type, nullptr)));
}

// Answers one buffer with `flow`, and takes all others.
struct Refusal {
    Refusal(const Decoding &decoder, int number, GstFlowReturn flow) : number(number), flow(flow)
    {
        const auto probe = [](GstPad *, GstPadProbeInfo *info, gpointer data) {
            auto &self = *static_cast<Refusal *>(data);
            if (self.buffers++ != self.number)
                return GST_PAD_PROBE_OK;
            gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
            GST_PAD_PROBE_INFO_FLOW_RETURN(info) = self.flow;
            return GST_PAD_PROBE_HANDLED;
        };
        const ObjectPtr<GstPad> pad(gst_element_get_static_pad(decoder.element(), "src"));
        gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, probe, this, nullptr);
    }

    const int number;
    const GstFlowReturn flow;
    std::atomic<int> buffers = 0;
};

void send_segment(Decoding &decoder, GstSegmentFlags flags, GstClockTime stop = GST_CLOCK_TIME_NONE)
{
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.flags = flags;
    segment.stop = stop;
    CHECK(decoder.send(gst_event_new_segment(&segment)));
}

void start(Decoding &decoder, const Frames &packets)
{
    decoder.set_input_caps(StringPtr(gst_caps_to_string(packets.at(0).caps.get())).get());
}

// As decodebin asks.
bool accepts_when_ready(const std::string &codec, const std::string &fields)
{
    Pipeline pipeline(described(codec + "dec") + " ! fakesink");
    CHECK(pipeline.enter(GST_STATE_READY));
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.element("dec"), "sink"));
    const CapsPtr caps(gst_caps_from_string((media_type_of(codec) + "," + fields).c_str()));
    return gst_pad_query_accept_caps(pad.get(), caps.get());
}

void raise_rank(const char *name)
{
    const ObjectPtr<GstElementFactory> factory(gst_element_factory_find(name));
    gst_plugin_feature_set_rank(GST_PLUGIN_FEATURE(factory.get()), G_MAXINT);
}

} // namespace

TEST_EACH(pictures_come_in_the_memory_that_downstream_proposes, 2)
{
    const Frames packets = demuxed({.codec = "h264", .size = round ? "182x102" : "176x144"});
    Decoding decoder("h264");
    decoder.take_video_meta();
    gst_harness_set_propose_allocator(decoder.gst(), new_foreign_allocator(), nullptr);
    const Frames frames = decoder.decode(packets);
    CHECK_EQ(marks_of(frames), plain_marks("h264", packets));
    for (const Frame &frame : frames)
        CHECK(
            GST_MINI_OBJECT_FLAG_IS_SET(gst_buffer_peek_memory(frame.buffer.get(), 0), GST_MEMORY_FLAG_LAST));
}

TEST_EACH(a_trick_mode_leaves_out_the_pictures_that_no_other_needs, 3)
{
    const std::string codec = std::array{"h264", "h265", "mpeg2"}[round];
    const Frames packets = demuxed({.codec = codec, .frames = 24});
    const Marks all = plain_marks(codec, packets);
    Decoding decoder(codec);
    start(decoder, packets);
    send_segment(decoder, GST_SEGMENT_FLAG_TRICKMODE);
    decoder.feed(part(packets, 0, 12));
    send_segment(decoder, GST_SEGMENT_FLAG_NONE);
    const Frames frames = decoder.decode(part(packets, 12));

    CHECK(frames.size() >= 12 + 3 && frames.size() <= 12 + 8);
    CHECK_EQ(times_of(part(frames, frames.size() - 12)), times(12, 24));
    CHECK_EQ(stat(decoder.element(), "frames-skipped"), 24 - frames.size());
    for (const Frame &frame : frames) {
        CHECK_EQ(mark_of(frame), all.at(frame.pts() / period));
        CHECK(!frame.has(GST_BUFFER_FLAG_CORRUPTED));
    }
}

TEST(one_eos_from_downstream_reaches_upstream_and_holds_until_a_new_segment)
{
    const Frames packets = demuxed({.codec = "h264", .frames = 24});
    Decoding decoder("h264");
    const Refusal refusal(decoder, 2, GST_FLOW_EOS);
    decoder.offer(part(packets, 0, 12));
    decoder.send(gst_video_event_new_still_frame(TRUE));
    CHECK(refusal.buffers > 3);
    CHECK_EQ(decoder.offer(part(packets, 12, 13)), GST_FLOW_EOS);
    send_segment(decoder, GST_SEGMENT_FLAG_NONE);
    decoder.feed(part(packets, 12));
    decoder.finish();
}

TEST(the_end_of_one_segment_does_not_end_the_next)
{
    const Frames packets = demuxed({.codec = "h264", .frames = 48});
    Decoding decoder("h264");
    start(decoder, packets);
    // Its last picture is still held for reordering when the next segment begins.
    send_segment(decoder, GST_SEGMENT_FLAG_NONE, 11 * period - 1);
    decoder.feed(part(packets, 0, 12));
    send_segment(decoder, GST_SEGMENT_FLAG_NONE);
    decoder.feed(part(packets, 12));
    CHECK_EQ(decoder.finish().size(), 47);
}

TEST(nothing_is_pushed_after_downstream_has_answered_flushing)
{
    const Frames packets = demuxed({.codec = "h264", .frames = 48});
    Decoding decoder("h264");
    const Refusal refusal(decoder, 2, GST_FLOW_FLUSHING);
    CHECK_EQ(decoder.offer(packets), GST_FLOW_FLUSHING);
    decoder.send(gst_video_event_new_still_frame(TRUE));
    CHECK_EQ(refusal.buffers.load(), 3);
    decoder.flush();
    CHECK_EQ(decoder.decode(packets).size(), 48);
}

TEST_EACH(the_sink_caps_have_a_size_and_a_frame_rate, decoded_codecs.size())
{
    const Decoding decoder(decoded_codecs[round]);
    const CapsPtr caps(gst_pad_peer_query_caps(decoder.gst()->srcpad, nullptr));
    for (unsigned i = 0; i < gst_caps_get_size(caps.get()); i++)
        for (const char *field : {"width", "height", "framerate"})
            CHECK(gst_structure_has_field(gst_caps_get_structure(caps.get(), i), field));
}

TEST(an_autoplugger_is_told_what_no_device_can_decode)
{
    CHECK(accepts_when_ready("jpeg", "sof-marker=0,width=640,height=480"));
    CHECK(!accepts_when_ready("jpeg", "sof-marker=9,width=640,height=480"));
    CHECK(!accepts_when_ready("jpeg", "sof-marker=0,width=20000,height=480"));
    const std::string h264 = "stream-format=avc,alignment=au,profile=";
    CHECK(accepts_when_ready("h264", h264 + "high"));
    CHECK_EQ(accepts_when_ready("h264", h264 + "high-10"), !on_gpu("h264dec"));
}

TEST_EACH(decodebin_keeps_the_alpha_of_webm_whatever_our_rank, 2)
{
    const std::string codec = round ? "vp9" : "vp8";
    raise_rank(("stateful" + codec + "dec").c_str());
    const std::string file = clips::file_of(
        {.codec = codec, .frames = 3, .options = "-pix_fmt yuva420p -auto-alt-ref 0", .container = "webm"});
    const Frames frames = packets_through(file, "decodebin");
    // The alpha bins of GStreamer 1.26 lose one frame, with or without this plugin.
    CHECK(frames.size() == 3 || (GST_CHECK_VERSION(1, 24, 0) && frames.size() == 2));
    CHECK_EQ(frames[0].field("format"), "A420");
}

TEST(deinterlace_works_between_our_decoder_and_our_encoder)
{
    const std::string file =
        clips::file_of({.codec = "h264", .options = "-flags +ildct", .container = "mp4"});
    const Frames frames = packets_through(file, "qtdemux ! " + described("h264dec") + " ! deinterlace ! " +
                                                    described("h265enc"));
    CHECK_EQ(frames.size(), 24);
}

TEST(mpeg1_in_a_program_stream_links_and_plays)
{
    const std::string file =
        clips::file_of({.codec = "mpeg2", .options = "-c:v mpeg1video", .container = "mpg"});
    const Frames frames = packets_through(file, "mpegpsdemux ! statefulmpeg2dec device=auto");
    CHECK_EQ(marks_of(frames), true_pixel_marks(file));
}

TEST_EACH(a_colour_stream_comes_as_packed_rgb_rather_than_grey, 2)
{
    const std::string format = round ? "BGR" : "RGB";
    const Frames packets = demuxed({.codec = "h264", .frames = 2, .size = "182x102"});
    const auto decoded = [&](const std::string &formats) {
        Decoding decoder("h264");
        decoder.set_output_caps("video/x-raw,format=" + formats);
        return decoder.decode(packets).at(0);
    };
    const Frame frame = decoded("{GRAY8," + format + "}");
    CHECK_EQ(frame.field("format"), format);
    // The two conversions may interpolate chroma differently, so each component's mean is compared.
    const std::string packed = samples_of(frame), planar = samples_of(decoded("GBR"));
    constexpr long pixels = 182L * 102;
    for (const long start : {0L, pixels, 2 * pixels}) {
        long difference = 0;
        for (long i = start; i < start + pixels; i++)
            difference +=
                uint8_t(packed.at(i)) - uint8_t(planar.at((i + 2 * pixels) % (3 * pixels))); // G, B, R
        CHECK(std::abs(difference) < 2 * pixels);
    }
}

TEST_EACH(a_refused_device_is_shown_in_quotes, 3)
{
    const std::string device = std::array{"GPU", " cpu", "/dev/dri/renderD128 "}[round];
    Pipeline pipeline("statefulh264dec name=dec ! fakesink");
    g_object_set(pipeline.element("dec"), "device", device.c_str(), nullptr);
    CHECK(!pipeline.enter(GST_STATE_PAUSED));
    CHECK_SAYS(pipeline.errors().at(0), "device is \"" + device + "\".");
}
