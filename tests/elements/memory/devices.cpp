// The choice among several GPUs.
#include "elements/memory/pictures.h"
#include "support/driver.h"

#include <optional>

using namespace rig;

namespace {

std::string device_of(const Pipeline &pipeline, const char *element)
{
    return get(pipeline.element(element), "active-device");
}

std::string encoded(const std::string &properties, const std::string &codec = "h264")
{
    return " ! stateful" + codec + "enc name=enc " + properties + plain_sink;
}

// An encoder that has its device, and keeps it while it lives.
struct Stream : Harness {
    explicit Stream(const std::string &size) : Harness("h264enc", "device=auto")
    {
        set_input_caps("video/x-raw,format=NV12," + size);
    }

    std::string device() const { return get(element(), "active-device"); }
};

const std::string small = "width=176,height=144", large = "width=640,height=480";

} // namespace

TEST_EACH(the_work_reaches_the_node_that_was_named, 2)
{
    const Sample sample;
    const Simulator simulator("foreign,arc,arc");
    const std::string device = "device=" + node(1 + round);
    Pipeline pipeline(sample.decoded(device) + encoded(device));
    CHECK_EQ(whole_marks_of_inputs(pipeline.run()), sample.marks);
    CHECK_EQ(counter("pictures_129"), round ? 0 : 24);
    CHECK_EQ(counter("pictures_130"), round ? 24 : 0);
    CHECK_EQ(counter("displays_opened"), 1);
}

TEST(a_link_to_a_node_names_that_node)
{
    const Simulator simulator("arc,arc");
    Harness linked("h264enc", "device=/dev/dri/../dri/renderD128");
    linked.set_input_caps("video/x-raw,format=NV12," + small);
    CHECK_EQ(get(linked.element(), "active-device"), node(0));
    CHECK_EQ(Stream(small).device(), node(1));
}

TEST_EACH(auto_follows_its_neighbour, 2)
{
    const Sample sample;
    const Simulator simulator("arc,arc");
    const std::string named = "device=" + node(1), open = "device=auto";
    Pipeline pipeline(sample.decoded(round ? named : open) + " ! queue" + encoded(round ? open : named));
    CHECK_EQ(whole_marks_of_inputs(pipeline.run()), sample.marks);
    CHECK_EQ(counter("pictures_129"), 24);
    CHECK_EQ(cpu_touches(), 0);
}

TEST(auto_spreads_streams_by_their_load)
{
    const Simulator simulator("arc,foreign,arc");
    std::optional<Stream> first(large);
    const Stream second(small), third(small);
    CHECK_EQ(Texts({first->device(), second.device(), third.device()}), Texts{node(0), node(2), node(2)});
    first.reset();
    CHECK_EQ(Stream(small).device(), node(0));
}

TEST(the_transcodes_of_one_pipeline_spread_and_each_stays_together)
{
    const Sample sample;
    const Simulator simulator("arc,arc");
    std::string description;
    for (const char *name : {"a", "b"})
        description +=
            source_of(sample.file) + " ! statefulh264dec ! statefulh264enc name=" + name + " ! fakesink ";
    Pipeline pipeline(description);
    pipeline.run();
    CHECK(device_of(pipeline, "a") != device_of(pipeline, "b"));
    CHECK_EQ(counter("pictures_128"), 24);
    CHECK_EQ(cpu_touches(), 0);
}

TEST_ON_SIMULATOR(a_node_that_cannot_do_the_stream_is_passed_over, 4,
                  "It needs a kind of node that only the simulator has.")
{
    const Sample sample({"vp9"});
    const Simulator simulator((Texts{"foreign", "small", "denied", "nodriver"}[round] + ",arc").c_str());
    Pipeline pipeline(sample.decoded("device=auto") + plain_sink);
    CHECK_EQ(whole_marks_of(pipeline.run()), sample.marks);
    CHECK_EQ(device_of(pipeline, "dec"), node(1));
    CHECK_EQ(pipeline.warnings(), Texts{});
}

TEST_ON_SIMULATOR(an_encoder_leaves_a_neighbours_gpu_that_lacks_its_codec, 1,
                  "It needs a kind of node that only the simulator has.")
{
    const Sample sample;
    const Simulator simulator("small,arc");
    Pipeline pipeline(sample.decoded("device=auto") + encoded("device=auto", "vp9"));
    CHECK_EQ(whole_marks_of_inputs(pipeline.run()), sample.marks);
    CHECK_EQ(Texts({device_of(pipeline, "dec"), device_of(pipeline, "enc")}), Texts{node(0), node(1)});
}

TEST_EACH(frames_from_one_gpu_reach_an_encoder_on_another, memories.size())
{
    const Sample sample;
    const Simulator simulator("arc,arc");
    Pipeline pipeline(sample.decoded("device=" + node(0)) + " ! " + caps_in(memories[round], "") +
                      encoded("device=" + node(1)));
    CHECK_EQ(whole_marks_of_inputs(pipeline.run()), sample.marks);
    CHECK_EQ(counter("encoded"), counter("pictures_129"));
    CHECK_EQ(stat(pipeline.element("enc"), "copies"), memories[round] == dmabuf ? 0 : 12);
}

TEST_ON_SIMULATOR(another_vendors_va_memory_is_copied, 1,
                  "It needs a kind of node that only the simulator has.")
{
    const Simulator simulator("foreign,arc");
    const std::string source = "videotestsrc num-buffers=6 pattern=ball ! video/x-raw,format=NV12," + small;
    Pipeline foreign(source + " ! vapostproc ! " + caps_in(va_memory) + encoded("device=auto"));
    Pipeline direct(source + encoded("device=auto"));
    CHECK_EQ(inputs_of(foreign.run()).at(5).crc, inputs_of(direct.run()).at(5).crc);
    CHECK_EQ(device_of(foreign, "enc"), node(1));
    CHECK_EQ(stat(foreign.element("enc"), "copies"), 6);
}
