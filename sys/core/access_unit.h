// One coded frame, as engines take it.
#pragma once

#include "core/bytes.h"
#include "core/stream_info.h"

namespace stateful {

// The specification's timestamp: the client's name for one of its inputs.
using InputId = uint64_t;

// CEA-708 cc_data, three bytes to an entry.
using Captions = std::vector<uint8_t>;

// The HDR metadata of one frame. Each is empty if the frame has none.
struct DynamicHdr {
    std::vector<uint8_t> hdr10_plus;   // An ITU-T T.35 message, from its country code on.
    std::vector<uint8_t> dolby_vision; // H.265's NAL unit with the RPU.
};

enum class Resume {
    no,
    intra,  // An intra picture that promises nothing about the pictures after it.
    open,   // Decoding can start here, and is exact but for the units marked `leading`.
    closed, // Nothing after it refers to, or is shown before, anything before it.
};

// The place of a field in its frame, in display order.
enum class Field { both, first, second };

struct AccessUnit {
    // Padded. Both fields of a frame; start codes in H.264 and H.265; one frame of a VP9 superframe.
    Bytes data;
    // On resume points: the parameter sets of its sequence, in the syntax of `data`.
    Bytes headers;
    // Null until the headers that the unit needs have been seen. Units share it while nothing changes.
    std::shared_ptr<const StreamInfo> stream;
    InputId input = 0;   // The chunk in which the picture's own data begins.
    uint64_t serial = 0; // Given by the device: from 1, in decoding order.

    Resume resume = Resume::no;
    bool leading = false;   // Not exact if decoding began at the latest resume point.
    bool shown = true;      // Gives one picture; otherwise none.
    bool reference = true;  // Later pictures may depend on it.
    bool damaged = false;   // It is malformed or incomplete.
    bool after_gap = false; // A reference picture before it is missing.
    // An end-of-sequence or end-of-stream mark closes it. A mark that arrives after its picture has been
    // given out makes a unit of its own, with no data.
    bool ends_stream = false;
    unsigned lower_layers = 0; // AV1: the shown frames of spatial layers that come before its picture.

    FieldOrder field_order = FieldOrder::progressive;
    bool progressive_frame = false; // Film: both fields are of one instant, and their order is for display.
    unsigned field_periods = 2;     // How long it is shown: 3 repeats a field, 4 and 6 repeat the frame.
    Field field = Field::both;      // See CodedFormat::separate_fields.
    Captions captions;
    DynamicHdr dynamic_hdr;

    bool is_resume_point() const { return resume == Resume::open || resume == Resume::closed; }
};

using AccessUnitPtr = std::shared_ptr<const AccessUnit>;

// A resume point with its headers in front, for an engine that has seen nothing else.
AccessUnitPtr standalone(const AccessUnitPtr &unit);

} // namespace stateful
