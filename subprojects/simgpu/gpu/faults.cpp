#include "gpu/faults.h"

#include "gpu/error.h"
#include "gpu/knobs.h"

#include <charconv>

namespace simgpu {
namespace {

constexpr std::pair<std::string_view, Fault> fault_names[] = {
    {"hang", Fault::hang},   {"fail", Fault::fail},     {"corrupt", Fault::corrupt},
    {"stall", Fault::stall}, {"reject", Fault::reject}, {"lost", Fault::lost},
    {"gone", Fault::gone},   {"alloc", Fault::alloc},   {"poison", Fault::poison}};
constexpr std::pair<std::string_view, Work> work_names[] = {
    {"@decode", Work::decode}, {"@encode", Work::encode}, {"@process", Work::process}, {"@copy", Work::copy}};

// Removes the word from the text, and tells whether it was there.
bool take(std::string &text, std::string_view word)
{
    const size_t position = text.find(word);
    if (position != std::string::npos)
        text.erase(position, word.size());
    return position != std::string::npos;
}

} // namespace

Faults::Faults(const std::string &spec)
{
    for (const std::string &text : split_at_commas(spec)) {
        const auto rule = parse(text);
        if (!rule)
            abort_with(
                "\"" + text +
                "\" is not a fault. Write KIND:N or KIND:N+, with N from 1 and KIND one of hang, "
                "fail, reject, corrupt, stall, lost, gone, poison and alloc. All but alloc may end with "
                "@decode, @encode, @process or @copy.");
        else
            rules_.push_back(*rule);
    }
}

std::optional<Faults::Rule> Faults::parse(std::string text)
{
    Rule rule;
    for (const auto &[name, work] : work_names)
        if (!rule.only && take(text, name))
            rule.only = work;
    rule.onwards = text.ends_with('+') && take(text, "+");

    const size_t colon = text.find(':');
    for (const auto &[name, fault] : fault_names)
        if (text.substr(0, colon) == name)
            rule.fault = fault;
    if (colon == std::string::npos || rule.fault == Fault::none || (rule.fault == Fault::alloc && rule.only))
        return {};

    const char *end = text.data() + text.size();
    if (std::from_chars(text.data() + colon + 1, end, rule.number).ptr != end || !rule.number)
        return {};
    return rule;
}

// Every rule counts the picture, and the first that strikes wins.
Fault Faults::next_picture(Work work)
{
    Fault fault = Fault::none;
    for (Rule &rule : rules_) {
        const bool counts =
            rule.fault != Fault::alloc && (rule.only ? *rule.only == work : work != Work::copy);
        if (counts && rule.strikes_next() && fault == Fault::none)
            fault = rule.fault;
    }
    return fault;
}

bool Faults::next_allocation_fails()
{
    bool fails = false;
    for (Rule &rule : rules_)
        if (rule.fault == Fault::alloc && rule.strikes_next())
            fails = true;
    return fails;
}

} // namespace simgpu
