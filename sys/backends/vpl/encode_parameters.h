// An encoder's configuration in oneVPL's terms, and back.
#pragma once

#include "backends/vpl/lookahead.h"
#include "backends/vpl/support.h"
#include "core/encoder_engine.h"
#include "core/layers.h"

namespace stateful::vpl {

// What the GPU's encoder for a configuration is.
struct EncodePath {
    const GpuProfile *profile;
    PixelFormat pixels;
    mfxU16 low_power; // MFX_CODINGOPTION_*
    unsigned regions; // The most that a frame may have.
    bool looks_ahead = false;
};

// Errc::unsupported names what stands in the way, and what is possible. Errc::no_device: missing firmware.
Result<EncodePath> choose_path(const va::Display &display, const EncoderConfig &config);

class EncodeParameters {
public:
    EncodeParameters(const EncoderConfig &config, const EncodePath &path);

    // For the runtime, to read or to fill in. Valid until this object is copied over or moved.
    mfxVideoParam *linked();
    // As `linked`, forbidding a new sequence.
    mfxVideoParam *linked_for_reset();
    // The same sequence, going on with other rates and quantisers.
    EncodeParameters continued_with(const Settings &next) const;

    bool keeps_sequence_of(const EncodeParameters &before) const;

    const mfxVideoParam &video() const { return video_; }
    // `asked`, with the values that these parameters have.
    Settings settings(Settings asked) const;
    // As GStreamer spells it.
    std::string level() const;
    bool looks_ahead() const { return tools_.has_value(); }
    bool has_b_pyramid() const { return options2_.BRefType == MFX_B_REF_PYRAMID; }
    unsigned layers() const;
    // How many of the latest frames are sure to be references that a frame can be told to avoid.
    unsigned reference_window() const;
    // A quantiser as the runtime counts it.
    mfxU16 quantiser(unsigned qp) const { return qp ? qp + qp_offset_ : 0; }

    // In the runtime's names.
    friend std::ostream &operator<<(std::ostream &out, const EncodeParameters &parameters);

private:
    void describe_pictures(const EncoderConfig &config, PixelFormat pixels);
    void describe_colour(Colour colour);
    void set_structure(const Settings &settings);
    void set_layers(const Settings &settings);
    void keep_old_references(const EncoderConfig &config);
    void set_first_rates(const Settings &settings);
    void set_rates(const Settings &settings, unsigned buffer_kb, unsigned delay_kb);
    void set_quantisers(const Settings &settings);
    unsigned peak_rate(const Settings &settings) const;
    unsigned scaled(mfxU16 field) const
    {
        return field * std::max<unsigned>(video_.mfx.BRCParamMultiplier, 1);
    }

    Codec codec_;
    bool level_is_fixed_;
    unsigned qp_offset_;
    bool has_tiles_, has_layers_;

    mfxVideoParam video_{};
    mfxExtCodingOption options_{};
    mfxExtCodingOption2 options2_{};
    mfxExtCodingOption3 options3_{};
    mfxExtVideoSignalInfo signal_{};
    mfxExtChromaLocInfo siting_{};
    mfxExtVP9Param vp9_{};
    mfxExtAV1BitstreamParam av1_{};
    mfxExtAV1ResolutionParam av1_size_{};
    mfxExtHEVCTiles hevc_tiles_{};
    mfxExtAV1TileParam av1_tiles_{};
    mfxExtAvcTemporalLayers nal_layers_{};
    mfxExtVP9TemporalLayers vp9_layers_{};
    mfxExtTemporalLayers av1_layers_{};
    // The runtime keeps the pointer that it got last, which may have come from a copy.
    std::shared_ptr<mfxTemporalLayer[]> av1_layer_list_{new mfxTemporalLayer[max_layers]{}};
    mfxExtEncoderResetOption reset_{};
    std::optional<EncToolsConfig> tools_;
    std::vector<mfxExtBuffer *> extensions_;
};

template <class Extension> mfxExtBuffer *with_header(Extension &extension, mfxU32 id)
{
    extension.Header = {id, sizeof extension};
    return &extension.Header;
}

} // namespace stateful::vpl
