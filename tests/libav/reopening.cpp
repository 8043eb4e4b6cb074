// A change of a setting may open a library anew, many times a minute, so it must not lose memory each time.
#include "rig.h"
#include "support/heap.h"

#include <algorithm>

using namespace rig;

TEST_EACH(an_encoder_gives_its_memory_back, 6)
{
    constexpr Codec all_codecs[] = {Codec::h264, Codec::h265, Codec::vp9,
                                    Codec::av1,  Codec::jpeg, Codec::vp8};
    EncoderConfig config = config_for(all_codecs[round], {1024, 256});
    std::vector<unsigned> losing_usages;
    for (const unsigned usage : {2, 4, 6, 7}) {
        config.settings.target_usage = usage;
        std::vector<long> growth;
        for (int i = 0; i < 7; i++) {
            const long before = heap_bytes();
            {
                Encoding run(config);
                run.add_scene(2);
                run.drain();
            }
            growth.push_back(heap_bytes() - before);
        }
        // The median, since tables are made on first use. x265 loses a kilobyte whatever it is told.
        std::ranges::sort(growth);
        if (growth[growth.size() / 2] > 12'000)
            losing_usages.push_back(usage);
    }
    CHECK_EQ(losing_usages, std::vector<unsigned>{});
}
