// Each kind of fault, and how pictures are counted for it.
#include "client.h"

#include <fcntl.h>
#include <future>

namespace {

constexpr VAStatus ok = VA_STATUS_SUCCESS, hung = VA_STATUS_ERROR_HW_BUSY,
                   refused = VA_STATUS_ERROR_OPERATION_FAILED;

// Of pictures with that data, in a new context.
std::vector<VAStatus> outcomes(Client &client, const std::vector<uint32_t> &pictures)
{
    const VAContextID decoder = client.decoder();
    std::vector<VAStatus> statuses;
    statuses.reserve(pictures.size());
    for (const uint32_t data : pictures)
        statuses.push_back(client.decode_and_sync(decoder, client.surface(), data));
    return statuses;
}

} // namespace

SCENARIO(a_list_of_faults_strikes_the_numbered_pictures)
{
    set_knob("SIMGPU_FAULT", "hang:2,corrupt:3,fail:5+");
    Client client;
    EXPECT(outcomes(client, {1, 2, 3, 4, 5, 6}) ==
           std::vector{ok, hung, VA_STATUS_ERROR_DECODING_ERROR, ok, refused, refused});
    EXPECT(counter("faults") == 4 && counter("decoded") == 4);
}

SCENARIO(a_fault_set_later_counts_from_the_next_picture)
{
    Client client;
    outcomes(client, {1, 2, 3});
    simgpu::set_fault("hang:2");
    EXPECT(outcomes(client, {1, 2, 3}) == std::vector{ok, hung, ok});
    set_knob("SIMGPU_FAULT", "fail:1");
    simgpu::reload_knobs();
    EXPECT(outcomes(client, {1, 2}) == std::vector{refused, ok});
}

SCENARIO(a_fault_can_count_one_kind_of_picture)
{
    Client client;
    simgpu::set_fault("fail:2@encode,fail:1@process");
    const VASurfaceID input = client.decoded_surface();
    EXPECT_OK(client.encode(client.encoder(), input));
    EXPECT(outcomes(client, {1, 2}) == std::vector{ok, ok});
    EXPECT(client.encode(client.encoder(), input) == refused);
    EXPECT(client.process(client.processor(), client.surface(), {input}) == refused);
}

SCENARIO(a_hung_or_refused_picture_leaves_garbage)
{
    Client client;
    for (const char *fault : {"hang:1", "fail:1"}) {
        const VASurfaceID target = client.decoded_surface();
        simgpu::set_fault(fault);
        EXPECT(client.decode_and_sync(client.decoder(), target) != ok);
        EXPECT(!client.holds_decoded(target));
    }
}

SCENARIO(a_rejected_picture_has_no_outcome_and_spares_its_context)
{
    Client client;
    const VAContextID decoder = client.decoder();
    const VASurfaceID target = client.decoded_surface();
    simgpu::set_fault("reject:1");
    EXPECT(client.decode(decoder, target) == VA_STATUS_ERROR_INVALID_PARAMETER);
    EXPECT(client.sync(target) == refused && !client.holds_decoded(target));
    EXPECT_OK(client.decode_and_sync(decoder, target));
}

SCENARIO(a_second_field_does_not_hide_the_hang_of_the_first)
{
    Client client;
    const VAContextID decoder = client.decoder();
    const VASurfaceID target = client.surface();
    simgpu::set_fault("hang:1");
    for (const unsigned field : {1, 2})
        EXPECT_OK(client.decode(decoder, target, field, no_surface, field));
    EXPECT(client.sync(target) == hung);
}

SCENARIO(a_stall_holds_its_context_alone_until_it_is_cleared)
{
    Client client;
    const VAContextID decoder = client.decoder();
    const VASurfaceID stalled = client.surface(), behind = client.surface();
    simgpu::set_fault("stall:1");
    EXPECT_OK(client.decode(decoder, stalled));
    EXPECT_OK(client.decode(decoder, behind));
    auto sync = std::async(std::launch::async, [&] { return client.sync(stalled); });

    EXPECT(outcomes(client, {1}) == std::vector{ok});
    EXPECT(vaSyncSurface2(client.display, behind, 0) == VA_STATUS_ERROR_TIMEDOUT);
    EXPECT(sync.wait_for(std::chrono::seconds(0)) == std::future_status::timeout);
    simgpu::set_fault("");
    EXPECT_OK(sync.get());
    EXPECT(client.holds_decoded(stalled) && client.holds_decoded(behind));
}

SCENARIO(a_lost_device_fails_the_old_contexts_and_no_new_one)
{
    Client client, neighbour;
    const VAContextID bystander = neighbour.decoder();
    simgpu::set_fault("lost:2");
    EXPECT(outcomes(client, {1, 2, 3}) == std::vector{ok, hung, refused});
    EXPECT(neighbour.decode(bystander, neighbour.surface()) == refused);
    EXPECT(outcomes(client, {1}) == std::vector{ok});
}

SCENARIO(a_node_that_is_gone_fails_calls_and_opens)
{
    set_knob("SIMGPU_NODES", "arc,arc");
    Client client, elsewhere(129);
    VASurfaceID earlier = client.decoded_surface();
    simgpu::set_fault("gone:1");
    EXPECT(outcomes(client, {1}) == std::vector{refused});
    EXPECT(client.sync(earlier) != ok && client.surface() == no_surface && client.decoder() == VA_INVALID_ID);
    EXPECT(open("/dev/dri/renderD128", O_RDWR) == -1 && errno == ENOENT);
    EXPECT_OK(vaDestroySurfaces(client.display, &earlier, 1));
    EXPECT(outcomes(elsewhere, {1}) == std::vector{ok});

    simgpu::set_fault("");
    Client again;
    EXPECT(outcomes(again, {1}) == std::vector{ok});
}

SCENARIO(a_failed_allocation_leaves_no_surface_of_its_call)
{
    Client client;
    simgpu::set_fault("alloc:3");
    EXPECT(client.surface() != no_surface);
    VASurfaceID ids[4];
    EXPECT(vaCreateSurfaces(client.display, VA_RT_FORMAT_YUV420, side, side, ids, 4, nullptr, 0) ==
           VA_STATUS_ERROR_ALLOCATION_FAILED);
    EXPECT(counter("live_surfaces") == 1);
    EXPECT(client.surface() != no_surface);
}

SCENARIO(a_poisoned_picture_hangs_each_decoder)
{
    Client client;
    simgpu::set_fault("poison:2");
    EXPECT(outcomes(client, {7, 8, 9}) == std::vector{ok, hung, ok});
    EXPECT(outcomes(client, {8, 7, 8}) == std::vector{hung, ok, hung});
}

SCENARIO(a_poisoned_input_hangs_each_encoder)
{
    Client client;
    const auto encodes = [&](VASurfaceID input) {
        EXPECT_OK(client.encode(client.encoder(), input));
        return client.bitstream().has_value();
    };
    simgpu::set_fault("poison:1@encode");
    EXPECT(!encodes(client.decoded_surface()));
    EXPECT(encodes(client.surface()));
    EXPECT(!encodes(client.decoded_surface()));
}

SCENARIO(nonsense_ends_the_program)
{
    EXPECT(harness::aborts([] { simgpu::set_fault("hang"); }));
    EXPECT(harness::aborts([] { simgpu::set_fault("hang:0"); }));
    EXPECT(harness::aborts([] { simgpu::set_fault("melt:1"); }));
    EXPECT(harness::aborts([] { simgpu::set_fault("hang:1@paint"); }));
    EXPECT(harness::aborts([] { counter("decodes"); }));
    set_knob("SIMGPU_LATENCY_US", "2ms");
    EXPECT(harness::aborts(simgpu::reload_knobs));
}
