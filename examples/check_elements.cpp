// A gst-check test to copy. It passes with a GPU and without; GST_STATEFUL_DEVICE=cpu pins it to the CPU.
//
//     c++ check_elements.cpp $(pkg-config --cflags --libs gstreamer-check-1.0) -o check_elements
#include <gst/check/check.h>

GST_START_TEST(each_frame_comes_back_before_the_next_goes_in)
{
    GstHarness *harness = gst_harness_new_parse("statefulh264enc low-latency=true ! statefulh264dec");
    gst_harness_set_caps_str(harness, "video/x-raw,format=NV12,width=320,height=240,framerate=25/1",
                             "video/x-raw");

    for (guint number = 0; number < 10; number++) {
        GstBuffer *input = gst_buffer_new_allocate(nullptr, 320 * 240 * 3 / 2, nullptr);
        gst_buffer_memset(input, 0, 128, gst_buffer_get_size(input));
        GST_BUFFER_PTS(input) = GST_SECOND * number / 25;
        fail_unless_equals_int(gst_harness_push(harness, input), GST_FLOW_OK);

        // The elements push from threads of their own, so wait: gst_harness_try_pull would race with them.
        GstBuffer *output = gst_harness_pull(harness);
        fail_unless(output != nullptr);
        fail_unless_equals_uint64(GST_BUFFER_PTS(output), GST_SECOND * number / 25);
        gst_buffer_unref(output);
    }
    // Those threads end here, before the harness takes its pads away.
    gst_element_set_state(harness->element, GST_STATE_READY);
    gst_harness_teardown(harness);
}
GST_END_TEST

static Suite *elements_suite()
{
    Suite *suite = suite_create("elements");
    TCase *tests = tcase_create("round trip");
    tcase_set_timeout(tests, 60);
    tcase_add_test(tests, each_frame_comes_back_before_the_next_goes_in);
    suite_add_tcase(suite, tests);
    return suite;
}

GST_CHECK_MAIN(elements)
