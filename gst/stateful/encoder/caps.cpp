#include "encoder/caps.h"

#include "caps/media_types.h"
#include "caps/side_data.h"
#include "core/lists.h"
#include "interop/video_info.h"
#include "memory/buffer_handles.h"

namespace stateful {
namespace {

using bitstream::Packaging;

// All that any of the structures allows. Empty if one allows anything.
std::vector<std::string> allowed_values(const GstCaps *caps, const char *field)
{
    std::vector<std::string> all;
    for (unsigned i = 0; i < gst_caps_get_size(caps); i++) {
        const auto values = strings_of(gst_caps_get_structure(caps, i), field);
        if (values.empty())
            return {};
        all.insert(all.end(), values.begin(), values.end());
    }
    return all;
}

StreamConstraints constraints_of(const GstCaps *allowed, const GstVideoColorimetry &own)
{
    StreamConstraints constraints{allowed_values(allowed, "profile"), allowed_values(allowed, "level")};
    // A constrained baseline stream is a baseline stream too.
    if (contains(constraints.profiles, "baseline"))
        constraints.profiles.emplace_back("constrained-baseline");
    for (unsigned i = 0; i < gst_caps_get_size(allowed); i++) {
        auto group = strings_of(gst_caps_get_structure(allowed, i), "profile");
        if (contains(group, "baseline"))
            group.emplace_back("constrained-baseline");
        add_once(constraints.preferred_profiles, group);
    }
    constraints.colour = colour_instead_of(interop::from_gst(own), allowed_values(allowed, "colorimetry"));
    return constraints;
}

// The headers' own word, unless downstream takes only a wider one, which the stream satisfies too.
void set_within(GstCaps *caps, const char *field, const std::vector<std::string> &allowed,
                const std::string &own, const std::string &wider)
{
    if (!own.empty())
        set_strings(caps, field, {allowed.empty() || contains(allowed, own) || wider.empty() ? own : wider});
}

// H.264 and H.265 crop subsampled pictures in whole chroma samples, so a scaler is offered even sizes first.
// The others stay, for 4:4:4 and for an error that names the size.
void append_sizes(GstCaps *caps, Codec codec, const Capabilities &can, Memory memory,
                  std::vector<PixelFormat> formats)
{
    CapsPtr any_size = raw_caps(memory, formats);
    std::erase_if(formats,
                  [](PixelFormat format) { return info_of(format).sampling.chroma == Chroma::yuv444; });
    if (has_nal_units(codec)) {
        CapsPtr even = raw_caps(memory, formats);
        set_size_range(even.get(), can.min_size, can.max_size, 2);
        gst_caps_append(caps, even.release());
    }
    set_size_range(any_size.get(), can.min_size, can.max_size);
    gst_caps_append(caps, any_size.release());
}

FramePacking frame_packing_of(const GstVideoInfo &info)
{
    const bool right_first =
        GST_VIDEO_INFO_MULTIVIEW_FLAGS(&info) & GST_VIDEO_MULTIVIEW_FLAGS_RIGHT_VIEW_FIRST;
    switch (GST_VIDEO_INFO_MULTIVIEW_MODE(&info)) {
    case GST_VIDEO_MULTIVIEW_MODE_CHECKERBOARD: return {FramePacking::checkerboard, right_first};
    case GST_VIDEO_MULTIVIEW_MODE_COLUMN_INTERLEAVED: return {FramePacking::columns, right_first};
    case GST_VIDEO_MULTIVIEW_MODE_ROW_INTERLEAVED: return {FramePacking::rows, right_first};
    case GST_VIDEO_MULTIVIEW_MODE_SIDE_BY_SIDE: return {FramePacking::side_by_side, right_first};
    case GST_VIDEO_MULTIVIEW_MODE_TOP_BOTTOM: return {FramePacking::top_bottom, right_first};
    default: return {};
    }
}

const char *chroma_name(Chroma chroma)
{
    return chroma == Chroma::yuv444 ? "4:4:4" : chroma == Chroma::yuv422 ? "4:2:2" : "4:2:0";
}

} // namespace

Result<EncoderCaps> EncoderCaps::read(Codec codec, const GstCaps *input, GstPad *source_pad)
{
    const auto raw = from_caps(input);
    RETURN_IF_FAILED(raw);
    if (raw->info.interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE ||
        raw->info.interlace_mode == GST_VIDEO_INTERLACE_MODE_FIELDS)
        return fail(Errc::unsupported,
                    "Separate fields are not taken. Put deinterlace ahead of the encoder.");

    const CapsPtr downstream(gst_pad_peer_query_caps(source_pad, nullptr));
    const CapsPtr allowed = filtered(encoder_source_template(codec), downstream.get());
    if (gst_caps_is_empty(allowed.get()))
        return fail(Errc::unsupported, "Downstream takes ", to_string(downstream.get()),
                    ", and the encoder makes ", to_string(encoder_source_template(codec).get()),
                    ". Put a parser after the encoder.");

    const MediaType &type = media_type(codec);
    const auto formats = strings_of(gst_caps_get_structure(allowed.get(), 0), "stream-format");
    const std::string format = formats.empty() ? "plain" : formats.front();
    return EncoderCaps{
        .raw = *raw,
        .has_colorimetry = bool(gst_structure_has_field(gst_caps_get_structure(input, 0), "colorimetry")),
        .hdr = hdr_of(input),
        .chroma_site = chroma_site_of(input),
        .frame_packing = frame_packing_of(raw->info),
        .constraints = constraints_of(allowed.get(), raw->info.colorimetry),
        .packaging = format == type.out_of_band ? Packaging::out_of_band
                     : format == type.in_band   ? Packaging::length_prefixed
                                                : Packaging::plain,
    };
}

SourceFormat EncoderCaps::source_format(Codec codec, GstBuffer *buffer, Size visible) const
{
    const GstVideoInfo &info = raw.info;
    SourceFormat format{
        .pixels = raw.layout.pixels,
        .size = {std::max(info.width, visible.width), std::max(info.height, visible.height)},
        // JPEG has one colour space, and pictures that name none are taken to be in it.
        .colour = codec == Codec::jpeg && !has_colorimetry ? Colour{} : interop::from_gst(info.colorimetry),
        .pixel_aspect = {info.par_n, info.par_d},
        .chroma_site = chroma_site,
    };
    const GstVideoFieldOrder order = GST_VIDEO_INFO_FIELD_ORDER(&info);
    const bool flagged = buffer && GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED);
    const bool top_first = order != GST_VIDEO_FIELD_ORDER_UNKNOWN
                               ? order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST
                               : !buffer || GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
    if (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED ||
        (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED && flagged))
        format.field_order = top_first ? FieldOrder::top_first : FieldOrder::bottom_first;
    return format;
}

CapsPtr encoder_sink_caps(Codec codec, const Capabilities &can, const gpu::Display &display)
{
    CapsPtr caps(gst_caps_new_empty());
    if (display) {
        append_sizes(caps.get(), codec, can, Memory::va, gpu_formats());
        CapsPtr dmabuf = raw_caps(Memory::dmabuf, gpu::importable_layouts(display));
        set_size_range(dmabuf.get(), can.min_size, can.max_size);
        gst_caps_append(caps.get(), dmabuf.release());
    }
    std::vector<PixelFormat> formats = all_formats();
    std::ranges::stable_sort(formats, {},
                             [&](PixelFormat format) { return std::ranges::find(can.formats, format); });
    // A source that makes anything picks the richest format of the first structure, whatever their order.
    append_sizes(caps.get(), codec, can, Memory::system, {formats.front()});
    append_sizes(caps.get(), codec, can, Memory::system, formats);
    if (codec == Codec::h264)
        return caps;
    // Only H.264 codes fields. The other modes stay, for mixed streams that turn out to be progressive, and
    // for an error that names the cause.
    CapsPtr progressive(gst_caps_copy(caps.get()));
    set_strings(progressive.get(), "interlace-mode", {"progressive"});
    gst_caps_append(progressive.get(), caps.release());
    return progressive;
}

CapsPtr with_convertible_fields(CapsPtr proxied, const Settings &settings)
{
    proxied.reset(gst_caps_make_writable(proxied.release()));
    if (settings.coded_framerate.known())
        set_any_frame_rate(proxied.get());
    // Pictures in downstream's colours stay the first choice, since they need no conversion.
    CapsPtr any_colours(gst_caps_copy(proxied.get()));
    for (unsigned i = 0; i < gst_caps_get_size(any_colours.get()); i++)
        gst_structure_remove_field(gst_caps_get_structure(any_colours.get(), i), "colorimetry");
    return CapsPtr(gst_caps_merge(proxied.release(), any_colours.release()));
}

CapsPtr stream_caps(const EncoderCaps &caps, const EncoderConfig &config,
                    const bitstream::SequenceHeaders &headers)
{
    const MediaType &type = media_type(config.codec);
    const StreamInfo &stream = headers.stream;
    CapsPtr out = encoder_source_template(config.codec);
    if (!type.in_band.empty())
        set_strings(out.get(), "stream-format",
                    {std::string(caps.packaging == Packaging::out_of_band       ? type.out_of_band
                                 : caps.packaging == Packaging::length_prefixed ? type.in_band
                                                                                : "byte-stream")});
    if (type.has_profiles) {
        const auto &profiles = caps.constraints.profiles;
        const bool only_baseline =
            contains(profiles, "baseline") && std::ranges::count(profiles, "constrained-baseline") == 1;
        if (only_baseline && stream.coded.profile == "constrained-baseline")
            set_strings(out.get(), "profile", {"baseline"});
        else
            set_within(out.get(), "profile", profiles, stream.coded.profile, config.profile);
        set_within(out.get(), "level", caps.constraints.levels, stream.level, config.level);
        set_within(out.get(), "tier", {}, stream.tier, {});
        const auto depth = unsigned(stream.coded.sampling.depth);
        gst_caps_set_simple(out.get(), "chroma-format", G_TYPE_STRING,
                            chroma_name(stream.coded.sampling.chroma), "bit-depth-luma", G_TYPE_UINT, depth,
                            "bit-depth-chroma", G_TYPE_UINT, depth, nullptr);
    }
    if (!headers.codec_data.empty())
        gst_caps_set_simple(out.get(), "codec_data", GST_TYPE_BUFFER,
                            buffer_of(Bytes::padded(headers.codec_data)).get(), nullptr);
    add_hdr(out.get(), caps.hdr);
    return out;
}

GstVideoInfo stream_info(const EncoderCaps &caps, const EncoderConfig &config)
{
    GstVideoInfo info = caps.raw.info;
    info.finfo = gst_video_format_get_info(GST_VIDEO_FORMAT_ENCODED);
    info.width = config.size.width;
    info.height = config.size.height;
    info.colorimetry = interop::to_gst(config.colour);
    // mp4mux of 1.22 crashes on VP9 that names none. This is what GStreamer assumes then.
    if (config.codec == Codec::vp9 && info.chroma_site == GST_VIDEO_CHROMA_SITE_UNKNOWN)
        info.chroma_site = info.height > 576 ? GST_VIDEO_CHROMA_SITE_MPEG2 : GST_VIDEO_CHROMA_SITE_JPEG;
    if (config.settings.coded_framerate.known()) {
        info.fps_n = config.frame_rate.numerator;
        info.fps_d = config.frame_rate.denominator;
    }
    const bool interlaced = config.field_order != FieldOrder::progressive;
    info.interlace_mode =
        interlaced ? GST_VIDEO_INTERLACE_MODE_INTERLEAVED : GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;
    GST_VIDEO_INFO_FIELD_ORDER(&info) = config.field_order == FieldOrder::top_first
                                            ? GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST
                                            : GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
    return info;
}

} // namespace stateful
