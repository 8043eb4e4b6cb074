#include "core/access_unit.h"

namespace stateful {

AccessUnitPtr standalone(const AccessUnitPtr &unit)
{
    if (unit->headers.empty())
        return unit;
    std::vector<uint8_t> joined;
    joined.reserve(unit->headers.size() + unit->data.size() + Bytes::padding);
    for (const Bytes *part : {&unit->headers, &unit->data})
        joined.insert(joined.end(), part->view.begin(), part->view.end());

    auto whole = std::make_shared<AccessUnit>(*unit);
    whole->data = Bytes::padded(std::move(joined));
    whole->headers = {};
    return whole;
}

} // namespace stateful
