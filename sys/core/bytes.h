// A shared, read-only run of coded bytes.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace stateful {

using ByteSpan = std::span<const uint8_t>;

struct Bytes {
    // Decoders read past the end of their input in whole vector registers.
    static constexpr size_t padding = 64;

    ByteSpan view;
    std::shared_ptr<const void> owner;

    // Takes the vector over and puts `padding` zeros behind the view.
    static Bytes padded(std::vector<uint8_t> content)
    {
        const size_t size = content.size();
        content.resize(size + padding);
        const auto owner = std::make_shared<const std::vector<uint8_t>>(std::move(content));
        return {{owner->data(), size}, owner};
    }

    const uint8_t *data() const { return view.data(); }
    size_t size() const { return view.size(); }
    bool empty() const { return view.empty(); }
};

} // namespace stateful
