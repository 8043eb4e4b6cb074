// Which pictures come out (the resume gate), which are flagged, and the result of each input (the frame
// tracker).
#include "script.h"

using namespace script;

namespace {

struct Case {
    std::string letters;
    std::string expected; // One character for each letter.
};

// Of each input: 'o' one picture, 'x' one with the ERROR flag, '-' skipped, '#' lost, '.' none expected.
void check_outcome(const Case &test)
{
    Decoding client;
    for (const char &letter : test.letters)
        client.play({&letter, 1});
    client.drain();

    std::string outcome;
    for (InputId id = 0; id < client.next_id; id++) {
        const InputResult &result = client.result_of(id);
        CHECK_EQ(std::ranges::count(client.ids(), id), result.outputs);
        CHECK(result.outputs + result.skipped <= 1);
        if (result.outputs > 0)
            outcome += std::ranges::count(client.flagged, id) > 0 ? 'x' : 'o';
        else
            outcome += result.skipped == 0 ? '.' : result.damaged ? '#' : '-';
    }
    CHECK_EQ(test.letters + ' ' + outcome, test.letters + ' ' + test.expected);
}

void check_outcomes(std::initializer_list<Case> cases)
{
    std::ranges::for_each(cases, check_outcome);
}

} // namespace

TEST(nothing_comes_out_before_a_resume_point)
{
    check_outcomes({{"PBnIPB", "--.ooo"}, {"0.POPB", "..-ooo"}, {"IP1PBIP", "oo.--oo"}});
}

TEST(leading_pictures_come_out_only_if_their_references_were_decoded)
{
    check_outcomes({{"OLRLPBOLRP", "o---oooooo"}, {"IPOLRP", "oooooo"}, {"OLiLP", "o-ooo"}});
}

TEST(a_leading_reference_is_decoded_though_it_is_not_shown)
{
    Decoding client;
    client.play("OLRLP");
    CHECK_EQ(client.backend.log, "(ORP");
}

TEST(an_intra_picture_starts_a_stream_if_it_is_first_or_nothing_better_comes)
{
    const std::string wait(298, 'P'), skipped(298, '-');
    check_outcomes({{"iP", "oo"}, {"PiPI", "---o"}, {wait + "PiiP", skipped + "--oo"}});
}

TEST(damage_is_flagged_on_all_that_depend_on_it_until_the_next_resume_point)
{
    check_outcomes(
        {{"IPdBPIP", "ooxxxoo"}, {"IPcPPIP", "ooxxxoo"}, {"IPgPIP", "ooxxoo"}, {"IdOLPB", "oxoxoo"}});
}

TEST(damage_to_a_picture_that_is_no_reference_stays_with_it)
{
    check_outcomes({{"IPbBP", "ooxoo"}});
}

TEST(a_picture_that_the_engine_loses_is_written_off)
{
    check_outcomes({{"ImIP", "o#oo"}, {"IPm", "oo#"}});
}

TEST(only_the_input_with_the_fault_is_reported_as_damaged)
{
    Decoding client;
    client.play("IdP");
    client.drain();
    CHECK_EQ(client.results, std::vector<InputResult>{{0, 1}, {1, 1, 0, true}, {2, 1}});
}

TEST(lost_pictures_do_not_pile_up_in_a_stream_without_keyframes)
{
    Decoding client;
    client.play("Im");
    for (unsigned i = 0; i <= limits::reorder_window; i++)
        client.play("P");
    CHECK_EQ(client.result_of(1), InputResult{1, 0, 1, true});
}

TEST(a_seek_forgets_damage)
{
    Decoding client;
    client.play("IdP");
    client.seek();
    client.play("iPP");
    CHECK_EQ(client.ids(), Ids{0, 1, 3, 4});
    CHECK_EQ(client.flagged, Ids{1});
}

TEST(an_input_has_its_result_when_its_last_picture_is_dequeued)
{
    Decoding client;
    client.queue(chunk(7, "IPBn"));
    client.decode();
    CHECK_EQ(client.ids(), Ids{7, 7});
    CHECK(client.results.empty());
    client.drain();
    CHECK_EQ(client.results, std::vector<InputResult>{{.id = 7, .outputs = 3}});
    CHECK(client.frames[0].first_of_input && !client.frames[1].first_of_input);
}

TEST(an_input_that_gives_no_picture_has_its_result_at_once)
{
    Decoding client;
    client.queue(chunk(0, "I", false));
    client.queue(chunk(1, ".", false));
    client.queue(chunk(2, "n"));
    client.decode();
    CHECK_EQ(client.results, std::vector<InputResult>{{.id = 1}, {.id = 2}});
}

TEST(a_seek_reports_the_result_of_every_input_before_it)
{
    Decoding client;
    client.play("IP");
    client.queue_each("PP");
    client.seek();
    client.collect();
    CHECK_EQ(client.results.size(), 4);
    for (const InputId id : ids_from(0, 4))
        CHECK_EQ(client.result_of(id).outputs, id == 0);
}
