#include "elements/rig/pipeline.h"

namespace rig {

Pipeline::Pipeline(const std::string &description)
{
    g_autoptr(GError) error = nullptr;
    GstElement *made =
        gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    if (!made)
        check::fail_at(__FILE__, __LINE__, description + ": " + error->message);
    pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(made)));
    watch(ObjectPtr<GstBus>(gst_element_get_bus(made)).get());
    if (const ObjectPtr<GstElement> sink{gst_bin_get_by_name(GST_BIN(made), "sink")})
        watch(ObjectPtr<GstPad>(gst_element_get_static_pad(sink.get(), "sink")).get());
}

Pipeline::~Pipeline()
{
    gst_element_set_state(gst(), GST_STATE_NULL);
}

GstElement *Pipeline::element(const char *name) const
{
    const ObjectPtr<GstElement> found(gst_bin_get_by_name(GST_BIN(gst()), name));
    CHECK(found);
    return found.get();
}

void Pipeline::play()
{
    gst_element_set_state(gst(), GST_STATE_PLAYING);
}

bool Pipeline::enter(GstState state)
{
    gst_element_set_state(gst(), state);
    return gst_element_get_state(gst(), nullptr, nullptr, GST_CLOCK_TIME_NONE) != GST_STATE_CHANGE_FAILURE;
}

Frames Pipeline::run()
{
    const size_t ends = messages("eos").size();
    play();
    await_messages("eos", ends + 1);
    CHECK_EQ(errors(), std::vector<std::string>{});
    return frames();
}

std::string Pipeline::run_to_error()
{
    play();
    return await_end();
}

} // namespace rig
