// One run of the runtime's encoder.
#pragma once

#include "backends/vpl/encode_parameters.h"
#include "backends/vpl/reference_window.h"
#include "backends/vpl/session.h"

#include <map>

namespace stateful::vpl {

class EncodeSession {
public:
    enum class FeedResult {
        taken,
        busy,  // Call again when some work has finished.
        empty, // To a drain: every frame is promised.
    };

    static Result<std::unique_ptr<EncodeSession>> open(const std::shared_ptr<va::Display> &display,
                                                       const EncoderConfig &config, EncodePath path);

    // As the runtime has them.
    const EncodeParameters &parameters() const { return parameters_; }
    // What the runtime would make of other parameters.
    std::optional<EncodeParameters> query(EncodeParameters wanted) const;
    bool can_reset() const { return can_reset_; }
    // Only when every frame is out.
    Status reset(EncodeParameters next);

    // The picture is on the GPU, in the encoder's format. A `qp` of 0 leaves the quantiser to the parameters.
    Result<FeedResult> feed(const RawFrame &frame, unsigned qp);
    Result<FeedResult> feed_nothing();
    // Until the runtime has given the GPU a picture since the latest frame went in.
    void await_start(std::chrono::milliseconds limit);

    // The coded frames that have a sync point, in decoding order.
    size_t in_flight() const { return pending_.size(); }
    // The frames that have gone in and not come out.
    size_t unfinished() const { return inputs_.size(); }
    // The first of those, if it is complete within the limit.
    Result<std::optional<Encoded>> take(std::chrono::milliseconds limit);

private:
    // What the runtime reads for as long as it has the frame.
    struct Input {
        Slot *slot = nullptr;
        bool keyframe = false;
        unsigned layer = 0;
        mfxEncodeCtrl control{};
        mfxExtEncoderROI regions{};
        std::optional<mfxExtAVCRefListCtrl> references;
        std::array<mfxExtBuffer *, 2> extensions{};
    };
    struct Output {
        std::unique_ptr<mfxU8[]> memory;
        mfxBitstream bitstream{};
        mfxSyncPoint point = nullptr;
    };

    EncodeSession(std::unique_ptr<Session> session, const EncoderConfig &config, const EncodePath &path);
    Status start(const EncoderConfig &config);
    Status read_parameters();
    void fill_control(Input &input, const RawFrame &frame, unsigned qp) const;
    mfxBitstream &spare_bitstream();
    Result<FeedResult> call(Input *input);

    const Codec codec_;
    const Colour colour_;
    const unsigned max_regions_;
    EncodeParameters parameters_;
    bool can_reset_ = false;
    size_t output_bytes_ = 0;
    uint64_t frames_taken_ = 0, latest_keyframe_ = 0;
    ReferenceWindow window_;
    uint64_t pictures_started_ = 0; // When the latest frame went in.
    std::map<InputId, Input> inputs_;
    std::vector<std::unique_ptr<Output>> spare_;
    std::deque<std::unique_ptr<Output>> pending_;
    // Last, so that it closes while all that it refers to is still there.
    std::unique_ptr<Session> session_;
};

} // namespace stateful::vpl
