#include "element/properties.h"

namespace stateful {

void from_value(const GValue *value, Fraction &rate)
{
    rate = {gst_value_get_fraction_numerator(value), gst_value_get_fraction_denominator(value)};
}

void from_value(const GValue *value, std::string &device)
{
    const char *name = g_value_get_string(value);
    device = name ? name : Preferences{}.device;
}

void from_value(const GValue *value, std::chrono::milliseconds &time)
{
    time = std::chrono::milliseconds(g_value_get_uint(value));
}

GType enum_type(const char *name, std::span<const GEnumValue> values)
{
    if (const GType known = g_type_from_name(name))
        return known;
    // The type keeps the array, which ends with zeros.
    auto *kept = new GEnumValue[values.size() + 1]{};
    std::ranges::copy(values, kept);
    return g_enum_register_static(name, kept);
}

std::vector<Property> with_common_properties(const std::vector<Property> &own)
{
    const Preferences initial = default_preferences();
    std::vector<Property> all = {
        stored(&Element::device_properties, &Preferences::device,
               g_param_spec_string("device", "Device",
                                   "auto (a GPU that can do the stream, else the CPU), gpu, cpu, or a render "
                                   "node's path; GST_STATEFUL_DEVICE changes the default",
                                   initial.device.c_str(), when_stopped)),
        stored(&Element::device_properties, &Preferences::watchdog,
               g_param_spec_uint("watchdog-timeout", "Watchdog timeout",
                                 "Milliseconds after which a GPU that has not answered counts as hung", 1,
                                 G_MAXINT, initial.watchdog.count(), when_stopped)),
        {g_param_spec_string("active-device", "Active device",
                             "cpu, or the render node's path (NULL until a device is chosen)", nullptr,
                             read_only),
         [](Element &element, GValue *value) {
             const std::string device = element.active_device();
             g_value_set_string(value, device.empty() ? nullptr : device.c_str());
         }},
        {g_param_spec_boxed(
             "stats", "Statistics",
             "Frames, bytes, copies and recoveries since the start, and a frame's time in the element in ns",
             GST_TYPE_STRUCTURE, read_only),
         [](Element &element, GValue *value) {
             g_value_take_boxed(value, element.statistics()->to_structure().release());
         }},
    };
    all.insert(all.end(), own.begin(), own.end());
    return all;
}

} // namespace stateful
