// Converts the pictures of one stream on one device, wherever they come from.
#pragma once

#include "convert/source_field.h"
#include "core/backend.h"

#include <functional>

namespace stateful::convert {

// After Errc::io or Errc::interrupted it must be destroyed. Its results stay valid.
class ConverterEngine {
public:
    virtual ~ConverterEngine() = default;

    // Errc::unsupported names what it cannot do.
    virtual Status accepts(const RawFormat &source, const Conversion &conversion, bool deinterlaces) = 0;
    // The result is complete, and its visible part takes in the borders.
    virtual Result<Picture> convert(const Picture &picture, const Conversion &conversion,
                                    const SourceField *field) = 0;
};

// On the context's display, or on the CPU if that is null. A wait for the GPU ends when `is_interrupted` says
// so.
std::unique_ptr<ConverterEngine> open_engine(const BackendContext &context,
                                             const std::function<bool()> &is_interrupted);

} // namespace stateful::convert
