#include "backends/vpl/encode_parameters.h"

#include "core/aspect_ratio.h"
#include "core/levels.h"

#include <algorithm>

namespace stateful::vpl {
namespace {

constexpr mfxU16 endless_gop = 0xffff;

mfxU16 picture_structure(FieldOrder order)
{
    if (order == FieldOrder::progressive)
        return MFX_PICSTRUCT_PROGRESSIVE;
    return order == FieldOrder::top_first ? MFX_PICSTRUCT_FIELD_TFF : MFX_PICSTRUCT_FIELD_BFF;
}

} // namespace

EncodeParameters::EncodeParameters(const EncoderConfig &config, const EncodePath &path)
    : codec_(config.codec), level_is_fixed_(!config.level.empty()),
      qp_offset_(codec_ == Codec::h265 ? 6 * (config.sampling.depth - 8) : 0),
      has_tiles_(config.settings.tile_columns != 0 || config.settings.tile_rows != 0),
      has_layers_(config.settings.layers() > 1)
{
    const Settings &settings = config.settings;
    video_.IOPattern = MFX_IOPATTERN_IN_VIDEO_MEMORY;
    // With any more depth, the runtime holds a frame back until the next comes.
    video_.AsyncDepth = settings.depth();
    video_.mfx.CodecId = gpu_codec(codec_).id;
    video_.mfx.CodecProfile = path.profile->id;
    describe_pictures(config, path.pixels);
    if (codec_ == Codec::jpeg) {
        video_.mfx.Interleaved = MFX_SCANTYPE_INTERLEAVED;
        video_.mfx.Quality = settings.quality;
        return;
    }

    video_.mfx.LowPower = path.low_power;
    video_.mfx.CodecLevel = level_number(codec_, config.level);
    video_.mfx.RateControlMethod = mfxU16(settings.rate_control);
    vp9_.WriteIVFHeaders = av1_.WriteIVFHeaders = MFX_CODINGOPTION_OFF;
    describe_colour(config.colour);
    if (config.chroma_site != ChromaSite::unknown) {
        siting_.ChromaLocInfoPresentFlag = 1;
        siting_.ChromaSampleLocTypeTopField = siting_.ChromaSampleLocTypeBottomField =
            int(config.chroma_site) - int(ChromaSite::left);
    }
    set_structure(settings);
    set_layers(settings);
    keep_old_references(config);
    if (path.looks_ahead) {
        options2_.LookAheadDepth = settings.rc_lookahead;
        tools_.emplace();
    }
    set_quantisers(settings);
    if (settings.has_bitrate())
        set_first_rates(settings);
}

void EncodeParameters::describe_pictures(const EncoderConfig &config, PixelFormat pixels)
{
    mfxFrameInfo &info = video_.mfx.FrameInfo;
    describe_pixels(info, pixels);
    info.PicStruct = picture_structure(config.field_order);
    info.Width = round_up(config.size.width, 16);
    info.Height = round_up(config.size.height, config.field_order == FieldOrder::progressive ? 16 : 32);
    av1_size_.FrameWidth = vp9_.FrameWidth = info.CropW = config.size.width;
    av1_size_.FrameHeight = vp9_.FrameHeight = info.CropH = config.size.height;
    info.FrameRateExtN = config.frame_rate.numerator;
    info.FrameRateExtD = config.frame_rate.denominator;
    if (config.pixel_aspect.known() && has_nal_units(codec_)) {
        const Fraction aspect = within_16_bits(config.pixel_aspect);
        info.AspectRatioW = aspect.numerator;
        info.AspectRatioH = aspect.denominator;
    }
}

void EncodeParameters::describe_colour(Colour colour)
{
    constexpr mfxU16 unspecified_video_format = 5;
    signal_.VideoFormat = unspecified_video_format;
    signal_.VideoFullRange = colour.range == Range::full;
    signal_.ColourDescriptionPresent = colour != Colour{.range = colour.range};
    signal_.ColourPrimaries = colour.primaries;
    signal_.TransferCharacteristics = colour.transfer;
    signal_.MatrixCoefficients = colour.matrix;
}

void EncodeParameters::set_structure(const Settings &settings)
{
    mfxInfoMFX &mfx = video_.mfx;
    mfx.TargetUsage = settings.target_usage;
    mfx.GopPicSize = endless_gop; // The device asks for every keyframe.
    mfx.GopOptFlag = MFX_GOP_CLOSED;
    mfx.IdrInterval = codec_ == Codec::h265; // Every intra picture, as each codec counts.
    mfx.GopRefDist = settings.b_frames + 1;
    mfx.NumRefFrame = settings.ref_frames;
    // The H.264 encoder refuses more slices than rows, where the others adjust them.
    mfx.NumSlice = std::min<unsigned>(settings.num_slices, mfx.FrameInfo.Height / 16);
    if (has_tiles_) {
        hevc_tiles_.NumTileColumns = vp9_.NumTileColumns = av1_tiles_.NumTileColumns = settings.tile_columns;
        hevc_tiles_.NumTileRows = vp9_.NumTileRows = av1_tiles_.NumTileRows = settings.tile_rows;
    }
    if (!has_nal_units(codec_))
        return;

    options2_.MaxSliceSize = settings.max_slice_size;
    if (settings.tune == Tune::screen)
        options3_.ContentInfo = MFX_CONTENT_NON_VIDEO_SCREEN;
    options2_.AdaptiveI = MFX_CODINGOPTION_OFF;
    options2_.RepeatPPS = MFX_CODINGOPTION_OFF;
    // MPEG-TS needs them, and with temporal layers the runtime would leave them out.
    if (codec_ == Codec::h264)
        options_.AUDelimiter = MFX_CODINGOPTION_ON;
    if (settings.disable_hrd_conformance)
        options_.NalHrdConformance = options_.VuiNalHrdParameters = MFX_CODINGOPTION_OFF;
    if (settings.intra_refresh) {
        options2_.IntRefType = MFX_REFRESH_VERTICAL;
        options3_.IntRefCycleDist = options2_.IntRefCycleSize =
            std::min<unsigned>(settings.gop_size, endless_gop - 1);
        options_.RecoveryPointSEI = MFX_CODINGOPTION_ON;
    }
}

// Their bitrates are set with the others.
void EncodeParameters::set_layers(const Settings &settings)
{
    av1_layers_.NumLayers = settings.layers();
    for (unsigned i = 0; i < settings.layers(); i++)
        nal_layers_.Layer[i].Scale = vp9_layers_.Layer[i].FrameRateScale = av1_layer_list_[i].FrameRateScale =
            1 << i;
}

// The older the references, the later a loss may be reported. This many never raise the level past 4.1.
void EncodeParameters::keep_old_references(const EncoderConfig &config)
{
    const Settings &settings = config.settings;
    if (!has_nal_units(codec_) || !settings.low_latency || has_layers_ || settings.intra_refresh ||
        config.field_order != FieldOrder::progressive)
        return;
    constexpr unsigned h264_most = 8, h265_most = 5;
    const unsigned level = level_number(codec_, level_is_fixed_ ? config.level : "4.1");
    if (settings.ref_frames == 0)
        video_.mfx.NumRefFrame =
            codec_ == Codec::h265 ? h265_most : std::min(h264_dpb_frames(level, config.size), h264_most);
    // A pyramid would keep other frames than the latest.
    options3_.PRefType = MFX_P_REF_SIMPLE;
}

unsigned EncodeParameters::reference_window() const
{
    const bool slides = has_nal_units(codec_) && video_.mfx.GopRefDist <= 1 && !has_layers_ &&
                        options2_.IntRefType == MFX_REFRESH_NO && options3_.PRefType != MFX_P_REF_PYRAMID &&
                        video_.mfx.FrameInfo.PicStruct == MFX_PICSTRUCT_PROGRESSIVE;
    return slides ? std::min<unsigned>(video_.mfx.NumRefFrame, 16) : 0;
}

unsigned EncodeParameters::layers() const
{
    const auto has = [&](unsigned i) {
        return codec_ == Codec::av1   ? i < av1_layers_.NumLayers
               : codec_ == Codec::vp9 ? vp9_layers_.Layer[i].FrameRateScale != 0
                                      : nal_layers_.Layer[i].Scale != 0;
    };
    return has(2) ? 3 : has(1) ? 2 : 1;
}

mfxVideoParam *EncodeParameters::linked()
{
    extensions_.clear();
    const auto add = [&](auto &extension, mfxU32 id, std::initializer_list<Codec> codecs) {
        if (std::ranges::count(codecs, codec_))
            extensions_.push_back(with_header(extension, id));
    };
    using enum Codec;
    add(options_, MFX_EXTBUFF_CODING_OPTION, {h264, h265});
    add(options2_, MFX_EXTBUFF_CODING_OPTION2, {h264, h265, av1});
    add(options3_, MFX_EXTBUFF_CODING_OPTION3, {h264, h265});
    add(signal_, MFX_EXTBUFF_VIDEO_SIGNAL_INFO, {h264, h265, av1});
    if (siting_.ChromaLocInfoPresentFlag)
        add(siting_, MFX_EXTBUFF_CHROMA_LOC_INFO, {h264, h265});
    add(vp9_, MFX_EXTBUFF_VP9_PARAM, {vp9});
    add(av1_, MFX_EXTBUFF_AV1_BITSTREAM_PARAM, {av1});
    add(av1_size_, MFX_EXTBUFF_AV1_RESOLUTION_PARAM, {av1});
    if (has_tiles_) {
        add(hevc_tiles_, MFX_EXTBUFF_HEVC_TILES, {h265});
        add(av1_tiles_, MFX_EXTBUFF_AV1_TILE_PARAM, {av1});
    }
    if (has_layers_) {
        av1_layers_.Layers = av1_layer_list_.get();
        add(nal_layers_, MFX_EXTBUFF_AVC_TEMPORAL_LAYERS, {h264, h265});
        add(vp9_layers_, MFX_EXTBUFF_VP9_TEMPORAL_LAYERS, {vp9});
        add(av1_layers_, MFX_EXTBUFF_UNIVERSAL_TEMPORAL_LAYERS, {av1});
    }
    if (tools_)
        extensions_.push_back(with_header(*tools_, EncToolsConfig::id));

    video_.ExtParam = extensions_.empty() ? nullptr : extensions_.data();
    video_.NumExtParam = extensions_.size();
    return &video_;
}

mfxVideoParam *EncodeParameters::linked_for_reset()
{
    linked();
    if (has_nal_units(codec_)) {
        reset_.StartNewSequence = MFX_CODINGOPTION_OFF;
        extensions_.push_back(with_header(reset_, MFX_EXTBUFF_ENCODER_RESET_OPTION));
        video_.ExtParam = extensions_.data();
        video_.NumExtParam++;
    }
    return &video_;
}

Settings EncodeParameters::settings(Settings asked) const
{
    const mfxInfoMFX &mfx = video_.mfx;
    if (codec_ == Codec::jpeg) {
        asked.quality = mfx.Quality;
        return asked;
    }
    const bool is_nal = has_nal_units(codec_);
    const auto qp = [&](unsigned value) { return value > qp_offset_ ? value - qp_offset_ : 0; };
    // What was lost to the multiplier, or to whole kilobytes, is no adjustment.
    const auto take = [&](unsigned &setting, mfxU16 field, unsigned unit) {
        if (setting / scaled(unit) != field)
            setting = scaled(field) * unit;
    };
    asked.rate_control = RateControl(mfx.RateControlMethod);
    if (asked.has_bitrate()) {
        take(asked.bitrate, mfx.TargetKbps, 1);
        if (asked.rate_control != RateControl::cbr)
            take(asked.max_bitrate, mfx.MaxKbps, 1);
        take(asked.cpb_size, mfx.BufferSizeInKB, 8);
    }
    if (asked.rate_control == RateControl::cqp) {
        asked.qp_i = qp(mfx.QPI);
        asked.qp_p = qp(mfx.QPP);
        asked.qp_b = mfx.GopRefDist > 1 ? qp(mfx.QPB) : asked.qp_b;
    } else {
        asked.min_qp = is_nal ? qp(options2_.MinQPI) : 0;
        asked.max_qp = is_nal ? qp(options2_.MaxQPI) : 0;
    }
    if (asked.rate_control == RateControl::icq)
        asked.icq_quality = mfx.ICQQuality;
    if (asked.rate_control == RateControl::qvbr)
        asked.qvbr_quality = options3_.QVBRQuality;
    asked.max_frame_size = is_nal ? options2_.MaxFrameSize : 0;
    asked.rc_lookahead = tools_ ? options2_.LookAheadDepth : 0;
    asked.intra_refresh = is_nal && options2_.IntRefType != MFX_REFRESH_NO && options2_.IntRefCycleSize != 0;
    asked.b_frames = std::max<unsigned>(mfx.GopRefDist, 1) - 1;
    asked.ref_frames = mfx.NumRefFrame;
    asked.num_slices = is_nal ? mfx.NumSlice : 1;
    asked.max_slice_size = options2_.MaxSliceSize;
    const auto take_tiles = [&](const auto &tiles) {
        asked.tile_columns = tiles.NumTileColumns;
        asked.tile_rows = tiles.NumTileRows;
    };
    codec_ == Codec::h265  ? take_tiles(hevc_tiles_)
    : codec_ == Codec::vp9 ? take_tiles(vp9_)
                           : take_tiles(av1_tiles_);
    asked.scalability_mode = ScalabilityMode(layers());
    asked.target_usage = mfx.TargetUsage;
    asked.async_depth = video_.AsyncDepth;
    return asked;
}

std::ostream &operator<<(std::ostream &out, const EncodeParameters &parameters)
{
    const mfxInfoMFX &mfx = parameters.video_.mfx;
    out << Size{mfx.FrameInfo.Width, mfx.FrameInfo.Height} << " AsyncDepth=" << parameters.video_.AsyncDepth;
    if (parameters.codec_ == Codec::jpeg)
        return out << " Quality=" << mfx.Quality;
    out << " CodecProfile=" << mfx.CodecProfile << " CodecLevel=" << mfx.CodecLevel
        << " LowPower=" << mfx.LowPower << " TargetUsage=" << mfx.TargetUsage
        << " GopRefDist=" << mfx.GopRefDist << " NumRefFrame=" << mfx.NumRefFrame
        << " NumSlice=" << mfx.NumSlice << " layers=" << parameters.layers()
        << " LookAheadDepth=" << parameters.options2_.LookAheadDepth
        << " RateControlMethod=" << mfx.RateControlMethod;
    if (mfx.RateControlMethod == MFX_RATECONTROL_CQP)
        return out << " QPI=" << mfx.QPI << " QPP=" << mfx.QPP << " QPB=" << mfx.QPB;
    if (mfx.RateControlMethod == MFX_RATECONTROL_ICQ)
        return out << " ICQQuality=" << mfx.ICQQuality;
    return out << " TargetKbps=" << parameters.scaled(mfx.TargetKbps)
               << " MaxKbps=" << parameters.scaled(mfx.MaxKbps)
               << " BufferSizeInKB=" << parameters.scaled(mfx.BufferSizeInKB);
}

std::string EncodeParameters::level() const
{
    return level_name(codec_, video_.mfx.CodecLevel & ~MFX_TIER_HEVC_HIGH);
}

} // namespace stateful::vpl
