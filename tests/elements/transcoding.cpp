// Decoders and encoders together, from file to file.
#include "elements/rig/engine.h"
#include "elements/rig/marks.h"
#include "elements/rig/pipeline.h"
#include "support/clips.h"

using namespace rig;

TEST_EACH(each_decoder_gives_the_pictures_that_ffmpeg_does, decoded_codecs.size())
{
    const std::string &codec = decoded_codecs[round];
    const std::string file = clips::file_of({.codec = codec, .frames = 30});
    Pipeline pipeline(source_of(file) + " ! " + described(codec + "dec") + " ! fakesink name=sink");
    const Marks marks = marks_of(pipeline.run());
    CHECK_EQ(marks.size(), 30);
    CHECK_EQ(marks, true_marks(codec, file));
    CHECK_EQ(get(pipeline.element("dec"), "active-device") != "cpu", on_gpu(codec + "dec"));
}

TEST_EACH(each_encoder_writes_a_file_with_every_frame, encoded_codecs.size())
{
    const std::string &codec = encoded_codecs[round];
    const std::string input = clips::file_of({.codec = "h264", .frames = 30, .container = "mp4"});
    const std::string output = clips::scratch_path("out.mkv");
    Pipeline(source_of(input) + " ! " + described("h264dec") + " ! " + described(codec + "enc") +
             " ! matroskamux ! filesink location=" + output)
        .run();
    CHECK_EQ(true_marks(codec, output).size(), 30);
}

TEST(libavcodec_is_loaded_only_for_a_stream_on_the_cpu)
{
    const std::string file = clips::file_of({.codec = "h264"});
    const std::string device = on_gpu("h264enc") ? "auto" : "cpu";
    Pipeline("filesrc location=" + file + " ! statefulh264dec device=" + device +
             " ! statefulh264enc device=" + device + " ! fakesink")
        .run();
    CHECK_EQ(clips::content_of("/proc/self/maps").find("libavcodec") == std::string::npos, on_gpu("h264enc"));
}
