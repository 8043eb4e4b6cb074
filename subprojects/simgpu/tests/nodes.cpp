// The machine's render nodes, as the file system and VA show them.
#include "client.h"

#include <fcntl.h>
#include <filesystem>
#include <fstream>
#include <set>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include <va/va_drm.h>

namespace {

using Names = std::set<std::string>;

Names listing(const char *directory)
{
    Names names;
    for (const auto &entry : std::filesystem::directory_iterator(directory))
        names.insert(entry.path().filename());
    return names;
}

std::string contents(const std::string &path)
{
    std::string text;
    std::getline(std::ifstream(path), text);
    return text;
}

} // namespace

SCENARIO(there_is_one_node_by_default)
{
    EXPECT(listing("/dev/dri") == Names{"renderD128"});
    EXPECT(access("/dev/dri/renderD129", F_OK) == -1 && errno == ENOENT);
}

SCENARIO(there_can_be_none)
{
    set_knob("SIMGPU_NODES", "none");
    for (const char *path : {"/dev/dri", "/dev/dri/renderD128", "/sys/class/drm/renderD128"})
        EXPECT(!std::filesystem::exists(path));
}

SCENARIO(the_file_system_agrees_with_the_list)
{
    set_knob("SIMGPU_NODES", "foreign,arc");
    EXPECT(listing("/dev/dri/") == Names{"renderD128", "renderD129"});
    EXPECT(listing("/sys/class/drm") == listing("/dev/dri"));
    EXPECT(contents("/sys/class/drm/renderD128/device/vendor") == "0x1002");
    EXPECT(contents("/sys/dev/char/226:129/device/vendor") == "0x8086");
    for (const char *path : {"/dev/dri/../dri//renderD129", "/dev/dri/by-path/pci-0000:04:00.0-render"})
        EXPECT(std::filesystem::canonical(path) == "/dev/dri/renderD129");

    struct stat by_path {
    }, by_fd{};
    EXPECT(stat("/dev/dri/renderD129", &by_path) == 0 && fstat(Client(129).fd, &by_fd) == 0);
    EXPECT(S_ISCHR(by_path.st_mode) && by_path.st_rdev == makedev(226, 129) &&
           by_fd.st_rdev == by_path.st_rdev);
}

SCENARIO(a_denied_node_exists_but_does_not_open)
{
    set_knob("SIMGPU_NODES", "denied");
    EXPECT(access("/dev/dri/renderD128", F_OK) == 0);
    EXPECT(access("/dev/dri/renderD128", R_OK | W_OK) == -1 && errno == EACCES);
    EXPECT(open("/dev/dri/renderD128", O_RDWR) == -1 && errno == EACCES);
}

SCENARIO(a_node_without_a_driver_opens_but_does_not_initialise)
{
    set_knob("SIMGPU_NODES", "nodriver");
    VADisplay display = vaGetDisplayDRM(open("/dev/dri/renderD128", O_RDWR));
    int version = 0;
    EXPECT(display && vaInitialize(display, &version, &version) != VA_STATUS_SUCCESS);
    vaTerminate(display);
}

SCENARIO(kinds_differ_in_what_they_can_do)
{
    set_knob("SIMGPU_NODES", "arc,small,cqp,foreign");
    Client arc, small(129), cqp(130), foreign(131);
    const auto has_av1 = [](Client &client) {
        return client.context(VAProfileAV1Profile0, VAEntrypointVLD) != VA_INVALID_ID;
    };
    const auto has_mode = [](Client &client, uint32_t mode) {
        return client.context(VAProfileH264High, VAEntrypointEncSliceLP,
                              {{VAConfigAttribRateControl, mode}}) != VA_INVALID_ID;
    };
    const auto max_width = [](Client &client) {
        VAConfigAttrib attribute{VAConfigAttribMaxPictureWidth};
        EXPECT_OK(vaGetConfigAttributes(client.display, VAProfileH264High, VAEntrypointVLD, &attribute, 1));
        return attribute.value;
    };
    EXPECT(has_av1(arc) && !has_av1(small));
    EXPECT(max_width(arc) == 4096 && max_width(small) == 1920);
    EXPECT(has_mode(arc, VA_RC_CBR) && !has_mode(cqp, VA_RC_CBR) && has_mode(cqp, VA_RC_CQP));
    EXPECT(std::string(vaQueryVendorString(foreign.display)).starts_with("Mesa"));
}

SCENARIO(pictures_are_counted_by_node)
{
    set_knob("SIMGPU_NODES", "arc,arc");
    Client(129).decoded_surface();
    EXPECT(counter("pictures_128") == 0 && counter("pictures_129") == 1);
}

SCENARIO(an_unknown_kind_ends_the_program)
{
    set_knob("SIMGPU_NODES", "arc,huge");
    EXPECT(harness::aborts([] { listing("/dev/dri"); }));
}
