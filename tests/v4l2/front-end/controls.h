// The ioctls on controls, over a table whose values live in the device.
#pragma once

#include "file.h"

#include <deque>
#include <functional>
#include <linux/videodev2.h>
#include <map>

namespace v4l2 {

class Controls {
public:
    struct Control {
        const char *name;
        std::function<int()> get;
        std::function<stateful::Status(int)> set; // Null if it is read-only.
        int minimum = 0, maximum = 0, step = 1;
        std::map<int, std::string_view> menu;
        int initial = 0;
    };

    void add(uint32_t id, Control control);
    // ENOTTY for the ioctls of other matters.
    Errno ioctl(uint32_t request, Argument argument);

    // Only the initial event can occur, since no other file shares the controls.
    Errno subscribe(const v4l2_event_subscription &subscription);
    std::deque<v4l2_event> events;

private:
    enum class Access { get, attempt, set };

    Errno query_extended(v4l2_query_ext_ctrl &query) const;
    Errno query_simple(v4l2_queryctrl &query) const;
    Errno query_menu(v4l2_querymenu &item) const;
    Errno access_one(Access access, v4l2_control &control) const;
    Errno access_all(Access access, v4l2_ext_controls &list) const;

    std::map<uint32_t, Control> table_;
};

} // namespace v4l2
