// Properties as rows of a table, and the rows that every element has.
#pragma once

#include "core/settings.h"
#include "element/element.h"

namespace stateful {

constexpr auto read_only = GParamFlags(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
constexpr auto when_stopped = GParamFlags(read_only | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_READY);
constexpr auto at_any_time = GParamFlags(read_only | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_PLAYING);

struct Property {
    GParamSpec *spec;
    std::function<void(Element &, GValue *)> get;
    std::function<void(Element &, const GValue *)> set; // Null if it is read-only.
};

// clang-format off
inline void to_value(GValue *value, unsigned number) { g_value_set_uint(value, number); }
inline void to_value(GValue *value, bool flag) { g_value_set_boolean(value, flag); }
template <class Enum> requires std::is_enum_v<Enum> void to_value(GValue *value, Enum mode) { g_value_set_enum(value, int(mode)); }
inline void to_value(GValue *value, Fraction rate) { gst_value_set_fraction(value, rate.numerator, rate.denominator); }
inline void to_value(GValue *value, const std::string &name) { g_value_set_string(value, name.c_str()); }
inline void to_value(GValue *value, std::chrono::milliseconds time) { g_value_set_uint(value, time.count()); }

inline void from_value(const GValue *value, unsigned &number) { number = g_value_get_uint(value); }
inline void from_value(const GValue *value, bool &flag) { flag = g_value_get_boolean(value); }
template <class Enum> requires std::is_enum_v<Enum> void from_value(const GValue *value, Enum &mode) { mode = Enum(g_value_get_enum(value)); }
// clang-format on
void from_value(const GValue *value, Fraction &rate);
void from_value(const GValue *value, std::string &device);
void from_value(const GValue *value, std::chrono::milliseconds &time);

// A property that is one field of an element's StagedProperties.
template <class Self, class Values>
Property stored(StagedProperties<Values> Self::*group, auto field, GParamSpec *spec)
{
    const auto access = [group, field](Element &element, const auto &use) {
        (static_cast<Self &>(element).*group).access([&](Values &staged, Values &) { use(staged.*field); });
    };
    return {spec,
            [access](Element &element, GValue *value) {
                access(element, [&](const auto &own) { to_value(value, own); });
            },
            [access](Element &element, const GValue *value) {
                access(element, [&](auto &own) { from_value(value, own); });
            }};
}

// Registers it at the first call.
GType enum_type(const char *name, std::span<const GEnumValue> values);

// Those of every element, followed by `own`.
std::vector<Property> with_common_properties(const std::vector<Property> &own);

} // namespace stateful
