// The render nodes of the simulated machine. Safe to use without the engine's lock.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace simgpu {

constexpr unsigned first_minor = 128, max_nodes = 8;

enum class NodeKind { arc, small, cqp, foreign, denied, nodriver };

// The PCI id of the Intel nodes. Each library that is built on these sources defines it.
uint16_t intel_device_id();

struct Node {
    bool is_intel() const { return kind != NodeKind::foreign; }
    uint16_t vendor_id() const { return is_intel() ? 0x8086 : 0x1002; }
    uint16_t device_id() const { return is_intel() ? intel_device_id() : 0x73bf; } // A Radeon RX 6800.
    unsigned pci_bus() const { return 3 + index; }

    unsigned index;
    NodeKind kind;
};

std::string node_name(unsigned index);
std::string node_path(unsigned index);

// Follows SIMGPU_NODES at each call. Nothing for a node that is gone.
std::optional<Node> find_node(unsigned index);
// As `find_node` last saw it. Reading the variable would make an ioctl several times slower than a kernel's.
std::optional<Node> find_open_node(unsigned index);

bool is_gone(unsigned index);
void remove_node(unsigned index);
void restore_nodes();

} // namespace simgpu
