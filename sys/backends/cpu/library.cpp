#include "backends/cpu/library.h"

#include "convert/cpu_converter.h"
#include "core/controls.h"
#include "core/lists.h"
#include "core/log.h"
#include "interop/video_info.h"

#include <map>
#include <utility>

namespace stateful::cpu {
namespace {

using enum PixelFormat;
constexpr PixelFormat candidates[] = {nv12,    i420,    i420_10, i420_12, y42b,
                                      i422_10, i422_12, y444,    y444_10, y444_12};

std::vector<PixelFormat> formats_of(const Library &library, std::optional<Sampling> sampling = {})
{
    std::vector<PixelFormat> formats;
    for (const PixelFormat format : candidates)
        if ((!sampling || info_of(format).sampling == sampling) && library.takes(format))
            formats.push_back(format);
    return formats;
}

Result<std::shared_ptr<const Plan>> make_plan(const Library &library, const EncoderConfig &config)
{
    Plan plan{config};
    if (!library.min_size.fits_in(config.size) || !config.size.fits_in(library.max_size))
        return plan.refuse("cannot code a size of ", config.size, "; it takes ", library.min_size, " to ",
                           library.max_size);
    if (config.field_order != FieldOrder::progressive && config.codec != Codec::h264)
        return plan.refuse("takes only progressive frames, and these are interlaced: deinterlace them first");
    const auto formats = formats_of(library, config.sampling);
    if (formats.empty())
        return plan.refuse("cannot code ", config.sampling, "; 4:2:0 8-bit is always possible");
    plan.pixels = contains(formats, config.source_pixels) ? config.source_pixels : formats.back();
    if (Settings &settings = plan.config.settings; settings.tune == Tune::file)
        settings.target_usage -= std::min(library.usage_steps_for_files, settings.target_usage - 1);
    RETURN_IF_FAILED(library.plan(plan));
    return std::make_shared<const Plan>(std::move(plan));
}

class Encoder final : public EncoderEngine {
public:
    Encoder(const Library &library, EncoderConfig config, std::shared_ptr<const Plan> plan,
            Counters &counters)
        : library_(library), config_(std::move(config)), plan_(std::move(plan)), counters_(counters),
          converter_(counters)
    {
    }

    Status open()
    {
        LOG(info, cpu, "opening ", library_.name, " for ", config_.size, ' ', info_of(plan_->pixels).name,
            " with a VBV of ", plan_->vbv.size, " kbit at ", plan_->vbv.rate, " kbit/s; ",
            describe_settings(config_.codec, plan_->config.settings));
        return library_.open(plan_).map([this](auto session) { session_ = std::move(session); });
    }

    EncoderTraits traits() const override { return plan_->traits; }
    bool has_room() const override { return out_.empty() && !draining_; }
    bool kept_references() const override { return kept_references_; }

    bool can_follow(const Settings &next) const override
    {
        const auto plan = plan_for(next);
        return plan && plan_->can_follow(**plan);
    }

    Status submit(RawFrame raw) override
    {
        if (raw.settings && *raw.settings != config_.settings) {
            auto plan = plan_for(*raw.settings);
            RETURN_IF_FAILED(plan);
            plan_ = std::move(*plan);
            config_.settings = *raw.settings;
        }
        if (!session_)
            RETURN_IF_FAILED(open());
        if (raw.lost && !plan_->recovers)
            LOG(info, cpu, library_.name, " answers a loss with a keyframe under these settings");
        raw.keyframe |= std::exchange(is_new_, false) || (raw.lost && !plan_->recovers);

        const auto planes = planes_of(raw.picture);
        RETURN_IF_FAILED(planes);
        held_[raw.id] = plan_->config.settings.max_frame_size;
        const Frame frame{raw, planes->planes, plan_};
        return session_->encode(&frame, out_);
    }

    Status drain() override
    {
        // The libraries give up the frames that they hold only at the end of the stream.
        kept_references_ = session_ && held_.empty();
        draining_ = true;
        return {};
    }

    Result<Step> receive() override
    {
        if (draining_ && out_.empty() && !held_.empty()) {
            RETURN_IF_FAILED(session_->encode(nullptr, out_));
            if (out_.empty())
                return fail(Errc::io, library_.name, " lost ", held_.size(), " frames.");
        }
        if (!out_.empty())
            return take();
        if (!std::exchange(draining_, false))
            return Idle::needs_input;
        if (!kept_references_) {
            LOG(debug, cpu, "closing ", library_.name,
                " after a drain; the next frame starts a new sequence");
            session_.reset();
            is_new_ = true;
        }
        return Idle::drained;
    }

private:
    Result<std::shared_ptr<const Plan>> plan_for(const Settings &settings) const
    {
        EncoderConfig config = config_;
        config.settings = settings;
        if (!plan_->level.empty())
            config.level = plan_->level;
        return make_plan(library_, config);
    }

    // Converts the picture, unless the library can read it as it is.
    Result<Mapping> planes_of(Picture &picture)
    {
        const Conversion conversion{{plan_->pixels, config_.size, {0, 0, config_.size}},
                                    config_.source_colour,
                                    config_.colour,
                                    config_.field_order != FieldOrder::progressive};
        const auto visible = [&](Mapping mapping) {
            mapping.planes = interop::planes_at(mapping.planes, plan_->pixels, picture.format.visible);
            return mapping;
        };
        if (!convert::changes_pixels(picture.format, conversion)) {
            auto mapping = picture.storage->map();
            counters_.copies += picture.format.on_gpu ? 1 : 0;
            if (!mapping || plan_->pixels == nv12 || mapping->planes[1].stride == mapping->planes[2].stride)
                return mapping.map(visible);
        }
        auto converted = converter_.convert(picture, conversion);
        RETURN_IF_FAILED(converted);
        picture = std::move(*converted);
        return picture.storage->map().map(visible);
    }

    Result<Step> take()
    {
        Encoded encoded = std::move(out_.front());
        out_.pop_front();
        const auto limit = held_.extract(encoded.id);
        if (!limit)
            return fail(Errc::io, library_.name, " gave a frame that it was never given.");
        encoded.oversized = limit.mapped() != 0 && encoded.data.size() > limit.mapped();
        return encoded;
    }

    const Library &library_;
    EncoderConfig config_; // As it was asked for, with the settings of the latest frame.
    std::shared_ptr<const Plan> plan_;
    Counters &counters_;
    convert::CpuConverter converter_;
    std::unique_ptr<Session> session_;

    std::map<InputId, unsigned> held_; // With the max-frame-size of each.
    std::deque<Encoded> out_;
    bool is_new_ = true, draining_ = false, kept_references_ = true;
};

class CpuBackend final : public Backend {
public:
    CpuBackend(std::vector<const Library *> libraries, Counters &counters)
        : libraries_(std::move(libraries)), counters_(counters)
    {
    }

    Capabilities capabilities(Direction direction, Codec codec) override
    {
        const Library *library = library_for(codec);
        if (!library || direction != Direction::encode)
            return {};
        Capabilities can{{}, formats_of(*library), library->min_size, library->max_size};
        for (const Profile &profile : info_of(codec).profiles)
            if (!formats_of(*library, profile.sampling).empty())
                can.profiles.emplace_back(profile.name);
        return can;
    }

    Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config) override
    {
        const Library *library = library_for(config.codec);
        if (!library)
            return Backend::open_encoder(config);
        auto plan = make_plan(*library, config);
        RETURN_IF_FAILED(plan);
        auto encoder = std::make_unique<Encoder>(*library, config, std::move(*plan), counters_);
        RETURN_IF_FAILED(encoder->open());
        return encoder;
    }

private:
    const Library *library_for(Codec codec) const
    {
        const auto found = std::ranges::find(libraries_, codec, &Library::codec);
        return found == libraries_.end() ? nullptr : *found;
    }

    std::vector<const Library *> libraries_;
    Counters &counters_;
};

} // namespace

Bytes copy_of(ByteSpan bytes)
{
    std::vector<uint8_t> copy;
    copy.reserve(bytes.size() + Bytes::padding);
    copy.assign(bytes.begin(), bytes.end());
    return Bytes::padded(std::move(copy));
}

std::unique_ptr<Backend> make_backend(const BackendContext &context, std::vector<const Library *> libraries)
{
    return std::make_unique<CpuBackend>(std::move(libraries), *context.counters);
}

} // namespace stateful::cpu
