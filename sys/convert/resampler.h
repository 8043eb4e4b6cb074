// Scales, and converts depth, subsampling and colours, with zimg.
#pragma once

#include "convert/components.h"

namespace stateful::convert {

// Memory that zimg can use as it is. It has no initial value.
class AlignedBytes {
public:
    static constexpr int alignment = 64;

    // Null if there is no memory. The content is lost when it grows.
    uint8_t *at_least(size_t size);

private:
    std::unique_ptr<void, void (*)(void *)> block_{nullptr, std::free};
    size_t size_ = 0;
};

struct Signal {
    enum Rows { frame, top_field, bottom_field };

    Colour colour; // What is unspecified on both sides is not converted.
    ChromaSite chroma_site = ChromaSite::unknown;
    Rows rows = frame;

    bool operator==(const Signal &) const = default;
};

// Components of 32 bits are floating-point numbers. In linear light, 1 is 100 cd/m2.
struct Image {
    Components components;
    Signal signal;
};

class Resampler {
public:
    Resampler();
    ~Resampler();

    // It never reads `to`, unless that is planar and aligned. Errc::unsupported has zimg's reason.
    Status run(const Image &from, const Image &to);

private:
    struct Graph;

    std::unique_ptr<Graph> graph_; // For the latest formats.
};

} // namespace stateful::convert
