// The command streamer's own commands (MI), by which the driver counts pictures and collects their status.
#pragma once

#include "streamer/batch.h"

namespace fakei915 {

class MemoryInterface {
public:
    explicit MemoryInterface(const Batch &batch) : batch_(batch) {}

    Batch::Next execute(const Command &command);
    // Each engine has its registers at a base of its own, which is ignored.
    uint32_t &reg(uint32_t offset) { return registers_[offset & 0x3ffc]; }

private:
    uint64_t general_register(unsigned index);
    bool passes(const Command &condition) const;
    void calculate(const Command &command);
    void update_atomically(const Command &command);

    const Batch &batch_;
    std::map<uint32_t, uint32_t> registers_;
};

} // namespace fakei915
