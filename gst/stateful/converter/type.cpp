// The converter's GObject type: templates, pad functions and properties.
#include "converter/type.h"

#include "converter/element.h"
#include "element/element_type.h"

namespace stateful {
namespace {

using Type = ElementType<ConverterElement>;

Property crop_property(unsigned ConverterOptions::*edge, const char *name, const char *title,
                       const char *blurb)
{
    return stored(&ConverterElement::options, edge,
                  g_param_spec_uint(name, title, blurb, 0, G_MAXINT, 0, at_any_time));
}

std::vector<Property> describe(GstElementClass &element_class)
{
    gst_element_class_set_static_metadata(
        &element_class, "Stateful video converter", "Filter/Converter/Video/Scaler/Colorspace/Deinterlace",
        "Scales, converts, crops, turns and deinterlaces video on an Intel GPU or on the CPU",
        "The gst-stateful project");
    add_pad_templates(&element_class, raw_template(), raw_template());
    return with_common_properties({
        stored(&ConverterElement::options, &ConverterOptions::add_borders,
               g_param_spec_boolean("add-borders", "Add borders",
                                    "Add black borders where the output's caps would change the aspect ratio",
                                    TRUE, at_any_time)),
        crop_property(&ConverterOptions::crop_left, "crop-left", "Crop left",
                      "Columns to take off the input's left edge"),
        crop_property(&ConverterOptions::crop_right, "crop-right", "Crop right",
                      "Columns to take off the input's right edge"),
        crop_property(&ConverterOptions::crop_top, "crop-top", "Crop top",
                      "Rows to take off the input's top"),
        crop_property(&ConverterOptions::crop_bottom, "crop-bottom", "Crop bottom",
                      "Rows to take off the input's bottom"),
        stored(&ConverterElement::options, &ConverterOptions::direction,
               g_param_spec_enum(
                   "video-direction", "Video direction",
                   "How to turn or mirror the cropped picture; auto follows the orientation tag",
                   GST_TYPE_VIDEO_ORIENTATION_METHOD, GST_VIDEO_ORIENTATION_IDENTITY, at_any_time)),
    });
}

ConverterElement *construct(GstElement *element)
{
    auto *self = new ConverterElement(element);
    const GstPadChainFunction chain = [](GstPad *, GstObject *parent, GstBuffer *buffer) {
        return Type::call<&ConverterElement::chain, GstFlowReturn>(GST_ELEMENT(parent), buffer);
    };
    const GstPadEventFunction event = [](GstPad *, GstObject *parent, GstEvent *own) {
        return Type::call<&ConverterElement::sink_event, gboolean>(GST_ELEMENT(parent), own);
    };
    const GstPadQueryFunction query = [](GstPad *pad, GstObject *parent, GstQuery *own) {
        return Type::call<&ConverterElement::query, gboolean>(GST_ELEMENT(parent), pad, own);
    };
    gst_pad_set_chain_function(self->sink_pad, chain);
    gst_pad_set_event_function(self->sink_pad, event);
    for (GstPad *pad : {self->sink_pad, self->source_pad})
        gst_pad_set_query_function(pad, query);
    return self;
}

} // namespace

bool register_converter(GstPlugin *plugin)
{
    const GType type = Type::define("GstStatefulConvert", describe, construct);
    if (const GInterfaceInfo no_methods{}; !g_type_is_a(type, GST_TYPE_VIDEO_DIRECTION))
        g_type_add_interface_static(type, GST_TYPE_VIDEO_DIRECTION, &no_methods);
    return gst_element_register(plugin, "statefulconvert", GST_RANK_NONE, type);
}

} // namespace stateful
