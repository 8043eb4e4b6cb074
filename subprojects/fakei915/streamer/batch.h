// A batch of commands, and the memory that it may reach.
#pragma once

#include "kernel/objects.h"

#include <functional>
#include <map>

namespace fakei915 {

// The words of one command. Intel's Programmer's Reference Manuals define them.
struct Command {
    // Words past the end are 0, as a command's length differs between generations.
    uint32_t operator[](size_t i) const { return i < words.size() ? words[i] : 0; }
    uint32_t bits(size_t word, unsigned first, unsigned count = 1) const
    {
        return (*this)[word] >> first & ((1U << count) - 1);
    }
    // The 48 bits in a word and the next.
    uint64_t address(size_t word) const
    {
        return ((*this)[word] | uint64_t(bits(word + 1, 0, 16)) << 32) & ~3ULL;
    }

    bool is_for_pipeline() const { return words[0] >> 29 == 3; }
    // The top half of the first word for a pipeline's command. For a memory interface (MI) command, its
    // opcode.
    unsigned name() const { return words[0] >> (is_for_pipeline() ? 16 : 23); }

    std::span<const uint32_t> words;
};

struct Batch {
    // What follows a command.
    enum class Next { command, end_of_level, end_of_batch };

    // Shows `visit` each command in the order of execution, through jumps and second-level batches.
    void walk(const std::function<Next(const Command &)> &visit) const;

    // From the address to the end of its object. Empty if nothing is there.
    std::span<uint8_t> memory(uint64_t address) const;
    uint32_t load(uint64_t address) const;
    void store(uint64_t address, const void *data, size_t size) const;

    // By GPU address.
    std::map<uint64_t, std::shared_ptr<Object>> objects;
    uint64_t start = 0;
};

} // namespace fakei915
