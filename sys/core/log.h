// The debug log. The plugin connects it to GStreamer's, so the layers below need no header of GStreamer.
//
//     LOG(info, select, node, " refused ", format, ": ", error.message);
#pragma once

#include "core/error.h"

#include <array>
#include <utility>

namespace stateful::logging {

// The numbers are GStreamer's.
enum class Level {
    warning = 2, // Something has failed.
    info = 4,    // A decision, with its reason: a device, parameters, caps, a recovery.
    debug = 5,   // The steps in between: states, commands, queries. Never once for every frame.
    frame = 6,   // Each frame at each stage, with its id.
};

enum class Category { element, device, select, recovery, bitstream, convert, va, vpl, libav, cpu, count };

struct Line {
    Category category;
    Level level;
    const char *file, *function;
    int line;
    void *element; // Of the innermost Scope on this thread, or null.
    std::string message;
};

struct Sink {
    // For each category, the most verbose level that is wanted. The values may change at any time.
    std::array<const int *, size_t(Category::count)> thresholds;
    void (*write)(const Line &line);
};

// Set once, before any device exists. Until then nothing is logged.
extern Sink sink;

inline bool enabled(Level level, Category category)
{
    return int(level) <= __atomic_load_n(sink.thresholds[size_t(category)], __ATOMIC_RELAXED);
}

// While it lives, the lines of this thread belong to `element`. A library's callback that runs on another
// thread opens one with the `current()` that was saved when the engine was opened.
class Scope {
public:
    explicit Scope(void *element) : outer_(std::exchange(current_, element)) {}
    ~Scope() { current_ = outer_; }
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;

    static void *current() { return current_; }

private:
    static inline thread_local void *current_ = nullptr;
    void *outer_;
};

} // namespace stateful::logging

// The parts are anything that an ostream takes. They are evaluated only if the line is wanted.
#define LOG(level, category, ...)                                                                            \
    LOG_AT(::stateful::logging::Level::level, ::stateful::logging::Category::category, __VA_ARGS__)

// For a level or a category that is known only at run time.
#define LOG_AT(level, category, ...)                                                                         \
    do {                                                                                                     \
        if (::stateful::logging::enabled(level, category)) [[unlikely]]                                      \
            ::stateful::logging::sink.write({category, level, __FILE__, __FUNCTION__, __LINE__,              \
                                             ::stateful::logging::Scope::current(),                          \
                                             ::stateful::text(__VA_ARGS__)});                                \
    } while (false)
