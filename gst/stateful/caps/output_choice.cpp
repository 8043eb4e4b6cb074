#include "caps/output_choice.h"

#include "caps/fixation.h"
#include "caps/media_types.h"
#include "core/lists.h"
#include "interop/video_info.h"

namespace stateful {
namespace {

template <class T> size_t rank_in(const std::vector<T> &list, T item)
{
    return std::ranges::find(list, item) - list.begin();
}

// Where downstream leaves one side free, the shape is kept.
Size nearest_size(const GstStructure *accepted, Size own)
{
    const auto fixated = [&](const char *field, int wanted) {
        return nearest_allowed(accepted, field, wanted);
    };
    const auto scaled = [](int side, int to, int from) {
        return round_up(int(int64_t(side) * to / from), 2);
    };
    Size size{fixated("width", own.width), fixated("height", own.height)};
    if (size.width != own.width && size.height == own.height)
        size.height = fixated("height", scaled(own.height, size.width, own.width));
    else if (size.width == own.width && size.height != own.height)
        size.width = fixated("width", scaled(own.width, size.height, own.height));
    return size;
}

Colour colour_in(PixelFormat format, const OutputOptions &options, Size size, const GstStructure *accepted)
{
    const bool from_rgb = is_rgb(options.formats.front());
    const bool to_rgb = is_rgb(format);
    Colour colour = options.colour;
    if (from_rgb != to_rgb) {
        colour.matrix = to_rgb ? Colour::identity : Colour::usual_matrix(size.height);
        colour.range = to_rgb ? Range::full : Range::limited;
    }
    return colour_instead_of(colour, strings_of(accepted, "colorimetry")).value_or(colour);
}

std::optional<OutputFormat> best_in(const GstStructure *accepted, Memory memory, const OutputOptions &options)
{
    const Size size = nearest_size(accepted, options.size);
    if (size != options.size && !options.may_scale)
        return std::nullopt;
    const auto possible = memory == Memory::system ? options.formats : gpu_formats();
    const auto modifiers = memory == Memory::dmabuf ? options.modifiers : std::vector{linear_modifier};
    for (const PixelFormat format : options.formats)
        if (const auto modifier = first_accepted(accepted, memory, format, modifiers);
            modifier && contains(possible, format))
            return OutputFormat{memory,
                                {format, *modifier},
                                size,
                                colour_in(format, options, size, accepted),
                                StructurePtr(gst_structure_copy(accepted))};
    return std::nullopt;
}

void describe_views(FramePacking packing, GstVideoInfo &info)
{
    constexpr GstVideoMultiviewMode modes[] = {
        GST_VIDEO_MULTIVIEW_MODE_NONE,
        GST_VIDEO_MULTIVIEW_MODE_CHECKERBOARD,
        GST_VIDEO_MULTIVIEW_MODE_COLUMN_INTERLEAVED,
        GST_VIDEO_MULTIVIEW_MODE_ROW_INTERLEAVED,
        GST_VIDEO_MULTIVIEW_MODE_SIDE_BY_SIDE,
        GST_VIDEO_MULTIVIEW_MODE_TOP_BOTTOM,
    };
    GST_VIDEO_INFO_MULTIVIEW_MODE(&info) = modes[packing.layout];
    if (packing.right_view_first)
        GST_VIDEO_INFO_MULTIVIEW_FLAGS(&info) = GST_VIDEO_MULTIVIEW_FLAGS_RIGHT_VIEW_FIRST;
}

} // namespace

std::optional<OutputFormat> choose_output(const GstCaps *downstream, const OutputOptions &options)
{
    if (gst_caps_is_any(downstream))
        return choose_output(CapsPtr(gst_caps_new_empty_simple("video/x-raw")).get(), options);

    const auto cost = [&](const OutputFormat &choice) {
        return std::tuple(choice.size != options.size, rank_in(options.formats, choice.layout.pixels),
                          choice.colour != options.colour, rank_in(options.memories, choice.memory));
    };
    std::optional<OutputFormat> best;
    for (unsigned i = 0; i < gst_caps_get_size(downstream); i++) {
        const GstStructure *structure = gst_caps_get_structure(downstream, i);
        const auto memory = memory_of(gst_caps_get_features(downstream, i));
        if (!gst_structure_has_name(structure, "video/x-raw") || !memory ||
            !contains(options.memories, *memory))
            continue;
        if (auto choice = best_in(structure, *memory, options);
            choice && (!best || cost(*choice) < cost(*best)))
            best = std::move(choice);
    }
    return best;
}

RawCaps describe_output(const OutputFormat &choice, const StreamInfo &stream, Size visible)
{
    RawCaps raw{interop::video_info(choice.layout.pixels, choice.size), choice.memory, choice.layout};
    GstVideoInfo &info = raw.info;
    GstStructure *accepted = choice.accepted.get();
    info.colorimetry = interop::to_gst(choice.colour);
    if (GST_VIDEO_INFO_IS_YUV(&info)) {
        constexpr const char *sites[] = {"mpeg2", "mpeg2", "jpeg", "cosited", "v-cosited"};
        const char *site = nearest(accepted, "chroma-site", sites[size_t(stream.chroma_site)]);
        info.chroma_site = gst_video_chroma_site_from_string(site);
    }
    describe_views(stream.frame_packing, info);
    // Any frame of such a sequence may be progressive, and the buffers' flags tell which, and the order.
    if (stream.coded.interlaced)
        info.interlace_mode = g_str_equal(nearest(accepted, "interlace-mode", "mixed"), "interleaved")
                                  ? GST_VIDEO_INTERLACE_MODE_INTERLEAVED
                                  : GST_VIDEO_INTERLACE_MODE_MIXED;

    Fraction aspect = times(stream.pixel_aspect.known() ? stream.pixel_aspect : Fraction{1, 1},
                            {visible.width * choice.size.height, visible.height * choice.size.width});
    if (choice.size != visible || !stream.pixel_aspect.known())
        aspect = nearest(accepted, "pixel-aspect-ratio", aspect);
    const Fraction rate = stream.frame_rate.known() ? times(stream.frame_rate, {1, 1})
                                                    : nearest(accepted, "framerate", Fraction{});
    std::tie(info.par_n, info.par_d) = std::pair(aspect.numerator, aspect.denominator);
    std::tie(info.fps_n, info.fps_d) = std::pair(rate.numerator, rate.denominator);
    return raw;
}

Colour colour_with_defaults(const StreamInfo &stream, const RawFormat &format)
{
    Colour usual = interop::from_gst(interop::video_info(format.pixels, format.visible.size).colorimetry);
    Colour colour = stream.colour;
    // These matrices say more of the rest than the size does. That of BT.601 also serves JPEG at any size.
    if (colour.matrix == Colour::bt709 || colour.matrix == Colour::bt2020) {
        usual.primaries = colour.matrix;
        usual.transfer = Colour::bt709;
    }
    if (is_rgb(format.pixels) || colour.matrix == Colour::unspecified || colour.matrix == Colour::identity)
        colour.matrix = usual.matrix;
    colour.primaries = colour.primaries == Colour::unspecified ? usual.primaries : colour.primaries;
    colour.transfer = colour.transfer == Colour::unspecified ? usual.transfer : colour.transfer;
    colour.range = colour.range == Range::unknown ? usual.range : colour.range;
    // Through GStreamer's names and back, so that code points with one meaning compare equal.
    return interop::from_gst(interop::to_gst(colour));
}

} // namespace stateful
