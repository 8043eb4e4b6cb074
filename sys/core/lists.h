// Searching and naming the items of a list.
#pragma once

#include <algorithm>
#include <functional>
#include <string>

namespace stateful {

template <class List, class Item, class Part = std::identity>
bool contains(const List &list, const Item &item, Part part = {})
{
    return std::ranges::any_of(list, [&](const auto &one) { return std::invoke(part, one) == item; });
}

template <class List, class Item> void add_once(List &list, const Item &item)
{
    if (!contains(list, item))
        list.push_back(item);
}

template <class List, class Name = std::identity>
std::string joined(const List &list, std::string_view separator = ", ", Name name = {})
{
    std::string all;
    for (const auto &item : list)
        all.append(all.empty() ? "" : separator).append(std::invoke(name, item));
    return all;
}

} // namespace stateful
