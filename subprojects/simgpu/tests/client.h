// A small VA client, which makes mistakes on request.
#pragma once

#include "harness.h"

#include <cstring>
#include <optional>
#include <span>
#include <va/va.h>
#include <va/va_drmcommon.h>
#include <va/va_vpp.h>
#include <vector>

using Bytes = std::vector<uint8_t>;
using simgpu::counter;

constexpr unsigned side = 64;
constexpr VASurfaceID no_surface = VA_INVALID_SURFACE;
// A latency that keeps pictures under way for the whole of a test.
constexpr long an_hour_us = 3'600'000'000;

void set_knob(const char *name, const char *value);
VASurfaceAttrib integer_attribute(VASurfaceAttribType type, uint32_t value);
VASurfaceAttrib pointer_attribute(VASurfaceAttribType type, void *value);

// Whether an NV12 picture holds a stamp, and the pattern of that stamp in all of its luma.
bool is_decoded(const uint8_t *luma, unsigned pitch);

// A surface's pixels, through a derived image.
class Mapping {
public:
    Mapping(VADisplay display, VASurfaceID surface);
    Mapping(const Mapping &) = delete;
    ~Mapping();

    uint8_t *row(unsigned y, unsigned plane = 0) const
    {
        return data_ + image.offsets[plane] + size_t(y) * image.pitches[plane];
    }
    bool is_decoded() const { return ::is_decoded(row(0), image.pitches[0]); }

    VAImage image{};

private:
    VADisplay display_;
    uint8_t *data_ = nullptr;
};

// A surface's pixels, through its DMABuf.
class Exported {
public:
    Exported(VADisplay display, VASurfaceID surface);
    Exported(const Exported &) = delete;
    ~Exported();

    bool is_decoded() const { return ::is_decoded(data, prime.layers[0].pitch[0]); }

    VADRMPRIMESurfaceDescriptor prime{};
    uint8_t *data = nullptr;
};

class Client {
public:
    explicit Client(unsigned minor = 128);
    Client(const Client &) = delete;
    ~Client();

    VASurfaceID surface(uint32_t fourcc = VA_FOURCC_NV12, std::vector<VASurfaceAttrib> attributes = {});
    VAContextID context(VAProfile profile, VAEntrypoint entrypoint,
                        std::vector<VAConfigAttrib> attributes = {});
    VAContextID decoder() { return context(VAProfileMPEG2Main, VAEntrypointVLD); }
    VAContextID encoder() { return context(VAProfileJPEGBaseline, VAEntrypointEncPicture); }
    VAContextID processor() { return context(VAProfileNone, VAEntrypointVideoProc); }

    template <class T> VABufferID buffer(VAContextID context, VABufferType type, T value)
    {
        VABufferID id = VA_INVALID_ID;
        vaCreateBuffer(display, context, type, sizeof value, 1, &value, &id);
        return id;
    }

    // These give the first status that is not success.
    VAStatus submit(VAContextID context, VASurfaceID target, std::vector<VABufferID> buffers);
    VAStatus decode(VAContextID context, VASurfaceID target, uint32_t data = 1,
                    VASurfaceID reference = no_surface, unsigned structure = 3);
    VAStatus encode(VAContextID context, VASurfaceID input);
    VAStatus process(VAContextID context, VASurfaceID target, const VAProcPipelineParameterBuffer &pipeline);
    VAStatus sync(VASurfaceID surface) { return vaSyncSurface(display, surface); }
    VAStatus decode_and_sync(VAContextID context, VASurfaceID target, uint32_t data = 1);

    VASurfaceID decoded_surface();
    bool holds_decoded(VASurfaceID surface) { return Mapping(display, surface).is_decoded(); }
    // A new buffer, which becomes the one that `bitstream` reads.
    VABufferID coded_buffer(VAContextID context);
    // Nothing if it is marked as bad.
    std::optional<std::string> bitstream();

    const int fd;
    VADisplay display;

private:
    VABufferID coded_ = VA_INVALID_ID;
};
