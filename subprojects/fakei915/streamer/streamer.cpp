#include "streamer/streamer.h"

#include "gpu/counters.h"
#include "gpu/engine.h"
#include "kernel/gpus.h"
#include "streamer/memory_interface.h"
#include "streamer/opcodes.h"

#include <algorithm>
#include <cstdio>
#include <cstring>

namespace fakei915 {
namespace {

using Next = Batch::Next;

constexpr uint32_t huc_status2 = 0x23b0, huc_is_loaded = 0x40;
constexpr uint32_t mfx_error_flags = 0x800, mfx_concealed_macroblocks = 0x868;
constexpr uint32_t hcp_error_flags = 0x2804, hcp_concealed_blocks = 0x2800;
// MFX, HCP and AVP each count a picture's bytes with its headers and without.
constexpr uint32_t byte_counts[] = {0x8a0, 0x8d0, 0x28a0, 0x28a4, 0x28e0, 0x28e4, 0x2b48, 0x2b4c};

// The low bits of a buffer's address hold other fields.
uint64_t buffer_at(const Command &command, size_t word, uint64_t alignment = 64)
{
    return command.address(word) & ~(alignment - 1);
}

void trace(const Command &command)
{
    constexpr size_t most_words = 12;
    for (const uint32_t word : command.words.first(std::min(command.words.size(), most_words)))
        std::fprintf(stderr, "%08x ", word);
    std::fprintf(stderr, "(%zu)\n", command.words.size());
}

class Streamer {
public:
    Streamer(const Batch &batch, const CodecResult &result) : batch_(batch), result_(result), mi_(batch)
    {
        mi_.reg(huc_status2) = huc_is_loaded;
        for (const uint32_t counter : byte_counts)
            mi_.reg(counter) = result.coded.size();
        if (result.conceals) {
            mi_.reg(mfx_error_flags) = mi_.reg(hcp_error_flags) = ~0U;
            mi_.reg(mfx_concealed_macroblocks) = simgpu::damaged_blocks();
            mi_.reg(hcp_concealed_blocks) = simgpu::damaged_blocks() << 18;
        }
    }

    Next execute(const Command &command)
    {
        static const bool traces = simgpu::text_knob("FAKEI915_TRACE") == "1";
        if (traces)
            trace(command);
        in_codec_ |= starts_codec(command);
        if (in_codec_ && !result_.coded.empty())
            deliver_coded_picture(command);
        if (command.name() == vebox_surface_state)
            (command.bits(1, 0) ? output_ : input_) = SurfaceState{
                command.bits(3, 3, 17) + 1, command.bits(3, 1) ? gpu().tiling : simgpu::Tiling::linear};
        else if (command.name() == vebox_tiling_convert)
            convert_tiling(batch_.memory(buffer_at(command, 1, 4096)),
                           batch_.memory(buffer_at(command, 3, 4096)));
        return mi_.execute(command);
    }

private:
    struct SurfaceState {
        unsigned pitch = 0;
        simgpu::Tiling tiling = simgpu::Tiling::linear;
    };

    // For H.265, VP9 and AV1 the driver reads the length from a record of each tile. The first gets it all.
    void deliver_coded_picture(const Command &command)
    {
        const uint32_t size = result_.coded.size();
        const auto write_data = [&](size_t word) {
            batch_.store(buffer_at(command, word), result_.coded.data(), size);
        };
        const auto write_record = [&](size_t word) { batch_.store(buffer_at(command, word) + 8, &size, 4); };
        switch (command.name()) {
        case mfx_ind_obj_base_addr_state: return write_data(21);
        case hcp_ind_obj_base_addr_state: return write_data(9), write_record(23);
        case avp_ind_obj_base_addr_state: return write_data(1);
        case avp_pipe_buf_addr_state: return write_record(194);
        case huc_imem_state: huc_function_ = command.bits(4, 0, 8); return;
        case huc_virtual_addr_state:
            // The firmware closes a VP9 superframe, and leaves its length in region 11.
            if (constexpr unsigned vp9_probabilities = 13; huc_function_ == vp9_probabilities)
                batch_.store(buffer_at(command, 1 + 3 * 11), &size, 4);
            return;
        default: return;
        }
    }

    // By this the driver moves a card's pictures to and from the linear copies that the CPU maps.
    void convert_tiling(std::span<const uint8_t> from, std::span<uint8_t> to) const
    {
        constexpr unsigned run = 16;
        if (!copies_whole_pictures())
            from = from.first(std::min<size_t>(run, from.size()));
        const unsigned width = std::min<size_t>({input_.pitch, output_.pitch, from.size()});
        for (unsigned y = 0; width && y < from.size() / width; y++)
            for (unsigned x = 0; x + run <= width; x += run) {
                const size_t in = byte_offset(input_.tiling, x, y, input_.pitch);
                const size_t out = byte_offset(output_.tiling, x, y, output_.pitch);
                if (in + run <= from.size() && out + run <= to.size())
                    std::memmove(&to[out], &from[in], run);
            }
    }

    const Batch &batch_;
    const CodecResult &result_;
    MemoryInterface mi_;
    SurfaceState input_, output_;
    bool in_codec_ = false;
    unsigned huc_function_ = 0;
};

} // namespace

bool copies_whole_pictures()
{
    return simgpu::Engine::get().knobs.whole_pictures ||
           std::ranges::all_of(simgpu::counters().pictures, [](long count) { return count == 0; });
}

void run(const Batch &batch, const CodecResult &result)
{
    Streamer streamer(batch, result);
    batch.walk([&](const Command &command) { return streamer.execute(command); });
}

void run_until_hang(const Batch &batch)
{
    const CodecResult nothing;
    Streamer streamer(batch, nothing);
    const auto hangs_at = inspect(batch).has_codec ? starts_codec : starts_processing;
    batch.walk([&](const Command &command) {
        return hangs_at(command) ? Next::end_of_batch : streamer.execute(command);
    });
}

BatchContents inspect(const Batch &batch)
{
    BatchContents contents;
    EncoderInput input;
    batch.walk([&](const Command &command) {
        contents.has_codec |= starts_codec(command);
        contents.has_processing |= starts_processing(command);
        if (command.name() == vdenc_src_surface_state) {
            input.pitch = command.bits(3, 3, 17) + 1;
            input.chroma_row = command.bits(4, 0, 15);
        } else if (command.name() == vdenc_pipe_buf_addr_state) {
            input.start = batch.memory(buffer_at(command, 10)).data();
            contents.encoder_input = input;
        }
        return Next::command;
    });
    return contents;
}

} // namespace fakei915
