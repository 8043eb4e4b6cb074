// Errors as values: the specification's error codes, each with a sentence for the user.
#pragma once

#include <sstream>
#include <string>
#include <tl/expected.hpp>

namespace stateful {

enum class Errc {
    again,         // EAGAIN: nothing to dequeue yet.
    busy,          // EBUSY
    past_last,     // EPIPE: the buffer marked LAST has been dequeued.
    invalid,       // EINVAL
    not_permitted, // EPERM
    io,            // EIO: the device or its engine cannot go on.
    interrupted,   // EINTR: a wait was cut short.
    unsupported,   // The engine cannot do this stream, or these settings.
    no_device,     // The engine cannot be used at all.
    bad_stream,    // The input is not of the codec, or is past a limit.
};

struct Error {
    Errc code;
    std::string message;
};

template <class T> using Result = tl::expected<T, Error>;
using Status = Result<void>;

template <class... Parts> std::string text(const Parts &...parts)
{
    std::ostringstream out;
    out.imbue(std::locale::classic());
    (void)(out << ... << parts);
    return out.str();
}

template <class... Parts> tl::unexpected<Error> fail(Errc code, const Parts &...parts)
{
    return tl::unexpected(Error{code, text(parts...)});
}

inline tl::unexpected<Error> fail(Errc code)
{
    return tl::unexpected(Error{code, {}});
}

inline tl::unexpected<Error> fail(Error error)
{
    return tl::unexpected(std::move(error));
}

inline Error gpu_hang()
{
    return {Errc::io, "The GPU hung."};
}

} // namespace stateful

// Returns the error of a Result or Status to the caller.
#define RETURN_IF_FAILED(expression)                                                                         \
    do {                                                                                                     \
        if (const auto &outcome_ = (expression); !outcome_)                                                  \
            return ::stateful::fail(outcome_.error());                                                       \
    } while (false)
