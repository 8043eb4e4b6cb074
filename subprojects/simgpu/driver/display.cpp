#include "driver/display.h"

namespace simgpu {
namespace {

std::set<Display *> &displays()
{
    static auto &all = *new std::set<Display *>;
    return all;
}

} // namespace

Display::Display(Node node) : node(node)
{
    displays().insert(this);
    counters().displays_opened++;
    counters().live_displays++;
}

Display::~Display()
{
    for (const auto &[id, context] : contexts)
        Engine::get().abandon(id);
    displays().erase(this);
    counters().live_displays--;
}

std::shared_ptr<Surface> Display::find_surface(VASurfaceID id) const
{
    if (surfaces.has(id))
        return surfaces.at(id);
    for (const Display *other : displays())
        if (other->surfaces.has(id))
            report_misuse("belongs to another display", id);
    return nullptr;
}

std::shared_ptr<Surface> Display::surface(VASurfaceID id) const
{
    auto found = find_surface(id);
    require(bool(found), VA_STATUS_ERROR_INVALID_SURFACE);
    return found;
}

void Display::lose_contexts()
{
    for (const Display *display : displays())
        for (const auto &[id, context] : display->contexts)
            if (display->node.index == node.index) {
                context->lost = true;
                Engine::get().abandon(id);
            }
}

bool is_in_use(const Frame &frame, VAContextID except_by)
{
    return bool(Engine::get().find([&](const Job &job, const Use &use) {
        return use.frame.get() == &frame && use.role != Role::source && job.context != except_by &&
               !job.held && !job.abandoned;
    }));
}

} // namespace simgpu
