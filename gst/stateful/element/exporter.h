// Puts pictures into buffers of the memory that downstream has agreed to.
#pragma once

#include "convert/converter.h"
#include "element/output_memory.h"

namespace stateful {

class BufferExporter {
public:
    explicit BufferExporter(Element &element)
        : statistics_(element.statistics()), converter_(element, *statistics_), copier_(*statistics_)
    {
    }

    Result<BufferPtr> to_buffer(Picture picture, const OutputMemory &to);

private:
    Result<BufferPtr> copy_to_pool(const Picture &picture, const OutputMemory &to);
    Result<BufferPtr> to_gpu_buffer(Picture picture, const OutputMemory &to);

    std::shared_ptr<Statistics> statistics_;
    convert::Converter converter_;
    convert::CpuConverter copier_;
};

} // namespace stateful
