// Notes configurations, contexts and their pictures.
#include "driver/pictures.h"
#include "va/observer.h"
#include "va/submission.h"

#include <climits>

namespace fakei915 {
namespace {

using namespace simgpu;

Codec codec_of(VAProfile profile)
{
    switch (profile) {
    case VAProfileNone: return Codec::none;
    case VAProfileMPEG2Simple:
    case VAProfileMPEG2Main: return Codec::mpeg2;
    case VAProfileH264ConstrainedBaseline:
    case VAProfileH264Main:
    case VAProfileH264High: return Codec::h264;
    case VAProfileJPEGBaseline: return Codec::jpeg;
    case VAProfileVP8Version0_3: return Codec::vp8;
    case VAProfileVP9Profile0:
    case VAProfileVP9Profile1:
    case VAProfileVP9Profile2:
    case VAProfileVP9Profile3: return Codec::vp9;
    case VAProfileAV1Profile0:
    case VAProfileAV1Profile1: return Codec::av1;
    default: return Codec::hevc;
    }
}

VAStatus create_config(VADriverContextP driver, VAProfile profile, VAEntrypoint entrypoint,
                       VAConfigAttrib *attributes, int count, VAConfigID *id)
{
    Observed &self = observed(driver);
    // The driver gives equal configurations one identifier, so they are kept for as long as the display.
    return noting(self.real.vaCreateConfig(driver, profile, entrypoint, attributes, count, id), [&] {
        self.configs[*id] = {
            profile, entrypoint, codec_of(profile), UINT_MAX, {attributes, attributes + count}};
    });
}

VAStatus create_context(VADriverContextP driver, VAConfigID config, int width, int height, int flags,
                        VASurfaceID *targets, int count, VAContextID *id)
{
    Observed &self = observed(driver);
    return noting(self.real.vaCreateContext(driver, config, width, height, flags, targets, count, id), [&] {
        self.display.contexts.add({.id = next_id++, .config = self.configs[config]}, *id);
        counters().contexts_created++;
    });
}

// An object is forgotten before the driver can give its identifier to another thread.
VAStatus destroy_context(VADriverContextP driver, VAContextID id)
{
    Observed &self = observed(driver);
    noting(VA_STATUS_SUCCESS, [&] { self.display.contexts.remove(id); });
    return self.real.vaDestroyContext(driver, id);
}

VAStatus begin_picture(VADriverContextP driver, VAContextID id, VASurfaceID target)
{
    Observed &self = observed(driver);
    return noting(self.real.vaBeginPicture(driver, id, target), [&] {
        const auto context = self.display.contexts.at(id);
        context->picture = {target};
        context->layers.clear();
    });
}

VAStatus render_picture(VADriverContextP driver, VAContextID id, VABufferID *buffers, int count)
{
    Observed &self = observed(driver);
    return noting(self.real.vaRenderPicture(driver, id, buffers, count), [&] {
        for (const VABufferID buffer : std::span(buffers, count))
            add_to_picture(self.display, *self.display.contexts.at(id), *self.display.buffers.at(buffer));
    });
}

VAStatus end_picture(VADriverContextP driver, VAContextID id)
{
    Observed &self = observed(driver);
    std::optional<Submission> submission;
    noting(VA_STATUS_SUCCESS, [&] { submission.emplace(self.display, self.display.contexts.at(id)); });
    const VAStatus status = self.real.vaEndPicture(driver, id);
    // The layers hold their frames, and so keep the memory of destroyed surfaces.
    noting(VA_STATUS_SUCCESS, [&] { self.display.contexts.at(id)->layers.clear(); });
    return status;
}

} // namespace

void observe_contexts(VADriverVTable &table)
{
    table.vaCreateConfig = create_config;
    table.vaCreateContext = create_context;
    table.vaDestroyContext = destroy_context;
    table.vaBeginPicture = begin_picture;
    table.vaRenderPicture = render_picture;
    table.vaEndPicture = end_picture;
}

} // namespace fakei915
