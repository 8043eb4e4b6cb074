// Leads the paths of /dev/dri and of its sysfs entries to the ordinary files that lay-out has made.
#pragma once

#include "gpu/nodes.h"

#include <sys/types.h>

namespace simgpu {

class Path {
public:
    explicit Path(const char *given);

    // What to hand to the C library.
    const char *real() const { return is_simulated() ? stand_in_.c_str() : given_; }
    bool is_simulated() const { return !stand_in_.empty(); }
    // For a simulated path: where it would lead on a real machine.
    const std::string &canonical() const { return canonical_; }
    // Sets errno if so.
    bool is_denied() const;

private:
    const char *given_;
    std::string canonical_, stand_in_;
    bool denied_ = false;
};

// The device number of the node for which a file stands, and its index.
std::optional<dev_t> device_number_of(dev_t device, ino_t inode);
std::optional<unsigned> node_index_of(dev_t device, ino_t inode);
std::optional<unsigned> node_index_of(int fd);

} // namespace simgpu
