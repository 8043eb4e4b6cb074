#include "device/capabilities.h"

#include <algorithm>

namespace stateful {
namespace {

template <class T> void add_missing(std::vector<T> &list, const std::vector<T> &more)
{
    for (const T &item : more)
        if (std::ranges::find(list, item) == list.end())
            list.push_back(item);
}

} // namespace

void Capabilities::merge(const Capabilities &other)
{
    if (other.empty())
        return;
    if (empty())
        min_size = other.min_size;
    add_missing(profiles, other.profiles);
    add_missing(formats, other.formats);
    min_size = {std::min(min_size.width, other.min_size.width),
                std::min(min_size.height, other.min_size.height)};
    max_size = {std::max(max_size.width, other.max_size.width),
                std::max(max_size.height, other.max_size.height)};
}

} // namespace stateful
