// The decoder's sequences, in the corners that only a script reaches at will.
#include "script.h"

using namespace script;
using State = DecoderState;

namespace {

// Plays a keyframe of the plain stream, and queues the letters behind it.
void start_with(Decoding &client, std::string_view letters)
{
    CHECK_EQ(client.play("I"), Last::no);
    client.queue_each(letters);
}

} // namespace

TEST(a_decoder_goes_through_the_states_of_initialization)
{
    Decoding client;
    client.queue_each("0PI");
    CHECK_EQ(client.device.state(), State::initialization);
    client.work();
    CHECK_EQ(client.device.state(), State::capture_setup);
    client.capture_buffers = value_of(client.device.request_buffers(Side::capture, 1));
    CHECK_EQ(client.capture_buffers, 3);
    CHECK_EQ(client.device.state(), State::stopped);
    client.start_capture();
    CHECK_EQ(client.device.state(), State::decoding);
}

TEST(a_refused_streamon_leaves_the_decoder_in_initialization)
{
    Decoding client({64, 48});
    value_of(client.device.request_buffers(Side::capture, 1));
    value_of(client.device.set_capture_format({.pixels = PixelFormat::bgra}));
    refused(client.device.stream_on(Side::capture), Errc::invalid, "add buffers, or replace them");
    CHECK_EQ(client.device.state(), State::initialization);
    client.play("IP");
    CHECK_EQ(client.ids(), Ids{0});
}

TEST(stop_without_capture_ends_the_unit_under_assembly)
{
    Decoding client;
    client.queue(chunk(0, "I", false));
    client.work();
    CHECK(!client.took_event(Event::source_change));
    CHECK(!value_of(client.device.command(Command::stop)));
    client.work();
    CHECK(client.took_event(Event::source_change));
}

TEST(stop_of_a_stopped_decoder_cuts_no_unit)
{
    Decoding client;
    client.play("I");
    client.drain();
    client.queue(chunk(1, "P", false));
    CHECK(!value_of(client.device.command(Command::stop)));
    CHECK(value_of(client.device.command(Command::start)));
    client.decode();
    CHECK_EQ(client.backend.log, "(I|");
}

TEST(a_drain_ends_the_unit_before_the_stop_and_no_later_one)
{
    Decoding client;
    client.play("I");
    client.queue(chunk(1, "P", false));
    CHECK(value_of(client.device.command(Command::stop)));
    client.queue(chunk(2, "P", false));
    CHECK_EQ(client.decode(), Last::drain);
    value_of(client.device.command(Command::start));
    client.decode();
    CHECK_EQ(client.backend.log, "(IP|");
}

TEST(the_engine_is_drained_and_closed_before_the_next_is_opened)
{
    Decoding client;
    client.play("IPB1IP");
    CHECK_EQ(client.backend.log, "(IPB|)(IP");
    CHECK_EQ(client.ids(), Ids{0, 2, 1, 4});
    CHECK_EQ(client.source_changes, std::vector<size_t>{0, 3});
}

TEST(a_change_that_keeps_the_coded_format_keeps_the_engine)
{
    Decoding client;
    client.play("IP6IPsP");
    client.drain();
    CHECK_EQ(client.backend.log, "(IPIPsP|");
    CHECK_EQ(client.source_changes, std::vector<size_t>{0, 2, 4, 5});
}

TEST(new_options_take_a_new_engine_at_the_next_closed_resume_point)
{
    Decoding client;
    client.play("IP");
    client.device.set_options({.low_latency = true});
    client.play("POPIP");
    CHECK_EQ(client.backend.log, "(IPPOP|)(IP");
    CHECK_EQ(client.backend.options, std::vector<DecoderOptions>{{}, {.low_latency = true}});
    CHECK_EQ(client.source_changes, std::vector<size_t>{0, 5});
}

TEST(a_seek_flushes_the_engine_and_resumes_with_headers)
{
    Decoding client;
    client.play("IPP");
    client.seek();
    client.play("PBIP");
    CHECK_EQ(client.backend.log, "(IPP/IP");
    CHECK_EQ(client.ids(), Ids{0, 1, 5});
}

TEST(a_source_change_that_a_seek_aborted_is_signalled_again)
{
    Decoding client;
    start_with(client, "1I");
    CHECK_EQ(client.collect(), Last::source_change);
    CHECK(client.took_event(Event::source_change));
    client.seek();
    client.play("IP");
    CHECK_EQ(client.source_changes, std::vector<size_t>{0, 1});
    CHECK_EQ(client.frames.back().picture.format.size, Size{128, 96});
}

TEST(start_before_the_last_of_a_source_change_withdraws_it)
{
    Decoding client;
    value_of(client.device.set_capture_format({PixelFormat::i420}));
    client.replace_capture_buffers(8);
    client.queue(chunk(0, "I"));
    client.work();
    CHECK(client.took_event(Event::source_change));
    CHECK(value_of(client.device.command(Command::start)));
    client.drain();
    CHECK_EQ(client.lasts, std::vector{Last::drain});
    CHECK_EQ(client.frames.at(0).picture.format.pixels, PixelFormat::i420);
}

TEST(a_source_change_waits_for_the_old_pictures_and_stopping_capture_loses_none)
{
    Decoding client;
    start_with(client, "P1IP");
    client.work();
    CHECK_EQ(client.device.state(), State::decoding);
    CHECK(!client.took_event(Event::source_change));
    client.replace_capture_buffers();
    client.drain();
    CHECK_EQ(client.ids(), Ids{0, 1, 3, 4});
    CHECK_EQ(client.frames[1].picture.format.size, Size{64, 48});
    CHECK_EQ(client.frames[2].picture.format.size, Size{128, 96});
}

TEST(stop_during_a_source_change_drains_after_it)
{
    Decoding client;
    start_with(client, "1IP");
    client.work();
    CHECK(value_of(client.device.command(Command::stop)));
    refused(client.device.command(Command::stop), Errc::busy);
    CHECK_EQ(client.decode(), Last::drain);
    CHECK_EQ(client.ids(), Ids{0, 2, 3});
}

TEST(an_end_mark_within_a_drain_makes_no_second_last)
{
    Decoding client;
    start_with(client, "EIPe");
    client.drain();
    CHECK_EQ(client.lasts, std::vector{Last::drain});
    CHECK_EQ(client.ids(), Ids{0, 1, 2, 3});
}

TEST(the_drain_of_an_end_mark_goes_on_after_a_source_change)
{
    Decoding client;
    start_with(client, "se");
    CHECK_EQ(client.collect(), Last::source_change);
    client.replace_capture_buffers();
    CHECK_EQ(client.device.state(), State::drain);
    CHECK_EQ(client.collect(), Last::end_of_stream);
    CHECK_EQ(client.ids(), Ids{0, 1});
}

TEST(stop_between_an_end_mark_and_its_last_leaves_one_last)
{
    Decoding client;
    start_with(client, "se");
    CHECK_EQ(client.collect(), Last::source_change);
    client.drain();
    CHECK_EQ(client.lasts, std::vector{Last::source_change, Last::drain});
}

TEST(an_end_mark_with_nothing_held_stops_nothing)
{
    Decoding client;
    CHECK_EQ(client.play("eIE"), Last::end_of_stream);
    value_of(client.device.command(Command::start));
    CHECK_EQ(client.play("e"), Last::no);
    CHECK_EQ(client.device.state(), State::decoding);
}

TEST(a_decoder_without_empty_buffers_stops_taking_input)
{
    Decoding client;
    start_with(client, std::string(40, 'P'));
    client.work();
    CHECK(client.backend.log.size() < 10);
    client.decode();
    CHECK_EQ(client.ids(), ids_from(0, 40));
}

TEST(a_decoder_returns_a_buffer_that_is_too_small_and_keeps_the_picture)
{
    Decoding client;
    start_with(client, "1IP");
    CHECK_EQ(client.collect(), Last::source_change);
    client.offer(3, value_of(client.device.create_buffers(Side::capture, 3)));
    value_of(client.device.command(Command::start));
    client.work();
    for (unsigned small = 0; small < 3; small++) {
        const auto buffer = value_of(client.device.dequeue_capture());
        CHECK(buffer.index < 3 && buffer.error && !buffer.content);
        CHECK_EQ(buffer.size_needed, 128 * 96 * 3 / 2);
    }
    client.collect();
    CHECK_EQ(client.ids(), Ids{0, 2});
}

TEST(pictures_are_converted_only_if_the_format_asks_for_it)
{
    Decoding client;
    client.play("IP");
    client.drain();
    value_of(client.device.set_selection(Selection::crop, {8, 8, {32, 16}}));
    value_of(client.device.command(Command::start));
    client.play("PP");
    CHECK_EQ(client.frames.back().picture.format.visible, Rect{8, 8, {32, 16}});
    client.drain();
    CHECK(client.backend.conversions.empty());

    const RawFormat wanted = value_of(client.device.set_capture_format({PixelFormat::i420, {16, 16}}));
    value_of(client.device.command(Command::start));
    client.play("PP");
    CHECK_EQ(client.backend.conversions.size(), 1);
    CHECK_EQ(client.frames.back().picture.format, wanted);
}
