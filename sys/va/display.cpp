#include "va/display.h"

#include "core/log.h"
#include "va/nodes.h"

#include <mutex>

namespace stateful::va {
namespace {

constexpr const char *driver_remedy =
    "Install Intel's media driver (intel-media-va-driver, or intel-media-va-driver-non-free), and see that "
    "LIBVA_DRIVER_NAME is unset or \"iHD\".";

struct Registry {
    std::mutex mutex;
    std::vector<std::weak_ptr<Display>> displays;

    template <class Test> std::shared_ptr<Display> find(Test matches)
    {
        std::erase_if(displays, [](const auto &display) { return display.expired(); });
        for (const auto &entry : displays)
            if (auto display = entry.lock(); display && matches(*display))
                return display;
        return nullptr;
    }
};

Registry &registry()
{
    static Registry instance;
    return instance;
}

} // namespace

Display::Display(ObjectPtr<GstVaDisplay> gst, std::string node, bool adopted)
    : gst_(std::move(gst)), handle_(gst_va_display_get_va_dpy(gst_.get())), node_(std::move(node)),
      i915_descriptor_(i915_descriptor_under(handle_)), adopted_(adopted)
{
}

Result<std::shared_ptr<Display>> Display::add(ObjectPtr<GstVaDisplay> gst, std::string node, bool adopted)
{
    std::shared_ptr<Display> display(new Display(std::move(gst), std::move(node), adopted));
    LOG(info, va, display->node(), adopted ? " (a neighbour's display): " : ": ",
        vaQueryVendorString(display->handle()),
        display->i915_descriptor() ? "" : "; the kernel does not count hangs, and syncs will poll");
    if (!GST_VA_DISPLAY_IS_IMPLEMENTATION(display->gst(), INTEL_IHD))
        return fail(Errc::no_device, "The VA driver of ", display->node(), " is \"",
                    vaQueryVendorString(display->handle()), "\", on which oneVPL does not run. ",
                    driver_remedy);
    registry().displays.push_back(display);
    return display;
}

Result<std::shared_ptr<Display>> Display::open(const std::string &node)
{
    const auto name = usable_node(node);
    RETURN_IF_FAILED(name);

    std::lock_guard lock(registry().mutex);
    // An application may end its own display at any time, so only those who were given it use it.
    if (auto known = registry().find([&](const Display &d) { return !d.adopted_ && d.node_ == *name; }))
        return known;
    ObjectPtr<GstVaDisplay> gst(gst_va_display_drm_new_from_path(name->c_str()));
    if (!gst)
        return fail(Errc::no_device, "No VA driver could be loaded for ", *name, ". ", driver_remedy);
    return add(std::move(gst), *name, false);
}

Result<std::shared_ptr<Display>> Display::adopt(GstVaDisplay *display)
{
    std::lock_guard lock(registry().mutex);
    if (auto known = registry().find([&](const Display &d) { return d.gst() == display; }))
        return known;
    const VADisplay handle = gst_va_display_get_va_dpy(display);
    if (!handle)
        return fail(Errc::no_device, "The VA display that was handed in is not initialised.");
    return add(ObjectPtr<GstVaDisplay>(GST_VA_DISPLAY(gst_object_ref(display))), node_under(handle), true);
}

} // namespace stateful::va
