// What device=auto makes of streams that the simulated GPU cannot do.
#include "elements/decoders/feeding.h"
#include "support/driver.h"

using namespace rig;

namespace {

std::vector<std::string> devices_of(const Decoding &decoder)
{
    std::vector<std::string> devices;
    for (const auto &message : decoder.messages("stateful-device"))
        devices.emplace_back(gst_structure_get_string(gst_message_get_structure(message.get()), "device"));
    return devices;
}

const std::pair<clips::Clip, const char *> beyond_the_gpu[] = {
    {{.codec = "h264", .frames = 3, .options = "-pix_fmt yuv420p10le"}, "high-10"},
    {{.codec = "h264", .frames = 3, .options = "-pix_fmt yuv444p"}, "high-4:4:4"},
    {{.codec = "h264", .frames = 3, .size = "8208x32"}, "8208x32"},
    {{.codec = "mpeg2", .frames = 3, .options = "-pix_fmt yuv422p"}, "4:2:2"},
};

TEST_EACH(auto_moves_to_the_cpu_and_back_as_the_headers_change, std::size(beyond_the_gpu))
{
    const auto &[clip, reason] = beyond_the_gpu[round];
    const Frames usual = bare({.codec = clip.codec});
    Decoding decoder(clip.codec, "device=auto");
    const Frames frames = decoder.decode(joined({usual, bare(clip), usual}));
    CHECK_EQ(marks_of(part(frames, 0, 12)), plain_marks(clip.codec, usual));
    CHECK_EQ(marks_of(part(frames, 12, 15)), true_pixel_marks(clips::file_of(clip)));
    CHECK_EQ(marks_of(part(frames, 15)), marks_of(part(frames, 0, 12)));
    CHECK_EQ(devices_of(decoder),
             std::vector<std::string>{"/dev/dri/renderD128", "cpu", "/dev/dri/renderD128"});
    const GstStructure *message = gst_message_get_structure(decoder.messages("stateful-device")[1].get());
    CHECK_SAYS(gst_structure_get_string(message, "reason"), reason);
    CHECK_EQ(decoder.warnings(), std::vector<std::string>{});
}

TEST_EACH(gpu_names_what_it_cannot_do_after_every_earlier_frame, std::size(beyond_the_gpu))
{
    const auto &[clip, reason] = beyond_the_gpu[round];
    Decoding decoder(clip.codec);
    decoder.offer(joined({bare({.codec = clip.codec}), bare(clip)}));
    decoder.send(gst_event_new_eos());
    CHECK_SAYS(decoder.await_end(), reason);
    CHECK_EQ(decoder.frames().size(), 12);
}

TEST_EACH(gpu_names_what_it_cannot_do_behind_a_parser_too, std::size(beyond_the_gpu))
{
    const auto &[clip, reason] = beyond_the_gpu[round];
    const std::string parser = clip.codec == "h264" ? "h264parse" : "mpegvideoparse";
    Pipeline pipeline("filesrc location=\"" + clips::file_of(clip) + "\" ! " + parser + " ! " +
                      described(clip.codec + "dec") + " ! fakesink");
    CHECK_SAYS(pipeline.run_to_error(), reason);
}

TEST_ON_SIMULATOR(auto_gives_vp8_to_the_cpu, 1, "Some real GPUs decode VP8.")
{
    Decoding decoder("vp8", "device=auto");
    CHECK_EQ(marks_of(decoder.decode(bare({.codec = "vp8"}))),
             true_pixel_marks(clips::file_of({.codec = "vp8"})));
    CHECK_EQ(devices_of(decoder), std::vector<std::string>{"cpu"});
}

} // namespace
