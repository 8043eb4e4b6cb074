#include "gpu/nodes.h"

#include "gpu/error.h"
#include "gpu/knobs.h"

#include <algorithm>
#include <array>
#include <atomic>

namespace simgpu {
namespace {

std::atomic<unsigned> gone_nodes;
std::array<std::atomic<NodeKind>, max_nodes> last_kinds;

NodeKind kind_named(const std::string &name)
{
    constexpr std::array names = {"arc", "small", "cqp", "foreign", "denied", "nodriver"};
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
        abort_with("SIMGPU_NODES has \"" + name +
                   "\". Give none, or a list of arc, small, cqp, foreign, denied and nodriver.");
    return NodeKind(found - names.begin());
}

std::vector<NodeKind> listed_kinds()
{
    const std::string list = text_knob("SIMGPU_NODES");
    std::vector<NodeKind> kinds;
    if (list != "none")
        for (const std::string &name : split_at_commas(list.empty() ? "arc" : list))
            kinds.push_back(kind_named(name));
    if (kinds.size() > max_nodes)
        abort_with("SIMGPU_NODES may list " + std::to_string(max_nodes) + " nodes at most.");
    return kinds;
}

} // namespace

std::string node_name(unsigned index)
{
    return "renderD" + std::to_string(first_minor + index);
}

std::string node_path(unsigned index)
{
    return "/dev/dri/" + node_name(index);
}

std::optional<Node> find_node(unsigned index)
{
    const auto kinds = listed_kinds();
    if (index >= kinds.size() || is_gone(index))
        return {};
    last_kinds[index] = kinds[index];
    return Node{index, kinds[index]};
}

std::optional<Node> find_open_node(unsigned index)
{
    return is_gone(index) ? std::nullopt : std::optional(Node{index, last_kinds[index]});
}

bool is_gone(unsigned index)
{
    return gone_nodes >> index & 1;
}

void remove_node(unsigned index)
{
    gone_nodes |= 1U << index;
}

void restore_nodes()
{
    gone_nodes = 0;
}

} // namespace simgpu
