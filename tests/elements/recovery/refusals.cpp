// What a real driver lists and then refuses, or does not list. These run on every GPU and driver build.
#include "core/error.h"
#include "elements/recovery/streams.h"
#include "elements/rig/pipeline.h"
#include "support/driver.h"

#include <simgpu/control.h>

using namespace rig;

namespace {

const std::string remedy = "intel-media-va-driver-non-free";
const std::string raw = "videotestsrc num-buffers=20 ! video/x-raw,format=NV12,width=176,height=144";

std::string av1_decoding(const std::string &device)
{
    const std::string file = clips::file_of({.codec = "av1", .frames = 20, .container = "mkv"});
    return source_of(file) + " ! statefulav1dec name=coder device=" + device + " ! fakesink name=sink";
}

std::string encoding(const std::string &codec, const std::string &properties)
{
    return raw + " ! stateful" + codec + "enc name=coder " + properties + " ! fakesink name=sink";
}

void check_cpu_takes_over(const std::function<std::string(const std::string &device)> &description)
{
    Pipeline automatic(description("auto"));
    CHECK_EQ(timed_marks_of(automatic.run()), timed_marks_of(Pipeline(description("cpu")).run()));
    CHECK_EQ(automatic.frames().size(), 20);
    CHECK_EQ(get(automatic.element("coder"), "active-device"), "cpu");
    CHECK_EQ(automatic.warnings().size(), 1);
    CHECK_SAYS(automatic.warnings()[0], remedy);
    CHECK_EQ(stat(automatic.element("coder"), "recoveries"), 0);
    CHECK_SAYS(Pipeline(description("gpu")).run_to_error(), remedy);
}

} // namespace

TEST_WHERE(check::real_driver_is("free-12"), av1_that_is_listed_and_refused_moves_to_the_cpu, 1,
           "Only this build lists what it cannot decode.")
{
    check_cpu_takes_over(av1_decoding);
}

TEST_WHERE(check::real_driver_is("free") && !check::real_driver_is("meteor-lake"),
           h265_encoding_that_is_listed_and_refused_moves_to_the_cpu, 1, "Other builds and GPUs encode it.")
{
    check_cpu_takes_over([](const std::string &device) {
        return encoding("h265", "target-usage=7 rate-control=cqp device=" + device);
    });
}

TEST_WHERE(check::on_real_driver(), without_huc_firmware_a_bitrate_is_never_ignored, 1,
           "The simulator has the node kind cqp for this.")
{
    g_setenv("FAKEI915_HUC", "0", true);
    Pipeline pipeline(encoding("h264", "rate-control=cbr device=auto"));
    CHECK_EQ(pipeline.run().size(), 20);
    if (get(pipeline.element("coder"), "active-device") == "cpu")
        CHECK_SAYS(pipeline.warnings().at(0), "HuC firmware");
    else
        CHECK_EQ(simgpu::counter("last_bitrate") / 10'000, 200);
}

TEST_EACH(with_auto_every_encoder_gives_every_frame_at_odd_and_tiny_sizes, encoded_codecs.size())
{
    const std::string &codec = encoded_codecs[round];
    for (const std::string size : {"width=34,height=34", "width=66,height=130", "width=130,height=66"})
        for (const std::string format : {"NV12", "P010_10LE", "VUYA"}) {
            const std::string caps = stateful::text("video/x-raw,format=", format, ",", size);
            Pipeline pipeline(stateful::text("videotestsrc num-buffers=3 ! ", caps, " ! stateful", codec,
                                             "enc device=auto ! fakesink name=sink"));
            CHECK_IN(caps, pipeline.run_to_error(), "");
            CHECK_IN(caps, pipeline.frames().size(), 3);
        }
}
