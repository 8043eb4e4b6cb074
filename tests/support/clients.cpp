#include "support/clients.h"

#include <numeric>

namespace clients {
namespace {

InputId id_of(const DecodedFrame &frame)
{
    return frame.unit->input;
}

InputId id_of(const EncodedFrame &frame)
{
    return frame.coded.id;
}

} // namespace

Ids ids_from(InputId first, size_t count)
{
    Ids ids(count);
    std::iota(ids.begin(), ids.end(), first);
    return ids;
}

Ids sorted(Ids ids)
{
    std::ranges::sort(ids);
    return ids;
}

template <class D, class I, class O> void Client<D, I, O>::offer(unsigned first, unsigned end)
{
    for (unsigned index = first; index < end; index++)
        value_of(device.queue_capture(index));
}

template <class D, class I, class O> void Client<D, I, O>::start_capture()
{
    offer(0, capture_buffers);
    value_of(device.stream_on(Side::capture));
}

template <class D, class I, class O> void Client<D, I, O>::replace_capture_buffers(unsigned count)
{
    device.stream_off(Side::capture);
    value_of(device.request_buffers(Side::capture, 0));
    capture_buffers = value_of(device.request_buffers(Side::capture, count));
    start_capture();
}

template <class D, class I, class O> void Client<D, I, O>::restart(Side side)
{
    device.stream_off(side);
    if (side == Side::capture)
        start_capture();
    else
        value_of(device.stream_on(side));
}

template <class D, class I, class O> void Client<D, I, O>::release()
{
    for (const Side side : {Side::output, Side::capture})
        device.stream_off(side);
    for (const Side side : {Side::output, Side::capture})
        value_of(device.request_buffers(side, 0));
}

template <class D, class I, class O> Last Client<D, I, O>::collect()
{
    Last last = Last::no;
    do {
        const auto ready = device.poll({.capture = true}, Wait::no);
        if (!ready)
            refused(ready, Errc::again);
    } while (take_capture(last) && last == Last::no);

    while (const auto id = device.dequeue_output())
        returned.push_back(*id);
    std::ranges::copy(device.take_results(), std::back_inserter(results));
    return last;
}

template <class D, class I, class O> bool Client<D, I, O>::take_capture(Last &last)
{
    auto buffer = device.dequeue_capture();
    if (!buffer)
        return false;
    last = buffer->last;
    CHECK_EQ(buffer->size_needed, 0);
    CHECK_EQ(buffer->content.has_value(), last == Last::no);
    if (auto &content = buffer->content) {
        if (buffer->error)
            flagged.push_back(id_of(*content));
        frames.push_back(std::move(*content));
    } else {
        lasts.push_back(last);
    }
    // This fails once the device has, which the next poll tells.
    CHECK(device.queue_capture(buffer->index) || device.failure());
    return true;
}

template <class D, class I, class O> bool Client<D, I, O>::took_event(Event event)
{
    while (const auto next = device.dequeue_event())
        events_.push_back(*next);
    return std::erase(events_, event) > 0;
}

template <class D, class I, class O> Ids Client<D, I, O>::ids() const
{
    Ids ids;
    for (const O &frame : frames)
        ids.push_back(id_of(frame));
    return ids;
}

template <class D, class I, class O> const InputResult &Client<D, I, O>::result_of(InputId id) const
{
    CHECK_EQ(std::ranges::count(results, id, &InputResult::id), 1);
    return *std::ranges::find(results, id, &InputResult::id);
}

template class Client<Decoder, Chunk, DecodedFrame>;
template class Client<Encoder, RawFrame, EncodedFrame>;

void DecoderClient::initialize(Codec codec, Size coded_size)
{
    value_of(device.set_output_format({codec, coded_size}));
    value_of(device.request_buffers(Side::output, output_buffers));
    value_of(device.stream_on(Side::output));
}

Last DecoderClient::decode()
{
    for (;;) {
        const Last last = collect();
        if (!took_event(Event::source_change))
            return last;
        source_changes.push_back(frames.size());
        replace_capture_buffers();
    }
}

void DecoderClient::drain()
{
    // Without CAPTURE buffers, the first STOP only makes the stream show its format.
    if (!value_of(device.command(Command::stop))) {
        CHECK_EQ(decode(), Last::no);
        CHECK(value_of(device.command(Command::stop)));
    }
    CHECK_EQ(decode(), Last::drain);
}

void EncoderClient::start()
{
    value_of(device.request_buffers(Side::output, output_buffers));
    value_of(device.stream_on(Side::output));
    replace_capture_buffers(4);
}

void EncoderClient::drain()
{
    CHECK(value_of(device.command(Command::stop)));
    CHECK_EQ(collect(), Last::drain);
}

Ids EncoderClient::keyframes() const
{
    Ids ids;
    for (const EncodedFrame &frame : frames)
        if (frame.coded.type == FrameType::key)
            ids.push_back(frame.coded.id);
    return ids;
}

} // namespace clients
