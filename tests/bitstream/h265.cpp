// H.265 syntax that x265 does not write.
#include "bitstream/feeding.h"
#include "bitstream/header_writer.h"

namespace {

enum Type : unsigned {
    trail = 1,
    radl = 6,
    rasl = 8,
    bla = 16,
    idr = 19,
    cra = 21,
    vps = 32,
    sps,
    pps,
    eos = 36,
    sei = 39
};

HeaderWriter nal_of(unsigned type, unsigned layer = 0)
{
    return HeaderWriter().bits(7, type).bits(6, layer).bits(3, 1);
}

// Each reference picture set after the first is predicted, and has one picture more than the last.
ByteVector parameter_sets(unsigned width = 64, unsigned reference_sets = 0)
{
    HeaderWriter sequence = nal_of(sps).bits(8, 1).bits(8, 1).bits(32, 0x60000000).bits(48, 0).bits(8, 30);
    sequence.golombs({0, 1, width, 48}).flag(false).golombs({0, 0, 4}).flag(true).golombs({4, 2, 0});
    sequence.golombs({0, 1, 0, 1, 0, 0}).bits(4, 0).golombs({reference_sets});
    for (unsigned set = 0; set < reference_sets; ++set)
        set == 0 ? sequence.golombs({0, 0}) : sequence.bits(2, 3).golombs({0}).bits(set, UINT64_MAX);
    sequence.flag(true).golombs({0}).bits(4, 0); // Slices may name long-term pictures.
    HeaderWriter picture = nal_of(pps).golombs({0, 0}).bits(7, 0x20).golombs({0, 0, 0}).bits(3, 0);
    picture.golombs({0, 0}).bits(10, 0).golombs({0}).bits(2, 0);
    return joined({nal_of(vps).bits(8, 0x0c).nal(), sequence.nal(), picture.nal()});
}

struct Slice {
    Type type = trail;
    unsigned count = 0;
    unsigned back = 0; // How far the picture that it refers to lies before it; 0 makes it intra.
    bool output = true, first = true;
    std::optional<unsigned> long_term;

    operator ByteVector() const
    {
        HeaderWriter writer = nal_of(type).flag(first).bits(type >= bla ? 1 : 0, 0).golombs({0});
        writer.bits(first ? 0 : 4, 6).golombs({back ? 1U : 2U}).flag(output);
        if (type != idr) {
            writer.bits(8, count).flag(false).golombs({back > 0, 0});
            if (back)
                writer.golombs({back - 1}).flag(true);
            writer.golombs({long_term.has_value()});
            if (long_term)
                writer.bits(8, *long_term).bits(2, 2);
        }
        if (back)
            writer.flag(false).golombs({0});
        return joined({writer.golombs({0}).nal(), {0x55}});
    }
};

std::string spelled_stream(Packets packets)
{
    packets.insert(packets.begin(), parameter_sets());
    return spelled(parse_in_pieces(Codec::h265, joined(packets), 1));
}

TEST(rasl_pictures_are_leading_and_radl_pictures_are_not)
{
    CHECK_EQ(spelled_stream({Slice{cra, 8}, Slice{rasl, 4, 4}, Slice{radl, 6}, Slice{trail, 9}}), "O Bl B I");
}

TEST(rasl_pictures_are_hidden_after_a_broken_link_or_an_end_of_sequence)
{
    CHECK_EQ(spelled_stream({Slice{idr}, Slice{bla, 8}, Slice{rasl, 4, 3}}), "C C Blh");
    CHECK_EQ(spelled_stream({Slice{idr}, nal_of(eos).nal(), Slice{cra, 8}, Slice{rasl, 4, 3}, Slice{cra, 16},
                             Slice{rasl, 12}}),
             "Ce O Blh O Bl");
}

TEST(an_end_of_sequence_that_comes_late_still_reaches_the_decoder)
{
    const ByteVector mark{0, 0, 0, 1, eos << 1, 1}, next = Slice{cra, 8};
    const Units units = parse(Codec::h265, {parameter_sets(), Slice{idr}, mark, next});
    CHECK_EQ(spelled(units), "C Bhe O");
    // It comes first, also for a decoder that starts there.
    CHECK_EQ(bytes_of(units[2].data), joined({mark, parameter_sets(), next}));
    CHECK(units[2].headers.empty());
}

TEST(a_picture_may_ask_not_to_be_shown)
{
    CHECK_EQ(spelled_stream({Slice{idr}, Slice{trail, 1, 1, false}, Slice{trail, 2, 1}}), "C Ph P");
}

TEST(a_picture_without_its_first_slice_is_a_damaged_unit)
{
    CHECK_EQ(spelled_stream({Slice{idr}, Slice{idr, 0, 0, true, false}, Slice{trail, 1, 1, true, false},
                             Slice{trail, 2, 1}}),
             "C Pd P");
}

TEST(long_term_references_are_followed)
{
    CHECK_EQ(spelled_stream({Slice{idr}, Slice{trail, 1, 1}, Slice{trail, 2, 1, true, true, 0},
                             Slice{trail, 3, 1, true, true, 1}, Slice{trail, 4, 1, true, true, 0}}),
             "C P P P Pg");
}

TEST(counts_wrap_without_a_gap)
{
    CHECK_EQ(spelled_stream({Slice{cra, 255}, Slice{trail, 0, 1}, Slice{trail, 1, 1}}), "O P P");
}

TEST(pictures_are_leading_until_a_recovery_completes)
{
    const ByteVector in_two = nal_of(sei).bits(16, 0x0601).golombs({3}).bits(3, 5).nal();
    CHECK_EQ(spelled_stream({Slice{idr}, in_two, Slice{trail, 1, 1}, Slice{trail, 2, 1}, Slice{trail, 3, 1}}),
             "C Ol Pl P");
}

TEST(other_layers_are_passed_over)
{
    CHECK_EQ(
        spelled_stream({Slice{idr}, nal_of(sps, 1).bits(8, 0xff).nal(), nal_of(idr, 1).bits(8, 0xff).nal()}),
        "C");
}

TEST_EACH(a_size_past_the_limit_is_refused, 2)
{
    const unsigned width = round ? 100'000 : 16392;
    CHECK(contains(refusal(Codec::h265, {parameter_sets(width), Slice{idr}}), text(width, "x48 are larger")));
}

TEST(reference_sets_that_outgrow_the_library_are_kept_from_it)
{
    CHECK_EQ(spelled(parse(Codec::h265, {parameter_sets(64, 16), Slice{idr}})), "C");
    CHECK_EQ(spelled(parse(Codec::h265, {parameter_sets(64, 64), Slice{idr}})), "Pd");
}

} // namespace
