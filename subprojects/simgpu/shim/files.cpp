// The C library's file functions, which show the simulated nodes and hide the machine's own.
#include "shim/interpose.h"
#include "shim/paths.h"

#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

using simgpu::Path;

namespace {

constexpr mode_t node_mode = S_IFCHR | 0660;

template <class Open> int open_unless_denied(const char *name, Open open)
{
    const Path path(name);
    return path.is_denied() ? -1 : open(path.real());
}

mode_t mode_argument(int flags, va_list arguments)
{
    const bool creates = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;
    return creates ? va_arg(arguments, mode_t) : 0;
}

int as_device(int result, struct stat *file)
{
    if (const auto number =
            result == 0 ? simgpu::device_number_of(file->st_dev, file->st_ino) : std::nullopt) {
        file->st_mode = node_mode;
        file->st_rdev = *number;
    }
    return result;
}

} // namespace

// Each of these has a twin for large files, which is the same function on a 64-bit system.
#define INTERPOSE_TWINS(suffix)                                                                              \
    INTERPOSE(int, openat##suffix, (int directory, const char *name, int flags, ...))                        \
    {                                                                                                        \
        va_list arguments;                                                                                   \
        va_start(arguments, flags);                                                                          \
        const mode_t mode = mode_argument(flags, arguments);                                                 \
        va_end(arguments);                                                                                   \
        return open_unless_denied(                                                                           \
            name, [&](auto path) { return NEXT(openat##suffix)(directory, path, flags, mode); });            \
    }                                                                                                        \
    INTERPOSE(int, open##suffix, (const char *name, int flags, ...))                                         \
    {                                                                                                        \
        va_list arguments;                                                                                   \
        va_start(arguments, flags);                                                                          \
        const mode_t mode = mode_argument(flags, arguments);                                                 \
        va_end(arguments);                                                                                   \
        return open_unless_denied(name, [&](auto path) { return NEXT(open##suffix)(path, flags, mode); });   \
    }                                                                                                        \
    INTERPOSE(int, __open##suffix##_2, (const char *name, int flags))                                        \
    {                                                                                                        \
        return open_unless_denied(name, [&](auto path) { return NEXT(__open##suffix##_2)(path, flags); });   \
    }                                                                                                        \
    INTERPOSE(FILE *, fopen##suffix, (const char *name, const char *mode))                                   \
    {                                                                                                        \
        const Path path(name);                                                                               \
        return path.is_denied() ? nullptr : NEXT(fopen##suffix)(path.real(), mode);                          \
    }                                                                                                        \
    INTERPOSE(int, stat##suffix, (const char *name, struct stat *file))                                      \
    {                                                                                                        \
        return as_device(NEXT(stat##suffix)(Path(name).real(), file), file);                                 \
    }                                                                                                        \
    INTERPOSE(int, lstat##suffix, (const char *name, struct stat *file))                                     \
    {                                                                                                        \
        return as_device(NEXT(lstat##suffix)(Path(name).real(), file), file);                                \
    }                                                                                                        \
    INTERPOSE(int, fstat##suffix, (int fd, struct stat *file))                                               \
    {                                                                                                        \
        return as_device(NEXT(fstat##suffix)(fd, file), file);                                               \
    }                                                                                                        \
    INTERPOSE(int, fstatat##suffix, (int directory, const char *name, struct stat *file, int flags))         \
    {                                                                                                        \
        return as_device(NEXT(fstatat##suffix)(directory, Path(name).real(), file, flags), file);            \
    }                                                                                                        \
    INTERPOSE(int, scandir##suffix, (const char *name, void *list, void *filter, void *compare))             \
    {                                                                                                        \
        return NEXT(scandir##suffix)(Path(name).real(), list, filter, compare);                              \
    }

INTERPOSE_TWINS()
INTERPOSE_TWINS(64)

INTERPOSE(int, statx, (int directory, const char *name, int flags, unsigned mask, struct statx *file))
{
    const int result = NEXT(statx)(directory, Path(name).real(), flags, mask, file);
    if (result != 0)
        return result;
    if (const auto number =
            simgpu::device_number_of(makedev(file->stx_dev_major, file->stx_dev_minor), file->stx_ino)) {
        file->stx_mode = node_mode;
        file->stx_rdev_major = major(*number);
        file->stx_rdev_minor = minor(*number);
    }
    return 0;
}

INTERPOSE(DIR *, opendir, (const char *name))
{
    return NEXT(opendir)(Path(name).real());
}

INTERPOSE(int, faccessat, (int directory, const char *name, int mode, int flags))
{
    const Path path(name);
    return mode != F_OK && path.is_denied() ? -1 : NEXT(faccessat)(directory, path.real(), mode, flags);
}

INTERPOSE(int, access, (const char *name, int mode))
{
    const Path path(name);
    return mode != F_OK && path.is_denied() ? -1 : NEXT(access)(path.real(), mode);
}

// ls -l asks for these two.
INTERPOSE(ssize_t, getxattr, (const char *name, const char *key, void *value, size_t size))
{
    return NEXT(getxattr)(Path(name).real(), key, value, size);
}

INTERPOSE(ssize_t, lgetxattr, (const char *name, const char *key, void *value, size_t size))
{
    return NEXT(lgetxattr)(Path(name).real(), key, value, size);
}

INTERPOSE(ssize_t, readlink, (const char *name, char *target, size_t size))
{
    return NEXT(readlink)(Path(name).real(), target, size);
}

INTERPOSE(char *, realpath, (const char *name, char *resolved))
{
    // The older version of the function does not allocate.
    static const auto next =
        reinterpret_cast<decltype(&interposed_realpath)>(dlvsym(RTLD_NEXT, "realpath", "GLIBC_2.3"));
    const Path path(name);
    if (!path.is_simulated())
        return next(name, resolved);
    if (interposed_access(name, F_OK) != 0)
        return nullptr;
    const std::string &canonical = path.canonical();
    return resolved ? static_cast<char *>(std::memcpy(resolved, canonical.c_str(), canonical.size() + 1))
                    : strdup(canonical.c_str());
}

INTERPOSE(char *, __realpath_chk, (const char *name, char *resolved, size_t size))
{
    return Path(name).is_simulated() ? interposed_realpath(name, resolved)
                                     : NEXT(__realpath_chk)(name, resolved, size);
}
