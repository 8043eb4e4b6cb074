#include "convert/processor_request.h"

#include "convert/gamut.h"
#include "convert/tone_mapper.h"
#include "va/surface.h"

#include <cstdio>

namespace stateful::convert {
namespace {

VAProcColorStandardType standard_of(Colour colour)
{
    switch (colour.matrix) {
    case Colour::identity: return VAProcColorStandardSRGB;
    case Colour::bt709: return VAProcColorStandardBT709;
    case Colour::bt470bg:
    case Colour::bt601: return VAProcColorStandardBT601;
    case Colour::bt2020: return VAProcColorStandardBT2020;
    default: return VAProcColorStandardNone;
    }
}

VAProcColorProperties properties_of(Colour colour, ChromaSite site)
{
    constexpr uint8_t left = VA_CHROMA_SITING_HORIZONTAL_LEFT, top = VA_CHROMA_SITING_VERTICAL_TOP,
                      between_columns = VA_CHROMA_SITING_HORIZONTAL_CENTER,
                      between_rows = VA_CHROMA_SITING_VERTICAL_CENTER;
    constexpr uint8_t sitings[] = {VA_CHROMA_SITING_UNKNOWN, left | between_rows,
                                   between_columns | between_rows, left | top, between_columns | top};
    return {sitings[size_t(site)],
            uint8_t(colour.range == Range::full ? VA_SOURCE_RANGE_FULL : VA_SOURCE_RANGE_REDUCED),
            colour.primaries, colour.transfer, colour.matrix};
}

VARectangle rectangle(Rect area)
{
    return {int16_t(area.x), int16_t(area.y), uint16_t(area.size.width), uint16_t(area.size.height)};
}

// The driver infers the primaries from the matrix.
bool has_its_matrix_primaries(Colour colour)
{
    return colour.matrix == Colour::bt2020 ? colour.primaries == Colour::bt2020 : has_usual_primaries(colour);
}

// Before 24.3.1, Intel's driver looks for the past frame among the future ones.
bool swaps_references(const va::Display &display)
{
    std::array<int, 3> version{};
    return std::sscanf(vaQueryVendorString(display.handle()),
                       "Intel iHD driver for Intel(R) Gen Graphics - %d.%d.%d", &version[0], &version[1],
                       &version[2]) == 3 &&
           version < std::array{24, 3, 1};
}

} // namespace

Status check_colours(const RawFormat &source, const Conversion &conversion)
{
    const Conversion settled = with_default_colours(source, conversion);
    const Colour from = settled.from, to = settled.to;
    const bool known =
        standard_of(from) != VAProcColorStandardNone && standard_of(to) != VAProcColorStandardNone;
    // To or from BT.2020, and only then, the driver converts the primaries as well.
    const bool crosses_gamuts = (from.matrix == Colour::bt2020) != (to.matrix == Colour::bt2020);
    if (!conversion.converts_gamut) {
        if (from.matrix == to.matrix || (known && !crosses_gamuts))
            return {};
        return fail(Errc::unsupported, "The GPU cannot convert from colour matrix ", int(from.matrix), " to ",
                    int(to.matrix), " (ITU-T H.273).");
    }
    if (from.transfer == Colour::hlg)
        return fail(Errc::unsupported, "The GPU cannot convert the colours of HLG.");
    // For tone mapping it infers the matrix from the primaries.
    const bool is_hdr10_to_hd = conversion.maps_tones() && source.pixels == PixelFormat::p010 &&
                                (to.matrix == Colour::bt709 || to.matrix == Colour::identity);
    if (known && crosses_gamuts && has_its_matrix_primaries(from) && has_its_matrix_primaries(to) &&
        (is_hdr10_to_hd || has_usual_transfer(from)) && has_usual_transfer(to))
        return {};
    return fail(Errc::unsupported, "The GPU cannot convert ", info_of(source.pixels).name, " from primaries ",
                int(from.primaries), " and transfer ", int(from.transfer), " to primaries ",
                int(to.primaries), ", transfer ", int(to.transfer), " and matrix ", int(to.matrix),
                " (ITU-T H.273).");
}

ProcessorRequest::ProcessorRequest(const Picture &source, const Conversion &conversion)
    : from_(rectangle(source.format.visible)), to_(rectangle(conversion.target.visible))
{
    const Conversion settled = with_default_colours(source.format, conversion);
    pipeline.surface = va::surface_of(source)->id;
    pipeline.surface_region = &from_;
    pipeline.surface_color_standard = standard_of(settled.from);
    pipeline.input_color_properties = properties_of(settled.from, conversion.chroma_site);
    pipeline.output_region = &to_;
    pipeline.output_color_standard = standard_of(settled.to);
    pipeline.output_color_properties = properties_of(settled.to, conversion.chroma_site);
    pipeline.output_background_color = 0xff000000;
    // Each field is scaled by itself, so their order does not matter.
    if (conversion.interlaced && from_.height != to_.height)
        pipeline.input_surface_flag = pipeline.output_surface_flag = VA_TOP_FIELD_FIRST;
    turn(conversion.orientation);
    if (conversion.maps_tones())
        map_tones(conversion.hdr);
}

// VA rotates clockwise, and then mirrors.
void ProcessorRequest::turn(Orientation orientation)
{
    constexpr std::pair<uint32_t, uint32_t> states[] = {
        {VA_ROTATION_NONE, VA_MIRROR_NONE},       {VA_ROTATION_NONE, VA_MIRROR_VERTICAL},
        {VA_ROTATION_NONE, VA_MIRROR_HORIZONTAL}, {VA_ROTATION_180, VA_MIRROR_NONE},
        {VA_ROTATION_90, VA_MIRROR_HORIZONTAL},   {VA_ROTATION_270, VA_MIRROR_NONE},
        {VA_ROTATION_90, VA_MIRROR_NONE},         {VA_ROTATION_90, VA_MIRROR_VERTICAL},
    };
    std::tie(pipeline.rotation_state, pipeline.mirror_state) =
        states[4 * orientation.transposed + 2 * orientation.flips_x + orientation.flips_y];
}

void ProcessorRequest::map_tones(const Hdr &hdr)
{
    const unsigned peak = std::min(peak_of(hdr), 10'000U);
    const MasteringDisplay bt2020{{35400, 14600}, {8500, 39850}, {6550, 2300},
                                  {15635, 16450}, peak * 10'000, 50};
    const auto [red, green, blue, white, brightest, darkest] = hdr.mastering_display.value_or(bt2020);
    // Given no MaxCLL, the driver would assume 4000 cd/m2, and be darker than the CPU.
    hdr10_ = {{green.x, blue.x, red.x},
              {green.y, blue.y, red.y},
              white.x,
              white.y,
              brightest,
              darkest,
              uint16_t(peak),
              hdr.light_level.value_or(LightLevel{}).max_frame_average};
    tone_mapping = {VAProcFilterHighDynamicRangeToneMapping,
                    {VAProcHighDynamicRangeMetadataHDR10, &hdr10_, sizeof hdr10_}};
    // The driver reads the transfer from explicit properties alone.
    pipeline.surface_color_standard = VAProcColorStandardExplicit;
}

// Intel's deinterlacer works on a pair of frames, and oneVPL drives it in this way too. The request that
// names the first field opens the pair, and gives the second field of the earlier frame. The request that
// names the second field must follow it, and gives the first field of the later frame, as does a request for
// one field. With no pair, each name means what it says.
std::optional<ProcessorRequest::Pair>
ProcessorRequest::deinterlace(const Picture &source, const SourceField &field, std::optional<Pair> open)
{
    const auto name = [&](bool second) -> uint32_t {
        return (field.top_first ? 0 : VA_DEINTERLACING_BOTTOM_FIELD_FIRST) |
               (field.top_first == second ? VA_DEINTERLACING_BOTTOM_FIELD : 0);
    };
    deinterlacing = {VAProcFilterDeinterlacing, VAProcDeinterlacingMotionAdaptive, name(field.is_second)};
    const std::optional<Picture> &neighbour = field.is_second ? field.next : field.previous;
    if (!neighbour)
        return std::nullopt;

    const VASurfaceID own = pipeline.surface, other = va::surface_of(*neighbour)->id;
    const Pair pair = field.is_second ? Pair{own, other} : Pair{other, own};
    past_ = pair[0];
    pipeline.surface = pair[1];
    if (swaps_references(*va::surface_of(source)->display)) {
        pipeline.backward_references = &past_;
        pipeline.num_backward_references = 1;
    } else {
        pipeline.forward_references = &past_;
        pipeline.num_forward_references = 1;
    }
    deinterlacing->flags = field.is_second ? name(false)
                           : open == pair  ? name(true)
                                           : name(false) | VA_DEINTERLACING_ONE_FIELD;
    return field.is_second ? std::optional(pair) : std::nullopt;
}

} // namespace stateful::convert
