// The `stats` property.
#pragma once

#include "core/counters.h"
#include "interop/gst_ptr.h"

namespace stateful {

struct Statistics : Counters {
    std::atomic<uint64_t> frames_in{0}, frames_out{0}, frames_corrupted{0}, frames_skipped{0};
    std::atomic<uint64_t> bytes_in{0}, bytes_out{0};
    std::atomic<uint64_t> total_time{0}, longest_time{0};

    void count_input(GstBuffer *buffer)
    {
        frames_in++;
        bytes_in += gst_buffer_get_size(buffer);
    }

    // From one thread alone.
    void count_output(GstBuffer *buffer, GstClockTime entered)
    {
        const GstClockTime time = gst_util_get_timestamp() - entered;
        total_time += time;
        longest_time = std::max(longest_time.load(), time);
        bytes_out += gst_buffer_get_size(buffer);
        frames_out++;
    }

    StructurePtr to_structure() const
    {
        StructurePtr structure(gst_structure_new_empty("application/x-stateful-stats"));
        const std::pair<const char *, uint64_t> fields[] = {
            {"frames-in", frames_in},
            {"frames-out", frames_out},
            {"frames-corrupted", frames_corrupted},
            {"frames-skipped", frames_skipped},
            {"bytes-in", bytes_in},
            {"bytes-out", bytes_out},
            {"copies", copies},
            {"recoveries", recoveries},
            {"average-time", total_time / std::max<uint64_t>(frames_out, 1)},
            {"longest-time", longest_time},
        };
        for (const auto &[name, value] : fields)
            gst_structure_set(structure.get(), name, G_TYPE_UINT64, guint64(value), nullptr);
        return structure;
    }
};

} // namespace stateful
