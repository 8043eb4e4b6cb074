#include "encoder/temporal_layers.h"

#include "caps/side_data.h"
#include "interop/gst_ptr.h"

namespace stateful {

void LayerMarker::mark(GstBuffer *buffer, const EncodedFrame &frame)
{
    const unsigned layers = frame.sequence->traits.layers, layer = frame.coded.layer;
    if (layers == 1)
        return;
    if (layer + 1 == layers)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DROPPABLE);
    gst_structure_set(add_custom_meta(buffer, "GstStatefulLayerMeta"), "layer-id", G_TYPE_UINT, layer,
                      "layers", G_TYPE_UINT, layers, nullptr);
    if (frame.sequence->config.codec != Codec::vp8)
        return;
    // GStreamer's vpx plugin registers this meta as it loads, and fails to if we were first.
    if (!gst_meta_get_info("GstVP8Meta"))
        ObjectPtr<GstPlugin>(gst_plugin_load_by_name("vpx")).reset();
    // As vp8enc has it. The upper layers refer to the base alone, so a receiver can join them at any frame.
    base_frames_ += layer == 0;
    const gboolean sync = layer > 0 || frame.coded.type == FrameType::key;
    gst_structure_set(add_custom_meta(buffer, "GstVP8Meta"), "use-temporal-scaling", G_TYPE_BOOLEAN, TRUE,
                      "layer-sync", G_TYPE_BOOLEAN, sync, "layer-id", G_TYPE_UINT, layer, "tl0picidx",
                      G_TYPE_UINT, unsigned(base_frames_), nullptr);
}

} // namespace stateful
