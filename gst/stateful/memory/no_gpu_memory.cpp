// gpu_memory.h in a build without the GPU engine.
#include "memory/gpu_memory.h"

namespace stateful::gpu {
namespace {

tl::unexpected<Error> absent()
{
    return fail(Errc::unsupported, "The plugin was built without its GPU engine.");
}

} // namespace

// clang-format off
Display ask_peer(GstPad *) { return nullptr; }
void ask_application(GstElement *) {}
bool has_context(GstElement *) { return false; }
void announce(GstElement *, const Display &) {}
Display display_in(GstContext *) { return nullptr; }
bool answer(GstElement *, GstQuery *, const Display &) { return false; }
std::vector<Layout> importable_layouts(const Display &) { return {}; }
Result<uint64_t> modifier_of(const Picture &) { return absent(); }
Result<BufferPtr> to_buffer(const Picture &, Memory) { return absent(); }
Result<Picture> from_buffer(GstBuffer *, const RawFormat &, const RawCaps &, const Display &) { return absent(); }
ObjectPtr<GstBufferPool> make_pool(const Display &, GstCaps *, unsigned) { return nullptr; }
// clang-format on

} // namespace stateful::gpu
