#include "backends/vpl/surface_copier.h"

#include "core/log.h"

namespace stateful::vpl {

Result<Picture> SurfaceCopier::copy(const Picture &picture)
{
    if (!processor_) {
        LOG(info, vpl,
            "downstream holds as many surfaces as the driver can track: further pictures are copied");
        processor_.emplace(gpu_.display, gpu_.watchdog);
    }
    Conversion same{picture.format};
    same.target.visible = {0, 0, picture.format.visible.size};
    auto copy = processor_->convert(picture, same, false);
    if (copy || copy.error().code != Errc::unsupported)
        return copy;
    return convert::upload(uploads_, cpu_, picture, same);
}

} // namespace stateful::vpl
