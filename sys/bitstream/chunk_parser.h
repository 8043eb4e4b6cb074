// What all parsers share: the order of events, the limits, and the description of the stream.
#pragma once

#include "bitstream/bits.h"
#include "core/parser.h"

#include <deque>
#include <utility>

namespace stateful::bitstream {

class ChunkParser : public Parser {
public:
    void push(Chunk chunk) final;
    void finish() final { drain_due_ = true; }
    Result<std::optional<AccessUnit>> next() final;
    bool may_claim(InputId id) const final;
    void reset() final;

protected:
    enum class Boundary {
        chunk, // More of the unit may follow.
        unit,  // The chunk says that its unit is complete.
        drain, // Whatever has been gathered must come out.
    };

    virtual void configure(const Framing &) {}
    virtual void begin_chunk() {}
    // Consumes some of `unread_`, which is not empty: no more than it takes to complete a unit.
    virtual void advance() = 0;
    virtual void on_boundary(Boundary) {}
    virtual bool is_pending(InputId) const { return false; }
    virtual void on_reset() {}

    const Chunk &chunk() const { return chunk_; }
    const Framing &framing() const { return framing_; }
    ByteSpan consume(size_t count);
    void emit(AccessUnit unit);
    // Ends the stream, after the units that have been given.
    void set_error(const std::string &reason);
    bool check_unit_size(size_t bytes);
    bool check_search_length(size_t bytes);
    bool check_picture_size(Size size);

    // Makes `info` the description of the stream. HDR values last until the rest of it changes.
    void set_stream_info(StreamInfo info, const Hdr &new_hdr = {});
    const std::shared_ptr<const StreamInfo> &stream() const { return stream_; }

    ByteSpan unread_;

private:
    void set_framing(const Framing &framing);
    bool step();

    Chunk chunk_;
    bool chunk_end_due_ = false, drain_due_ = false;
    Framing framing_;
    std::deque<AccessUnit> ready_;
    std::optional<Error> error_;
    std::shared_ptr<const StreamInfo> stream_;
};

// In lowest terms; not known if either part is 0 or too large.
Fraction reduced(uint64_t numerator, uint64_t denominator);

} // namespace stateful::bitstream
