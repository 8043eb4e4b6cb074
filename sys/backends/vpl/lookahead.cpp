#include "backends/vpl/lookahead.h"

#include <utility>

namespace stateful::vpl {

const char *lookahead_obstacle(const EncoderConfig &config, mfxVersion runtime)
{
    const Settings &settings = config.settings;
    const unsigned group = settings.b_frames + 1;
    // The tools of runtime 22.6 use freed memory as they close. Those of 25.1, which has API 2.14, fail in
    // H.265, crash in H.264, and analyse no AV1 frame unless there are B-frames.
    if (config.codec != Codec::av1 ||
        std::pair(runtime.Major, runtime.Minor) < std::pair<mfxU16, mfxU16>(2, 14))
        return "only the AV1 encoder has working tools, from runtime 25.1 on";
    if ((group != 2 && group != 4 && group != 8) || settings.rc_lookahead <= group)
        return "it needs b-frames of 1, 3 or 7, and a depth above b-frames + 1";
    if (settings.rate_control != RateControl::cbr && settings.rate_control != RateControl::vbr)
        return "it needs cbr or vbr";
    if (config.sampling != Sampling{} || config.field_order != FieldOrder::progressive ||
        settings.intra_refresh)
        return "it needs progressive 4:2:0 of 8 bits, and no intra-refresh";
    return nullptr;
}

} // namespace stateful::vpl
