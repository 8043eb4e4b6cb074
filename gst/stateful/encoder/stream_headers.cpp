#include "encoder/stream_headers.h"

#include "caps/media_types.h"
#include "core/levels.h"
#include "core/lists.h"
#include "core/log.h"
#include "element/pending_frames.h"
#include "element/stream_lock.h"

namespace stateful {
namespace {

using bitstream::Packaging;

// Nearly every decoder has it, and it leaves the bitrate room to rise.
constexpr const char *roomy_level = "4.1";

bool fits_level(EncoderConfig config, const StreamInfo &stream)
{
    // The table of levels has the bitrates of H.265's high tier, and one second of each as the largest CPB.
    const unsigned level = level_number(config.codec, stream.level);
    const double tier_factor = stream.tier != "main" || level < 40 ? 1 : level < 50 ? 2.5 : 4;
    Settings &settings = config.settings;
    const unsigned peak = settings.rate_control == RateControl::cbr ? settings.bitrate
                          : settings.max_bitrate > 0                ? settings.max_bitrate
                                                                    : settings.bitrate + settings.bitrate / 2;
    settings.bitrate = unsigned(tier_factor * std::max(peak, settings.cpb_size));
    settings.max_bitrate = 0;
    const auto needed = lowest_level(config, settings.ref_frames);
    return needed && level_number(config.codec, *needed) <= level;
}

EncoderConfig with(EncoderConfig config, const Settings &settings)
{
    // A bitrate of 0 leaves the choice to the device.
    const unsigned bitrate = settings.bitrate > 0 ? settings.bitrate : config.settings.bitrate;
    config.settings = settings;
    config.settings.bitrate = bitrate;
    if (settings.coded_framerate.known())
        config.frame_rate = settings.coded_framerate;
    return config;
}

// What a file's header says of the pictures, and `next` changes. Their rate is in the timestamps.
std::vector<std::string> picture_changes(const EncoderConfig &first, const EncoderConfig &next, bool new_hdr)
{
    std::vector<std::string> changes;
    if (first.size != next.size)
        changes.push_back(text("size (", first.size, " to ", next.size, ")"));
    for (const auto &[differs, name] : {std::pair(first.sampling != next.sampling, "depth or chroma format"),
                                        {first.pixel_aspect != next.pixel_aspect, "pixel aspect ratio"},
                                        {first.colour != next.colour, "colorimetry"},
                                        {first.field_order != next.field_order, "interlacing"},
                                        {new_hdr, "HDR10 values"}})
        if (differs)
            changes.emplace_back(name);
    return changes;
}

bool downstream_takes_present_caps(GstPad *source_pad)
{
    const CapsPtr present(gst_pad_get_current_caps(source_pad));
    const CapsPtr wanted(gst_pad_peer_query_caps(source_pad, nullptr));
    return present && gst_caps_can_intersect(present.get(), wanted.get());
}

} // namespace

bool StreamHeaders::Origin::describes(const Origin &next) const
{
    const StreamInfo &said = headers.stream, &is = next.headers.stream;
    const GstVideoInfo info = stream_info(*caps, sequence->config),
                       next_info = stream_info(*next.caps, next.sequence->config);
    return gst_video_info_is_equal(&info, &next_info) && caps->hdr == next.caps->hdr &&
           said.coded.profile == is.coded.profile && said.coded.sampling == is.coded.sampling &&
           said.tier == is.tier &&
           level_number(said.coded.codec, said.level) >= level_number(is.coded.codec, is.level);
}

Status StreamHeaders::update(const EncodedFrame &keyframe, const std::shared_ptr<const EncoderCaps> &caps)
{
    const bool continues = caps == latest_.caps && keyframe.sequence == latest_.sequence;
    const auto earlier_sets =
        std::exchange(parameter_sets_, bitstream::parameter_sets_of(element_.codec, keyframe.coded.data));
    if (continues && !earlier_sets.empty() && earlier_sets == parameter_sets_)
        return {};
    const auto own = bitstream::read_headers(element_.codec, caps->packaging, keyframe.coded.data);
    RETURN_IF_FAILED(own);
    if (continues && *own == latest_.headers)
        return {};

    const Origin next{caps, keyframe.sequence, *own};
    const Downstream downstream = Downstream::of(element_.source_pad);
    const std::optional<Muxer> &muxer = downstream.muxer;
    // A payloader may repeat the sets of its caps, so it gets the new ones.
    const bool only_rtp = downstream.has_payloader && !muxer;
    const bool keeps = !only_rtp && keeps_caps(next, muxer);
    if (!keeps && declared_.get() && muxer && !muxer->starts_new_files && !muxer->repeats_header)
        element_.warn(text("Downstream's caps have changed, and ", muxer->name,
                           " cannot change the header of its file. It may stop, or lose the frame before the "
                           "change. To record such changes, use mpegtsmux."));
    hold_level(next, muxer);
    if (!latest_.caps || latest_.caps->packaging != caps->packaging)
        std::tie(packaging_, edits_.spare_ids) = std::pair(caps->packaging, false);
    else if (earlier_sets != parameter_sets_)
        place_new_sets(caps->packaging, keeps, muxer || (!only_rtp && caps->packaging != Packaging::plain));
    latest_ = next;
    return keeps ? Status() : set_caps(keyframe.coded.data, muxer && muxer->starts_new_files);
}

Bytes StreamHeaders::package(Encoded frame, const EncoderCaps &caps, const Captions &captions,
                             const DynamicHdr &metadata) const
{
    frame.data = bitstream::edit_headers(element_.codec, frame.data, edits_);
    return bitstream::package(element_.codec, packaging_, frame, caps.hdr, captions, caps.frame_packing,
                              metadata);
}

Status StreamHeaders::check_change(const EncoderConfig &present, const Settings &settings) const
{
    const auto declared = declared_.get();
    if (!declared || !has_nal_units(present.codec))
        return {};
    const StreamInfo &stream = declared->headers.stream;
    const bool outgrows_level =
        present.level.empty() && fits_level(present, stream) && !fits_level(with(present, settings), stream);
    if (!outgrows_level && settings.b_frames <= present.settings.b_frames)
        return {};
    const std::optional<Muxer> muxer = Downstream::of(element_.source_pad).muxer;
    if (!muxer)
        return {};

    if (outgrows_level && muxer->behind_parser)
        return fail(Errc::unsupported, muxer->name, " has begun its file with level ", stream.level,
                    ", which is too low for that. Remove the parser, ask for a higher level in the caps, or "
                    "record with mpegtsmux.");
    // The next file may begin at any keyframe.
    const unsigned most = (muxer->starts_new_files ? present : declared->sequence->config).settings.b_frames;
    if (muxer->ends_at_last_dts && settings.b_frames > most)
        return fail(Errc::unsupported, "With more than ", most, " B-frames, ", muxer->name,
                    " would cut the last frames off its file. Start with the most B-frames that you need, or "
                    "record with matroskamux or mpegtsmux.");
    return {};
}

// Keyframes carry the sets even if new caps do too, because a muxer may be out of sight, behind an appsink.
// Two ids serve in turn. The sets of the old caps live on in a player that seeks back, and in a payloader
// that repeats them. Those of new caps may reach the file ahead of the last frame that needs the old ones.
void StreamHeaders::place_new_sets(Packaging asked, bool keeps_caps, bool may_be_recorded)
{
    if (asked == Packaging::out_of_band)
        packaging_ = Packaging::length_prefixed;
    if (keeps_caps && asked == Packaging::out_of_band)
        edits_.spare_ids = !caps_have_spare_ids_;
    else if (!keeps_caps && may_be_recorded)
        edits_.spare_ids = !edits_.spare_ids;
    LOG(info, element, "new parameter sets: each keyframe carries them, with id ", edits_.spare_ids ? 15 : 0);
}

// A parser makes new caps of a new level. A stream that fits one level fits all higher ones, so the first
// keyframe states a roomy one, and the later ones repeat it whatever their engine has chosen.
void StreamHeaders::hold_level(const Origin &next, const std::optional<Muxer> &muxer)
{
    const EncoderConfig &config = next.sequence->config;
    edits_.level = edits_.tier = {};
    if (!muxer || !muxer->behind_parser || !has_nal_units(config.codec))
        return;
    const auto declared = declared_.get();
    const StreamInfo &own = next.headers.stream;
    StreamInfo held = declared ? declared->headers.stream : own;
    if (!declared && config.level.empty() &&
        level_number(config.codec, own.level) < level_number(config.codec, roomy_level))
        held.level = roomy_level;
    if (held.level == own.level && held.tier == own.tier)
        return;
    const bool is_raised = level_number(config.codec, own.level) <= level_number(config.codec, held.level) &&
                           (own.tier == held.tier || held.tier == "high");
    const bool is_allowed = config.level.empty() || config.level == held.level;
    if (!is_allowed || !(is_raised || fits_level(config, held))) {
        LOG(info, element, "the stream cannot keep to level ", held.level, ", and has level ", own.level);
        return;
    }
    LOG(info, element, "the headers state level ", held.level, " in place of ", own.level,
        ", because a parser would tell ", muxer->name, " of each new level");
    edits_.level = held.level;
    edits_.tier = held.tier;
}

bool StreamHeaders::keeps_caps(const Origin &next, const std::optional<Muxer> &muxer) const
{
    const auto declared = declared_.get();
    if (!declared || declared->caps->packaging != next.caps->packaging)
        return false;
    const EncoderConfig &config = next.sequence->config;
    if (!muxer) {
        // One may be out of sight, so caps with codec data stay for as long as their other fields are true.
        const bool is_takeover = next.caps == latest_.caps && config == latest_.sequence->config;
        return !declared->headers.codec_data.empty() &&
               (is_takeover ||
                (declared->describes(next) && downstream_takes_present_caps(element_.source_pad)));
    }

    const auto changes_since = [&](const Origin &origin) {
        return picture_changes(origin.sequence->config, config, origin.caps->hdr != next.caps->hdr);
    };
    const auto changes = changes_since(*declared);
    const bool can_describe_them = muxer->starts_new_files || muxer->repeats_header;
    if ((can_describe_them && !changes.empty()) || !downstream_takes_present_caps(element_.source_pad))
        return false;
    LOG(info, element, "the caps stay as they are, because ", muxer->name, " writes its header once");
    if (!changes.empty() && !changes_since(latest_).empty())
        element_.warn(text("The pictures change their ", joined(changes, ", "), ", and ", muxer->name,
                           " cannot change the header of its file. The recording goes on, but a player that "
                           "goes by the header may show it wrongly. To record such changes, use ",
                           has_nal_units(config.codec) ? "mpegtsmux." : "splitmuxsink."));
    return true;
}

Status StreamHeaders::set_caps(const Bytes &keyframe, bool in_new_file)
{
    const auto &[caps, sequence, own] = latest_;
    const auto headers = bitstream::read_headers(element_.codec, caps->packaging,
                                                 bitstream::edit_headers(element_.codec, keyframe, edits_));
    RETURN_IF_FAILED(headers);
    caps_have_spare_ids_ = edits_.spare_ids;
    declared_.set(std::make_shared<const Origin>(Origin{caps, sequence, *headers}));

    CapsPtr fields = stream_caps(*caps, sequence->config, *headers);
    // splitmuxsink starts a new file if its muxer refuses the caps. mp4mux refuses a new value in any field
    // that it does not know, whereas it takes a new size and then spoils a frame.
    if (in_new_file)
        gst_caps_set_simple(fields.get(), "stateful-sequence", G_TYPE_UINT, files_++, nullptr);
    const Locked locked(element_.stream_lock);
    const CodecStatePtr state(
        gst_video_encoder_set_output_state(GST_VIDEO_ENCODER(element_.gst), fields.release(), nullptr));
    LOG(info, element, "output caps: ", to_string(state->caps));
    state->info = stream_info(*caps, sequence->config);
    return {};
}

} // namespace stateful
