#include "backends/vpl/vp8_padding.h"

#include "core/log.h"

namespace stateful::vpl {

AccessUnitPtr padded_vp8(AccessUnitPtr unit)
{
    constexpr size_t tag_size = 3, keyframe_header_size = 10;
    const auto data = unit->data.view;
    if (data.size() < tag_size)
        return unit;
    const size_t first_partition = (data[0] | data[1] << 8 | data[2] << 16) >> 5;
    if (data.size() < first_partition + tag_size || data.size() >= first_partition + keyframe_header_size)
        return unit;
    std::vector<uint8_t> longer(data.begin(), data.end());
    longer.resize(first_partition + keyframe_header_size);
    LOG(frame, vpl, "input ", unit->input, ": padding a VP8 frame of ", data.size(), " bytes to ",
        longer.size(), ", since the runtime would drop it");
    const auto padded = std::make_shared<AccessUnit>(*unit);
    padded->data = Bytes::padded(std::move(longer));
    return padded;
}

} // namespace stateful::vpl
