// Gathers units from the packets between start codes: H.264, H.265 and MPEG-2.
#pragma once

#include "bitstream/chunk_parser.h"

namespace stateful::bitstream {

// A codec reads each packet and says where it belongs. Headers may stand between the slices of a picture,
// so they go to the next unit only when its picture begins.
class PacketParser : public ChunkParser {
protected:
    // NAL units get four-byte start codes and never end in a zero; MPEG-2's packets may.
    enum class Packets { nal_units, mpeg2 };
    explicit PacketParser(Packets packets) : packets_(packets) {}

    virtual void read(ByteSpan packet) = 0;
    // What the first bytes of a packet tell, so that a unit need not wait for the whole of the next.
    virtual bool is_eos(ByteSpan head) const = 0;
    virtual bool begins_picture(ByteSpan head) const = 0;
    virtual bool awaits_second_field() const { return false; }
    // Whether a chunk that claims to end the open unit is believed.
    virtual bool accept_unit_boundary() { return true; }
    // Sets the flags that depend on the whole unit, before it is emitted.
    virtual void finish_unit(AccessUnit &unit) = 0;
    virtual void output(AccessUnit unit) { emit(std::move(unit)); }
    virtual void reset_picture_state() = 0;

    void begin_chunk() override;
    void on_boundary(Boundary boundary) override;
    bool is_pending(InputId id) const override;
    void on_reset() override;
    bool is_between_packets() const { return partial_.empty(); }
    // Since the start or the latest seek.
    bool has_closed_a_unit() const { return has_closed_a_unit_; }

    void parse_packet(ByteSpan packet);
    void add_prefix(ByteSpan packet);
    // Between two units: what has been added ahead of the next, with start codes.
    ByteVector take_prefix() { return std::exchange(data_, {}); }
    // Closes the unit under assembly. The packet itself is still to be added.
    AccessUnit &begin_unit();
    void add_to_unit(ByteSpan packet);
    void add_if_in_unit(ByteSpan packet);
    void add_eos(ByteSpan packet);
    void close_unit();
    void close_unless_second_field_is_due();

    std::optional<AccessUnit> unit_;
    unsigned length_size_ = 0; // In this chunk. 0 with start codes.

private:
    // Where data is missing, seen from the packet that is being read. The later ones are worse.
    enum class Loss { none, before_packet, in_packet, in_unit };

    void advance() final;

    void advance_by_length();
    void advance_by_start_code();
    void count_trailing_zeros(ByteSpan bytes);
    void parse_partial_packet();

    const Packets packets_;

    bool in_packet_ = false;
    ByteVector partial_; // A packet that began in an earlier chunk.
    InputId packet_input_ = 0;
    size_t zeros_ = 0, searched_ = 0;
    size_t length_left_ = 0;                           // Of the bytes that the latest length field covers.
    Loss chunk_loss_ = Loss::none, loss_ = Loss::none; // The first waits for the chunk's first new packet.
    bool has_closed_a_unit_ = false;

    ByteVector data_;
    size_t unit_end_ = 0; // What follows in `data_` is ahead of a picture.
};

} // namespace stateful::bitstream
