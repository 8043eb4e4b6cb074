// Units that are lost, cut or garbled. The streams have three closed groups, and the middle one suffers.
#include "elements/recovery/streams.h"
#include "elements/rig/pipeline.h"

#include <algorithm>
#include <random>
#include <set>

using namespace rig;

namespace {

constexpr size_t group = 7;

bool is_flagged(const std::string &mark)
{
    return mark.ends_with('!');
}

std::string picture_in(const std::string &mark)
{
    return mark.substr(mark.find(':'));
}

struct Outcome {
    std::string where;
    Marks marks, wrong_and_unflagged;
    int requests = 0;
    uint64_t skipped = 0;
};

struct Victim {
    explicit Victim(const std::string &codec, const std::string &options = "")
        : codec(codec),
          packets(
              packets_of({.codec = codec, .frames = 3 * group, .options = "-g 7 -keyint_min 7 " + options})),
          clean(timed_marks_of(decode(codec, packets)))
    {
        CHECK(packets[group].is_keyframe() && packets[2 * group].is_keyframe());
        CHECK(std::ranges::none_of(clean, is_flagged));
    }

    // Checks what holds for any damage.
    Outcome suffer(const Packets &damaged, const std::string &what) const
    {
        const std::string where = codec + " " + what;
        Harness decoder(codec + "dec");
        const KeyframeRequests requests(decoder.element());
        decoder.set_input_caps(caps_of(codec));
        push(decoder, damaged);
        decoder.send(gst_event_new_eos());
        CHECK_IN(where, decoder.await_end(), "");

        const Marks marks = timed_marks_of(decoder.frames());
        // Only a keyframe tells an engine to give up the pictures that it holds for reordering.
        const size_t before = group - (damaged[group].bytes == packets[group].bytes ? 0 : 4);
        CHECK_IN(where + " gives " + check::shown(marks), marks.size() >= before + group, true);
        // libavcodec's threads do not say which of the units in flight has failed, so these may be flagged.
        for (size_t i = 0; i < before; i++)
            CHECK_IN(where, marks[i].substr(0, marks[i].find('!')), clean[i]);
        CHECK_IN(where, Marks(marks.end() - group, marks.end()), Marks(clean.end() - group, clean.end()));
        const auto flagged = std::ranges::count_if(marks, is_flagged);
        CHECK_IN(where, stat(decoder.element(), "frames-corrupted"), flagged);
        CHECK_IN(where, flagged == 0 || requests.count() > 0, true);

        Outcome outcome{where, marks, {}, requests.count(), stat(decoder.element(), "frames-skipped")};
        std::ranges::copy_if(marks, std::back_inserter(outcome.wrong_and_unflagged), [&](const auto &mark) {
            return !is_flagged(mark) && std::ranges::count(clean, picture_in(mark), picture_in) == 0;
        });
        return outcome;
    }

    // Harms each packet of the middle group in turn.
    std::vector<Outcome> suffer_each(const std::function<void(Packets &, size_t)> &harm) const
    {
        std::vector<Outcome> outcomes;
        for (size_t at = group; at < 2 * group; at++) {
            Packets damaged = packets;
            harm(damaged, at);
            outcomes.push_back(suffer(damaged, "packet " + std::to_string(at)));
        }
        return outcomes;
    }

    std::string codec;
    Packets packets;
    Marks clean;
};

void check_all_flagged(const std::vector<Outcome> &outcomes)
{
    for (const Outcome &outcome : outcomes)
        CHECK_IN(outcome.where, outcome.wrong_and_unflagged, Marks{});
}

void lose(Packets &packets, size_t at)
{
    packets.erase(packets.begin() + at);
}

void cut(Packets &packets, size_t at)
{
    packets[at].bytes.resize(packets[at].bytes.size() * 2 / 3);
}

} // namespace

TEST_EACH(what_follows_a_loss_that_upstream_tells_of_is_flagged, decoded_codecs.size())
{
    check_all_flagged(Victim(decoded_codecs[round]).suffer_each([](Packets &packets, size_t at) {
        lose(packets, at);
        packets[at].flags |= GST_BUFFER_FLAG_DISCONT;
    }));
}

TEST_EACH(a_missing_reference_is_found_where_the_codec_numbers_its_pictures, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const auto outcomes = Victim(codec).suffer_each(lose);
    if (codec == "h264" || codec == "h265" || codec == "jpeg")
        check_all_flagged(outcomes);
}

TEST_EACH(a_cut_unit_that_upstream_flags_spoils_only_flagged_frames, decoded_codecs.size())
{
    const auto outcomes = Victim(decoded_codecs[round]).suffer_each([](Packets &packets, size_t at) {
        cut(packets, at);
        packets[at].flags |= GST_BUFFER_FLAG_CORRUPTED;
    });
    check_all_flagged(outcomes);
    for (const Outcome &outcome : outcomes)
        CHECK_IN(outcome.where, outcome.requests > 0, true);
}

// The simulated GPU reads no slice data, and so finds no fault in it. VP8 and VP9 read zeros past
// their end.
TEST_EACH(a_unit_may_be_cut_anywhere, decoded_codecs.size())
{
    const Victim victim(decoded_codecs[round]);
    const auto outcomes = victim.suffer_each(cut);
    if (!stamped(victim.codec + "dec") && !victim.codec.starts_with("vp"))
        CHECK(std::ranges::any_of(outcomes.front().marks, is_flagged) || outcomes.front().skipped > 0);
    for (const size_t size : {0, 1, 5, 9, 20})
        victim.suffer_each([&](Packets &packets, size_t at) {
            packets[at].bytes.resize(std::min(size, packets[at].bytes.size()));
        });
}

TEST_EACH(a_missing_slice_spoils_only_its_group, 3)
{
    const std::string codec = std::array{"h264", "h265", "mpeg2"}[round];
    const Victim victim(codec, codec == "h265" ? "-x265-params log-level=none:open-gop=0:slices=3:pools=1"
                                               : "-slices 3");
    for (const int from_the_end : {1, 2, 3}) {
        const auto outcomes = victim.suffer_each([&](Packets &packets, size_t at) {
            const std::string start_code("\0\0\1", 3);
            std::string &bytes = packets[at].bytes;
            size_t begin = bytes.size(), end = 0;
            for (int i = 0; i < from_the_end; i++)
                begin = bytes.rfind(start_code, (end = begin) - 1);
            bytes.erase(begin, end - begin);
        });
        // An engine tells of a picture's damage when it gives it out, after the B-frames that lean on it.
        for (size_t i = 0; i < outcomes.size() && !stamped(codec + "dec"); i++)
            for (const std::string &mark : outcomes[i].wrong_and_unflagged)
                CHECK_IN(outcomes[i].where + " " + mark,
                         std::stoul(mark) * frame_time < victim.packets[group + i].pts, true);
    }
}

TEST_EACH(garbled_data_spoils_only_its_group, decoded_codecs.size())
{
    const Victim victim(decoded_codecs[round]);
    std::mt19937 random(round);
    for (const size_t reach : {size_t(16), SIZE_MAX, SIZE_MAX})
        victim.suffer_each([&](Packets &packets, size_t at) {
            std::string &bytes = packets[at].bytes;
            for (int i = 0; i < 4; i++)
                bytes[random() % std::min(reach, bytes.size())] = char(random());
        });
}

// These may ask for any size or profile, also for one that the device does not have.
TEST_EACH(garbled_headers_spoil_only_their_group, decoded_codecs.size())
{
    const Victim victim(decoded_codecs[round]);
    const std::string &keyframe = victim.packets[group].bytes;
    const size_t begin = victim.codec == "jpeg"   ? keyframe.find("\xff\xc0")
                         : victim.codec == "h265" ? keyframe.find("\x01\x42\x01")
                                                  : 0;
    for (size_t at = begin; at < begin + (victim.codec == "h265" ? 32 : 20); at++)
        for (const int flip : {0x04, 0xd0}) {
            Packets damaged = victim.packets;
            damaged[group].bytes[at] ^= char(flip);
            victim.suffer(damaged, "byte " + std::to_string(at) + " ^ " + std::to_string(flip));
        }
}

TEST_EACH(a_start_within_a_group_asks_for_a_keyframe_and_waits_for_it, decoded_codecs.size() - 1)
{
    const Victim victim(decoded_codecs[round]);
    Harness decoder(victim.codec + "dec");
    const KeyframeRequests requests(decoder.element());
    decoder.set_input_caps(caps_of(victim.codec));
    push(decoder, std::span(victim.packets).subspan(2));
    CHECK_EQ(timed_marks_of(decoder.finish()), Marks(victim.clean.begin() + group, victim.clean.end()));
    CHECK_EQ(requests.count(), 1);
    CHECK_EQ(stat(decoder.element(), "frames-skipped"), group - 2);
}

TEST_EACH(max_errors_ends_the_stream_after_that_many_damaged_frames_in_a_row, decoded_codecs.size())
{
    Victim victim(decoded_codecs[round]);
    for (size_t at = group; at < 2 * group; at++)
        victim.packets[at].flags |= GST_BUFFER_FLAG_CORRUPTED;
    CHECK_EQ(decode(victim.codec, victim.packets, "max-errors=7").size(), 3 * group);

    Harness decoder(victim.codec + "dec", "max-errors=2");
    decoder.set_input_caps(caps_of(victim.codec));
    push(decoder, victim.packets);
    decoder.send(gst_event_new_eos());
    CHECK_SAYS(decoder.await_end(), "3 frames in a row are damaged, and max-errors is 2");
    CHECK_EQ(decoder.errors().size(), 1);
    CHECK_EQ(decoder.frames().size(), group + 2);
}

// GStreamer's own plugins have no payloader for AV1.
TEST_EACH(rtp_with_two_percent_loss_is_exact_from_each_intact_keyframe, 6)
{
    const std::string codec = std::array{"h264", "h265", "vp8", "vp9", "mpeg2", "jpeg"}[round];
    const std::string rtp = "rtp" + (codec == "mpeg2" ? "mpv" : codec);
    const std::string file = clips::file_of(
        {.codec = codec, .frames = 120, .options = "-g 7 -keyint_min 7 -bf 0", .container = "mkv"});
    const std::string description = source_of(file) + " ! " + rtp + "pay name=pay mtu=600 seqnum-offset=0" +
                                    (codec.starts_with("h") ? " config-interval=-1" : "") +
                                    " ! identity name=network ! " + rtp + "depay ! " +
                                    described(codec + "dec") + " ! fakesink name=sink";
    const Marks clean = timed_marks_of(Pipeline(description).run());
    CHECK_EQ(clean.size(), 120);

    struct Network {
        std::mt19937 random{1};
        std::set<size_t> damaged_groups;
    } network;
    Pipeline pipeline(description);
    const auto lossy = [](GstPad *, GstPadProbeInfo *info, gpointer data) {
        auto &[random, damaged_groups] = *static_cast<Network *>(data);
        if (random() % 50 != 0)
            return GST_PAD_PROBE_OK;
        damaged_groups.insert(GST_BUFFER_PTS(info->data) / frame_time / group);
        return GST_PAD_PROBE_DROP;
    };
    gst_pad_add_probe(GST_PAD(pipeline.element("network")->srcpads->data), GST_PAD_PROBE_TYPE_BUFFER, lossy,
                      &network, nullptr);
    const KeyframeRequests requests(pipeline.element("dec"));
    const Marks marks = timed_marks_of(pipeline.run());

    CHECK(!network.damaged_groups.empty() && network.damaged_groups.size() < 120 / group);
    for (const std::string &mark : marks)
        CHECK_IN(mark, is_flagged(mark) || std::ranges::count(clean, mark) == 1, true);
    for (size_t i = 0; i < clean.size(); i++)
        if (!network.damaged_groups.contains(i / group))
            CHECK_IN(clean[i], std::ranges::count(marks, clean[i]), 1);
    // Every JPEG picture is a keyframe.
    CHECK(requests.count() > 0 || codec == "jpeg");
}
