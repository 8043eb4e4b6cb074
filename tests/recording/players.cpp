#include "recording/players.h"

#include "elements/rig/marks.h"
#include "support/clips.h"
#include "support/context.h"

#include <cmath>
#include <utility>

namespace recording {
namespace {

using namespace rig;

// The simulator's H.264 keeps this many samples of a picture.
constexpr size_t kept_samples = 16;

// Neighbouring pictures differ by far more than these 30 dB.
bool look_alike(std::string_view one, std::string_view other)
{
    double squares = 0;
    for (size_t i = 0; i < one.size() && i < other.size(); i++)
        squares += std::pow(uint8_t(one[i]) - uint8_t(other[i]), 2);
    return one.size() == other.size() && squares < 65.0 * one.size();
}

struct Playback {
    Pictures pictures;
    std::string errors;
};

Playback play_with_ffmpeg(const std::string &file, const std::string &options)
{
    const std::string samples = clips::scratch_path("samples"), errors = clips::scratch_path("errors");
    const std::string output = " -noautoscale -fps_mode passthrough -enc_time_base 1/1000 ";
    std::istringstream lines(clips::output_of("ffmpeg -nostdin -y -v error -threads 1 " + options + " -i '" +
                                              file + "'" + output + "-f rawvideo '" + samples + "'" + output +
                                              "-f framecrc - 2>'" + errors + "'"));
    // FFmpeg stumbles over the padding in the metadata of any file from flvmux, whatever its video.
    Playback playback{
        .errors = clips::output_of("sed '/^.flv .* AMF_DATA_TYPE_STRING parsing failed/d' '" + errors + "'")};
    const std::string all = clips::content_of(samples);
    size_t at = 0;
    for (std::string line; std::getline(lines, line);) {
        long stream = 0, dts = 0, pts = 0, duration = 0, size = 0;
        char comma = 0;
        if (std::istringstream(line) >> stream >> comma >> dts >> comma >> pts >> comma >> duration >>
            comma >> size)
            playback.pictures.push_back(
                {GstClockTime(pts) * GST_MSECOND, all.substr(std::exchange(at, at + size), size)});
    }
    return playback;
}

// The times alone, in display order.
Pictures demux_with_ffmpeg(const std::string &file)
{
    std::istringstream lines(clips::output_of(
        "ffprobe -v quiet -show_entries packet=pts_time,flags -of csv=p=0 '" + file + "' | sort -n"));
    Pictures pictures;
    // D marks a frame that the file's edit list cuts off.
    for (std::string line; std::getline(lines, line);)
        if (!line.empty() && line.find('D') == std::string::npos)
            pictures.push_back({GstClockTime(std::stod(line) * GST_SECOND)});
    return pictures;
}

GstPadProbeReturn drop_simulated(GstPad *, GstPadProbeInfo *info, gpointer)
{
    const Frame frame{BufferPtr(gst_buffer_ref(GST_PAD_PROBE_INFO_BUFFER(info)))};
    return is_simulated(frame) ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

// A fragmented MP4 has no edit list, so B-frames from any encoder put its last frames past the end that
// qtdemux reckons.
GstPadProbeReturn open_segment(GstPad *, GstPadProbeInfo *info, gpointer)
{
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEGMENT) {
        const EventPtr event(GST_PAD_PROBE_INFO_EVENT(info));
        GstSegment segment;
        gst_event_copy_segment(event.get(), &segment);
        segment.stop = GST_CLOCK_TIME_NONE;
        info->data = gst_event_new_segment(&segment);
    }
    return GST_PAD_PROBE_OK;
}

Pictures play_with_gstreamer(const std::string &file, const std::string &elements,
                             bool skip_simulated = false)
{
    Pipeline player("filesrc location=\"" + file + "\" ! " + elements +
                    " name=dec ! video/x-raw ! fakesink name=sink");
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(player.element("dec"), "sink"));
    if (clips::content_of(file).find("mvex") != std::string::npos)
        gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, open_segment, nullptr, nullptr);
    if (skip_simulated)
        gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, drop_simulated, nullptr, nullptr);
    Pictures pictures = pictures_of(player.run());
    CHECK_EQ(player.warnings(), Texts{});
    return pictures;
}

// This avoids two faults of GStreamer that show with any encoder. flvmux writes negative DTS as 0, and
// h264parse then gives the second frame a wrong time. qtdemux guesses a frame rate for each fragment, and the
// decoders lose a frame at such new caps.
std::string software_player(const std::string &codec, const std::string &demuxer)
{
    const std::string type = codec == "jpeg" ? "image/jpeg" : "video/x-" + codec;
    const std::string between = demuxer == "flvdemux" ? "capssetter caps=video/x-h264,alignment=au"
                                : demuxer == "qtdemux"
                                    ? "capssetter caps=" + type + ",framerate=25/1 ! " + parser_of(codec)
                                    : parser_of(codec);
    return demuxer + " ! " + between + " ! " + software_decoder_of(codec);
}

void check_in_turn(const Recording &run, const Texts &files, const std::string &player,
                   const std::function<Pictures(const std::string &)> &play)
{
    const std::string outer = std::exchange(check::context(), check::context() + ", read by " + player);
    size_t count = 0;
    for (const std::string &file : files) {
        const Pictures pictures = play(file);
        (needs_simulator(run) ? check_times : check_pictures)(run, pictures, count);
        count += pictures.size();
    }
    CHECK_EQ(count, run.sources.size());
    check::context() = outer;
}

// No software can decode what comes before these frames. The first sets of the file are in force all the
// same.
void check_frames_of_cpu(const Recording &run, const std::string &file, const std::string &elements)
{
    const size_t first = run.first_true(), count = run.sources.size() - first;
    const Pictures all = play_with_ffmpeg(file, "-max_error_rate 1").pictures;
    CHECK(all.size() >= count);
    check_pictures(run, {all.end() - count, all.end()}, first);
    const Pictures pictures = play_with_gstreamer(file, elements, true);
    CHECK_EQ(pictures.size(), count);
    check_pictures(run, pictures, first);
}

} // namespace

std::string parser_of(const std::string &codec)
{
    return codec == "vp8" ? "identity" : codec + "parse";
}

std::string software_decoder_of(const std::string &codec)
{
    return codec.starts_with('h') ? "avdec_" + codec : codec + "dec";
}

Pictures pictures_of(const Frames &decoded)
{
    return each(decoded, [](const Frame &frame) {
        CHECK(!frame.has(GST_BUFFER_FLAG_CORRUPTED));
        return Picture{frame.pts(), samples_of(frame)};
    });
}

bool needs_simulator(const Recording &run)
{
    return run.first_true() > 0 && run.codec != "h264" && run.codec != "jpeg";
}

void check_times(const Recording &run, const Pictures &pictures, size_t first)
{
    CHECK(first + pictures.size() <= run.sources.size());
    Texts wrong_times;
    for (size_t i = 0; i < pictures.size(); i++)
        if (std::abs(GST_CLOCK_DIFF(pictures[0].time + i * period, pictures[i].time)) >= GST_MSECOND)
            wrong_times.push_back(std::to_string(first + i) + " at " +
                                  std::to_string(pictures[i].time / GST_MSECOND) + " ms,");
    CHECK_EQ(wrong_times, Texts{});
}

void check_pictures(const Recording &run, const Pictures &pictures, size_t first)
{
    check_times(run, pictures, first);
    const size_t first_true = run.first_true();
    std::vector<size_t> wrong_pixels;
    for (size_t number = first; const Picture &picture : pictures) {
        const size_t known = number >= first_true  ? std::string::npos
                             : run.codec == "h264" ? kept_samples
                                                   : 0;
        const std::string source = run.sources[number].samples(int(number)).substr(0, known);
        if (known > 0 && !look_alike(picture.samples.substr(0, known), source))
            wrong_pixels.push_back(number);
        number++;
    }
    CHECK_EQ(wrong_pixels, std::vector<size_t>{});
}

void check_files(const Recording &run, const Texts &files, const std::string &demuxer)
{
    const std::string &codec = run.codec;
    // There the runtime parses all headers, and gives this plugin a stamp for each picture.
    const bool on_simulator = needs_simulator(run);

    check_in_turn(run, files, "FFmpeg", [&](const std::string &file) {
        if (on_simulator)
            return demux_with_ffmpeg(file);
        Playback playback = play_with_ffmpeg(file, "");
        CHECK_EQ(playback.errors, "");
        return std::move(playback.pictures);
    });
    check_in_turn(run, files, "this plugin", [&](const std::string &file) {
        return play_with_gstreamer(file, demuxer + " ! stateful" + codec +
                                             "dec device=" + (on_simulator ? "gpu" : "cpu"));
    });
    const std::string software = software_player(codec, demuxer);
    if (!on_simulator)
        check_in_turn(run, files, "GStreamer",
                      [&](const std::string &file) { return play_with_gstreamer(file, software); });
    else if (run.first_true() < run.sources.size())
        check_frames_of_cpu(run, files.back(), software);
}

} // namespace recording
