// H.264 syntax that x264 does not write.
#include "bitstream/feeding.h"
#include "bitstream/header_writer.h"
#include "bitstream/parameter_set_checks.h"

namespace {

struct Sps {
    unsigned count_type = 0, width = 4;
    bool fields = false, gaps = false, cut_vui = false;
    unsigned number_bits = 4;
    std::optional<unsigned> reordering;

    operator ByteVector() const
    {
        HeaderWriter writer;
        writer.bits(32, 0x674d001e).golombs({0, number_bits - 4, count_type}); // Main, level 3.
        if (count_type == 0)
            writer.golombs({2});
        else if (count_type == 1) // Each reference counts 4 more, and any other picture 2 less.
            writer.flag(true).golombs({4, 1, 1, 7});
        writer.golombs({2}).flag(gaps).golombs({width - 1, 1}).flag(!fields).bits(fields ? 3 : 2, 2);
        if (reordering)
            return joined({writer.flag(true).bits(10, 3).golombs({0, 0, 9, 9, *reordering, 3}).nal(), pps()});
        return joined({writer.flag(cut_vui).bits(cut_vui ? 9 : 0, 0x1ff).nal(), pps()});
    }

    static ByteVector pps()
    {
        return HeaderWriter()
            .bits(8, 0x68)
            .golombs({0, 0})
            .bits(2, 0)
            .golombs({0, 0, 0})
            .bits(3, 0)
            .golombs({0, 0, 0})
            .bits(3, 0)
            .nal();
    }
};

enum Kind { idr, intra, predicted, disposable, bidirectional };
enum Structure { frame, top, bottom };

struct Slice {
    Kind kind = predicted;
    unsigned number = 0, count = 0;
    Structure structure = frame;
    unsigned first_block = 0;
    std::vector<unsigned> marking;

    ByteVector under(const Sps &sps) const
    {
        HeaderWriter writer;
        writer.bits(8, kind == idr ? 0x65 : kind >= disposable ? 0x01 : 0x41);
        writer.golombs({first_block,
                        kind <= intra           ? 2U
                        : kind == bidirectional ? 1U
                                                : 0U,
                        0})
            .bits(sps.number_bits, number);
        if (sps.fields)
            structure == frame ? writer.flag(false) : writer.flag(true).flag(structure == bottom);
        if (kind == idr)
            writer.golombs({0});
        writer.bits(sps.count_type == 0 ? 6 : 0, count)
            .bits(kind <= intra           ? 0
                  : kind == bidirectional ? 4
                                          : 2,
                  0);
        if (kind < disposable)
            writer.bits(kind == idr ? 2 : 1, !marking.empty());
        for (const unsigned value : marking)
            writer.golombs({value});
        return writer.golombs({0}).bits(8, 0x55).nal();
    }
};

Packets stream_of(const Sps &sps, const std::vector<Slice> &slices)
{
    Packets packets{sps};
    for (const Slice &slice : slices)
        packets.push_back(slice.under(sps));
    return packets;
}

Units units_of(const Sps &sps, const std::vector<Slice> &slices)
{
    return parse_in_pieces(Codec::h264, joined(stream_of(sps, slices)), 1);
}

ByteVector recovery_point(unsigned frames, bool broken_link = false)
{
    const ByteVector payload =
        HeaderWriter().golombs({frames}).flag(true).flag(broken_link).bits(3, 1).bytes();
    return joined({{0, 0, 1, 6, 6, uint8_t(payload.size())}, payload, {0x80}});
}

TEST(a_first_field_waits_for_its_second)
{
    const Packets packets = stream_of({.fields = true}, {{idr, 0, 0, bottom}, {predicted, 0, 1, top}});
    Feeder feeder(Codec::h264);
    CHECK(feeder.whole(packets[0]).empty() && feeder.whole(packets[1]).empty());
    const Units units = feeder.whole(packets[2]);
    CHECK_EQ(spelled(units), "C");
    CHECK_EQ(units[0].input, 1);
    CHECK_EQ(units[0].field_order, FieldOrder::bottom_first);
    CHECK_EQ(bytes_of(units[0].data), joined(packets));
}

TEST(a_field_without_a_partner_is_a_unit)
{
    CHECK_EQ(spelled(units_of({.fields = true}, {{idr, 0, 0, top},
                                                 {predicted, 1, 4, bottom},
                                                 {predicted, 1, 5, top},
                                                 {disposable, 2, 6, top},
                                                 {predicted, 2, 8, bottom}})),
             "C P B P");
}

TEST(slices_may_come_in_any_order_but_the_first_must_come)
{
    CHECK_EQ(
        spelled(units_of({}, {{idr, 0, 0, frame, 4}, {idr}, {predicted, 1, 2, frame, 4}, {predicted, 2, 4}})),
        "C Pd P");
}

TEST(a_parameter_set_between_slices_does_not_split_their_picture)
{
    const ByteVector stream =
        joined({Sps{}, Slice{idr}.under({}), Sps::pps(), Slice{idr, 0, 0, frame, 4}.under({})});
    CHECK_EQ(spelled(parse(Codec::h264, {stream})), "C");
}

TEST_EACH(pictures_shown_before_an_intra_picture_are_leading, 2)
{
    CHECK_EQ(
        spelled(units_of({.count_type = unsigned(round)},
                         {{idr}, {intra, 1, 4}, {disposable, 2, 2}, {predicted, 2, 8}, {disposable, 3, 6}})),
        "C I Bl P B");
}

TEST(a_picture_is_intra_only_if_all_its_slices_are)
{
    CHECK_EQ(spelled(units_of({}, {{idr}, {intra, 1, 2}, {predicted, 1, 2, frame, 4}})), "C P");
}

TEST(a_gap_counts_unless_the_stream_allows_it)
{
    const std::vector<Slice> slices{{idr}, {disposable, 3, 6}, {predicted, 3, 8}};
    CHECK_EQ(spelled(units_of({}, slices)), "C Bg P");
    CHECK_EQ(spelled(units_of({.gaps = true}, slices)), "C B P");
}

TEST(counts_wrap_and_restart_without_a_gap)
{
    CHECK_EQ(spelled(units_of({}, {{intra, 15, 62},
                                   {predicted, 0, 0},
                                   {predicted, 1, 20},
                                   {predicted, 2, 40, frame, 0, {5, 0}},
                                   {predicted, 1, 2}})),
             "I P P P P");
}

TEST(a_long_list_of_marking_operations_is_no_damage)
{
    std::vector<unsigned> marking(24, 1);
    marking.push_back(0);
    CHECK_EQ(spelled(units_of({}, {{idr}, {predicted, 1, 2, frame, 0, marking}})), "C P");
}

TEST(overlapping_refreshes_still_end)
{
    Packets packets{Sps{}};
    for (unsigned number = 0; number < 6; ++number)
        packets.push_back(joined(
            {number % 2 ? ByteVector{} : recovery_point(3), Slice{predicted, number, 2 * number}.under({})}));
    CHECK_EQ(spelled(parse(Codec::h264, packets)), "Ol Pl Pl P Ol Pl");
}

TEST(a_broken_link_damages_the_leading_pictures)
{
    Packets packets = stream_of({}, {{intra, 1, 4}, {disposable, 2, 2}, {predicted, 2, 8}});
    packets.insert(packets.begin() + 1, recovery_point(0, true));
    CHECK_EQ(spelled(parse(Codec::h264, packets)), "O Bld P");
}

TEST(an_end_mark_closes_its_unit_or_makes_its_own)
{
    const ByteVector picture = joined(stream_of({}, {{idr}})), mark{0, 0, 1, 10};
    CHECK_EQ(spelled(Feeder(Codec::h264).cut(joined({picture, mark}))), "Ce");
    const Units units = parse(Codec::h264, {picture, mark});
    CHECK_EQ(spelled(units), "C Bhe");
    CHECK(units[1].data.empty());
}

TEST(other_views_and_layers_are_passed_over)
{
    const ByteVector base = joined(stream_of({}, {{idr}}));
    const Units units =
        parse(Codec::h264,
              {joined({{0, 0, 1, 0x6e, 0x40}, base, {0, 0, 1, 0x6f, 0x80}, {0, 0, 1, 0x74, 0x80, 0x80}})});
    CHECK_EQ(spelled(units), "C");
    CHECK_EQ(bytes_of(units[0].data), base);
}

TEST_EACH(lengths_of_any_size_become_start_codes, 4)
{
    const ByteVector slice = Slice{idr}.under({}), sets = Sps{};
    ByteVector record{1, 77, 0, 30, uint8_t(0xfc | round), 0xe1}, sample;
    for (const ByteSpan packet : split_packets(sets)) {
        append_number(record, without_trailing_zeros(packet).size(), 2);
        append(record, without_trailing_zeros(packet));
        record.push_back(1);
    }
    append_number(sample, slice.size() - 4, round + 1);
    append(sample, ByteSpan(slice).subspan(4));
    const Units units = parse(Codec::h264, {sample, {sample.begin(), sample.end() - 1}}, {true, record});
    CHECK_EQ(spelled(units), "C Cd");
    CHECK_EQ(bytes_of(units[0].data), joined({sets, slice}));
    CHECK_EQ(bytes_of(units[1].headers), sets);
}

TEST(the_level_bounds_reordering_unless_the_count_type_rules_it_out)
{
    const CodedFormat open = units_of({.width = 1000}, {{idr}}).at(0).stream->coded;
    CHECK(open.reordering_is_bound && open.reordered_pictures == 8100 / 2000);
    const CodedFormat tied = units_of({.count_type = 2}, {{idr}}).at(0).stream->coded;
    CHECK(!tied.reordering_is_bound && tied.reordered_pictures == 0);
}

TEST(vui_that_is_cut_short_does_not_cost_the_stream)
{
    CHECK_EQ(spelled(units_of({.cut_vui = true}, {{idr}})), "C");
}

TEST(a_size_past_the_limit_is_refused_at_the_start_and_left_to_the_device_later)
{
    const auto large = joined(stream_of({.width = 1025}, {{idr}}));
    CHECK(contains(refusal(Codec::h264, {large}), "16400x32 are larger than the limit of 16384x16384"));
    CHECK_EQ(spelled(parse(Codec::h264, {joined(stream_of({}, {{idr}})), large})), "C C");
}

TEST(a_slice_group_map_larger_than_its_nal_unit_is_not_allocated)
{
    const auto pps = [](uint64_t entries) {
        return HeaderWriter()
            .bits(8, 0x68)
            .golombs({0, 0})
            .bits(2, 0)
            .golombs({1, 6, entries - 1})
            .bits(8, 0)
            .nal();
    };
    CHECK(check_h264_pps(ByteSpan(pps(8)).subspan(4)));
    CHECK(!check_h264_pps(ByteSpan(pps(4'000'000'000)).subspan(4)));
}

TEST(frame_num_may_wrap_at_a_lower_power_of_two)
{
    const auto after = [](unsigned number, unsigned next) {
        return spelled(units_of({.count_type = 2, .number_bits = 8}, {{intra, number}, {predicted, next}}));
    };
    CHECK_EQ(after(15, 0), "I P");
    CHECK_EQ(after(14, 0), "I Pg");
    CHECK_EQ(after(15, 1), "I Pg");
}

std::vector<unsigned> reordering_of(const Units &units)
{
    std::vector<unsigned> all;
    for (const AccessUnit &unit : units)
        all.push_back(unit.stream->coded.reordered_pictures);
    return all;
}

TEST(b_frames_that_the_sps_denies_start_their_gop_again_with_a_true_sps)
{
    const Units units =
        units_of({.reordering = 0}, {{idr}, {predicted, 1, 2}, {predicted, 2, 6}, {bidirectional, 3, 4}});
    CHECK_EQ(spelled(units), "C P Ch Ph P B");
    CHECK_EQ(reordering_of(units), std::vector<unsigned>{0, 0, 3, 3, 3, 3});
    CHECK_EQ(bytes_of(units[2].headers), ByteVector(Sps{.reordering = 3}));
    CHECK_EQ(bytes_of(units[2].data), joined(stream_of({.reordering = 3}, {{idr}})));
}

TEST(a_stream_in_order_with_wide_poc_steps_waits_once)
{
    Feeder feeder(Codec::h264);
    std::vector<size_t> counts;
    for (const ByteVector &packet :
         stream_of({.reordering = 0}, {{idr}, {predicted, 1, 4}, {predicted, 2, 8}, {predicted, 3, 12}}))
        counts.push_back(feeder.whole(packet).size());
    CHECK_EQ(counts, std::vector<size_t>{0, 1, 0, 2, 1});
    CHECK_EQ(spelled(units_of({.reordering = 0}, {{idr}, {predicted, 1, 4}})), "C P");
}

TEST(reordering_that_is_too_shallow_is_raised_after_two_gops)
{
    std::vector<Slice> slices;
    for (int gop = 0; gop < 3; ++gop)
        slices.insert(slices.end(), {{idr}, {predicted, 1, 6}, {predicted, 2, 4}, {bidirectional, 3, 2}});
    CHECK_EQ(reordering_of(units_of({.reordering = 1}, slices)),
             std::vector<unsigned>{1, 1, 1, 1, 1, 1, 1, 1, 3, 3, 3, 3});
}

TEST(repeated_headers_mark_a_refresh_only_in_a_stream_without_keyframes)
{
    const auto with_period = [](unsigned period, Kind first) {
        Packets packets;
        for (unsigned number = 0; number < 10; ++number)
            packets.push_back(joined({number % period ? ByteVector{} : Sps{},
                                      Slice{number ? predicted : first, number, 2 * number}.under({})}));
        return spelled(parse(Codec::h264, packets));
    };
    CHECK_EQ(with_period(4, predicted), "P P P P Old Pl Pl Pl P P");
    CHECK_EQ(with_period(4, idr), "C P P P P P P P P P");
    CHECK_EQ(with_period(1, predicted), "P P P P P P P P P P");
}

} // namespace
