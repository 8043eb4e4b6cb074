// Puts pictures into buffers of the memory that downstream has agreed to.
#pragma once

#include "convert/converter.h"
#include "element/element.h"

namespace stateful {

struct OutputMemory {
    Memory memory = Memory::system;
    uint64_t modifier = linear_modifier;
    bool takes_video_meta = false, takes_crop_meta = false;
    gpu::Display display; // Where pictures of the CPU go if downstream takes GPU memory alone.
    bool interlaced = false;
    ObjectPtr<GstBufferPool> pool; // Null unless the pictures have to be in its memory.
};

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
