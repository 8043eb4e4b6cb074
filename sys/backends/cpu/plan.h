// What a library makes of a configuration, worked out without opening it.
#pragma once

#include "core/encoder_engine.h"

#include <string_view>

namespace stateful::cpu {

constexpr unsigned fastest_usage = 7;

// The video buffering verifier. Both are 0 if the rate control has no bitrate.
struct Vbv {
    unsigned rate = 0; // kbit/s
    unsigned size = 0; // kbit
};

struct Plan {
    using Field = unsigned Settings::*;

    EncoderConfig config; // With the settings in force.
    std::string level;    // That of the stream, if it is known. Later settings must fit it.
    PixelFormat pixels = PixelFormat::i420;
    Vbv vbv;
    EncoderTraits traits;
    std::vector<Field> live; // The settings that an open encoder can change.
    bool recovers = false;   // It can answer RawFrame::lost without a keyframe.

    // Puts `value` in force, and tells the user if that is not what was asked. A 0 asks for nothing.
    unsigned adjust(Field field, unsigned value, std::string_view reason);
    unsigned limit(Field field, unsigned most, std::string_view reason);
    void allow_one_layer(std::string_view reason);
    void choose_vbv();
    // Whether the bitrate is only an average over the whole stream, with no buffer to keep to.
    bool is_unbuffered() const;
    bool can_follow(const Plan &next) const;

    template <class... Parts> tl::unexpected<Error> refuse(const Parts &...parts) const
    {
        return fail(Errc::unsupported, "The ", info_of(config.codec).title, " encoder of the CPU ", parts...,
                    '.');
    }
};

// Those that this process may run on.
unsigned core_count();

} // namespace stateful::cpu
