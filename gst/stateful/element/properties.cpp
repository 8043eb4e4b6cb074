#include "element/properties.h"

#include "core/controls.h"
#include "device/decoder_states.h"
#include "device/encoder_states.h"

namespace stateful {
namespace {

constexpr auto read_only = GParamFlags(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
constexpr auto when_stopped = GParamFlags(read_only | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_READY);
constexpr auto at_any_time = GParamFlags(read_only | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_PLAYING);
constexpr auto controllable = GParamFlags(at_any_time | GST_PARAM_CONTROLLABLE);

template <class Enum> constexpr GEnumValue named(Enum value, const char *title, const char *name)
{
    return {int(value), title, name};
}

constexpr GEnumValue decoder_states[] = {
    named(DecoderState::initialization, "Initialization", "initialization"),
    named(DecoderState::capture_setup, "Capture setup", "capture-setup"),
    named(DecoderState::stopped, "Stopped", "stopped"),
    named(DecoderState::decoding, "Decoding", "decoding"),
    named(DecoderState::resolution_change, "Dynamic resolution change", "dynamic-resolution-change"),
    named(DecoderState::end_of_stream, "End of stream", "end-of-stream"),
    named(DecoderState::drain, "Drain", "drain"),
    named(DecoderState::seek, "Seek", "seek"),
    {},
};
constexpr GEnumValue encoder_states[] = {
    named(EncoderState::initialization, "Initialization", "initialization"),
    named(EncoderState::encoding, "Encoding", "encoding"),
    named(EncoderState::drain, "Drain", "drain"),
    named(EncoderState::stopped, "Stopped", "stopped"),
    named(EncoderState::reset, "Reset", "reset"),
    {},
};
constexpr auto rate_control_values = [] {
    std::array<GEnumValue, std::size(rate_controls) + 1> values{};
    std::ranges::transform(rate_controls, values.begin(), [](const RateControlInfo &info) {
        return named(info.mode, info.title, info.name);
    });
    return values;
}();

GType enum_type(const char *name, const GEnumValue *values)
{
    const GType known = g_type_from_name(name);
    return known ? known : g_enum_register_static(name, values);
}

// clang-format off
void write(GValue *value, unsigned number) { g_value_set_uint(value, number); }
void write(GValue *value, bool flag) { g_value_set_boolean(value, flag); }
void write(GValue *value, RateControl mode) { g_value_set_enum(value, int(mode)); }
void write(GValue *value, Fraction rate) { gst_value_set_fraction(value, rate.numerator, rate.denominator); }
void write(GValue *value, const std::string &name) { g_value_set_string(value, name.c_str()); }

void read(const GValue *value, unsigned &number) { number = g_value_get_uint(value); }
void read(const GValue *value, bool &flag) { flag = g_value_get_boolean(value); }
void read(const GValue *value, RateControl &mode) { mode = RateControl(g_value_get_enum(value)); }
// clang-format on

void read(const GValue *value, Fraction &rate)
{
    rate = {gst_value_get_fraction_numerator(value), gst_value_get_fraction_denominator(value)};
}

void read(const GValue *value, std::string &device)
{
    const char *name = g_value_get_string(value);
    device = name ? name : Preferences{}.device;
}

template <class T> T &at(Options &options, T Options::*field)
{
    return options.*field;
}

template <class T> T &at(Options &options, T Settings::*field)
{
    return options.settings.*field;
}

template <class Field> Property stored(Field field, GParamSpec *spec)
{
    return {spec,
            [field](const Element &element, GValue *value) {
                Options options = element.staged_options();
                write(value, at(options, field));
            },
            [field](Options &options, const GValue *value) { read(value, at(options, field)); }};
}

GParamSpec *spec_of(const Control &control, Codec codec, unsigned initial)
{
    return g_param_spec_uint(control.name, control.name, control.blurb, control.minimum,
                             control.maximum_for(codec), initial, controllable);
}

GParamSpec *spec_of(const Control &control, Codec, bool initial)
{
    return g_param_spec_boolean(control.name, control.name, control.blurb, initial, at_any_time);
}

GParamSpec *spec_of(const Control &control, Codec, RateControl initial)
{
    const GType type = enum_type("GstStatefulRateControl", rate_control_values.data());
    return g_param_spec_enum(control.name, control.name, control.blurb, type, int(initial), at_any_time);
}

GParamSpec *spec_of(const Control &control, Codec, Fraction initial)
{
    return gst_param_spec_fraction(control.name, control.name, control.blurb, 0, 1, G_MAXINT, 1,
                                   initial.numerator, initial.denominator, at_any_time);
}

std::vector<Property> common_properties(const Options &initial, GType states)
{
    return {
        stored(&Options::device,
               g_param_spec_string("device", "Device",
                                   "auto (a GPU that can do the stream, else the CPU), gpu, cpu, or a render "
                                   "node's path; GST_STATEFUL_DEVICE changes the default",
                                   initial.device.c_str(), when_stopped)),
        stored(&Options::watchdog_timeout,
               g_param_spec_uint("watchdog-timeout", "Watchdog timeout",
                                 "Milliseconds after which a GPU that has not answered counts as hung", 1,
                                 G_MAXINT, initial.watchdog_timeout, when_stopped)),
        {g_param_spec_string("active-device", "Active device",
                             "cpu, or the render node's path (NULL until a device is chosen)", nullptr,
                             read_only),
         [](const Element &element, GValue *value) {
             const std::string device = element.active_device();
             g_value_set_string(value, device.empty() ? nullptr : device.c_str());
         }},
        {g_param_spec_enum("device-state", "Device state",
                           "The state in the V4L2 stateful specification's diagram", states, 0, read_only),
         [](const Element &element, GValue *value) { g_value_set_enum(value, element.device_state()); }},
        {g_param_spec_boxed(
             "stats", "Statistics",
             "Frames, bytes, copies and recoveries since the start, and a frame's time in the element in ns",
             GST_TYPE_STRUCTURE, read_only),
         [](const Element &element, GValue *value) {
             g_value_take_boxed(value, element.statistics()->to_structure().release());
         }},
    };
}

} // namespace

std::vector<Property> decoder_properties(Codec codec)
{
    const Options initial = Options::defaults(codec);
    auto properties = common_properties(initial, enum_type("GstStatefulDecoderState", decoder_states));
    properties.insert(
        properties.end(),
        {
            stored(&Settings::low_latency,
                   g_param_spec_boolean("low-latency", "Low latency",
                                        "Hold back no frame that the stream does not force it to; always so "
                                        "when upstream is live",
                                        FALSE, at_any_time)),
            stored(&Settings::async_depth,
                   g_param_spec_uint("async-depth", "Async depth",
                                     "Pictures in flight (0 = the engine chooses)", 0, 64, 0, at_any_time)),
            stored(&Options::max_replay_size,
                   g_param_spec_uint("max-replay-size", "Maximum replay size",
                                     "Bytes of the stream since its last keyframe that are kept, to go on "
                                     "after a hang or a drain (0 = none)",
                                     0, G_MAXUINT, initial.max_replay_size, when_stopped)),
        });
    return properties;
}

std::vector<Property> encoder_properties(Codec codec)
{
    const Options initial = Options::defaults(codec);
    auto properties = common_properties(initial, enum_type("GstStatefulEncoderState", encoder_states));
    properties.push_back(
        stored(&Options::paused,
               g_param_spec_boolean("paused", "Paused",
                                    "Input waits, and none is lost; EOS and drains still go through", FALSE,
                                    at_any_time)));
    for (const Control *control : controls_of(codec))
        std::visit(
            [&](auto field) {
                properties.push_back(stored(field, spec_of(*control, codec, initial.settings.*field)));
            },
            control->field);
    return properties;
}

} // namespace stateful
