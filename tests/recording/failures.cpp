// Recordings and RTP streams through a hang, a move to another simulated GPU, and a move to the CPU.
#include "recording/muxers.h"
#include "recording/players.h"
#include "recording/receivers.h"

#include <simgpu/control.h>

using namespace recording;

namespace {

std::string properties_of(const std::string &codec)
{
    return codec == "jpeg"          ? "device=auto"
           : codec.starts_with('h') ? "device=auto gop-size=6 b-frames=2"
                                    : "device=auto gop-size=6";
}

// No GPU encodes VP8.
template <class Routes> Routes on_a_gpu(Routes routes)
{
    std::erase_if(routes, [](const auto &route) { return route.codec == "vp8"; });
    return routes;
}

void record_through_failures(Recording &run)
{
    constexpr int frames = 48;
    g_setenv("SIMGPU_NODES", "arc,arc", TRUE);
    simgpu::set_fault("hang:8@encode,gone:22@encode,gone:36@encode");
    run.record({{"", frames}});
    simgpu::set_fault("");
    CHECK_EQ(run.devices(),
             Texts{"/dev/dri/renderD128", "/dev/dri/renderD128", "/dev/dri/renderD129", "cpu"});
    CHECK(run.first_true() > 16 && run.first_true() < frames - 6);
}

} // namespace

TEST_EACH(a_file_stays_whole_through_each_failure, on_a_gpu(routes()).size())
{
    const Route route = on_a_gpu(routes())[round];
    Recording run(route.codec, properties_of(route.codec), route.tail());
    record_through_failures(run);
    check_files(run, Route::files(), route.demuxer);
}

// The CPU would nest two B-frames, and the GPU does not.
TEST(a_change_after_the_move_to_the_cpu_leaves_the_end_of_an_mp4_file_in_place)
{
    const Route route{"h264", "", "mp4mux", "qtdemux"};
    Recording run(route.codec, properties_of(route.codec), route.tail());
    simgpu::set_fault("hang:8+");
    run.record({{"", 30}, {"target-usage=7", 6}, {"reset", 4}});
    CHECK_EQ(run.devices().back(), "cpu");
    check_files(run, Route::files(), route.demuxer);
}

TEST_EACH(rtp_receivers_decode_on_through_each_failure, on_a_gpu(rtp_routes()).size())
{
    const RtpRoute route = on_a_gpu(rtp_routes())[round];
    Recording run(route.codec, properties_of(route.codec), route.tail());
    record_through_failures(run);
    check_receivers(run);
}
