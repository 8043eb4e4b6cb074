// Which pictures and allocations go wrong, and how.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace simgpu {

enum class Work { decode, encode, process, copy };
enum class Fault { none, hang, fail, reject, corrupt, stall, lost, gone, alloc, poison };

class Faults {
public:
    // In the syntax of SIMGPU_FAULT.
    explicit Faults(const std::string &spec);

    Fault next_picture(Work work);
    bool next_allocation_fails();

    bool has_poison() const { return !poisoned_.empty(); }
    void poison(Work work, uint32_t content) { poisoned_.emplace(work, content); }
    bool is_poisoned(Work work, uint32_t content) const { return poisoned_.contains({work, content}); }

private:
    struct Rule {
        bool strikes_next() { return ++seen == number || (onwards && seen > number); }

        Fault fault = Fault::none;
        std::optional<Work> only;
        unsigned long number = 0, seen = 0;
        bool onwards = false;
    };

    static std::optional<Rule> parse(std::string text);

    std::vector<Rule> rules_;
    std::set<std::pair<Work, uint32_t>> poisoned_;
};

} // namespace simgpu
