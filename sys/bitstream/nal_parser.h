// What the parsers of H.264 and H.265 share: everything but parameter sets' and slices' own syntax.
#pragma once

#include "bitstream/nal.h"
#include "bitstream/packet_parser.h"
#include "bitstream/sei.h"
#include "bitstream/unmarked_refresh.h"

#include <map>

namespace stateful::bitstream {

class NalParser : public PacketParser {
protected:
    explicit NalParser(Codec codec) : PacketParser(Packets::nal_units), codec_(codec) {}

    struct SetIds {
        unsigned own = 0, sps = 0; // The second is that which a PPS refers to.
    };

    // Nothing if the set is malformed.
    virtual std::optional<SetIds> read_parameter_set(NalKind kind, ByteSpan nal) = 0;
    // Begins a unit if the slice begins a frame. Gives the NAL unit as decoders are to get it.
    virtual ByteSpan read_slice(ByteSpan nal) = 0;
    virtual void read_eos(ByteSpan nal) = 0;
    // Whether a slice at the first block of a picture can only belong to another than the current one.
    virtual bool first_slice_begins_picture() const { return true; }

    // Begins a unit, and gives it the description and the parameter sets in force.
    AccessUnit &begin_frame(StreamInfo info, unsigned sps_id);
    // For a slice whose header cannot be read. Returns whether it began a unit.
    bool read_broken_slice();

    // For each readable slice, before it is added: whether it is of the same picture as the slice before.
    void check_unit_boundary(bool same_picture);
    // Returns whether the unit was made a resume point.
    bool mark_unmarked_refresh(AccessUnit &unit) { return refresh_.mark(unit, unit_has_sps_); }

    Sei sei_; // Since the latest slice.

private:
    struct ParameterSet {
        ByteVector nal;
        unsigned sps_id = 0;
    };

    // What is believed to end a picture. Otherwise only the start of the next picture does.
    enum class Trust { alignment, alignment_and_markers, nothing };
    enum class Record { applied, due, postponed };

    void configure(const Framing &framing) final;
    void begin_chunk() final;
    void choose_length_size();
    bool continues_old_sequence(const ConfigRecord &record) const;
    void apply_record();
    void on_reset() final;
    bool accept_unit_boundary() final;
    void read(ByteSpan nal) final;
    bool is_eos(ByteSpan head) const final;
    bool begins_picture(ByteSpan head) const final;
    void keep_parameter_set(NalKind kind, ByteSpan nal);
    const Bytes &headers();
    void withhold_inactive_parameter_sets(bool sequence_changes);

    const Codec codec_;
    std::map<std::pair<NalKind, unsigned>, ParameterSet> parameter_sets_;
    unsigned active_sps_ = 0;
    Bytes headers_; // Those of the active SPS, joined; empty when out of date.

    Record record_ = Record::applied;
    unsigned record_length_size_ = 4;
    bool lengths_have_fitted_ = false;
    Trust trust_ = Trust::alignment;
    bool boundary_was_claimed_ = false; // Since the latest slice.

    StreamInfo sps_info_;
    SeiLabels labels_; // They last until `sps_info_` changes.
    UnmarkedRefresh refresh_;
    bool prefix_has_sps_ = false, unit_has_sps_ = false;
};

} // namespace stateful::bitstream
