// A decoder's CAPTURE format and selection rectangles: what the client wants made of the stream's pictures.
#pragma once

#include "core/picture.h"
#include "core/stream_info.h"

namespace stateful {

// What the decoder has learnt of the stream. A change of it is a source change.
struct Source {
    std::shared_ptr<const StreamInfo> stream; // Null until its headers are parsed.
    RawFormat format;                         // As the engine gives it.
    unsigned delay = 0;                       // Units that the engine holds beyond the stream's reordering.

    bool matches(const std::shared_ptr<const StreamInfo> &other, const RawFormat &other_format) const
    {
        return stream && format == other_format && (stream == other || *stream == *other);
    }
};

enum class Selection {
    crop_bounds,
    crop_default,
    crop,
    compose_bounds,
    compose_default,
    compose,
    compose_padded,
};

struct CaptureRequest {
    PixelFormat pixels = PixelFormat::nv12;
    Size size; // Empty for the stream's own.
    // Of the stream where the client knows better than its headers, and of the pictures to make.
    Colour from, to;
};

class CaptureFormat {
public:
    CaptureFormat() = default;
    explicit CaptureFormat(Source source);

    // The client's pixel format stays if it has the new stream's sampling. All else starts afresh.
    void change_source(Source source);

    const Source &source() const { return source_; }
    // `visible` is the compose rectangle.
    const RawFormat &format() const { return conversion_.target; }
    size_t buffer_size() const;

    // The stream's own first, then by how little they lose.
    std::vector<PixelFormat> formats() const;
    // These two adjust what they are given to the nearest that is possible.
    RawFormat set(const CaptureRequest &request);
    Result<Rect> select(Selection target, Rect area);
    Rect selection(Selection target) const;

    // Crops the picture, and says what else has to be done to it.
    std::optional<Conversion> apply(Picture &picture) const;

private:
    Rect default_compose() const;

    Source source_;
    Rect crop_;
    bool pixels_chosen_ = false;
    Conversion conversion_;
};

} // namespace stateful
