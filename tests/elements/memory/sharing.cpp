// One VA display for our elements, the `va` elements and the application.
#include "elements/memory/pictures.h"

#include <fcntl.h>
#include <gst/va/gstva.h>
#include <unistd.h>
#include <va/va_drm.h>

using namespace rig;

namespace {

constexpr const char *context_type = GST_VA_DISPLAY_HANDLE_CONTEXT_TYPE_STR;
using ContextPtr = MiniObjectPtr<GstContext>;

// A display that the application has opened with libva alone.
class OwnDisplay {
public:
    explicit OwnDisplay(const std::string &path)
        : file_(open(path.c_str(), O_RDWR | O_CLOEXEC)), handle_(vaGetDisplayDRM(file_))
    {
        int major = 0, minor = 0;
        CHECK_EQ(vaInitialize(handle_, &major, &minor), VA_STATUS_SUCCESS);
    }
    ~OwnDisplay()
    {
        vaTerminate(handle_);
        close(file_);
    }
    OwnDisplay(const OwnDisplay &) = delete;
    OwnDisplay &operator=(const OwnDisplay &) = delete;

    ContextPtr context(bool persistent = true) const
    {
        ContextPtr context(gst_context_new(context_type, persistent));
        gst_structure_set(gst_context_writable_structure(context.get()), "va-display", G_TYPE_POINTER,
                          handle_, nullptr);
        return context;
    }

    bool holds(const Frame &frame) const
    {
        return gst_va_display_get_va_dpy(gst_va_buffer_peek_display(frame.buffer.get())) == handle_;
    }

private:
    int file_;
    VADisplay handle_;
};

const std::string into_va_memory = " ! " + caps_in(va_memory) + meta_sink;

} // namespace

TEST_EACH(a_va_decoder_feeds_our_encoder_with_no_copy, memories.size())
{
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(source_of(sample.file) + " ! vah264dec ! " + caps_in(memories[round], "") +
                      " ! statefulh265enc name=enc" + plain_sink);
    const Marks marks = whole_marks_of_inputs(pipeline.run());
    // The `va` decoders give the driver other slice data than oneVPL does, and so other lineages.
    Pipeline alone(source_of(sample.file) + " ! vah264dec ! video/x-raw" + plain_sink);
    CHECK_EQ(cpu_touches() + rig::stat(pipeline.element("enc"), "copies"), 0);
    CHECK_EQ(marks, marks_of(alone.run()));
}

// Before 1.24, vapostproc gives the driver a wrong size for any DMABuf with padding.
TEST_EACH(our_decoder_feeds_va_elements_with_no_copy, has_drm_caps ? 4 : 3)
{
    // From Meteor Lake on, the low-power encoder has the plain name.
    const ObjectPtr<GstElementFactory> low_power(gst_element_factory_find("vah264lpenc"));
    const std::string encoder = low_power ? "vah264lpenc" : "vah264enc";
    const Texts chains = {
        encoder, "queue ! " + encoder,
        "vapostproc disable-passthrough=true ! " + caps_in(va_memory) + " ! statefulh265enc",
        caps_in(dmabuf, "") + " ! vapostproc ! " + caps_in(va_memory) + " ! statefulh265enc"};
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + " ! " + chains[round] + plain_sink);
    CHECK_EQ(whole_marks_of_inputs(pipeline.run()), sample.marks);
    CHECK_EQ(cpu_touches(), 0);
}

TEST(a_va_element_that_joins_later_gets_our_display)
{
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + into_va_memory);
    const Frames frames = pipeline.run();
    const long displays = counter("live_displays");
    GstElement *late = gst_element_factory_make("vapostproc", nullptr);
    gst_bin_add(GST_BIN(pipeline.gst()), late);
    CHECK_EQ(gst_element_set_state(late, GST_STATE_READY), GST_STATE_CHANGE_SUCCESS);
    CHECK_EQ(counter("live_displays"), displays);
}

TEST(the_application_can_ask_for_our_display)
{
    const Sample sample;
    const Simulator simulator;
    Pipeline pipeline(sample.decoded() + into_va_memory);
    const Frames frames = pipeline.run();
    const QueryPtr query(gst_query_new_context(context_type));
    CHECK(gst_element_query(pipeline.element("dec"), query.get()));
    GstContext *context = nullptr;
    gst_query_parse_context(query.get(), &context);
    GstVaDisplay *display = nullptr;
    CHECK(gst_context_get_va_display(context, "", node(0).c_str(), &display));
    CHECK(ObjectPtr<GstVaDisplay>(display).get() == gst_va_buffer_peek_display(frames[0].buffer.get()));
}

TEST_EACH(the_applications_display_decides_the_gpu, 2)
{
    const Sample sample;
    const Simulator simulator("arc,arc");
    const OwnDisplay display(node(1));
    Pipeline pipeline(sample.decoded(round ? "device=" + node(1) : "") + into_va_memory);
    gst_element_set_context(pipeline.gst(), display.context().get());
    const Frames frames = pipeline.run();
    CHECK(display.holds(frames.at(0)));
    CHECK_EQ(whole_marks_of(frames), sample.marks);
    CHECK_EQ(get(pipeline.element("dec"), "active-device"), node(1));
}

TEST(the_application_is_asked_for_its_display)
{
    const Sample sample;
    const Simulator simulator;
    const OwnDisplay display(node(0));
    const ContextPtr context = display.context();
    Pipeline pipeline(sample.decoded() + into_va_memory);
    // The decoder has this bus instead of its bin's.
    const ObjectPtr<GstBus> bus(gst_bus_new());
    const auto answer = [](GstBus *, GstMessage *message, gpointer given) {
        if (const MessagePtr owned(message); GST_MESSAGE_TYPE(message) == GST_MESSAGE_NEED_CONTEXT)
            gst_element_set_context(GST_ELEMENT(message->src), static_cast<GstContext *>(given));
        return GST_BUS_DROP;
    };
    gst_bus_set_sync_handler(bus.get(), answer, context.get(), nullptr);
    gst_element_set_bus(pipeline.element("dec"), bus.get());
    CHECK(display.holds(pipeline.run().at(0)));
}

TEST(a_display_given_to_our_element_reaches_its_va_neighbour)
{
    const Sample sample;
    const Simulator simulator;
    const OwnDisplay display(node(0));
    Pipeline pipeline(sample.decoded() + " ! vapostproc disable-passthrough=true" + into_va_memory);
    gst_element_set_context(pipeline.element("dec"), display.context().get());
    CHECK(display.holds(pipeline.run().at(0)));
    CHECK_EQ(cpu_touches(), 0);
}

TEST(a_named_node_wins_over_the_applications_display)
{
    const Sample sample;
    const Simulator simulator("arc,arc");
    const OwnDisplay display(node(1));
    Pipeline pipeline(sample.decoded("device=" + node(0)) + into_va_memory);
    gst_element_set_context(pipeline.gst(), display.context().get());
    CHECK_EQ(whole_marks_of(pipeline.run()), sample.marks);
    CHECK_EQ(counter("pictures_129"), 0);
}

TEST(the_applications_surfaces_are_encoded_with_no_copy)
{
    const Sample sample;
    const Simulator simulator;
    const OwnDisplay display(node(0));
    Pipeline source(sample.decoded() + into_va_memory);
    Harness encoder("h264enc");
    for (GstElement *element : {source.gst(), encoder.element()})
        gst_element_set_context(element, display.context().get());
    const Frames frames = source.run();
    encoder.set_input_caps(StringPtr(gst_caps_to_string(frames.at(0).caps.get())).get());
    for (const Frame &frame : frames)
        CHECK_EQ(encoder.push(BufferPtr(gst_buffer_ref(frame.buffer.get()))), GST_FLOW_OK);
    CHECK_EQ(whole_marks_of_inputs(encoder.finish()), sample.marks);
    CHECK_EQ(cpu_touches(), 0);
}

TEST(a_display_that_is_not_persistent_is_forgotten_in_the_null_state)
{
    const Sample sample;
    const Simulator simulator("arc,arc");
    Pipeline pipeline("filesrc location=" + sample.file + " ! h264parse ! statefulh264dec name=dec" +
                      into_va_memory);
    {
        const OwnDisplay display(node(1));
        gst_element_set_context(pipeline.gst(), display.context(false).get());
        pipeline.run();
        CHECK(pipeline.enter(GST_STATE_NULL));
        pipeline.take_frames();
    }
    CHECK_EQ(counter("live_displays"), 0);
    CHECK_EQ(whole_marks_of(pipeline.run()), sample.marks);
    CHECK_EQ(get(pipeline.element("dec"), "active-device"), node(0));
}
