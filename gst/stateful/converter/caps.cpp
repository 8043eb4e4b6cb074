#include "converter/caps.h"

#include "caps/fixation.h"
#include "caps/media_types.h"

namespace stateful {
namespace {

// `rates` is a fraction, or a range or a list of them.
void append_scaled(GstCaps *scans, const GValue *rates, Fraction factor,
                   const std::vector<std::string> &modes)
{
    if (rates && GST_VALUE_HOLDS_LIST(rates)) {
        for (unsigned i = 0; i < gst_value_list_get_size(rates); i++)
            append_scaled(scans, gst_value_list_get_value(rates, i), factor, modes);
        return;
    }
    const auto scaled = [&](const GValue *rate) {
        return times({gst_value_get_fraction_numerator(rate), gst_value_get_fraction_denominator(rate)},
                     factor);
    };
    CapsPtr scan(gst_caps_from_string("video/x-raw(ANY)"));
    if (!modes.empty())
        set_strings(scan.get(), "interlace-mode", modes);
    if (rates && GST_VALUE_HOLDS_FRACTION(rates)) {
        const Fraction rate = scaled(rates);
        gst_caps_set_simple(scan.get(), "framerate", GST_TYPE_FRACTION, rate.numerator, rate.denominator,
                            nullptr);
    } else if (rates && GST_VALUE_HOLDS_FRACTION_RANGE(rates)) {
        const Fraction least = scaled(gst_value_get_fraction_range_min(rates)),
                       most = scaled(gst_value_get_fraction_range_max(rates));
        if (least.value() < most.value())
            gst_caps_set_simple(scan.get(), "framerate", GST_TYPE_FRACTION_RANGE, least.numerator,
                                least.denominator, most.numerator, most.denominator, nullptr);
    }
    if (!gst_caps_is_subset(scan.get(), scans))
        gst_caps_append(scans, scan.release());
}

// The frame rates that go with those on the other side: the same, and for deinterlacing half or twice.
CapsPtr scans_for(GstPadDirection pad, const GstCaps *other)
{
    CapsPtr scans(gst_caps_new_empty());
    for (const bool at_field_rate : {false, true})
        for (unsigned i = 0; i < gst_caps_get_size(other); i++) {
            const GValue *rates = gst_structure_get_value(gst_caps_get_structure(other, i), "framerate");
            if (!at_field_rate)
                append_scaled(scans.get(), rates, {1, 1}, {});
            else if (pad == GST_PAD_SINK)
                append_scaled(scans.get(), rates, {1, 2}, {"interleaved", "mixed"});
            else
                append_scaled(scans.get(), rates, {2, 1}, {"progressive"});
        }
    return scans;
}

} // namespace

CapsPtr converter_caps(GstPadDirection pad, GstCaps *other, GstCaps *filter, const ConverterOptions &options,
                       const gpu::Display &display)
{
    if (gst_caps_is_any(other))
        return converter_caps(pad, CapsPtr(gst_caps_from_string("video/x-raw(ANY)")).get(), filter, options,
                              display);
    CapsPtr convertible(gst_caps_new_empty());
    if (display) {
        gst_caps_append(convertible.get(), raw_caps(Memory::va, gpu_formats()).release());
        gst_caps_append(convertible.get(),
                        raw_caps(Memory::dmabuf, gpu::importable_layouts(display)).release());
    }
    gst_caps_append(convertible.get(), raw_caps(Memory::system, all_formats()).release());

    // What can pass untouched comes first.
    const bool may_pass =
        !options.crops() && (options.keeps_geometry() || options.direction == GST_VIDEO_ORIENTATION_AUTO);
    CapsPtr untouched =
        may_pass ? filtered(CapsPtr(gst_caps_copy(convertible.get())), other) : CapsPtr(gst_caps_new_empty());
    CapsPtr converted = filtered(CapsPtr(gst_caps_copy(convertible.get())), scans_for(pad, other).get());
    CapsPtr caps = filtered(CapsPtr(gst_caps_merge(untouched.release(), converted.release())), filter);
    // A source with no frame rate that suits would give up with no word of the cause. So it may send its
    // caps, and the plan's error names the remedy.
    if (pad == GST_PAD_SINK && gst_caps_is_empty(caps.get()) && !gst_caps_is_empty(other))
        return filtered(std::move(convertible), filter);
    return caps;
}

CapsPtr first_choice_of(const GstCaps *downstream)
{
    CapsPtr wishes(gst_caps_from_string("video/x-raw(ANY)"));
    if (gst_caps_get_size(downstream) == 0)
        return CapsPtr(gst_caps_copy(downstream));
    const GstStructure *first = gst_caps_get_structure(downstream, 0);
    for (const char *side : {"width", "height"})
        if (const GValue *range = gst_structure_get_value(first, side);
            range && GST_VALUE_HOLDS_INT_RANGE(range) && gst_value_get_int_range_step(range) > 1)
            gst_caps_set_value(wishes.get(), side, range);
    if (const auto modes = strings_of(first, "interlace-mode");
        modes == std::vector<std::string>{"progressive"})
        set_strings(wishes.get(), "interlace-mode", modes);
    return filtered(std::move(wishes), const_cast<GstCaps *>(downstream));
}

} // namespace stateful
