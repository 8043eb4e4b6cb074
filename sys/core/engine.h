// What decoding and encoding engines have in common.
//
// An engine only codes pictures. It is called by one thread at a time, and no call waits for long: a flush
// or a state change gets its turn between two calls. Errc::io from any call means that the engine is lost
// and must be destroyed. Whatever it has given out stays valid after that.
#pragma once

#include "core/error.h"

#include <variant>

namespace stateful {

// Why `receive` has nothing to give.
enum class Idle {
    needs_input, // Nothing more comes out until `submit` or `drain`.
    working,     // It has waited a little, or made progress: ask again.
    drained,     // Everything before `drain` is out. Said once; `submit` may follow.
};

template <class Input, class Output> class Engine {
public:
    using Step = std::variant<Idle, Output>;

    virtual ~Engine() = default;

    // Whether `submit` or `drain` may be called. Always so after Idle::needs_input and Idle::drained.
    virtual bool has_room() const = 0;
    virtual Status submit(Input input) = 0;
    // Asks for everything that is held. There is no room until Idle::drained.
    virtual Status drain() = 0;
    // The next result, which is complete: nobody has to wait for it.
    virtual Result<Step> receive() = 0;
    // False if, after the latest drain, the engine can go on only as from the start of a stream.
    virtual bool kept_references() const = 0;
};

} // namespace stateful
