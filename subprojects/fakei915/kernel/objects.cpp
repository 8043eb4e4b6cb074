#include "kernel/objects.h"

#include "gpu/engine.h"

#include <map>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

namespace fakei915 {
namespace {

struct Handle {
    off_t client;
    std::shared_ptr<Object> object;
};

// Never destroyed, as drivers still call at exit.
auto &handles = *new std::map<uint32_t, Handle>;
// Those of exported objects, which may outlive their handles.
auto &tilings = *new std::map<ino_t, uint32_t>;

// Each open() is a client with handles of its own. The file position names it, as dup() shares that.
off_t client_of(int fd)
{
    static off_t clients = 0;
    const off_t known = lseek(fd, 0, SEEK_CUR);
    return known ? known : lseek(fd, ++clients, SEEK_SET);
}

uint32_t add_handle(int fd, std::shared_ptr<Object> object)
{
    static uint32_t latest = 0;
    handles[++latest] = {client_of(fd), std::move(object)};
    return latest;
}

// Each object holds a descriptor, which on real hardware it does not.
bool raise_descriptor_limit()
{
    rlimit limit{};
    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = limit.rlim_max;
    return setrlimit(RLIMIT_NOFILE, &limit) == 0;
}

// Null if the file cannot be mapped.
std::shared_ptr<Object> object_in(int file)
{
    [[maybe_unused]] static const bool raised = raise_descriptor_limit();
    auto object = std::make_shared<Object>();
    try {
        object->memory = std::make_unique<simgpu::Memory>(file);
    } catch (const simgpu::Error &) {
        return nullptr;
    }
    object->bytes = {object->memory->data(), object->memory->size()};
    object->inode = inode_of(file);
    return object;
}

} // namespace

std::shared_ptr<simgpu::Job> Object::busy_with()
{
    simgpu::Engine::get().complete_due_jobs();
    std::erase_if(jobs, [](const auto &job) { return job->done(); });
    return jobs.empty() ? nullptr : jobs.back();
}

ino_t inode_of(int fd)
{
    struct stat file {};
    fstat(fd, &file);
    return file.st_ino;
}

std::shared_ptr<Object> find_object(uint32_t handle)
{
    const auto entry = handles.find(handle);
    return entry == handles.end() ? nullptr : entry->second.object;
}

int create_object(int fd, __u64 &size, __u32 &handle)
{
    constexpr __u64 page = 4096;
    if (size == 0)
        return EINVAL;
    size = (size + page - 1) / page * page;
    const int file = memfd_create("fakei915", MFD_CLOEXEC);
    auto object = ftruncate(file, size) == 0 ? object_in(file) : nullptr;
    close(file);
    if (!object)
        return ENOMEM;
    handle = add_handle(fd, std::move(object));
    return 0;
}

int wrap_user_memory(int fd, drm_i915_gem_userptr &request)
{
    auto object = std::make_shared<Object>();
    object->bytes = {reinterpret_cast<uint8_t *>(request.user_ptr), request.user_size};
    request.handle = add_handle(fd, std::move(object));
    return 0;
}

int close_handle(uint32_t handle)
{
    return handles.erase(handle) ? 0 : EINVAL;
}

int export_object(drm_prime_handle &request)
{
    const auto object = find_object(request.handle);
    if (!object || !object->memory)
        return ENOENT;
    if (object->tiling != I915_TILING_NONE)
        tilings[object->inode] = object->tiling;
    request.fd = object->memory->export_fd();
    return 0;
}

// As in the kernel, a client that knows the object already gets the same handle, with no new reference.
int import_object(int fd, drm_prime_handle &request)
{
    const ino_t inode = inode_of(request.fd);
    const off_t client = client_of(fd);
    std::shared_ptr<Object> object;
    for (const auto &[id, handle] : handles) {
        if (!handle.object->memory || handle.object->inode != inode)
            continue;
        object = handle.object;
        if (handle.client == client) {
            request.handle = id;
            return 0;
        }
    }
    if (!object) {
        object = object_in(request.fd);
        if (!object)
            return EINVAL;
        object->tiling = tilings.contains(inode) ? tilings[inode] : I915_TILING_NONE;
    }
    request.handle = add_handle(fd, std::move(object));
    return 0;
}

} // namespace fakei915
