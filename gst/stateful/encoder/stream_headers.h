// Decides what downstream is told when the stream's headers change, so that a recording stays whole.
//
// A muxer writes its header once. So its caps stay as they began, and the later parameter sets travel in
// each keyframe, under ids that the first ones do not use.
#pragma once

#include "bitstream/header_edits.h"
#include "element/codec_element.h"
#include "encoder/caps.h"
#include "encoder/downstream.h"

namespace stateful {

class StreamHeaders {
public:
    explicit StreamHeaders(CodecElement &element) : element_(element) {}

    // Before each keyframe is packaged. Gives the output new caps, if it is to have any.
    Status update(const EncodedFrame &keyframe, const std::shared_ptr<const EncoderCaps> &caps);
    Bytes package(Encoded frame, const EncoderCaps &caps, const Captions &captions,
                  const DynamicHdr &metadata) const;

    // Refuses settings that the file being recorded cannot hold. From any thread.
    Status check_change(const EncoderConfig &present, const Settings &settings) const;

private:
    // What a keyframe was made from, and what it says.
    struct Origin {
        std::shared_ptr<const EncoderCaps> caps;
        std::shared_ptr<const Sequence> sequence;
        bitstream::SequenceHeaders headers;

        // Whether caps made from this are true of `next` too, but for their codec data.
        bool describes(const Origin &next) const;
    };

    void place_new_sets(bitstream::Packaging asked, bool keeps_caps, bool may_be_recorded);
    void hold_level(const Origin &next, const std::optional<Muxer> &muxer);
    bool keeps_caps(const Origin &next, const std::optional<Muxer> &muxer) const;
    Status set_caps(const Bytes &keyframe, bool in_new_file);

    CodecElement &element_;
    GuardedPtr<const Origin> declared_; // By the present caps.
    Origin latest_;                     // With the engine's own headers.
    std::vector<uint8_t> parameter_sets_;
    bitstream::Packaging packaging_ = bitstream::Packaging::plain;
    bitstream::HeaderEdits edits_;
    bool caps_have_spare_ids_ = false;
    unsigned files_ = 0;
};

} // namespace stateful
