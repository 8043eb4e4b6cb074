// A decoder's side of the link to downstream: format, size, memory and caps.
#pragma once

#include "caps/output_choice.h"
#include "decoder/container.h"
#include "device/capture_format.h"
#include "element/codec_element.h"
#include "element/exporter.h"

namespace stateful {

class OutputNegotiator {
public:
    explicit OutputNegotiator(CodecElement &element)
        : element_(element), decoder_(GST_VIDEO_DECODER(element.gst)), memories_(element)
    {
    }

    // For capture setup: the format and size that the device is to make.
    Result<CaptureRequest> choose_format(const CaptureFormat &capture, const Container &container);
    // Sends new caps, if the picture or the container is not as before.
    Status update(const Picture &picture, const std::shared_ptr<const Container> &container);
    OutputMemory memory() const;

    Fraction frame_rate() const { return {caps_.info.fps_n, caps_.info.fps_d}; }
    bool has_negotiated() const { return negotiated_; }
    // The base class has taken downstream's request to reconfigure, which needs a capture setup. False if
    // the caps that it holds are to be sent now.
    bool defers_negotiation();
    bool needs_capture_setup() const;
    void decide_allocation(GstQuery *query);

private:
    OutputOptions options_for(const RawFormat &format, const GstCaps *downstream);
    Status negotiate(const Picture &picture, const Container &container);
    Status send_caps(const OutputFormat &choice, const Container &container);
    Error refusal(const GstCaps *downstream) const;

    CodecElement &element_;
    GstVideoDecoder *decoder_;
    MemoryOptions memories_;

    Source source_;
    Colour colour_; // Of the pictures that the device makes, if they are converted.
    bool converts_ = false;

    // What the present caps were made for.
    std::optional<RawFormat> format_;
    std::shared_ptr<const Container> container_;
    RawCaps caps_{};
    std::atomic<bool> negotiated_ = false, sending_caps_ = false, reconfigure_ = false;
    std::atomic<bool> takes_video_meta_ = false, takes_crop_meta_ = false, copies_to_pool_ = false;
};

} // namespace stateful
