// The main function of every test program. GST_CHECKS=pattern chooses tests, and CK_FORK=no suits debuggers.
#include "support/check.h"

#include "sanitizers/before_main.h"
#include "support/context.h"

std::string &check::context()
{
    static std::string current;
    return current;
}

void check::fail_at(const char *file, int line, const std::string &message)
{
    const std::string whole = context().empty() ? message : context() + ": " + message;
    tcase_fn_start("test", file, line);
    _ck_assert_failed(file, line, "", "%s", whole.substr(0, 2000).c_str(), nullptr);
    abort();
}

// Each test's process would otherwise spend half of its time loading libavcodec.
static void load_cpu_engine()
{
    if (g_strcmp0(g_getenv("GST_STATEFUL_DEVICE"), "cpu") != 0)
        return;
    if (g_autoptr(GstElement) decoder = gst_element_factory_make("statefulh264dec", nullptr)) {
        gst_element_set_state(decoder, GST_STATE_PAUSED);
        g_autoptr(GstPad) pad = gst_element_get_static_pad(decoder, "sink");
        gst_caps_unref(gst_pad_query_caps(pad, nullptr));
        gst_element_set_state(decoder, GST_STATE_NULL);
    }
}

int main(int argc, char **argv)
{
    // Ends a test that hangs. No test relies on it for speed.
    constexpr double seconds_per_test = 120;

    gst_check_init(&argc, &argv);
    load_cpu_engine();
    g_autofree char *name = g_path_get_basename(argv[0]);
    Suite *suite = suite_create(name);
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, seconds_per_test);
    // With CK_FORK=no the library gives up on a test that has told it nothing. A teardown tells it.
    tcase_add_checked_fixture(tests, nullptr, [] {});
    suite_add_tcase(suite, tests);
    for (const auto &test : check::Registration::all())
        _tcase_add_test(tests, test.body, test.name, 0, 0, 0, test.rounds);
    return gst_check_run_suite(suite, name, name);
}
