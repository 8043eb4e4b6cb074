// poll, select and epoll, for sets of descriptors that hold a node.
#include "waiting.h"

#include "file.h"
#include "shim/interpose.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <map>
#include <mutex>
#include <set>
#include <span>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <unistd.h>

using namespace v4l2;

namespace {

using Clock = std::chrono::steady_clock;
using Timeout = std::optional<Clock::duration>;

// Never destroyed: threads may wait while the program exits.
std::mutex &mutex = *new std::mutex;
auto &waiters = *new std::set<int>;
// The nodes that each epoll instance watches.
auto &watches = *new std::map<int, std::map<int, epoll_event>>;
std::atomic<bool> has_watches;

bool has_node(std::span<const pollfd> fds)
{
    return std::ranges::any_of(fds, [](const pollfd &each) { return node_of(each.fd).has_value(); });
}

Timeout from_milliseconds(int timeout)
{
    return timeout < 0 ? Timeout() : std::chrono::milliseconds(timeout);
}

int poll_with_nodes(std::span<pollfd> fds, Timeout timeout, const sigset_t *mask = nullptr)
{
    const Waiter waiter;
    const auto deadline = Clock::now() + timeout.value_or(Clock::duration::zero());
    for (;;) {
        std::vector<pollfd> others(fds.begin(), fds.end());
        bool ready = false;
        for (size_t i = 0; i < fds.size(); i++) {
            const auto file = file_of(fds[i].fd);
            fds[i].revents = file ? file->poll(fds[i].events) : short(0);
            others[i].fd = file ? -1 : fds[i].fd;
            ready |= fds[i].revents != 0;
        }
        const int64_t left =
            ready ? 0 : std::max<int64_t>(std::chrono::nanoseconds(deadline - Clock::now()).count(), 0);
        const timespec limit{left / 1'000'000'000, left % 1'000'000'000};
        if (waiter.wait(others, ready || timeout ? &limit : nullptr, mask) < 0)
            return -1;
        int count = 0;
        for (size_t i = 0; i < fds.size(); i++) {
            fds[i].revents = short(fds[i].revents | others[i].revents);
            count += fds[i].revents != 0;
        }
        if (count > 0 || (timeout && left == 0))
            return count;
    }
}

} // namespace

INTERPOSE(int, ppoll, (pollfd * fds, nfds_t count, const timespec *limit, const sigset_t *mask))
{
    if (!has_node({fds, count}))
        return NEXT(ppoll)(fds, count, limit, mask);
    return poll_with_nodes(
        {fds, count},
        limit ? std::chrono::seconds(limit->tv_sec) + std::chrono::nanoseconds(limit->tv_nsec) : Timeout(),
        mask);
}

INTERPOSE(int, poll, (pollfd * fds, nfds_t count, int timeout))
{
    return has_node({fds, count}) ? poll_with_nodes({fds, count}, from_milliseconds(timeout))
                                  : NEXT(poll)(fds, count, timeout);
}

INTERPOSE(int, select, (int count, fd_set *readable, fd_set *writable, fd_set *urgent, timeval *limit))
{
    struct Set {
        fd_set *fds;
        short asks, answers;
    };
    const Set sets[] = {{readable, POLLIN, POLLIN | POLLHUP | POLLERR},
                        {writable, POLLOUT, POLLOUT | POLLERR},
                        {urgent, POLLPRI, POLLPRI}};
    std::vector<pollfd> fds;
    for (int fd = 0; fd < count; fd++) {
        int events = 0;
        for (const Set &set : sets)
            events |= set.fds && FD_ISSET(fd, set.fds) ? set.asks : 0;
        if (events != 0)
            fds.push_back({fd, short(events)});
    }
    if (!has_node(fds))
        return NEXT(select)(count, readable, writable, urgent, limit);
    if (poll_with_nodes(fds, limit ? std::chrono::seconds(limit->tv_sec) +
                                         std::chrono::microseconds(limit->tv_usec)
                                   : Timeout()) < 0)
        return -1;
    int found = 0;
    for (const pollfd &each : fds) {
        for (const Set &set : sets) {
            if (each.events & set.asks && each.revents & set.answers)
                found++;
            else if (set.fds)
                FD_CLR(each.fd, set.fds);
        }
    }
    return found;
}

INTERPOSE(int, epoll_ctl, (int epoll, int operation, int fd, epoll_event *event))
{
    if (!node_of(fd))
        return NEXT(epoll_ctl)(epoll, operation, fd, event);
    const std::lock_guard lock(mutex);
    has_watches = true;
    if (operation == EPOLL_CTL_DEL)
        watches[epoll].erase(fd);
    else
        watches[epoll][fd] = *event;
    return 0;
}

// Level-triggered. The bits of poll and epoll are the same.
INTERPOSE(int, epoll_wait, (int epoll, epoll_event *events, int room, int timeout))
{
    std::map<int, epoll_event> nodes;
    if (const std::lock_guard lock(mutex); watches.contains(epoll))
        nodes = watches[epoll];
    if (nodes.empty())
        return NEXT(epoll_wait)(epoll, events, room, timeout);
    std::vector<pollfd> fds{{epoll, POLLIN}};
    for (const auto &[fd, event] : nodes)
        fds.push_back({fd, short(event.events)});
    if (poll_with_nodes(fds, from_milliseconds(timeout)) < 0)
        return -1;
    int count = std::max(NEXT(epoll_wait)(epoll, events, room, 0), 0);
    for (const pollfd &each : std::span(fds).subspan(1))
        if (each.revents != 0 && count < room)
            events[count++] = {uint32_t(each.revents), nodes[each.fd].data};
    return count;
}

namespace v4l2 {

Waiter::Waiter() : event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK))
{
    const std::lock_guard lock(mutex);
    waiters.insert(event_);
}

Waiter::~Waiter()
{
    std::unique_lock lock(mutex);
    waiters.erase(event_);
    lock.unlock();
    close(event_);
}

int Waiter::wait(std::vector<pollfd> &others, const timespec *timeout, const sigset_t *mask) const
{
    others.push_back({event_, POLLIN});
    const int result = ppoll(others.data(), others.size(), timeout, mask);
    if (eventfd_t ioctls = 0; result > 0)
        eventfd_read(event_, &ioctls);
    others.pop_back();
    return std::min(result, 0);
}

void Waiter::wake_all()
{
    const std::lock_guard lock(mutex);
    for (const int event : waiters)
        eventfd_write(event, 1);
}

void forget_epoll(int fd)
{
    if (!has_watches)
        return;
    const std::lock_guard lock(mutex);
    watches.erase(fd);
}

} // namespace v4l2
