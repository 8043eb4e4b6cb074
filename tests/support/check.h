// gst-check for C++: TEST(name) defines and registers a test, and each runs in a process of its own.
#pragma once

#include <gst/check/gstcheck.h>
// The macro would break the standard streams and the device's errors.
#undef fail

#include <sstream>
#include <vector>

namespace check {

struct Registration {
    Registration(const char *name, TFun body, int rounds) : name(name), body(body), rounds(rounds)
    {
        all().push_back(*this);
    }

    static std::vector<Registration> &all()
    {
        static std::vector<Registration> tests;
        return tests;
    }

    const char *name;
    TFun body;
    int rounds;
};

template <class T> std::string shown(const T &value)
{
    std::ostringstream out;
    if constexpr (std::is_enum_v<T>)
        out << int(value);
    else if constexpr (requires { out << value; })
        out << value;
    else if constexpr (requires { value.begin(); })
        for (const auto &item : value)
            out << shown(item) << ' ';
    else
        out << "(unprintable)";
    return out.str().substr(0, 900);
}

[[noreturn]] void fail_at(const char *file, int line, const std::string &message);

template <class A, class B>
void equal(const A &actual, const B &expected, const char *what, const char *file, int line)
{
    bool same;
    if constexpr (std::is_integral_v<A> && std::is_integral_v<B>)
        same = int64_t(actual) == int64_t(expected);
    else
        same = actual == expected;
    if (!same)
        fail_at(file, line, std::string(what) + " is " + shown(actual) + ", not " + shown(expected));
}

} // namespace check

// The body runs `rounds` times, with `round` counting from 0.
#define TEST_EACH(name, rounds)                                                                              \
    static void name(int round);                                                                             \
    static const check::Registration name##_registration(#name, name, int(rounds));                          \
    static void name([[maybe_unused]] int round)
#define TEST(name) TEST_EACH(name, 1)

#define CHECK(...) ((__VA_ARGS__) ? void() : check::fail_at(__FILE__, __LINE__, "not so: " #__VA_ARGS__))
#define CHECK_EQ(actual, ...) check::equal((actual), (__VA_ARGS__), #actual, __FILE__, __LINE__)
