#include "codecs/packed_headers.h"

#include <algorithm>

namespace simgpu {
namespace {

void append_escaped(Bytes &out, const Bytes &bytes)
{
    out.insert(out.end(), bytes.begin(), nal_unit(bytes));
    unsigned zeros = 0;
    std::for_each(nal_unit(bytes), bytes.end(), [&](uint8_t byte) {
        if (zeros >= 2 && byte <= 3) {
            out.push_back(3);
            zeros = 0;
        }
        out.push_back(byte);
        zeros = byte ? 0 : zeros + 1;
    });
}

} // namespace

std::vector<Header> packed_headers(const Picture &picture)
{
    std::vector<Header> headers;
    VAEncPackedHeaderParameterBuffer info{};
    for (const Buffer &buffer : picture.buffers) {
        if (buffer.type == VAEncPackedHeaderParameterBufferType) {
            info = buffer.as<VAEncPackedHeaderParameterBuffer>();
        } else if (buffer.type == VAEncPackedHeaderDataBufferType) {
            const size_t size = (size_t(info.bit_length) + 7) / 8;
            require(size <= buffer.bytes.size(), VA_STATUS_ERROR_INVALID_BUFFER);
            headers.push_back({info, Bytes(buffer.bytes.begin(), buffer.bytes.begin() + size)});
        }
    }
    return headers;
}

Bytes join_headers(const std::vector<Header> &headers)
{
    Bytes out;
    for (const Header &header : headers)
        append(out, header.bytes);
    return out;
}

Bytes::const_iterator nal_unit(const Bytes &bytes)
{
    auto one = std::find(bytes.begin(), bytes.end(), 1);
    require(bytes.end() - one >= 2, VA_STATUS_ERROR_INVALID_BUFFER);
    return one + 1;
}

Bytes unescaped(const Header &header)
{
    Bytes bytes;
    unsigned zeros = 0;
    std::for_each(nal_unit(header.bytes), header.bytes.end(), [&](uint8_t byte) {
        if (!(header.info.has_emulation_bytes && zeros >= 2 && byte == 3))
            bytes.push_back(byte);
        zeros = byte ? 0 : zeros + 1;
    });
    return bytes;
}

Bytes join_nal_units(const std::vector<Header> &headers,
                     const std::function<Bytes(const Header &, unsigned)> &complete_slice)
{
    Bytes out;
    unsigned slices = 0;
    for (const Header &header : headers) {
        if (header.info.type == VAEncPackedHeaderSlice)
            append_escaped(out, complete_slice(header, slices++));
        else if (header.info.has_emulation_bytes)
            append(out, header.bytes);
        else
            append_escaped(out, header.bytes);
    }
    require(slices, VA_STATUS_ERROR_INVALID_PARAMETER);
    return out;
}

} // namespace simgpu
