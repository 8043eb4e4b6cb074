// Clients of the two devices that follow the specification on one thread, and keep all that they are given.
#pragma once

#include "device/decoder.h"
#include "device/encoder.h"
#include "support/results.h"

namespace clients {

using namespace stateful;
using check::refused;
using check::value_of;
using Ids = std::vector<InputId>;

// `count` ids from `first` on.
Ids ids_from(InputId first, size_t count);
Ids sorted(Ids ids);

// As a first base class it makes the backend before the device that refers to it.
template <class Script> struct With {
    Script backend;
};

template <class DeviceType, class Input, class Output> class Client {
public:
    static constexpr unsigned output_buffers = 64;

    template <class... Helpers>
    explicit Client(Backend &backend, Helpers... helpers) : device(backend, helpers...)
    {
        value_of(device.subscribe(Event::end_of_stream));
        if constexpr (std::is_same_v<DeviceType, Decoder>)
            value_of(device.subscribe(Event::source_change));
    }

    // Lets the device do all that it can without the client.
    void work() { refused(device.poll({}, Wait::no), Errc::again); }
    void queue(Input input) { value_of(device.queue_output(std::move(input))); }
    // Queues the CAPTURE buffers from `first` up to `end`.
    void offer(unsigned first, unsigned end);
    void start_capture();
    // Frees the CAPTURE buffers, and streams with new ones.
    void replace_capture_buffers(unsigned count = 1);
    // STREAMOFF and STREAMON.
    void restart(Side side);
    // Stops both queues, and frees their buffers.
    void release();

    // Handles both queues until a LAST buffer comes, or the device has no more to do.
    Last collect();
    bool took_event(Event event);
    // The inputs that `frames` come from.
    Ids ids() const;
    const InputResult &result_of(InputId id) const;

    DeviceType device;
    unsigned capture_buffers = 0;
    std::vector<Output> frames;
    Ids returned, flagged; // OUTPUT buffers that were dequeued; CAPTURE buffers with the ERROR flag.
    std::vector<Last> lasts;
    std::vector<InputResult> results;

private:
    bool take_capture(Last &last);

    std::vector<Event> events_;
};

class DecoderClient : public Client<Decoder, Chunk, DecodedFrame> {
public:
    using Client::Client;

    // The first three steps of Initialization.
    void initialize(Codec codec, Size coded_size = {});
    // Collects, and answers each source change with new buffers. Gives the LAST that stopped it, if one did.
    Last decode();
    // STOP, and everything up to its LAST.
    void drain();
    // Seek, with the CAPTURE queue left as it is.
    void seek() { restart(Side::output); }
    CaptureFormat format() const { return value_of(device.capture_format()); }

    // For each source change that `decode` has answered, the number of frames before it.
    std::vector<size_t> source_changes;
};

class EncoderClient : public Client<Encoder, RawFrame, EncodedFrame> {
public:
    using Client::Client;

    // The last two steps of Initialization.
    void start();
    // STOP, and everything up to its LAST.
    void drain();
    Settings settings() const { return value_of(device.setup()).settings; }
    Ids keyframes() const;
};

} // namespace clients
