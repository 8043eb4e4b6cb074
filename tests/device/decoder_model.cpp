// Seeded random calls, legal and illegal, on the decoder.
#include "model.h"

using namespace model;

namespace {

using State = DecoderState;

// The specification's diagram, in its order.
constexpr Arrow<State> diagram[] = {
    {State::initialization, State::capture_setup, work, on_output | on_capture},
    {State::capture_setup, State::stopped, capture_buffers, start | on_output | on_capture | off_output},
    {State::decoding, State::resolution_change, work, on_output},
    {State::decoding, State::drain, stop, start | on_capture},
    {State::decoding, State::end_of_stream, work},
    {State::decoding, State::seek, off_output},
    {State::decoding, State::stopped, off_capture, on_output},
    {State::resolution_change, State::capture_setup, dequeue | off_capture, start},
    {State::resolution_change, State::seek, off_output},
    {State::end_of_stream, State::drain, work},
    {State::drain, State::stopped, dequeue | off_capture},
    {State::drain, State::seek, off_output},
    {State::seek, State::decoding, on_output},
    {State::seek, State::initialization, free_output},
    {State::stopped, State::decoding, start | on_capture, on_output},
    {State::stopped, State::seek, off_output},
};

class DecoderModel final : public Model<Decoder, DecoderScript, DecodedFrame> {
public:
    DecoderModel(unsigned seed, Coverage<State> &taken) : Model(seed, diagram, taken)
    {
        value_of(device_.subscribe(Event::source_change));
    }

private:
    void own_call() override
    {
        const unsigned pick = below(100);
        if (pick < 35)
            send_stop();
        else if (pick < 65)
            send_start();
        else if (pick < 70)
            (void)expect(Errc::invalid, other, "pause", [&] { return device_.command(Command::pause); });
        else if (pick < 85)
            set_output_format();
        else if (pick < 95)
            set_capture_format();
        else
            device_.set_options({.low_latency = chance(50)});
    }

    void set_going() override
    {
        if (output_.count == 0 && capture_.count == 0)
            set_output_format();
        if (output_.count == 0)
            request_buffers(Side::output, 6);
        // A client that knows the size may set CAPTURE up first.
        if (state_ == State::initialization && chance(20)) {
            request_buffers(Side::capture, 1);
            stream_on(Side::capture);
        }
        stream_on(Side::output);
        if (state_ != State::capture_setup && state_ != State::stopped)
            return;
        if (capture_.streaming && chance(50) && send_start())
            return;
        stream_off(Side::capture);
        request_buffers(Side::capture, 1);
        stream_on(Side::capture);
    }

    Status queue_input(InputId id) override
    {
        static constexpr std::string_view pieces[] = {
            "I", "I", "I", "I", "P", "P",  "PB", "PBB", "P", "OLR", "i",  "n",  ".",  "d", "c",
            "g", "m", "s", "E", "e", "0I", "1I", "2I",  "3", "4I",  "5I", "6I", "PP", "P", "B"};
        static constexpr std::string_view fatal[] = {"X", "!", "7I"};
        const auto letters = chance(1) ? fatal[below(std::size(fatal))] : pieces[below(std::size(pieces))];
        return device_.queue_output(chunk(id, letters, chance(70)));
    }

    InputId input_of(const DecodedFrame &frame) override
    {
        require(dequeued_.insert(frame.unit->serial).second, "each picture once");
        require(frame.unit->input >= seek_target_, "a seek that drops the pictures before it");
        require(!drain_ || frame.unit->input < drain_, "a drain that stops at its STOP");
        return frame.unit->input;
    }

    void after_call() override
    {
        if (state_ == State::decoding || state_ == State::initialization ||
            (state_ == State::drain && stopped_before_))
            changing_ = false;
        stopped_before_ = state_ == State::stopped || state_ == State::capture_setup;
        while (const auto event = device_.dequeue_event())
            changing_ |= *event == Event::source_change;
    }

    void before_stream_off(Side side) override
    {
        past_last_ = false;
        if (side == Side::output)
            seek_target_ = next_id_;
        // Within a source change, stopping CAPTURE is a step of that sequence.
        if (side == Side::output || !changing_)
            drain_.reset();
    }

    void send_stop()
    {
        const bool begins = both_streaming() && (state_ != State::stopped || changing_);
        const auto begun = expect(error_if(drain_ || state_ == State::drain, Errc::busy), stop, "stop",
                                  [&] { return device_.command(Command::stop); });
        require(!begun || *begun == begins, "a drain if, and only if, it is running");
        if (begun && *begun)
            begin_drain();
    }

    bool send_start()
    {
        const bool busy = state_ == State::drain && !changing_;
        const auto started = attempt(start, "start", [&] { return device_.command(Command::start); });
        require(!busy || failed() || (!started && started.error().code == Errc::busy), "EBUSY");
        past_last_ &= !started.value_or(false);
        changing_ &= !started.value_or(false);
        return started.value_or(false);
    }

    void set_output_format()
    {
        (void)expect(error_if(output_.count + capture_.count > 0, Errc::busy), other, "s_fmt0", [&] {
            return device_.set_output_format({Codec::h264, chance(50) ? Size{64, 48} : Size{}});
        });
    }

    void set_capture_format()
    {
        const bool running = state_ == State::decoding || (state_ == State::drain && !changing_);
        const auto format = attempt(other, "s_fmt1", [&] {
            return device_.set_capture_format({chance(50) ? PixelFormat::bgra : PixelFormat::nv12});
        });
        require(!format || !running, "EBUSY");
    }

    std::set<uint64_t> dequeued_;
    InputId seek_target_ = 0;
    bool changing_ = false; // From a source change event until decoding goes on.
    bool stopped_before_ = false;
};

} // namespace

TEST(the_decoders_table_is_the_diagram)
{
    check_table<State>(decoder_transitions, diagram);
}

TEST(random_calls_keep_the_decoder_to_the_specification_and_take_every_arrow)
{
    Coverage<State> taken;
    for (unsigned seed = 0; seed < seeds(); seed++)
        DecoderModel(seed, taken).run(calls_per_seed);
    check_coverage<State>(taken, diagram);
}
