// Input whose framing, markers or codec data differ from what the caps promise.
#include "bitstream/feeding.h"
#include "bitstream/start_codes.h"

namespace {

constexpr Codec with_nal_units[] = {Codec::h264, Codec::h265};

Packets sliced(Codec codec, int frames)
{
    return encode(codec, frames,
                  codec == Codec::h264 ? "-bf 0 -slices 3"
                                       : "-s 128x96 -x265-params bframes=0:slices=3:ctu=16");
}

Packets nals_of(const Packets &packets)
{
    Packets nals;
    for (const ByteVector &packet : packets)
        for (const ByteSpan nal : split_packets(packet))
            nals.push_back(joined({{0, 0, 1}, {nal.begin(), nal.end()}}));
    return nals;
}

// With the flags of `like`.
Units push(Parser &parser, const ByteVector &bytes, Chunk like)
{
    like.data = padded_copy(bytes);
    parser.push(std::move(like));
    Units units;
    while (auto unit = parser.next().value())
        units.push_back(std::move(*unit));
    return units;
}

std::string spelled_with(Codec codec, const Packets &chunks, const std::function<Chunk(size_t)> &flags)
{
    Feeder feeder(codec);
    Units all;
    for (size_t index = 0; index <= chunks.size(); ++index)
        std::ranges::move(index < chunks.size() ? push(*feeder.parser, chunks[index], flags(index))
                                                : feeder.finish(),
                          std::back_inserter(all));
    return spelled(all);
}

TEST_EACH(samples_may_hold_start_codes_with_or_without_one_length, 6)
{
    const Codec codec = with_nal_units[round % 2];
    const Packets packets = sliced(codec, 3);
    Packets samples;
    for (const ByteVector &packet : packets) {
        const ByteSpan body = ByteSpan(packet).subspan(find_start_code(packet).value_or(0));
        ByteVector &sample = samples.emplace_back();
        append_number(sample, round / 2 == 2 ? body.size() : 1, round / 2 == 1 ? 3 : 4);
        append(sample, body);
    }
    const Units units = parse(codec, samples, {true});
    CHECK_EQ(spelled(units), "C P P");
    CHECK_EQ(stream_from(units), stream_from(parse(codec, packets)));
}

TEST_EACH(a_byte_stream_may_hold_lengths, 2)
{
    const Codec codec = with_nal_units[round];
    const Mp4 mp4 = encode_mp4(codec, 3);
    CHECK_EQ(stream_from(parse(codec, mp4.samples, {false, mp4.codec_data})),
             stream_from(parse(codec, mp4.samples, {true, mp4.codec_data})));
}

TEST(a_length_that_looks_like_a_start_code_is_still_cut_short)
{
    Mp4 mp4 = encode_mp4(Codec::h264, 2);
    mp4.samples[1][2] = 1;
    CHECK(mp4.samples[1].size() < 256);
    CHECK_EQ(spelled(parse(Codec::h264, mp4.samples, {true, mp4.codec_data})), "C Pd");
}

TEST_EACH(a_marker_on_every_slice_splits_no_picture, 2)
{
    const Codec codec = with_nal_units[round];
    CHECK_EQ(spelled_with(codec, nals_of(sliced(codec, 3)), [](size_t) { return Chunk{.marker = true}; }),
             "C P P");
}

TEST_EACH(a_marker_ends_its_picture_once_one_has_proved_right, 2)
{
    const Codec codec = with_nal_units[round];
    const auto parser = make_parser(codec);
    std::vector<size_t> counts;
    for (const ByteVector &packet : sliced(codec, 4))
        counts.push_back(push(*parser, packet, {.marker = true}).size());
    CHECK_EQ(counts, std::vector<size_t>{0, 2, 1, 1});
}

TEST_EACH(alignment_that_splits_a_picture_is_believed_only_once, 2)
{
    const Codec codec = with_nal_units[round];
    CHECK_EQ(spelled(parse(codec, nals_of(sliced(codec, 3)))), "C Cd P P");
}

TEST_EACH(a_discontinuity_before_the_first_picture_is_no_damage, 4)
{
    const Codec codec = with_nal_units[round % 2];
    const Packets nals = nals_of(encode(codec, 1));
    for (size_t lost = 0; lost < nals.size(); ++lost)
        CHECK_EQ(spelled_with(codec, nals,
                              [&](size_t index) {
                                  return Chunk{.ends_unit = round > 1, .after_loss = index == lost};
                              }),
                 "C");
    CHECK_EQ(spelled_with(codec, {joined(nals)},
                          [](size_t) { return Chunk{.after_loss = true, .corrupted = true}; }),
             "Cd");
}

TEST(a_loss_between_nal_units_spares_the_keyframe_after_it)
{
    const Packets packets = encode(Codec::h264, 4, "-g 2 -bf 0");
    CHECK_EQ(spelled_with(Codec::h264, packets, [](size_t index) { return Chunk{.after_loss = index == 2}; }),
             "C Pd C P");
}

constexpr Codec contained[] = {Codec::h264, Codec::h265, Codec::av1};

TEST_EACH(codec_data_may_come_a_sample_early, std::size(contained))
{
    const Codec codec = contained[round];
    const Mp4 first = encode_mp4(codec, 3), second = encode_mp4(codec, 1, "-s 160x96");
    const auto framing_of = [&](const Mp4 &mp4) {
        return std::make_shared<Framing>(Framing{codec != Codec::av1, mp4.codec_data});
    };
    Feeder feeder(codec);
    feeder.framing = framing_of(first);
    feeder.whole(first.samples[0]);
    feeder.whole(first.samples[1]);
    feeder.framing = framing_of(second);
    const AccessUnit last = feeder.whole(first.samples[2]).at(0);
    CHECK(last.stream->coded.visible.size.width == 64 && !last.damaged && !last.after_gap);
    CHECK_EQ(feeder.whole(second.samples[0]).at(0).stream->coded.visible.size.width, 160);
}

TEST(the_container_crops_less_than_a_macroblock)
{
    const Packets packets = encode(Codec::h264, 1);
    const auto shown = [&](Size stated) {
        return parse(Codec::h264, packets, {.frame_size = stated}).at(0).stream->coded.visible.size;
    };
    CHECK_EQ(shown({60, 40}), Size{60, 40});
    for (const Size other : {Size{64, 32}, Size{32, 24}, Size{64, 50}, Size{}})
        CHECK_EQ(shown(other), Size{64, 48});
}

} // namespace
