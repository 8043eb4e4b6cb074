// The headers that an encoder's client has packed, and the NAL unit syntax around them.
#pragma once

#include "driver/objects.h"

#include <functional>

namespace simgpu {

struct Header {
    VAEncPackedHeaderParameterBuffer info;
    Bytes bytes;
};

std::vector<Header> packed_headers(const Picture &picture);
Bytes join_headers(const std::vector<Header> &headers);

// Where the NAL unit begins, after its start code.
Bytes::const_iterator nal_unit(const Bytes &bytes);
// The NAL unit without its start code and its emulation prevention.
Bytes unescaped(const Header &header);
// Has `complete_slice` turn each slice header, given with its rank, into a slice.
Bytes join_nal_units(const std::vector<Header> &headers,
                     const std::function<Bytes(const Header &, unsigned)> &complete_slice);

template <class Range> void append(Bytes &out, const Range &more)
{
    out.insert(out.end(), more.begin(), more.end());
}

} // namespace simgpu
