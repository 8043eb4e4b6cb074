// Seeded random calls, legal and illegal, on the encoder.
#include "model.h"

using namespace model;

namespace {

using State = EncoderState;

// The specification's diagram, in its order.
constexpr Arrow<State> diagram[] = {
    {State::initialization, State::encoding, on_output | on_capture},
    {State::encoding, State::drain, stop, work},
    {State::encoding, State::reset, off_capture},
    {State::encoding, State::stopped, off_output},
    {State::drain, State::stopped, dequeue | off_output},
    {State::drain, State::reset, off_capture},
    {State::reset, State::encoding, on_capture, on_output},
    {State::reset, State::initialization, free_output, capture_buffers},
    {State::stopped, State::encoding, start | on_output},
    {State::stopped, State::reset, off_capture},
};

class EncoderModel final : public Model<Encoder, EncoderScript, EncodedFrame> {
public:
    EncoderModel(unsigned seed, Coverage<State> &taken) : Model(seed, diagram, taken)
    {
        value_of(device_.set_output_format(source));
    }

private:
    void own_call() override
    {
        const unsigned pick = below(100);
        if (pick < 20)
            send_stop(Command::stop);
        else if (pick < 30)
            send_stop(Command::stop_at_gop_end);
        else if (pick < 50)
            send_start();
        else if (pick < 70)
            send_pause(chance(25) ? Command::pause : Command::resume);
        else if (pick < 80)
            set_formats();
        else
            set_controls();
    }

    void set_going() override
    {
        if (output_.count == 0 && capture_.count == 0)
            set_formats();
        for (const Side side : both_sides()) {
            if (queue(side).count == 0)
                request_buffers(side, 4);
            stream_on(side);
        }
        if (state_ == State::stopped)
            send_start();
    }

    Status queue_input(InputId id) override
    {
        if (chance(1))
            backend_.fails_at = id;
        return device_.queue_output(frame(id, chance(5)));
    }

    InputId input_of(const EncodedFrame &frame) override
    {
        require(dequeued_.insert(frame.coded.id).second, "each frame once");
        require(!std::exchange(stream_is_new_, false) || frame.coded.type == FrameType::key,
                "a keyframe first");
        require(!drain_ || stops_at_gop_end_ || frame.coded.id < drain_, "a drain that stops at its STOP");
        return frame.coded.id;
    }

    void after_call() override
    {
        if (state_ == State::drain && stops_at_gop_end_ && !drain_)
            drain_ = gop_stop_;
        if (state_ == State::encoding) {
            past_last_ = false;
            drain_.reset();
            cut_short_ = false;
        }
    }

    void before_stream_off(Side side) override
    {
        cut_short_ = drain_.has_value();
        stops_at_gop_end_ &= drain_.has_value();
        if (side == Side::output)
            return;
        drain_.reset();
        past_last_ = false;
        stream_is_new_ = true;
    }

    bool may_outlast_drain(InputId) const override { return cut_short_; }

    void send_stop(Command command)
    {
        const bool encoding = state_ == State::encoding;
        if (encoding && !failed()) {
            stops_at_gop_end_ = command == Command::stop_at_gop_end;
            gop_stop_ = next_id_;
        }
        const auto begun = expect(error_if(state_ == State::drain, Errc::busy), stop,
                                  text("stop", int(command)), [&] { return device_.command(command); });
        require(!begun || *begun == encoding, "a drain if, and only if, it is encoding");
        if (begun && *begun && command == Command::stop)
            begin_drain();
    }

    void send_start()
    {
        const bool starts = state_ == State::stopped && output_.streaming;
        const auto started = expect(error_if(state_ == State::drain, Errc::busy), start, "start",
                                    [&] { return device_.command(Command::start); });
        require(!started || *started == starts, "a start if, and only if, it is stopped");
    }

    void send_pause(Command command)
    {
        const auto error = error_if(state_ != State::encoding && state_ != State::drain, Errc::not_permitted);
        (void)expect(error, other, "try", [&] { return device_.try_command(command); });
        (void)expect(error, other, text("pause", int(command)), [&] { return device_.command(command); });
    }

    void set_formats()
    {
        const bool small = chance(10);
        if (!expect(error_if(output_.count + capture_.count > 0, Errc::busy), other, "s_fmt1", [&] {
                return device_.set_capture_format({.codec = Codec::h264, .buffer_size = small ? 50u : 0u});
            }))
            return;
        value_of(device_.set_output_format(source));
    }

    void set_controls()
    {
        const Settings settings{.bitrate = 100 + below(100), .gop_size = 1 + below(8), .b_frames = below(3)};
        const bool is_open = state_ != State::initialization && state_ != State::reset;
        const auto error = error_if(is_open && settings.b_frames != b_frames_, Errc::busy);
        if (expect(error, other, "controls", [&] { return device_.set_controls(settings); }))
            b_frames_ = settings.b_frames;
    }

    std::set<InputId> dequeued_;
    unsigned b_frames_ = 0;
    InputId gop_stop_ = 0;
    bool stream_is_new_ = true, stops_at_gop_end_ = false;
    bool cut_short_ = false; // STREAMOFF has ended the drain, and its LAST is still owed.
};

} // namespace

TEST(the_encoders_table_is_the_diagram)
{
    check_table<State>(encoder_transitions, diagram);
}

TEST(random_calls_keep_the_encoder_to_the_specification_and_take_every_arrow)
{
    Coverage<State> taken;
    for (unsigned seed = 0; seed < seeds(); seed++)
        EncoderModel(seed, taken).run(calls_per_seed);
    check_coverage<State>(taken, diagram);
}
