#include "streamer/batch.h"

#include "streamer/opcodes.h"

#include <cstring>

namespace fakei915 {
namespace {

using Next = Batch::Next;

// In words. The first MI commands and a few others have no length field.
size_t length_of(uint32_t header)
{
    const unsigned type = header >> 29, pipeline = header >> 27 & 3, mi = header >> 23;
    if (type == 0)
        return mi < 0x10 ? 1
                         : (header & (mi == mi_store_data_imm ? 0x3ff
                                      : mi == mi_flush_dw     ? 0x3f
                                                              : 0xff)) +
                               2;
    if (type == 3 && pipeline == 1)
        return 1;
    const bool is_walker = header >> 16 == gpgpu_walker || header >> 16 == compute_walker;
    return (header & (type == 3 && pipeline == 2 && !is_walker ? 0xfff : 0xff)) + 2;
}

std::span<const uint32_t> words_at(const Batch &batch, uint64_t address)
{
    const auto bytes = batch.memory(address);
    return {reinterpret_cast<const uint32_t *>(bytes.data()), bytes.size() / 4};
}

// Whether the batch goes on. A level that the HuC should have written is empty, and ends with its object.
bool walk_level(const Batch &batch, uint64_t start, const std::function<Next(const Command &)> &visit)
{
    auto rest = words_at(batch, start);
    while (!rest.empty() && length_of(rest[0]) <= rest.size()) {
        const Command command{rest.first(length_of(rest[0]))};
        rest = rest.subspan(command.words.size());
        if (command[0] == mi_noop)
            continue;
        const Next next = command.name() == mi_batch_buffer_end ? Next::end_of_level : visit(command);
        if (next != Next::command)
            return next == Next::end_of_level;
        if (command.name() != mi_batch_buffer_start)
            continue;
        const bool second_level = command.bits(0, 22);
        if (!second_level)
            rest = words_at(batch, command.address(1));
        else if (!walk_level(batch, command.address(1), visit))
            return false;
    }
    return true;
}

} // namespace

void Batch::walk(const std::function<Next(const Command &)> &visit) const
{
    walk_level(*this, start, visit);
}

std::span<uint8_t> Batch::memory(uint64_t address) const
{
    const auto above = objects.upper_bound(address);
    if (above == objects.begin())
        return {};
    const auto &[base, object] = *std::prev(above);
    return object->bytes.subspan(std::min<size_t>(address - base, object->bytes.size()));
}

uint32_t Batch::load(uint64_t address) const
{
    const auto words = words_at(*this, address);
    return words.empty() ? 0 : words[0];
}

void Batch::store(uint64_t address, const void *data, size_t size) const
{
    if (const auto target = memory(address); !target.empty() && size)
        std::memmove(target.data(), data, std::min(size, target.size()));
}

} // namespace fakei915
