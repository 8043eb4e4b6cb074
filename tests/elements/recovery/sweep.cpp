// Each kind of fault at every picture of a short run, which is compared with a clean one. Each run has
// B-frames, a drain, a change of size and a seek.
#include "elements/recovery/streams.h"
#include "elements/rig/pipeline.h"

#include <algorithm>
#include <cstring>
#include <simgpu/control.h>

using namespace rig;

namespace {

// After the first four the work goes on in a new session, and after the others on the CPU.
// STATEFUL_TEST_FAULTS may list fewer.
const std::vector<std::string> kinds = [] {
    std::vector<std::string> all = {"hang", "fail", "lost", "stall", "alloc", "gone", "poison"};
    if (const char *chosen = std::getenv("STATEFUL_TEST_FAULTS"))
        std::erase_if(all, [&](const std::string &kind) { return !std::strstr(chosen, kind.c_str()); });
    return all;
}();

struct Trial {
    std::string codec, kind, fault, where;

    bool may_move() const { return kind == "gone" || kind == "poison"; }
    std::string properties() const
    {
        return may_move() ? "device=auto" : kind == "stall" ? "watchdog-timeout=100" : "";
    }
};

// Strikes later and later, until the run is over first.
void sweep(const std::vector<std::string> &codecs, int round, int pictures,
           const std::function<void(const Trial &)> &run)
{
    Trial trial{codecs[round / kinds.size()], kinds[round % kinds.size()]};
    simgpu::set_latency_us(200);
    for (int number = 1;; number++) {
        trial.fault = trial.kind + ":" + std::to_string(number);
        trial.where = trial.codec + " " + trial.fault;
        const long faults = simgpu::counter("faults"), missing = simgpu::counter("missing_references");
        simgpu::set_fault(trial.fault);
        run(trial);
        // A stalled session must be gone, or its last pictures would take the next fault.
        simgpu::set_fault("");
        while (simgpu::counter("live_contexts") > 0)
            g_usleep(200);
        CHECK_IN(trial.where, simgpu::counter("misuses"), 0);
        if (simgpu::counter("faults") > faults)
            continue;
        CHECK_IN(trial.where, simgpu::counter("missing_references"), missing);
        CHECK(number > (trial.kind == "alloc" ? 2 : pictures));
        return;
    }
}

// A fault among the pictures that a seek throws away may go unnoticed, and no other.
void check_reports(const Trial &trial, const Harness &harness, bool struck_before_seek)
{
    const auto recoveries = stat(harness.element(), "recoveries");
    if (trial.kind == "alloc")
        return;
    if (struck_before_seek) {
        CHECK_IN(trial.where, recoveries > 0, true);
        CHECK_IN(trial.where, get(harness.element(), "active-device") == "cpu", trial.may_move());
    }
    // On a loaded machine so short a watchdog may also bark without cause.
    if (trial.may_move() || trial.kind == "stall")
        return;
    CHECK_IN(trial.where, recoveries <= 1, true);
    CHECK_IN(trial.where, harness.warnings().size(), recoveries);
    CHECK_IN(trial.where, harness.messages("stateful-device").size(), 1 + recoveries);
}

// What the GPU gives up to some frame, and from there what the CPU does.
Marks spliced(const Marks &actual, const Marks &on_gpu, Marks on_cpu)
{
    std::copy(on_gpu.begin(), std::ranges::mismatch(on_gpu, actual).in1, on_cpu.begin());
    return on_cpu;
}

struct Decoding {
    Packets first, second;

    explicit Decoding(const std::string &codec)
        : first(packets_of({.codec = codec, .frames = 9, .options = "-g 6 -keyint_min 6"})),
          second(packets_of({.codec = codec,
                             .frames = 5,
                             .size = "128x96",
                             .options = codec == "av1" ? "-aom-params film-grain-test=1" : ""},
                            9))
    {
    }

    Marks run(const Trial &trial, const std::string &properties) const
    {
        const long faults = simgpu::counter("faults");
        Harness decoder(trial.codec + "dec", properties);
        decoder.set_input_caps(caps_of(trial.codec));
        // The drain comes between two frames of which none is shown before one that is ahead of it.
        const auto is_cut = [&](size_t at) {
            return std::ranges::max(std::span(first).first(at), {}, &Packet::pts).pts <
                   std::ranges::min(std::span(first).subspan(at), {}, &Packet::pts).pts;
        };
        size_t cut = 2;
        while (!is_cut(cut))
            cut++;
        push(decoder, std::span(first).first(cut));
        drain(decoder);
        push(decoder, std::span(first).subspan(cut));
        push(decoder, second);
        drain(decoder);
        Frames frames = decoder.take_frames();
        const bool struck = simgpu::counter("faults") > faults;

        push(decoder, std::span(second).first(3));
        decoder.flush();
        push(decoder, second);
        decoder.send(gst_event_new_eos());
        CHECK_IN(trial.where, decoder.await_end(), "");
        std::ranges::copy(decoder.frames(), std::back_inserter(frames));
        check_reports(trial, decoder, struck);
        // The frames are read only now, and those in GPU memory need their node for that.
        simgpu::set_fault("");
        return timed_marks_of(frames);
    }
};

// The frames' times in display order. Decoding order is checked on the way.
std::vector<GstClockTime> times_of(const std::string &where, const Frames &frames)
{
    const auto dts = each(frames, [](const Frame &frame) { return GST_BUFFER_DTS(frame.buffer.get()); });
    CHECK_IN(where, std::ranges::adjacent_find(dts, std::greater_equal()) == dts.end(), true);
    for (size_t i = 0; i < frames.size(); i++)
        CHECK_IN(where, dts[i] <= frames[i].pts(), true);
    auto times = each(frames, &Frame::running_time);
    std::ranges::sort(times);
    return times;
}

// What the simulated encoder has seen, in display order. AV1 codes some frames early, in another's buffer,
// and again if the session is lost before they are shown.
Marks records_of(const std::string &codec, Frames frames, const std::string &name)
{
    std::ranges::sort(frames, {}, &Frame::running_time);
    Marks records;
    for (const Frame &frame : frames)
        for (const std::string &record : records_in(frame.bytes(), name))
            // A stamp's first half counts the pictures of a session.
            records.push_back(name == "head" ? record.substr(16) : record);
    if (codec == "av1") {
        std::ranges::sort(records);
        records.erase(std::unique(records.begin(), records.end()), records.end());
    }
    return records;
}

// No picture refers to one that the stream does not have.
void check_decodes(const Trial &trial, const Frames &frames)
{
    simgpu::set_fault("");
    const long missing = simgpu::counter("missing_references");
    const auto packet_of = [](const Frame &frame) { return Packet{frame.bytes(), frame.running_time()}; };
    const Frames decoded = decode(trial.codec, each(frames, packet_of));
    CHECK_IN(trial.where, each(decoded, &Frame::pts), times_of(trial.where, frames));
    for (const Frame &frame : decoded)
        CHECK_IN(trial.where, frame.has(GST_BUFFER_FLAG_CORRUPTED), false);
    CHECK_IN(trial.where, simgpu::counter("missing_references"), missing);
}

std::string encoder_settings(const std::string &codec)
{
    return codec == "jpeg" ? " " : codec == "vp9" ? " target-usage=7 " : " target-usage=7 b-frames=2 ";
}

Frames encode(const Trial &trial)
{
    const long faults = simgpu::counter("faults");
    Harness encoder(trial.codec + "enc", encoder_settings(trial.codec) + trial.properties());
    const auto drain = [&](size_t count) {
        g_signal_emit_by_name(encoder.element(), "drain", FALSE);
        encoder.await_messages("stateful-drained", count);
    };
    push_raw(encoder, 0, 5);
    drain(1);
    push_raw(encoder, 5, 9);
    push_raw(encoder, 9, 13, 192, 128);
    drain(2);
    Frames frames = encoder.take_frames();
    const bool struck = simgpu::counter("faults") > faults;

    push_raw(encoder, 13, 16, 192, 128);
    encoder.flush();
    push_raw(encoder, 20, 24, 192, 128);
    encoder.send(gst_event_new_eos());
    CHECK_IN(trial.where, encoder.await_end(), "");
    CHECK_IN(trial.where, encoder.frames().front().has(GST_BUFFER_FLAG_DELTA_UNIT), false);
    std::ranges::copy(encoder.frames(), std::back_inserter(frames));
    check_reports(trial, encoder, struck);
    return frames;
}

void check_encoded(const Trial &trial, const Frames &frames, const Frames &clean, const std::string &record)
{
    CHECK_IN(trial.where, times_of(trial.where, frames), times_of(trial.where, clean));
    if (!trial.may_move())
        CHECK_IN(trial.where, records_of(trial.codec, frames, record),
                 records_of(trial.codec, clean, record));
    if (trial.kind == "hang" || trial.kind == "gone")
        check_decodes(trial, frames);
}

// The decoder scales on the GPU, so that a fault can also strike between the two.
Frames transcode(const Trial &trial, const std::string &file, const std::string &size)
{
    Pipeline pipeline("filesrc location=\"" + file + "\" ! matroskademux ! " + described("h264dec") + " " +
                      trial.properties() + " ! video/x-raw(memory:VAMemory)" + size + ";video/x-raw" + size +
                      " ! " + described("h264enc") + encoder_settings("h264") + trial.properties() +
                      " ! fakesink name=sink");
    // The pictures between the two go with their node.
    if (const std::string error = pipeline.run_to_error(); trial.kind != "gone")
        CHECK_IN(trial.where, error, "");
    else
        CHECK_IN(trial.where + error,
                 error.empty() ? pipeline.frames().size() == 8
                               : error.find("its pictures went with it") != error.npos,
                 true);
    if (!trial.may_move() && trial.kind != "alloc")
        CHECK_IN(trial.where, stat(pipeline.element("enc"), "copies"), 0);
    return pipeline.frames();
}

// A stream that ends early has the first frames in coding order if the GPU was the last to code, and in
// display order if the CPU was.
Frames beginning_like(const Frames &frames, Frames whole)
{
    if (!std::ranges::is_permutation(frames, std::span(whole).first(frames.size()), {}, &Frame::running_time,
                                     &Frame::running_time)) {
        std::erase_if(whole, [&](const Frame &f) { return f.running_time() >= frames.size() * frame_time; });
        return whole;
    }
    return {whole.begin(), whole.begin() + frames.size()};
}

} // namespace

TEST_EACH(a_decoder_gives_the_same_frames_wherever_a_fault_strikes, gpu_decoded_codecs.size() * kinds.size())
{
    const Trial clean{gpu_decoded_codecs[round / kinds.size()]};
    const Decoding decoding(clean.codec);
    const Marks on_gpu = decoding.run(clean, ""), on_cpu = decoding.run(clean, "device=cpu");
    CHECK_EQ(on_gpu.size(), 19);
    sweep(gpu_decoded_codecs, round, 19, [&](const Trial &trial) {
        const Marks marks = decoding.run(trial, trial.properties());
        CHECK_IN(trial.where, marks, trial.may_move() ? spliced(marks, on_gpu, on_cpu) : on_gpu);
    });
}

TEST_EACH(an_encoder_codes_the_same_frames_wherever_a_fault_strikes, encoded_codecs.size() * kinds.size())
{
    const std::string &codec = encoded_codecs[round / kinds.size()];
    const Frames clean = encode({codec});
    CHECK_EQ(records_of(codec, clean, "crc").size(), 17);
    sweep(encoded_codecs, round, 17,
          [&](const Trial &trial) { check_encoded(trial, encode(trial), clean, "crc"); });
}

TEST_EACH(a_transcode_in_gpu_memory_is_the_same_wherever_a_fault_strikes, 2 * kinds.size())
{
    const bool scales = round >= int(kinds.size());
    const std::string size = scales ? ",width=128,height=96" : "", record = scales ? "crc" : "head";
    const std::string file = clips::file_of({.codec = "h264", .frames = 8, .container = "mkv"});
    const Frames clean = transcode({}, file, size);
    CHECK_EQ(records_of("h264", clean, record).size(), 8);
    sweep({"h264", "h264"}, round, scales ? 24 : 16, [&](const Trial &trial) {
        const Frames frames = transcode(trial, file, size);
        check_encoded(trial, frames, trial.kind == "gone" ? beginning_like(frames, clean) : clean, record);
    });
}
