// The plugin's entry point. The elements are registered whatever hardware the machine has.
#include "converter/type.h"
#include "decoder/type.h"
#include "element/debug_log.h"
#include "encoder/type.h"

namespace {

gboolean plugin_init(GstPlugin *plugin)
{
    using namespace stateful;
    connect_debug_log();
    for (const CodecInfo &codec : codecs())
        if (!register_decoder(plugin, codec) || (!codec.profiles.empty() && !register_encoder(plugin, codec)))
            return FALSE;
    return register_converter(plugin);
}

} // namespace

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, 22, stateful, "Video encoders and decoders on Intel GPUs and on the CPU",
                  plugin_init, VERSION, "LGPL", PACKAGE, "Unknown package origin")
