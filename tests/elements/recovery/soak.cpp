// Sixteen elements in one process, in rounds of frames, junk, changes of size, seeks and hangs. What the
// process uses must level off. STATEFUL_SOAK_ROUNDS sets the length; scripts/soak runs the long one.
#include "elements/recovery/streams.h"
#include "elements/recovery/usage.h"
#include "elements/rig/pipeline.h"

#include <algorithm>
#include <iostream>
#include <thread>
#if HAVE_VPL
#include <simgpu/control.h>
#endif

using namespace rig;

namespace {

constexpr int frames_a_section = 24, frames_a_round = 2 * frames_a_section + 1;

int rounds()
{
    const char *given = g_getenv("STATEFUL_SOAK_ROUNDS");
    return given ? std::stoi(given) : 8;
}

// A decoder and an encoder, which are fed through their pad: all of a round is over when its EOS returns.
class Transcoder {
public:
    Transcoder(const std::string &from, const std::string &to)
        : caps_(gst_caps_from_string(caps_of(from).c_str())),
          small_(packets_of({.codec = from, .frames = frames_a_section, .size = "192x128"})),
          large_(packets_of({.codec = from, .frames = frames_a_section}, frames_a_section)),
          last_(packets_of({.codec = from, .frames = 1, .size = "192x128"}, 2 * frames_a_section)),
          pipeline_(described(from + "dec") + " ! " + described(to + "enc") +
                    (to == "jpeg" ? "" : " target-usage=7") + " ! fakesink name=sink async=false"),
          pad_(GST_PAD(pipeline_.element("dec")->sinkpads->data))
    {
        pipeline_.on_frame = [this](const Frame &) { return frames_++ < 0; };
    }

    void start()
    {
        CHECK(pipeline_.enter(GST_STATE_PLAYING));
        gst_pad_send_event(pad_, gst_event_new_stream_start("soak"));
        gst_pad_send_event(pad_, gst_event_new_caps(caps_.get()));
    }

    void stop() { CHECK(pipeline_.enter(GST_STATE_NULL)); }

    // With frames still in flight.
    void play_a_little(int number)
    {
        seek();
        feed(std::span(small_).first(1 + number % 11));
    }

    void play_to_the_end()
    {
        seek();
        frames_ = 0;
        feed(Packets(4, {std::string(4, '\0'), GST_CLOCK_TIME_NONE, GST_BUFFER_FLAG_DELTA_UNIT}));
        feed(small_);
        feed(large_);
        // How far a pool grows depends on how the threads meet. After one frame of a new size it does not.
        feed(last_);
        gst_pad_send_event(pad_, gst_event_new_eos());
        CHECK_EQ(pipeline_.errors(), std::vector<std::string>{});
        CHECK_EQ(frames_.load(), frames_a_round);
        pipeline_.forget_messages();
    }

private:
    void seek()
    {
        GstSegment segment;
        gst_segment_init(&segment, GST_FORMAT_TIME);
        for (GstEvent *event :
             {gst_event_new_flush_start(), gst_event_new_flush_stop(TRUE), gst_event_new_segment(&segment)})
            gst_pad_send_event(pad_, event);
    }

    void feed(std::span<const Packet> packets)
    {
        for (const Packet &packet : packets)
            gst_pad_chain(pad_, packet.buffer().release());
    }

    const CapsPtr caps_;
    const Packets small_, large_, last_;
    std::atomic<int> frames_ = 0;
    Pipeline pipeline_;
    GstPad *const pad_;
};

using Usage = std::map<std::string, long>;

// The best of the last quarter is no worse than the worst of the second, so that noise alone fails nothing.
void check_levels_off(const std::vector<Usage> &samples)
{
    const size_t quarter = samples.size() / 4;
    // Runtime 22.6 loses 39 kB with each session of its AV1 decoder, and so up to 120 kB a round. Half of the
    // rounds lie between the two samples.
    const long lost_by_runtime = on_gpu("h264dec") ? long(samples.size()) / 2 * 128 : 0;
    // The runtime's H.264 encoder compares its state of intra refresh with memcmp, padding included. So each
    // of the two may or may not have made a buffer for it.
    constexpr long buffers_by_chance = 2;
    for (const auto &[name, first] : samples.front()) {
        std::vector<long> values;
        values.reserve(samples.size());
        for (const Usage &sample : samples)
            values.push_back(sample.at(name));
        const long early = std::ranges::max(std::span(values).subspan(quarter, quarter));
        const long late = std::ranges::min(std::span(values).last(quarter));
        std::cout << "  " << name << ": first " << first << ", second quarter " << early << ", last quarter "
                  << late << std::endl;
        // Malloc keeps some of what it has had, and a decoder may have a spare surface or two.
        const long slack = name == "resident_kB"     ? early / 2
                           : name == "heap_kB"       ? 512 + early / 50 + lost_by_runtime
                           : name == "live_surfaces" ? 16
                           : name == "live_buffers"  ? buffers_by_chance
                                                     : 0;
        CHECK_IN(name + " is " + check::shown(values), late <= early + slack, true);
    }
}

void soak(
    int count, const std::function<void(Transcoder &, int)> &play, void (*settle)() = [] {})
{
    std::vector<std::unique_ptr<Transcoder>> transcoders;
    for (size_t i = 0; i < 8; i++)
        transcoders.push_back(std::make_unique<Transcoder>(decoded_codecs[i % decoded_codecs.size()],
                                                           encoded_codecs[i % encoded_codecs.size()]));
    // GLib would keep idle threads for a while, and they their caches.
    g_thread_pool_set_max_unused_threads(0);
    std::vector<Usage> samples;
    samples.reserve(count);
    for (int number = 0; number < count; number++) {
#if HAVE_VPL
        if (simgpu::present())
            simgpu::set_fault("hang:" + std::to_string(1 + number * 37 % 600));
#endif
        std::vector<std::jthread> threads;
        threads.reserve(transcoders.size());
        for (const auto &transcoder : transcoders)
            threads.emplace_back([&] { play(*transcoder, number); });
        threads.clear();
        settle();
        samples.push_back(usage());
    }
    std::cout << count * transcoders.size() << " times, " << count * transcoders.size() * frames_a_round
              << " frames in all:" << std::endl;
    check_levels_off(samples);
}

} // namespace

TEST(elements_that_never_stop_level_off)
{
    std::cout << "Two seeks and two changes of size, ";
    soak(rounds(), [](Transcoder &transcoder, int number) {
        if (number == 0)
            transcoder.start();
        transcoder.play_a_little(number);
        transcoder.play_to_the_end();
    });
}

TEST(elements_that_start_and_stop_leave_nothing_behind)
{
    std::cout << "A start, two changes of size, a seek and a stop, ";
    const auto play = [](Transcoder &transcoder, int number) {
        transcoder.start();
        transcoder.play_to_the_end();
        transcoder.play_a_little(number);
        transcoder.stop();
    };
    // GStreamer's pool would keep the threads of stopped tasks for half a second.
    soak(std::max(rounds() / 3, 8), play, gst_task_cleanup_all);
}
