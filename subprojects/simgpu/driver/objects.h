// The objects that a VA client creates.
#pragma once

#include "gpu/counters.h"
#include "gpu/job.h"
#include "pixels/stamp.h"

#include <cstring>

namespace simgpu {

enum class Codec { none, mpeg2, h264, hevc, vp8, vp9, av1, jpeg };

struct Config {
    Work work() const
    {
        if (entrypoint == VAEntrypointVideoProc)
            return Work::process;
        return entrypoint == VAEntrypointVLD ? Work::decode : Work::encode;
    }

    VAProfile profile;
    VAEntrypoint entrypoint;
    Codec codec;
    unsigned max_size;
    std::vector<VAConfigAttrib> attributes;
};

// What a decoder left in a surface.
struct Painting {
    VAContextID context;
    Stamp stamp;
    unsigned width, height;
};

struct Surface {
    std::shared_ptr<Frame> frame;
    std::shared_ptr<Job> job; // The latest whose render target it was.
    std::optional<Painting> painting;
};

// An image's pixels: its own, or those of the surface from which it is derived.
class ImagePixels {
public:
    ImagePixels(std::shared_ptr<Frame> frame, bool derived) : frame(std::move(frame)), derived(derived) {}

    // Always linear.
    uint8_t *map();
    void unmap();

    const std::shared_ptr<Frame> frame;
    const bool derived;

private:
    // For tiled frames: the copy that the client sees, and what it held when it was made.
    Bytes linear_, as_mapped_;
};

struct Buffer {
    template <class T> T as(size_t offset = 0) const
    {
        require(offset + sizeof(T) <= bytes.size(), VA_STATUS_ERROR_INVALID_BUFFER);
        T value;
        std::memcpy(&value, bytes.data() + offset, sizeof value);
        return value;
    }

    VABufferType type;
    unsigned element_size, elements;
    Bytes bytes;
    std::shared_ptr<ImagePixels> pixels; // Image buffers only.
    std::shared_ptr<Job> job;            // Coded buffers only, as is the segment.
    VACodedBufferSegment segment{};
};

// Copies of the buffers rendered between vaBeginPicture and vaEndPicture.
struct Picture {
    const Buffer *find(VABufferType type) const
    {
        for (const Buffer &buffer : buffers)
            if (buffer.type == type)
                return &buffer;
        return nullptr;
    }

    template <class T> T parameters(VABufferType type) const
    {
        const Buffer *buffer = find(type);
        require(buffer, VA_STATUS_ERROR_INVALID_PARAMETER);
        return buffer->as<T>();
    }

    template <class T> std::vector<T> all(VABufferType type) const
    {
        std::vector<T> values;
        for (const Buffer &buffer : buffers)
            for (size_t i = 0; buffer.type == type && i < buffer.elements; i++)
                values.push_back(buffer.as<T>(i * buffer.element_size));
        return values;
    }

    VASurfaceID target = VA_INVALID_SURFACE;
    std::vector<Buffer> buffers;
};

// What an encoder is told with some pictures, and holds for the following ones.
struct Sequence {
    unsigned width = 0, height = 0, width_in_macroblocks = 0;
    EncoderSettings settings{};
};

} // namespace simgpu
