// The tables and the sampling factors of JPEG.
#include "encoding.h"

#include "elements/rig/pipeline.h"

using namespace rig;

namespace {

std::string encoded(const std::string &caps, const std::string &rest)
{
    return "videotestsrc num-buffers=3 ! video/x-raw," + caps + " ! " + described("jpegenc") + " " + rest +
           " ! fakesink name=sink";
}

// On a GPU the driver makes the tables.
TEST(quality_scales_the_dc_step_as_in_libjpeg)
{
    Numbers steps;
    for (const std::string quality : {"10", "85", "100"}) {
        const std::string bytes =
            Pipeline(encoded("format=I420", "device=cpu quality=" + quality)).run().at(0).bytes();
        steps.push_back(uint8_t(bytes.at(bytes.find("\xff\xdb") + 5)));
    }
    CHECK_EQ(steps, Numbers{80, 5, 1});
}

TEST_EACH(rtp_carries_420_and_422, 2)
{
    const std::string format = round ? "format=Y42B" : "format=I420";
    CHECK_EQ(Pipeline(encoded(format, "! rtpjpegpay ! rtpjpegdepay")).run().size(), 3);
}

} // namespace
