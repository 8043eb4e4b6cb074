// Buffers, and the waits of clients that have several threads.
#include "script.h"

#include <future>

using namespace script;

namespace {

// A thread that does the device's work until the test ends.
class Worker {
public:
    explicit Worker(DeviceBase &device)
        : device_(device),
          poll_(std::async(std::launch::async, [&device] { return device.poll({}, Wait::yes); }))
    {
    }
    ~Worker()
    {
        device_.set_interrupted(true);
        refused(poll_.get(), Errc::interrupted);
    }

private:
    DeviceBase &device_;
    std::future<Result<Ready>> poll_;
};

} // namespace

TEST(a_buffer_that_is_not_the_clients_cannot_be_queued)
{
    Encoding client(Settings{});
    refused(client.device.queue_capture(0), Errc::invalid, "buffer 0");
    refused(client.device.queue_capture(client.capture_buffers), Errc::invalid);
    client.queue_next(Encoding::output_buffers);
    client.work();
    refused(client.device.queue_output(frame(100)), Errc::invalid, "dequeue one first");
    CHECK_EQ(value_of(client.device.dequeue_output()), 0);
    value_of(client.device.queue_output(frame(100)));
}

TEST(a_queue_has_to_have_buffers_and_stream_before_it_is_used)
{
    Encoding client;
    refused(client.device.stream_on(Side::output), Errc::invalid, "Allocate buffers");
    refused(client.device.dequeue_output(Wait::yes), Errc::invalid, "not streaming");
    refused(client.device.dequeue_capture(), Errc::invalid, "not streaming");
    client.start();
    refused(client.device.dequeue_output(), Errc::again);
    refused(client.device.dequeue_capture(), Errc::again);
    refused(client.device.dequeue_event(), Errc::again);
    refused(client.device.request_buffers(Side::capture, 0), Errc::busy, "Stop streaming");
}

TEST(the_number_of_buffers_is_bounded)
{
    Encoding client;
    for (const Side side : {Side::output, Side::capture}) {
        CHECK_EQ(value_of(client.device.request_buffers(side, UINT_MAX)), limits::buffers_per_queue);
        CHECK_EQ(value_of(client.device.create_buffers(side, UINT_MAX)), limits::buffers_per_queue);
    }
}

TEST(poll_says_what_can_be_dequeued_and_works_no_further)
{
    Encoding client(Settings{});
    client.queue_next(3);
    const Ready taken = value_of(client.device.poll({.output = true}, Wait::no));
    CHECK(taken.output && !taken.capture && !taken.event && !taken.results);
    CHECK_EQ(client.backend.submitted.size(), 1);
    value_of(client.device.command(Command::stop));
    CHECK(value_of(client.device.poll({.event = true}, Wait::no)).capture);
    value_of(client.device.dequeue_capture());
    CHECK(value_of(client.device.poll({.results = true}, Wait::no)).results);
}

TEST(an_interruption_ends_every_wait_until_it_is_lifted)
{
    Encoding client(Settings{});
    client.queue_next(1);
    auto waiting = std::async(std::launch::async, [&] { return client.device.dequeue_output(Wait::yes); });
    client.device.set_interrupted(true);
    refused(waiting.get(), Errc::interrupted);
    refused(client.device.poll({.capture = true}, Wait::yes), Errc::interrupted);
    refused(client.device.wait_until_consumed(), Errc::interrupted);
    refused(client.device.wait_until_idle(), Errc::interrupted);
    client.device.set_interrupted(false);
    client.collect();
    CHECK_EQ(client.ids(), Ids{0});
}

TEST(streamoff_ends_a_wait_for_an_output_buffer)
{
    Encoding client(Settings{});
    auto waiting = std::async(std::launch::async, [&] { return client.device.dequeue_output(Wait::yes); });
    client.device.stream_off(Side::output);
    refused(waiting.get(), Errc::invalid);
}

// The device stalls with its OUTPUT queue far from empty, and only the waiting client can help it on.
TEST_EACH(a_client_that_waits_for_an_output_buffer_is_woken_when_the_device_stalls, 20)
{
    Encoding client(Settings{});
    client.queue_next(Encoding::output_buffers);
    const Worker worker(client.device);
    CHECK_EQ(value_of(client.device.dequeue_output(Wait::yes)), 0);
}

TEST(a_client_can_wait_until_the_device_has_done_what_it_can)
{
    Encoding client(Settings{});
    const Worker worker(client.device);
    client.queue_next(3);
    value_of(client.device.wait_until_consumed());
    value_of(client.device.wait_until_idle());
    for (unsigned i = 0; i < 3; i++)
        CHECK(value_of(client.device.dequeue_capture()).content);
}

TEST_EACH(one_thread_feeds_and_seeks_while_another_decodes, 10)
{
    constexpr InputId inputs = 400, last_seek = 300;
    Decoding client;
    client.play("I");
    auto feeder = std::async(std::launch::async, [&] {
        for (InputId id = 1; id < inputs; id++) {
            if (id % 50 == 0 && id <= last_seek)
                client.seek();
            value_of(client.device.make_output_room());
            client.queue(chunk(id, id == inputs - 1 ? "E" : id % 10 == 0 ? "I" : "P"));
        }
    });
    Ids ids;
    for (;;) {
        value_of(client.device.poll({.capture = true}, Wait::yes));
        // A seek may take the buffer back first.
        const auto buffer = client.device.dequeue_capture();
        if (buffer && buffer->last == Last::end_of_stream)
            break;
        if (!buffer)
            continue;
        if (const auto &content = buffer->content)
            ids.push_back(content->unit->input);
        value_of(client.device.queue_capture(buffer->index));
    }
    feeder.get();
    CHECK(std::ranges::is_sorted(ids));
    std::erase_if(ids, [](InputId id) { return id < last_seek; });
    CHECK_EQ(ids, ids_from(last_seek, inputs - last_seek));
}
