#include "streamer/memory_interface.h"

#include "streamer/opcodes.h"

namespace fakei915 {
namespace {

constexpr uint32_t first_general_register = 0x600;

} // namespace

Batch::Next MemoryInterface::execute(const Command &command)
{
    switch (command.name()) {
    // If this were passed over, each pass of rate control would count as a picture.
    case mi_conditional_batch_buffer_end:
        if (!passes(command))
            return command.bits(0, 18) ? Batch::Next::end_of_level : Batch::Next::end_of_batch;
        break;
    case mi_math: calculate(command); break;
    case mi_atomic: update_atomically(command); break;
    case mi_store_data_imm:
        batch_.store(command.address(1), &command.words[3], command.bits(0, 21) ? 8 : 4);
        break;
    case mi_store_register_mem: batch_.store(command.address(2), &reg(command[1]), 4); break;
    case mi_load_register_mem: reg(command[1]) = batch_.load(command.address(2)); break;
    case mi_load_register_reg: reg(command[2]) = reg(command[1]); break;
    case mi_load_register_imm:
        for (size_t i = 1; i + 1 < command.words.size(); i += 2)
            reg(command[i]) = command[i + 1];
        break;
    case mi_copy_mem_mem: {
        const uint32_t value = batch_.load(command.address(3));
        batch_.store(command.address(1), &value, 4);
        break;
    }
    // These two may write a value when the work before them is done.
    case mi_flush_dw:
        if (command.bits(0, 14, 2) == 1)
            batch_.store(command.address(1) & ~7ULL, &command.words[3], (command.words.size() - 3) * 4);
        break;
    case pipe_control:
        if (command.bits(1, 14, 2) == 1)
            batch_.store(command.address(2), &command.words[4], 8);
        break;
    default: break;
    }
    return Batch::Next::command;
}

uint64_t MemoryInterface::general_register(unsigned index)
{
    const uint32_t offset = first_general_register + 8 * index;
    return reg(offset) | uint64_t(reg(offset + 4)) << 32;
}

bool MemoryInterface::passes(const Command &condition) const
{
    const uint32_t mask = condition.bits(0, 19) ? batch_.load(condition.address(2) + 4) : ~0U;
    const uint32_t value = batch_.load(condition.address(2)) & mask, bound = condition[1];
    const bool outcomes[8] = {value > bound,  value >= bound, value < bound,
                              value <= bound, value == bound, value != bound};
    return outcomes[condition.bits(0, 12, 3)];
}

void MemoryInterface::calculate(const Command &command)
{
    enum : unsigned {
        load = 0x080,
        load_constant,
        add = 0x100,
        subtract,
        both,
        either,
        differ,
        store = 0x180
    };
    enum : unsigned { first_input = 0x20, accumulator = 0x31, zero_flag, carry_flag };
    uint64_t a = 0, b = 0, result = 0;
    bool carry = false;
    const auto value_of = [&](unsigned operand) {
        switch (operand) {
        case accumulator: return result;
        case zero_flag: return -uint64_t(result == 0);
        case carry_flag: return -uint64_t(carry);
        default: return general_register(operand);
        }
    };
    for (size_t i = 1; i < command.words.size(); i++) {
        const bool inverts = command.bits(i, 30);
        const unsigned target = command.bits(i, 10, 10);
        const uint64_t value = value_of(command.bits(i, 0, 10)) ^ -uint64_t(inverts);
        switch (command.bits(i, 20, 10)) {
        case load: (target == first_input ? a : b) = value; break;
        case load_constant: (target == first_input ? a : b) = inverts; break;
        case add: result = a + b, carry = result < a; break;
        case subtract: result = a - b, carry = a < b; break;
        case both: result = a & b; break;
        case either: result = a | b; break;
        case differ: result = a ^ b; break;
        case store:
            reg(first_general_register + 8 * target) = value;
            reg(first_general_register + 8 * target + 4) = value >> 32;
            break;
        default: break;
        }
    }
}

// The operand is in the command or in general register 0. What a comparison writes is in register 4.
void MemoryInterface::update_atomically(const Command &command)
{
    constexpr unsigned compare_and_write = 0x0e;
    const unsigned operation = command.bits(0, 8, 5), size = command.bits(0, 19, 2) ? 8 : 4;
    const uint64_t address = command.address(1), mask = size == 8 ? ~0ULL : ~0U;
    const uint64_t old = (batch_.load(address) | uint64_t(batch_.load(address + 4)) << 32) & mask;
    const uint64_t operand = command.bits(0, 18) ? command[3] : general_register(0) & mask;
    const uint64_t replacement = general_register(4);
    const uint64_t results[] = {old,     old & operand, old | operand, old ^ operand, operand,
                                old + 1, old - 1,       old + operand, old - operand};
    if (operation < std::size(results))
        batch_.store(address, &results[operation], size);
    else if (operation == compare_and_write && old == operand)
        batch_.store(address, &replacement, size);
}

} // namespace fakei915
