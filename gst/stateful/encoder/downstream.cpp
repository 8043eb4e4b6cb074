#include "encoder/downstream.h"

#include "interop/gst_ptr.h"

#include <deque>
#include <string_view>
#include <vector>

namespace stateful {
namespace {

// A pipeline may hold a loop.
constexpr int most_links = 64;

bool is_of_class(GstElement *element, std::string_view word)
{
    const char *classes = element ? gst_element_get_metadata(element, GST_ELEMENT_METADATA_KLASS) : nullptr;
    return classes && std::string_view(classes).find(word) != std::string_view::npos;
}

bool can_carry(GstPad *pad, const char *caps)
{
    return pad && gst_caps_can_intersect(CapsPtr(gst_pad_get_pad_template_caps(pad)).get(),
                                         CapsPtr(gst_caps_from_string(caps)).get());
}

bool is_streamable(GstElement *muxer)
{
    gboolean value = FALSE;
    if (g_object_class_find_property(G_OBJECT_GET_CLASS(muxer), "streamable"))
        g_object_get(muxer, "streamable", &value, nullptr);
    return value;
}

void add_muxer(GstElement *element, Muxer muxer, std::optional<Muxer> &found)
{
    const ObjectPtr<GstPad> output(gst_element_get_static_pad(element, "src"));
    if (can_carry(output.get(), "video/mpegts; video/mpeg,systemstream=true"))
        return;
    muxer.name = StringPtr(gst_element_get_name(element)).get();
    muxer.repeats_header = can_carry(output.get(), "video/x-flv") && is_streamable(element);
    muxer.ends_at_last_dts = can_carry(output.get(), "video/quicktime");
    // Behind a tee there may be several, and the stream has to suit them all.
    if (found) {
        muxer.name = found->name + " or " + muxer.name;
        muxer.behind_parser |= found->behind_parser;
        muxer.ends_at_last_dts |= found->ends_at_last_dts;
        muxer.repeats_header &= found->repeats_header;
        muxer.starts_new_files &= found->starts_new_files;
    }
    found = std::move(muxer);
}

// splitmuxsink sends each caps event to its muxer twice. mp4mux compares the second with the earlier caps,
// without a lock, while its own thread frees them over the first. So earlier caps are kept alive here.
void keep_caps_alive(GstPad *splitter_pad)
{
    // splitmuxsink queues a few GOPs, and caps change only at a keyframe.
    constexpr size_t most_kept = 16;
    using Kept = std::deque<CapsPtr>;
    const auto keep = [](GstPad *pad, GstPadProbeInfo *info, gpointer data) {
        Kept &kept = *static_cast<Kept *>(data);
        if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) != GST_EVENT_CAPS)
            return GST_PAD_PROBE_OK;
        kept.emplace_back(gst_pad_get_current_caps(pad));
        if (kept.size() > most_kept)
            kept.pop_front();
        return GST_PAD_PROBE_OK;
    };
    if (g_object_replace_data(G_OBJECT(splitter_pad), "stateful-keeps-caps", nullptr, splitter_pad, nullptr,
                              nullptr))
        gst_pad_add_probe(splitter_pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, keep, new Kept,
                          [](gpointer data) { delete static_cast<Kept *>(data); });
}

std::vector<ObjectPtr<GstPad>> pads_after(GstPad *sink_pad)
{
    std::vector<ObjectPtr<GstPad>> pads;
    const auto add = [](GstPad *pad, gpointer list) -> gboolean {
        static_cast<decltype(pads) *>(list)->emplace_back(GST_PAD(gst_object_ref(pad)));
        return FALSE;
    };
    gst_pad_forward(sink_pad, add, &pads);
    return pads;
}

void search(GstPad *source_pad, Muxer path, int links, Downstream &found)
{
    const ObjectPtr<GstPad> sink_pad(gst_pad_get_peer(source_pad));
    if (!sink_pad || links == most_links)
        return;
    // The inner side of a ghost pad has no element.
    const ObjectPtr<GstElement> element(gst_pad_get_parent_element(sink_pad.get()));
    const bool is_payloader = is_of_class(element.get(), "Payloader");
    found.has_payloader |= is_payloader;
    if (is_payloader || is_of_class(element.get(), "Decoder"))
        return;
    const bool is_muxer = is_of_class(element.get(), "Muxer");
    if (is_muxer && !GST_IS_BIN(element.get()))
        return add_muxer(element.get(), std::move(path), found.muxer);
    if (is_muxer)
        keep_caps_alive(sink_pad.get());
    path.starts_new_files |= is_muxer;
    path.behind_parser |= is_of_class(element.get(), "Parser");
    for (const auto &pad : pads_after(sink_pad.get()))
        search(pad.get(), path, links + 1, found);
}

} // namespace

Downstream Downstream::of(GstPad *source_pad)
{
    Downstream found;
    search(source_pad, {}, 0, found);
    return found;
}

} // namespace stateful
