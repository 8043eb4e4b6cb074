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

Status Encoder::set_capture_format(Codec codec, size_t buffer_size)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_failure());
    if (has_buffers())
        return fail(Errc::busy, "Free the buffers of both queues before changing the coded format.");
    if (info_of(codec).profiles.empty())
        return fail(Errc::invalid, "There is no encoder for ", info_of(codec).title, ".");
    setup_ = {.codec = codec, .settings = default_settings(codec)};
    requested_buffer_size_ = buffer_size;
    return {};
}

Result<SourceFormat> Encoder::set_output_format(SourceFormat format)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    if (output_.count > 0)
        return fail(Errc::busy, "Free the OUTPUT buffers before changing the raw format.");
    format.size = moved_into({0, 0, format.size}, limits::picture).size;
    setup_->source = format;
    setup_->crop = {0, 0, format.size};
    return format;
}

Status Encoder::set_frame_rate(Side side, Fraction rate)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    if (side == Side::output)
        setup_->raw_rate = rate;
    setup_->coded_rate = rate;
    return {};
}

Result<Rect> Encoder::set_crop(Rect area)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    RETURN_IF_FAILED(check_format(Side::output));
    if (output_.waiting() > 0)
        return fail(Errc::busy, "Frames that were cropped otherwise are still queued.");
    return setup_->crop = moved_into(area, setup_->source.size);
}

Status Encoder::set_constraints(StreamConstraints constraints)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_reconfigurable());
    setup_->constraints = std::move(constraints);
    return {};
}

Result<EncoderSetup> Encoder::setup() const
{
    const Lock lock = lock_state();
    RETURN_IF_FAILED(check_failure());
    RETURN_IF_FAILED(check_format(Side::capture));
    return *setup_;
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
    RETURN_IF_FAILED(check_format(Side::capture));
    RETURN_IF_FAILED(check_settings(setup_->codec, settings));
    if (engine_) {
        const auto next = configure_with(lock, settings);
        RETURN_IF_FAILED(next);
        EncoderConfig present = sequence_->config;
        present.settings = next->settings;
        present.may_nest_b_frames = next->may_nest_b_frames;
        if (present != *next || !engine_->can_follow(next->settings))
            return fail(Errc::busy, "This change needs a new sequence: drain and reset first.");
        settings_ = std::make_shared<const Settings>(next->settings);
    }
    setup_->settings = settings;
    return {};
}

Status Encoder::try_controls(const Settings &settings)
{
    Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_failure());
    RETURN_IF_FAILED(check_format(Side::output));
    return prepare_engine(lock, settings);
}

size_t Encoder::capture_buffer_size() const
{
    if (requested_buffer_size_ > 0)
        return requested_buffer_size_;
    constexpr size_t headers = 4096;
    return frame_bytes(setup_->source.pixels, setup_->crop.size) / 2 + headers;
}

Status Encoder::check_format(Side side) const
{
    if (!setup_)
        return fail(Errc::invalid, "Set the coded format on CAPTURE first.");
    if (side == Side::output && setup_->source.size.empty())
        return fail(Errc::invalid, "Set the raw format on OUTPUT first.");
    return {};
}

Status Encoder::check_reconfigurable() const
{
    RETURN_IF_FAILED(check_failure());
    if (!states_.is(State::initialization, State::reset))
        return fail(Errc::busy, "This change needs a new sequence: drain and reset first.");
    return check_format(Side::capture);
}

Result<EncoderConfig> Encoder::configure_with(Lock &lock, const Settings &settings)
{
    EncoderSetup setup = *setup_;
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
