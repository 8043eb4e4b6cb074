#include "controls.h"

#include <algorithm>
#include <span>

namespace v4l2 {

void Controls::add(uint32_t id, Control control)
{
    const uint32_t group = V4L2_CTRL_ID2WHICH(id);
    table_[group | 1] = {group == V4L2_CTRL_CLASS_USER ? "User Controls" : "Codec Controls"};
    if (!control.menu.empty()) {
        control.minimum = control.menu.begin()->first;
        control.maximum = control.menu.rbegin()->first;
    }
    control.initial = control.get();
    table_[id] = std::move(control);
}

Errno Controls::ioctl(uint32_t request, Argument argument)
{
    switch (request) {
    case VIDIOC_QUERY_EXT_CTRL: return query_extended(argument);
    case VIDIOC_QUERYCTRL: return query_simple(argument);
    case VIDIOC_QUERYMENU: return query_menu(argument);
    case VIDIOC_G_CTRL: return access_one(Access::get, argument);
    case VIDIOC_S_CTRL: return access_one(Access::set, argument);
    case VIDIOC_G_EXT_CTRLS: return access_all(Access::get, argument);
    case VIDIOC_TRY_EXT_CTRLS: return access_all(Access::attempt, argument);
    case VIDIOC_S_EXT_CTRLS: return access_all(Access::set, argument);
    default: return ENOTTY;
    }
}

Errno Controls::subscribe(const v4l2_event_subscription &subscription)
{
    const auto row = table_.find(subscription.id);
    if (row == table_.end())
        return EINVAL;
    if (row->second.get && (subscription.flags & V4L2_EVENT_SUB_FL_SEND_INITIAL)) {
        v4l2_event event{.type = V4L2_EVENT_CTRL, .id = subscription.id};
        event.u.ctrl.changes = V4L2_EVENT_CTRL_CH_VALUE;
        event.u.ctrl.value = row->second.get();
        events.push_back(event);
    }
    return 0;
}

Errno Controls::query_extended(v4l2_query_ext_ctrl &query) const
{
    const auto row = query.id & V4L2_CTRL_FLAG_NEXT_CTRL ? table_.upper_bound(query.id & V4L2_CTRL_ID_MASK)
                                                         : table_.find(query.id);
    if (row == table_.end())
        return EINVAL;
    const Control &control = row->second;
    query = {.id = row->first, .elem_size = sizeof(int32_t), .elems = 1};
    copy_name(query.name, control.name);
    query.flags =
        (control.set ? 0 : V4L2_CTRL_FLAG_READ_ONLY) | (control.get ? 0 : V4L2_CTRL_FLAG_WRITE_ONLY);
    query.type = !control.get           ? V4L2_CTRL_TYPE_CTRL_CLASS
                 : control.menu.empty() ? V4L2_CTRL_TYPE_INTEGER
                                        : V4L2_CTRL_TYPE_MENU;
    query.minimum = control.minimum;
    query.maximum = control.maximum;
    query.step = control.get ? control.step : 0;
    query.default_value = control.initial;
    return 0;
}

Errno Controls::query_simple(v4l2_queryctrl &query) const
{
    v4l2_query_ext_ctrl full{query.id};
    if (const Errno error = query_extended(full))
        return error;
    query = {full.id,
             full.type,
             {},
             int(full.minimum),
             int(full.maximum),
             int(full.step),
             int(full.default_value),
             full.flags};
    copy_name(query.name, full.name);
    return 0;
}

Errno Controls::query_menu(v4l2_querymenu &item) const
{
    const auto row = table_.find(item.id);
    if (row == table_.end() || !row->second.menu.contains(int(item.index)))
        return EINVAL;
    char name[sizeof item.name];
    copy_name(name, row->second.menu.at(int(item.index)));
    std::memcpy(item.name, name, sizeof name);
    item.reserved = 0;
    return 0;
}

Errno Controls::access_one(Access access, v4l2_control &control) const
{
    v4l2_ext_control one{.id = control.id};
    one.value = control.value;
    v4l2_ext_controls list{.count = 1, .controls = &one};
    const Errno error = access_all(access, list);
    control.value = one.value;
    return error;
}

Errno Controls::access_all(Access access, v4l2_ext_controls &list) const
{
    const bool defaults = access == Access::get && list.which == V4L2_CTRL_WHICH_DEF_VAL;
    const uint32_t group = defaults ? 0 : list.which;
    list.reserved[0] = 0;
    list.error_idx = list.count;
    if (list.count == 0 && group != 0 && !table_.contains(group | 1))
        return EINVAL;

    const auto check = [&](v4l2_ext_control &value) -> Errno {
        const auto row = table_.find(value.id);
        if (row == table_.end() || (group != 0 && group != V4L2_CTRL_ID2WHICH(value.id)))
            return EINVAL;
        const Control &control = row->second;
        if (access == Access::get)
            return control.get ? 0 : EACCES;
        if (!control.set)
            return EACCES;
        const int wanted = value.value, possible = std::clamp(wanted, control.minimum, control.maximum);
        if (!control.menu.empty() && !control.menu.contains(wanted))
            return possible == wanted ? EINVAL : ERANGE;
        value.value = possible - (possible - control.minimum) % control.step;
        return 0;
    };
    const std::span values(list.controls, list.count);
    for (unsigned i = 0; i < values.size(); i++) {
        if (const Errno error = check(values[i])) {
            list.error_idx = access == Access::attempt ? i : list.count;
            return error;
        }
    }

    for (v4l2_ext_control &value : values) {
        const Control &control = table_.at(value.id);
        if (access == Access::get) {
            value.value = defaults ? control.initial : control.get();
        } else if (const Errno error = access == Access::set ? errno_of(control.set(value.value)) : 0) {
            list.error_idx = &value - values.data();
            return error;
        }
    }
    return 0;
}

} // namespace v4l2
