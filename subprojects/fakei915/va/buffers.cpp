// Keeps a copy of each parameter buffer, and counts the maps of surfaces.
#include "va/observer.h"

namespace fakei915 {
namespace {

using namespace simgpu;

using MapWithFlags = VAStatus (*)(VADriverContextP, VABufferID, void **, uint32_t);

// vaMapBuffer2 follows vaCopy. Headers before VA 1.21 have a reserved word there.
template <class Table> auto &map_with_flags_in(Table &table)
{
    return *reinterpret_cast<MapWithFlags *>(const_cast<decltype(VADriverVTable::vaCopy) *>(&table.vaCopy) +
                                             1);
}

VAStatus create_buffer(VADriverContextP driver, VAContextID context, VABufferType type, unsigned size,
                       unsigned count, void *data, VABufferID *id)
{
    Observed &self = observed(driver);
    return noting(self.real.vaCreateBuffer(driver, context, type, size, count, data, id), [&] {
        Buffer buffer{type, size, count};
        if (const auto *bytes = static_cast<uint8_t *>(data))
            buffer.bytes.assign(bytes, bytes + size_t(size) * count);
        self.display.buffers.add(std::move(buffer), *id);
    });
}

// For most codecs the runtime passes 0 and means "as created".
VAStatus set_elements(VADriverContextP driver, VABufferID id, unsigned count)
{
    Observed &self = observed(driver);
    return noting(self.real.vaBufferSetNumElements(driver, id, count), [&] {
        if (count)
            self.display.buffers.at(id)->elements = count;
    });
}

void note_map(Observed &self, VABufferID id, const void *data)
{
    counters().surface_maps += self.derived_images.contains(id);
    if (self.display.buffers.has(id) && self.display.buffers.at(id)->type != VAEncCodedBufferType)
        self.mapped_parameters[id] = static_cast<const uint8_t *>(data);
}

VAStatus map_buffer(VADriverContextP driver, VABufferID id, void **data)
{
    Observed &self = observed(driver);
    return noting(self.real.vaMapBuffer(driver, id, data), [&] { note_map(self, id, *data); });
}

VAStatus map_buffer_with_flags(VADriverContextP driver, VABufferID id, void **data, uint32_t flags)
{
    Observed &self = observed(driver);
    return noting(map_with_flags_in(self.real)(driver, id, data, flags), [&] { note_map(self, id, *data); });
}

VAStatus unmap_buffer(VADriverContextP driver, VABufferID id)
{
    Observed &self = observed(driver);
    noting(VA_STATUS_SUCCESS, [&] {
        if (const auto mapped = self.mapped_parameters.extract(id)) {
            Buffer &buffer = *self.display.buffers.at(id);
            buffer.bytes.assign(mapped.mapped(),
                                mapped.mapped() + size_t(buffer.element_size) * buffer.elements);
        }
    });
    return self.real.vaUnmapBuffer(driver, id);
}

VAStatus destroy_buffer(VADriverContextP driver, VABufferID id)
{
    Observed &self = observed(driver);
    noting(VA_STATUS_SUCCESS, [&] {
        self.mapped_parameters.erase(id);
        self.display.buffers.remove(id);
    });
    return self.real.vaDestroyBuffer(driver, id);
}

} // namespace

void observe_buffers(VADriverVTable &table)
{
    table.vaCreateBuffer = create_buffer;
    table.vaBufferSetNumElements = set_elements;
    table.vaMapBuffer = map_buffer;
    table.vaUnmapBuffer = unmap_buffer;
    table.vaDestroyBuffer = destroy_buffer;
    if (map_with_flags_in(table))
        map_with_flags_in(table) = map_buffer_with_flags;
}

} // namespace fakei915
