#include "hesitant_engine.h"
#include "script.h"

namespace script {
namespace {

struct Blank final : Storage {
    Result<Mapping> map() const override { return Mapping{}; }
};

// It makes B-frames as asked, and has to be asked twice for everything.
class ScriptedEngine final : public HesitantEngine<EncoderEngine> {
public:
    ScriptedEngine(EncoderScript &script, EncoderConfig config) : script_(script), config_(std::move(config))
    {
        script_.engines++;
    }
    ~ScriptedEngine() override { script_.engines--; }

    EncoderTraits traits() const override
    {
        return {.reordering = config_.settings.b_frames > 0, .delay = config_.settings.b_frames};
    }
    bool kept_references() const override { return true; }
    bool has_room() const override { return !draining_ && ready_.size() < 2; }

    bool can_follow(const Settings &next) const override
    {
        Settings followed = config_.settings;
        followed.bitrate = next.bitrate;
        followed.gop_size = next.gop_size;
        return followed == next;
    }

    Status submit(RawFrame frame) override
    {
        CHECK(has_room() && !lost_);
        CHECK(frame.settings && can_follow(*frame.settings));
        CHECK_EQ(frame.picture.format.visible.size, config_.size);
        CHECK(std::exchange(started_, true) || frame.keyframe);
        lost_ = frame.id == script_.fails_at;
        if (lost_)
            return fail(Errc::io, "The engine is lost.");

        if (frame.keyframe) {
            code_held();
            code(frame.id, FrameType::key);
        } else {
            held_.push_back(frame.id);
            if (held_.size() > config_.settings.b_frames)
                code_held();
        }
        script_.submitted.push_back(std::move(frame));
        return {};
    }

    Status drain() override
    {
        CHECK(has_room() && !lost_);
        draining_ = true;
        code_held();
        return {};
    }

private:
    void code(InputId id, FrameType type)
    {
        ready_.push_back({id, Bytes::padded(std::vector<uint8_t>(script_.coded_size)), type});
    }

    void code_held()
    {
        if (held_.empty())
            return;
        code(held_.back(), FrameType::predicted);
        held_.pop_back();
        for (const InputId id : std::exchange(held_, {}))
            code(id, FrameType::bidirectional);
    }

    EncoderScript &script_;
    EncoderConfig config_;
    Ids held_;
    bool started_ = false;
};

} // namespace

Capabilities EncoderScript::capabilities(Direction, Codec codec)
{
    return codec == Codec::h264 ? Capabilities{{"high", "main"}, {PixelFormat::i420}} : Capabilities{};
}

Result<std::unique_ptr<EncoderEngine>> EncoderScript::open_encoder(const EncoderConfig &config)
{
    if (config.settings.ref_frames == 16)
        return fail(Errc::unsupported, "ref-frames is too high.");
    opened.push_back(config);
    return std::make_unique<ScriptedEngine>(*this, config);
}

RawFrame frame(InputId id, bool keyframe)
{
    const RawFormat format{source.pixels, source.size, {0, 0, source.size}};
    return {.id = id, .picture = {format, std::make_shared<Blank>()}, .keyframe = keyframe};
}

Encoding::Encoding() : EncoderClient(backend)
{
    value_of(device.set_capture_format({Codec::h264}));
    value_of(device.set_output_format(source));
}

Encoding::Encoding(const Settings &settings) : Encoding()
{
    value_of(device.set_controls(settings));
    start();
}

void Encoding::queue_next(unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        queue(frame(next_id++));
}

Last Encoding::encode(unsigned count)
{
    queue_next(count);
    return collect();
}

} // namespace script
