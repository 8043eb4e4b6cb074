// What the client of an encoder sets: formats, intervals, crop and controls.
#include "core/controls.h"
#include "device/encoder.h"

namespace stateful {

std::vector<Codec> Encoder::capture_formats() const
{
    return backend_.supported_codecs(Direction::encode);
}

std::vector<PixelFormat> Encoder::output_formats() const
{
    const auto current = setup();
    if (!current)
        return {};
    // The others are converted.
    Capabilities offered = capabilities(current->codec);
    for (const PixelFormat format : all_formats())
        add_once(offered.formats, format);
    return offered.formats;
}

BytestreamFormat Encoder::capture_format() const
{
    const Lock lock = lock_state();
    return adjusted(setup_.codec, requested_buffer_size_);
}

BytestreamFormat Encoder::try_capture_format(const BytestreamFormat &format) const
{
    const Lock lock = lock_state();
    return adjusted(format.codec, format.buffer_size);
}

Result<BytestreamFormat> Encoder::set_capture_format(const BytestreamFormat &format)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_failure());
    if (has_buffers())
        return fail(Errc::busy, "Free the buffers of both queues before changing the coded format.");
    const Codec codec = format.codec;
    if (info_of(codec).profiles.empty())
        return fail(Errc::invalid, "There is no encoder for ", info_of(codec).title, ".");
    if (codec != setup_.codec) {
        setup_.constraints = {};
        if (setup_.settings == default_settings(setup_.codec))
            setup_.settings = default_settings(codec);
    }
    setup_.codec = codec;
    requested_buffer_size_ = format.buffer_size;
    return adjusted(codec, format.buffer_size);
}

BytestreamFormat Encoder::adjusted(Codec codec, size_t buffer_size) const
{
    constexpr size_t headers = 4096;
    const size_t usual = frame_bytes(setup_.source.pixels, setup_.crop.size) / 2 + headers;
    return {codec, setup_.crop.size, buffer_size > 0 ? std::min(buffer_size, limits::unit_bytes) : usual,
            setup_.source.colour};
}

SourceFormat Encoder::try_output_format(SourceFormat format)
{
    format.size = moved_into({0, 0, format.size}, limits::picture).size;
    return format;
}

Result<SourceFormat> Encoder::set_output_format(SourceFormat format)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    if (output_.count > 0)
        return fail(Errc::busy, "Free the OUTPUT buffers before changing the raw format.");
    format = try_output_format(format);
    setup_.source = format;
    setup_.crop = setup_.crop_bounds();
    return format;
}

Status Encoder::set_frame_rate(Side side, Fraction rate)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    if (side == Side::output)
        setup_.raw_rate = rate;
    setup_.coded_rate = rate;
    return {};
}

Result<Rect> Encoder::set_crop(Rect area)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    if (output_.waiting() > 0)
        return fail(Errc::busy, "Frames that were cropped otherwise are still queued.");
    return setup_.crop = moved_into(area, setup_.source.size);
}

Status Encoder::set_constraints(StreamConstraints constraints)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    setup_.constraints = std::move(constraints);
    return {};
}

Result<EncoderSetup> Encoder::setup() const
{
    const Lock lock = lock_state();
    RETURN_IF_FAILED(check_failure());
    return setup_;
}

std::shared_ptr<const Sequence> Encoder::sequence() const
{
    const Lock lock = lock_state();
    return sequence_;
}

Status Encoder::set_controls(const Settings &settings)
{
    Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_failure());
    RETURN_IF_FAILED(check_settings(setup_.codec, settings));
    if (engine_) {
        const auto next = configure_with(lock, settings);
        RETURN_IF_FAILED(next);
        EncoderConfig present = sequence_->config;
        present.settings = next->settings;
        present.may_nest_b_frames = next->may_nest_b_frames;
        if (present != *next || !engine_->can_follow(scaler_.scaled(next->settings)))
            return fail(Errc::busy, "This change needs a new sequence: drain and reset first.");
        settings_ = std::make_shared<const Settings>(next->settings);
    }
    setup_.settings = settings;
    return {};
}

Status Encoder::try_controls(const Settings &settings)
{
    Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_failure());
    return prepare_engine(lock, settings);
}

// For a client that keeps each frame's buffer until the frame is coded.
unsigned Encoder::buffers_needed(Side side) const
{
    return side == Side::output ? setup_.settings.b_frames + setup_.settings.rc_lookahead + 1 : 1;
}

size_t Encoder::buffer_size(Side side) const
{
    return side == Side::output ? frame_bytes(setup_.source.pixels, setup_.source.size)
                                : adjusted(setup_.codec, requested_buffer_size_).buffer_size;
}

Status Encoder::check_reconfigurable() const
{
    RETURN_IF_FAILED(check_failure());
    if (!states_.is(State::initialization, State::reset))
        return fail(Errc::busy, "This change needs a new sequence: drain and reset first.");
    return {};
}

Result<EncoderConfig> Encoder::configure_with(Lock &lock, const Settings &settings)
{
    EncoderSetup setup = setup_;
    setup.settings = settings;
    auto config = unlocked(lock, [&] { return configure(setup, capabilities(setup.codec)); });
    // Another engine must not reorder more deeply than the stream has done: an MP4 file would lose its end.
    if (config && settings.b_frames > 1 && settings.b_frames <= flat_b_frames_)
        config->may_nest_b_frames = false;
    return config;
}

Status Encoder::prepare_engine(Lock &lock, const Settings &settings)
{
    const auto config = configure_with(lock, settings);
    RETURN_IF_FAILED(config);
    if (prepared_.engine && prepared_.config == *config)
        return {};
    return unlocked(lock, [&]() -> Status {
        prepared_.engine.reset();
        auto engine = backend_.open_encoder(*config);
        RETURN_IF_FAILED(engine);
        prepared_ = {*config, std::move(*engine)};
        return {};
    });
}

} // namespace stateful
