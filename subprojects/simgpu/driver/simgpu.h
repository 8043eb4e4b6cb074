// Objects and functions shared by the parts of the simulated VA-API driver.
#pragma once

#include <va/va.h>
#include <va/va_backend.h>
#include <va/va_backend_vpp.h>

#include <array>
#include <atomic>
#include <chrono>
#include <cstring>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace simgpu {

using Bytes = std::vector<uint8_t>;
using Clock = std::chrono::steady_clock;

// Thrown anywhere in the driver; the entry point returns the status.
struct Error {
    VAStatus status;
};

inline void require(bool condition, VAStatus status)
{
    if (!condition)
        throw Error{status};
}

// engine.cpp: knobs, time, faults and counters, one set for the process.

enum class Fault { none, hang, fail, corrupt };

struct Job {
    uint32_t number = 0; // From 1 in order of submission; 0 for no job.
    Clock::time_point due;
    Fault fault = Fault::none;
};

struct Knobs {
    Knobs();
    void setFault(const char *text);
    std::chrono::microseconds latency;
    bool wholePictures, h264Lossless;
    Fault fault = Fault::none;
    uint32_t firstFault = 0, lastFault = 0;
};

enum Counter {
    decodedPictures,
    encodedPictures,
    processedPictures,
    missingReferences,
    maxQueued,
    surfacesCreated,
    surfacesImported,
    surfacesExported,
    surfaceMaps,
    surfaceCopies,
    displaysOpened,
    contextsCreated,
    liveDisplays,
    liveConfigs,
    liveContexts,
    liveSurfaces,
    liveBuffers,
    liveImages,
    failedCalls,
    counterCount
};

Knobs &knobs();
void count(Counter counter, long change = 1);
Job submitJob();
VAStatus waitFor(const Job &job, uint64_t timeoutNs = VA_TIMEOUT_INFINITE);

// frame.cpp: pixel formats and pixel memory.

struct Format {
    struct Plane {
        unsigned bytes, shiftX, shiftY; // Bytes for each 2^shiftX pixels.
    };
    uint32_t fourcc, rtFormat, drmFormat;
    std::vector<Plane> planes;
};

const std::vector<Format> &formats();
const Format &formatByFourcc(uint32_t fourcc);
const Format &formatByRt(uint32_t rtFormat);

class Frame {
public:
    Frame(const Format &format, unsigned width, unsigned height);
    Frame(const Format &format, unsigned width, unsigned height, int fd, const uint32_t *offsets,
          const uint32_t *pitches);
    Frame(const Frame &) = delete;
    ~Frame();

    uint8_t *row(unsigned plane, unsigned y) const
    {
        return data + offsets[plane] + size_t(y) * pitches[plane];
    }
    unsigned rowBytes(unsigned plane, unsigned pixels) const;
    unsigned rows(unsigned plane, unsigned pixels) const;
    VARectangle area() const { return {0, 0, uint16_t(width), uint16_t(height)}; }
    int sharedFd(); // Stays the frame's.
    int exportFd(); // Becomes the caller's.

    const Format &format;
    const unsigned width, height;
    std::array<uint32_t, 3> offsets{}, pitches{};
    uint8_t *data = nullptr;
    size_t size = 0;
    Job job; // The last one that read or wrote the pixels.

private:
    int fd = -1;
};

void blit(const Frame &from, VARectangle source, Frame &to, VARectangle target);

// The objects of a display.

struct Config {
    VAProfile profile;
    VAEntrypoint entrypoint;
    std::vector<VAConfigAttrib> attributes;
};

struct Buffer {
    VABufferType type;
    unsigned elementSize, elements;
    Bytes bytes;
    std::shared_ptr<Frame> frame; // Image buffers only.
    bool derived = false;
    Job job; // Coded buffers only, as is the segment.
    VACodedBufferSegment segment{};

    template <class T> T as(size_t offset = 0) const
    {
        require(offset + sizeof(T) <= bytes.size(), VA_STATUS_ERROR_INVALID_BUFFER);
        T value;
        std::memcpy(&value, bytes.data() + offset, sizeof value);
        return value;
    }
};

struct Context {
    Config config;
    VASurfaceID target = VA_INVALID_SURFACE;
    std::vector<Buffer> rendered; // Copies of the buffers of the open picture.
    uint32_t pictures = 0;
    // Encoding only: what arrives with some pictures and holds for the following ones.
    unsigned visibleWidth = 0, visibleHeight = 0, widthInMacroblocks = 0, bitrate = 0, maxBitrate = 0;

    const Buffer *find(VABufferType type) const
    {
        for (const Buffer &buffer : rendered)
            if (buffer.type == type)
                return &buffer;
        return nullptr;
    }

    template <class T> T parameters(VABufferType type) const
    {
        require(find(type), VA_STATUS_ERROR_INVALID_PARAMETER);
        return find(type)->as<T>();
    }

    template <class T> std::vector<T> all(VABufferType type) const
    {
        std::vector<T> values;
        for (const Buffer &buffer : rendered)
            for (size_t i = 0; buffer.type == type && i < buffer.elements; i++)
                values.push_back(buffer.as<T>(i * buffer.elementSize));
        return values;
    }
};

// Identifiers are never reused in a process, so a stale one, or one of another
// display, is always refused.
inline std::atomic<VAGenericID> nextId{1};

template <class T, VAStatus unknown, Counter live> class Table {
public:
    VAGenericID add(std::shared_ptr<T> object)
    {
        count(live);
        return objects.emplace(nextId++, std::move(object)).first->first;
    }
    bool has(VAGenericID id) const { return objects.count(id); }
    std::shared_ptr<T> at(VAGenericID id) const
    {
        require(has(id), unknown);
        return objects.at(id);
    }
    void remove(VAGenericID id)
    {
        require(objects.erase(id), unknown);
        count(live, -1);
    }

private:
    std::map<VAGenericID, std::shared_ptr<T>> objects;
};

struct Display {
    std::mutex mutex;
    Table<Config, VA_STATUS_ERROR_INVALID_CONFIG, liveConfigs> configs;
    Table<Context, VA_STATUS_ERROR_INVALID_CONTEXT, liveContexts> contexts;
    Table<Frame, VA_STATUS_ERROR_INVALID_SURFACE, liveSurfaces> surfaces;
    Table<Buffer, VA_STATUS_ERROR_INVALID_BUFFER, liveBuffers> buffers;
    Table<VAImage, VA_STATUS_ERROR_INVALID_IMAGE, liveImages> images;

    // Waits with the mutex released, so that other threads can go on submitting.
    void wait(Job job, uint64_t timeoutNs = VA_TIMEOUT_INFINITE)
    {
        mutex.unlock();
        VAStatus status = waitFor(job, timeoutNs);
        mutex.lock();
        require(status == VA_STATUS_SUCCESS, status);
    }
};

// Turns "void f(Display &, ...)" into a VA entry point that holds the display's
// mutex and returns a status.
template <auto function> struct Entry;
template <class... Args, void (*function)(Display &, Args...)> struct Entry<function> {
    static VAStatus call(VADriverContextP driver, Args... args)
    {
        auto &display = *static_cast<Display *>(driver->pDriverData);
        std::lock_guard lock(display.mutex);
        try {
            function(display, args...);
            return VA_STATUS_SUCCESS;
        } catch (const Error &error) {
            count(failedCalls);
            return error.status;
        } catch (const std::bad_alloc &) {
            return VA_STATUS_ERROR_ALLOCATION_FAILED;
        }
    }
};
template <auto function> constexpr auto entry = Entry<function>::call;

enum class Codec { none, mpeg2, h264, hevc, vp9, av1, jpeg };
Codec codecOf(VAProfile profile);

void installCapabilities(VADriverContext &driver); // capabilities.cpp
void installSurfaces(VADriverContext &driver);     // surfaces.cpp

void decodePicture(Display &display, Context &context, const Job &job); // decode.cpp
void encodePicture(Display &display, Context &context, const Job &job); // encode.cpp

} // namespace simgpu
