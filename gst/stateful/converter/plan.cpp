#include "converter/plan.h"

#include "caps/fixation.h"
#include "caps/media_types.h"
#include "caps/side_data.h"
#include "convert/gamut.h"
#include "converter/geometry.h"
#include "core/stream_limits.h"
#include "interop/video_info.h"

namespace stateful {
namespace {

Status check_size(const char *side, Size size)
{
    if (!size.empty() && size.fits_in(limits::picture))
        return {};
    return fail(Errc::unsupported, "The ", side, " would be ", size, ", and the limit is ", limits::picture,
                ". Ask for a smaller size.");
}

// Null unless downstream takes the input as it is. VA memory can be mapped, so it may go as system memory.
CapsPtr untouched_caps(const GstCaps *input, RawCaps raw, const GstCaps *downstream)
{
    CapsPtr caps(gst_caps_copy(input));
    // `raw` has the values that the caps leave to be assumed.
    const auto is_taken = [&] {
        return gst_caps_can_intersect(caps.get(), downstream) &&
               gst_caps_can_intersect(to_caps(raw).get(), downstream);
    };
    if (raw.memory == Memory::va && !is_taken()) {
        raw.memory = Memory::system;
        gst_caps_set_features_simple(caps.get(), nullptr);
    }
    return is_taken() ? std::move(caps) : nullptr;
}

// A vertical flip, or a crop within a run of rows that share their chroma, would exchange the fields.
bool can_keep_fields(const Plan &plan)
{
    const Orientation orientation = plan.conversion.orientation;
    const int rows = info_of(plan.raw.layout.pixels).sampling.chroma == Chroma::yuv420 ? 4 : 2;
    return !orientation.transposed && !orientation.flips_y && plan.crop.y % rows == 0;
}

// The best first.
std::vector<Plan::Scan> possible_scans(const Plan &plan)
{
    if (!GST_VIDEO_INFO_IS_INTERLACED(&plan.raw.info))
        return {Plan::as_it_is};
    if (can_keep_fields(plan))
        return {Plan::as_it_is, Plan::frame_rate, Plan::field_rate};
    return {Plan::frame_rate, Plan::field_rate};
}

Fraction rate_of(const Plan &plan)
{
    return times({plan.raw.info.fps_n, plan.raw.info.fps_d}, {plan.scan == Plan::field_rate ? 2 : 1, 1});
}

CapsPtr narrowed(const GstCaps *downstream, const Plan &plan, Shape own)
{
    const GstVideoInfo &info = plan.raw.info;
    const Fraction rate = rate_of(plan);
    const CapsPtr scan(gst_caps_from_string("video/x-raw(ANY)"));
    gst_caps_set_simple(scan.get(), "framerate", GST_TYPE_FRACTION, rate.numerator, rate.denominator,
                        "interlace-mode", G_TYPE_STRING,
                        plan.deinterlaces() ? "progressive"
                                            : gst_video_interlace_mode_to_string(info.interlace_mode),
                        nullptr);
    if (const auto order = GST_VIDEO_INFO_FIELD_ORDER(&info);
        !plan.deinterlaces() && order != GST_VIDEO_FIELD_ORDER_UNKNOWN)
        set_strings(scan.get(), "field-order", {gst_video_field_order_to_string(order)});
    const CapsPtr common = filtered(CapsPtr(gst_caps_copy(scan.get())), const_cast<GstCaps *>(downstream));
    CapsPtr caps(gst_caps_copy(common.get()));
    for (unsigned i = 0; i < gst_caps_get_size(caps.get()); i++)
        fixate_shape(gst_caps_get_structure(caps.get(), i), own);
    return caps;
}

// What loses least comes first. Of equals, a GPU that can hand its pictures on keeps them in its own format.
std::vector<PixelFormat> formats_by_loss(PixelFormat own, bool stays_on_gpu)
{
    const std::vector<PixelFormat> held = gpu_formats();
    const auto has_alpha = [](PixelFormat format) {
        return GST_VIDEO_FORMAT_INFO_HAS_ALPHA(gst_video_format_get_info(interop::to_gst(format)));
    };
    std::vector<PixelFormat> formats = all_formats();
    std::ranges::stable_sort(formats, {}, [&](PixelFormat format) {
        return std::tuple(distance(info_of(own).sampling, info_of(format).sampling),
                          stays_on_gpu && !contains(held, format), format != own,
                          has_alpha(format) != has_alpha(own));
    });
    return formats;
}

Status settle_colours(Plan &plan, Colour to)
{
    Conversion &conversion = plan.conversion;
    conversion.to = to;
    conversion.converts_gamut = convert::differ_in_gamut(conversion.from, to);
    if (conversion.maps_tones())
        conversion.hdr = hdr_of(plan.input.caps.get());
    if (!to.is_hdr() || to.transfer == conversion.from.transfer)
        return {};
    const auto name = [](Colour colour) {
        return colour.transfer == Colour::pq ? "HDR10" : colour.is_hdr() ? "HLG" : "SDR";
    };
    return fail(Errc::unsupported, "No device converts ", name(conversion.from), " to ", name(to),
                ". Let downstream take the input's colorimetry, or put capssetter ahead of the element if "
                "the input is mislabelled.");
}

Status adopt(Plan &plan, OutputFormat choice, Shape own)
{
    RETURN_IF_FAILED(check_size("output", choice.size));
    plan.chosen = std::move(choice.accepted);
    const Shape frame{choice.size, nearest(plan.chosen.get(), "pixel-aspect-ratio", own.pixel_aspect)};
    Conversion &conversion = plan.conversion;
    conversion.interlaced = GST_VIDEO_INFO_IS_INTERLACED(&plan.raw.info) && !plan.deinterlaces();
    conversion.target = {choice.layout.pixels, choice.size,
                         plan.input.options.add_borders
                             ? area_within(frame, own, conversion.interlaced ? 4 : 2)
                             : Rect{0, 0, choice.size}};
    return settle_colours(plan, choice.colour);
}

Error refusal(const Plan &plan, const GstCaps *downstream)
{
    const bool must_deinterlace = possible_scans(plan).front() != Plan::as_it_is;
    return {Errc::unsupported,
            text("The input is ", to_string(plan.input.caps.get()), ", and it cannot be converted to ",
                 to_string(downstream), ". ",
                 must_deinterlace ? "This crop or direction needs progressive output. " : "",
                 "For another frame rate add videorate, for interlaced output add interlace, and for another "
                 "format or memory add videoconvert.")};
}

} // namespace

Result<Plan> make_plan(const ConverterInput &input, const GstCaps *downstream, OutputOptions memories)
{
    if (gst_caps_is_any(downstream))
        return make_plan(input, CapsPtr(gst_caps_from_string("video/x-raw(ANY)")).get(), std::move(memories));
    const auto raw = from_caps(input.caps.get());
    RETURN_IF_FAILED(raw);
    const GstVideoInfo &info = raw->info;
    const Size size{info.width, info.height};
    const auto crop = crop_of(input.visible, input.options);
    RETURN_IF_FAILED(crop);
    const auto orientation = orientation_of(input.options.direction);
    RETURN_IF_FAILED(orientation);

    const Colour colour = interop::from_gst(info.colorimetry);
    Plan plan{input,
              *raw,
              *crop,
              {.target = {raw->layout.pixels, size, {0, 0, size}},
               .from = colour,
               .to = colour,
               .interlaced = GST_VIDEO_INFO_IS_INTERLACED(&info),
               .chroma_site = chroma_site_of(input.caps.get()),
               .orientation = *orientation}};
    if (input.options.keeps_geometry() && input.visible == size)
        plan.untouched = untouched_caps(input.caps.get(), *raw, downstream);
    if (plan.untouched)
        return plan;

    RETURN_IF_FAILED(check_size("input", input.visible));
    if (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE ||
        info.interlace_mode == GST_VIDEO_INTERLACE_MODE_FIELDS)
        return fail(Errc::unsupported,
                    "Separate fields are not converted. Put deinterlace ahead of the element.");
    const Shape own = Shape{crop->size, {info.par_n, info.par_d}}.turned(*orientation);
    memories.formats = formats_by_loss(raw->layout.pixels, memories.memories.front() != Memory::system);
    memories.size = own.size;
    memories.may_scale = true;
    memories.colour = colour;
    for (const Plan::Scan scan : possible_scans(plan)) {
        plan.scan = scan;
        plan.accepted = narrowed(downstream, plan, own);
        if (auto choice = choose_output(plan.accepted.get(), memories))
            return adopt(plan, std::move(*choice), own).map([&] { return std::move(plan); });
    }
    return fail(refusal(plan, downstream));
}

CapsPtr Plan::output_caps(Memory memory, Layout layout) const
{
    RawCaps out{interop::video_info(layout.pixels, conversion.target.size), memory, layout};
    out.info.colorimetry = interop::to_gst(conversion.to);
    out.info.chroma_site = GST_VIDEO_CHROMA_SITE_UNKNOWN;
    CapsPtr caps = to_caps(out);
    GstStructure *fields = gst_caps_get_structure(caps.get(), 0);
    for (const char *name : {"pixel-aspect-ratio", "framerate", "interlace-mode", "field-order"})
        if (const GValue *value = gst_structure_get_value(chosen.get(), name);
            value && gst_value_is_fixed(value))
            gst_structure_set_value(fields, name, value);

    // The input's other fields still hold, such as those of HDR and of stereoscopic video.
    const StructurePtr rest(gst_structure_copy(gst_caps_get_structure(input.caps.get(), 0)));
    gst_structure_remove_fields(rest.get(), "drm-format", "field-order", "colorimetry", nullptr);
    if (conversion.maps_tones())
        gst_structure_remove_fields(rest.get(), "mastering-display-info", "content-light-level", nullptr);
    if (const char *site = gst_structure_get_string(rest.get(), "chroma-site");
        site && GST_VIDEO_INFO_IS_YUV(&out.info))
        set_strings(caps.get(), "chroma-site",
                    {nearest(StructurePtr(gst_structure_copy(chosen.get())).get(), "chroma-site", site)});
    gst_structure_remove_field(rest.get(), "chroma-site");
    for (int i = 0; i < gst_structure_n_fields(rest.get()); i++)
        if (const char *name = gst_structure_nth_field_name(rest.get(), i);
            !gst_structure_has_field(fields, name))
            gst_structure_set_value(fields, name, gst_structure_get_value(rest.get(), name));
    return caps;
}

} // namespace stateful
