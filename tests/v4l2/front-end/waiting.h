// Waiting for a node. Only an ioctl changes one, so each ioctl wakes all that wait.
#pragma once

#include <csignal>
#include <ctime>
#include <poll.h>
#include <vector>

namespace v4l2 {

// Make it before looking at the node: it then misses no change.
class Waiter {
public:
    Waiter();
    Waiter(const Waiter &) = delete;
    ~Waiter();

    // Until an ioctl, or as ppoll on `others`. Negative on an error.
    int wait(std::vector<pollfd> &others, const timespec *timeout = nullptr,
             const sigset_t *mask = nullptr) const;
    static void wake_all();

private:
    int event_;
};

// For a descriptor that is being closed.
void forget_epoll(int fd);

} // namespace v4l2
