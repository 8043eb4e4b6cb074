#include "core/capabilities.h"
#include "core/lists.h"

#include <algorithm>

namespace stateful {

void Capabilities::merge(const Capabilities &other)
{
    if (other.empty())
        return;
    if (empty())
        min_size = other.min_size;
    for (const std::string &profile : other.profiles)
        add_once(profiles, profile);
    for (const PixelFormat format : other.formats)
        add_once(formats, format);
    min_size = at_most(min_size, other.min_size);
    max_size = {std::max(max_size.width, other.max_size.width),
                std::max(max_size.height, other.max_size.height)};
}

} // namespace stateful
