#include "recording/receivers.h"

#include "recording/players.h"
#include "support/context.h"

#include <utility>

namespace recording {
namespace {

using namespace rig;

// The frames from `first` to `end`, as a receiver shows them that also gets the frame before.
Pictures receive(const Recording &run, const std::string &decoder, size_t first, size_t end)
{
    const Frames all = run.frames();
    const auto number_of = [&](GstClockTime pts) { return (pts - all.front().pts()) / period; };
    Frames packets;
    for (const Frame &packet : all)
        if (number_of(packet.pts()) + 1 >= first && number_of(packet.pts()) < end)
            packets.push_back(packet);

    // A receiver waits for a keyframe. Given the frame before, avdec_h265 of 1.26 mixes up their times.
    GstClockTime start = all.front().pts() + first * period;
    const auto wait = [](GstPad *, GstPadProbeInfo *info, gpointer time) {
        const bool is_early = GST_BUFFER_PTS(info->data) < *static_cast<GstClockTime *>(time);
        return is_early ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
    };
    Pipeline receiver("appsrc name=source format=time max-bytes=0 ! rtp" + run.codec + "depay ! " + decoder +
                      " name=dec ! video/x-raw ! fakesink name=sink");
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(receiver.element("dec"), "sink"));
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, wait, &start, nullptr);
    replay(receiver, packets, all.front().caps.get());
    const Frames frames = receiver.frames();
    CHECK_EQ(frames.size(), end - first);
    return pictures_of(frames);
}

} // namespace

std::string RtpRoute::tail() const
{
    const std::string payloader = between + "rtp" + codec + "pay " + options;
    check::context() = codec + " ! " + payloader;
    // The identity takes lists of packets apart.
    return payloader + " ! identity ! fakesink name=sink";
}

std::vector<RtpRoute> rtp_routes()
{
    return {
        {"h264"},
        {"h264", "", "config-interval=-1"},
        {"h264", "h264parse ! "},
        {"h264", "video/x-h264,stream-format=byte-stream ! "},
        {"h265"},
        {"h265", "", "config-interval=-1"},
        {"h265", "h265parse ! "},
        {"vp8"},
        {"vp9"},
        {"jpeg"},
    };
}

void check_receivers(const Recording &run)
{
    const std::string route = check::context(), software = software_decoder_of(run.codec);
    const std::string on_simulator = "stateful" + run.codec + "dec device=gpu";
    const auto check_from = [&](size_t first, size_t end) {
        check::context() = route + ", received from frame " + std::to_string(first);
        if (needs_simulator(run) && first <= run.first_true())
            check_times(run, receive(run, on_simulator, first, end), first);
        else
            check_pictures(run, receive(run, software, first, end), first);
    };

    const Frames coded = run.coded.frames();
    check_from(0, coded.size());
    for (size_t number = coded.size() - 1, end = coded.size(); number > 0; number--)
        if (!coded[number].has(GST_BUFFER_FLAG_DELTA_UNIT))
            check_from(number, std::exchange(end, number));
}

} // namespace recording
