#include "gpu/counters.h"

namespace simgpu {

Counters &counters()
{
    static Counters all;
    return all;
}

std::vector<NamedCounter> named_counters()
{
    const Counters &all = counters();
    std::vector<NamedCounter> named = {
        {"decoded", all.decoded},
        {"encoded", all.encoded},
        {"processed", all.processed},
        {"missing_references", all.missing_references},
        {"max_queued", all.max_queued},
        {"surfaces_created", all.surfaces_created},
        {"surfaces_imported", all.surfaces_imported},
        {"surfaces_exported", all.surfaces_exported},
        {"surface_maps", all.surface_maps},
        {"surface_copies", all.surface_copies},
        {"displays_opened", all.displays_opened},
        {"contexts_created", all.contexts_created},
        {"live_displays", all.live_displays},
        {"live_configs", all.live_configs},
        {"live_contexts", all.live_contexts},
        {"live_surfaces", all.live_surfaces},
        {"live_buffers", all.live_buffers},
        {"live_images", all.live_images},
        {"failed_calls", all.failed_calls},
        {"repeated_syncs", all.repeated_syncs},
        {"misuses", all.misuses},
        {"faults", all.faults},
        {"busy_us", all.busy_us},
        {"span_us", all.span_us},
        {"last_max_cll", all.last_max_cll},
        {"last_qp", all.last.qp},
        {"last_min_qp", all.last.min_qp},
        {"last_max_qp", all.last.max_qp},
        {"last_max_frame_size", all.last.max_frame_size},
        {"last_max_slice_size", all.last.max_slice_size},
        {"last_cpb_size", all.last.cpb_size},
        {"last_roi_count", all.last.roi_count},
        {"last_slices", all.last.slices},
        {"last_intra_refresh", all.last.intra_refresh},
        {"last_quality", all.last.quality},
        {"last_target_usage", all.last.target_usage},
        {"last_rate_control", all.last.rate_control},
        {"last_frame_rate_milli", all.last.frame_rate_milli},
        {"last_bitrate", all.last.bitrate},
        {"last_max_bitrate", all.last.max_bitrate},
    };
    for (unsigned node = 0; node < max_nodes; node++)
        named.push_back({"pictures_" + std::to_string(first_minor + node), all.pictures[node]});
    return named;
}

} // namespace simgpu
