// Each reason that a GPU cannot be used has its own message, with the remedy.
#include "elements/memory/pictures.h"
#include "support/driver.h"

#include <vpl/mfxdispatcher.h>

using namespace rig;

namespace {

bool runtime_is_installed = true;

struct Obstacle {
    const char *nodes;
    bool has_runtime, has_intel_gpu;
    std::string cause, remedy;
};

const std::vector<Obstacle> obstacles = {
    {"none", true, false, "no render node", "pass /dev/dri"},
    {"denied", true, true, "no permission to open /dev/dri/renderD128", "group"},
    {"foreign", true, false, "another vendor (0x1002)", "device=cpu"},
    {"nodriver", true, true, "No VA driver", "intel-media-va-driver"},
    {"arc", false, true, "oneVPL runtime", "libmfx-gen1.2"},
};

std::string raw_source()
{
    return "videotestsrc num-buffers=12 ! video/x-raw,format=NV12,width=176,height=144";
}

// A decoder in even rounds, an encoder in odd ones. Either is named "it".
std::string pipeline_for(int round, const std::string &properties)
{
    const std::string start = round % 2 ? raw_source() + " ! statefulh264enc"
                                        : source_of(clips::file_of({"h264"})) + " ! statefulh264dec";
    return start + " name=it " + properties + plain_sink;
}

std::string reason_of(const Pipeline &pipeline)
{
    const auto messages = pipeline.messages("stateful-device");
    CHECK_EQ(messages.size(), 1);
    return gst_structure_get_string(gst_message_get_structure(messages[0].get()), "reason");
}

void check_names_alone(const std::string &message, const Obstacle &obstacle)
{
    CHECK_SAYS(message, obstacle.cause);
    CHECK_SAYS(message, obstacle.remedy);
    for (const Obstacle &other : obstacles)
        CHECK(&other == &obstacle || message.find(other.cause) == std::string::npos);
}

} // namespace

// The dispatcher looks in the system's folders whatever it is told, so its answer is given here.
extern "C" __attribute__((visibility("default"))) mfxStatus MFXCreateSession(mfxLoader loader, mfxU32 i,
                                                                             mfxSession *session)
{
    static void *const real = dlsym(dlopen("libvpl.so.2", RTLD_NOW), "MFXCreateSession");
    return runtime_is_installed ? reinterpret_cast<decltype(&MFXCreateSession)>(real)(loader, i, session)
                                : MFX_ERR_NOT_FOUND;
}

TEST_EACH(gpu_fails_with_the_cause_and_the_remedy, 2 * obstacles.size())
{
    const Obstacle &obstacle = obstacles[round / 2];
    const Simulator simulator(obstacle.nodes);
    runtime_is_installed = obstacle.has_runtime;
    check_names_alone(Pipeline(pipeline_for(round, "device=gpu")).run_to_error(), obstacle);
}

TEST_EACH(auto_runs_on_the_cpu_and_says_why, 2 * obstacles.size())
{
    const Obstacle &obstacle = obstacles[round / 2];
    const Simulator simulator(obstacle.nodes);
    runtime_is_installed = obstacle.has_runtime;
    Pipeline pipeline(pipeline_for(round, "device=auto"));
    CHECK_EQ(pipeline.run().size(), 12);
    CHECK_EQ(get(pipeline.element("it"), "active-device"), "cpu");
    check_names_alone(reason_of(pipeline), obstacle);
    CHECK_EQ(pipeline.warnings().size(), obstacle.has_intel_gpu ? 1 : 0);
    for (const std::string &warning : pipeline.warnings())
        check_names_alone(warning, obstacle);
}

TEST_ON_SIMULATOR(each_gpu_gives_its_own_reason, 1, "It needs a kind of node that only the simulator has.")
{
    const Simulator simulator("small,denied");
    Pipeline pipeline(raw_source() + " ! statefulvp9enc device=auto" + plain_sink);
    pipeline.run();
    CHECK_EQ(pipeline.warnings().size(), 1);
    CHECK_SAYS(pipeline.warnings()[0], node(0) + " cannot encode VP9");
    CHECK_SAYS(pipeline.warnings()[0], "no permission to open " + node(1));
}

TEST_ON_SIMULATOR(a_gpu_without_the_codec_is_named, 1, "It needs a kind of node that only the simulator has.")
{
    const Simulator simulator("small");
    const std::string error = Pipeline(raw_source() + " ! statefulvp9enc" + plain_sink).run_to_error();
    CHECK_SAYS(error, node(0) + " cannot encode VP9");
    CHECK_SAYS(error, "device=auto");
}

TEST_ON_SIMULATOR(firmware_without_rate_control_is_named, 1,
                  "It needs a kind of node that only the simulator has.")
{
    const Simulator simulator("cqp");
    const std::string error = Pipeline(pipeline_for(1, "rate-control=cbr")).run_to_error();
    CHECK(error.starts_with("rate-control cannot be cbr"));
    CHECK_SAYS(error, "offers cqp.");
    CHECK_SAYS(error, "HuC firmware");

    Pipeline automatic(pipeline_for(1, "rate-control=cbr device=auto"));
    CHECK_EQ(automatic.run().size(), 12);
    CHECK_SAYS(reason_of(automatic), "HuC firmware");
    CHECK_SAYS(automatic.warnings().at(0), "HuC firmware");
    CHECK_EQ(Pipeline(pipeline_for(1, "rate-control=cqp")).run().size(), 12);
}

TEST_EACH(a_bad_device_is_an_error_that_says_what_would_do, 2 * 7)
{
    const std::string intel_nodes = "Intel render nodes: " + node(1) + ".", values = "auto, gpu, cpu, or";
    const Texts cases[] = {
        {"nvidia", "device is \"nvidia\"", values},         {"\"\"", "device is \"\"", values},
        {"renderD129", "device is \"renderD129\"", values}, {node(5), "does not exist", intel_nodes},
        {"/dev/null", "is not a render node", intel_nodes}, {"/dev/dri", "is not a render node", intel_nodes},
        {node(0), "another vendor", intel_nodes},
    };
    const Simulator simulator("foreign,arc");
    const Texts &bad = cases[round / 2];
    Pipeline pipeline(pipeline_for(round, "device=" + bad[0]));
    CHECK(!pipeline.enter(GST_STATE_PAUSED));
    CHECK_SAYS(pipeline.await_end(), bad[1]);
    CHECK_SAYS(pipeline.await_end(), bad[2]);
}

TEST_EACH(the_registry_does_not_remember_the_gpu, 2)
{
    const ObjectPtr<GstPlugin> core(gst_registry_find_plugin(gst_registry_get(), "coreelements"));
    const std::string launch = "GST_PLUGIN_SYSTEM_PATH_1_0= GST_REGISTRY=" + clips::scratch_path("registry") +
                               " gst-launch-1.0 -m --gst-plugin-load=" + gst_plugin_get_filename(core.get()) +
                               " filesrc location=" + clips::file_of({"h264"}) +
                               " ! statefulh264dec device=auto ! fakesink";
    for (const bool has_gpu : {round == 0, round != 0})
        CHECK_SAYS(clips::output_of((has_gpu ? "SIMGPU_NODES=arc " : "SIMGPU_NODES=none ") + launch),
                   "device=(string)" + (has_gpu ? node(0) : "cpu"));
}
