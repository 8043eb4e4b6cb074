// Loading libavcodec, and sharing its log with the rest of the process.
#include "backends/backends.h"
#include "backends/libav/context.h"
#include "backends/libav/libav.h"
#include "core/controls.h"
#include "core/log.h"
#include "support/clips.h"
#include "support/results.h"

#include <algorithm>
#include <dlfcn.h>
#include <fcntl.h>
#include <mutex>
#include <unistd.h>

using namespace stateful;
using check::value_of;

namespace {

constexpr const char *avutil_file = "libavutil.so." AV_STRINGIFY(LIBAVUTIL_VERSION_MAJOR);

std::mutex mutex;
std::vector<logging::Line> our_lines;
std::vector<int> foreign_levels;
int element;

void keep_log()
{
    static constexpr int threshold = int(logging::Level::debug);
    logging::sink.thresholds.fill(&threshold);
    logging::sink.write = [](const logging::Line &line) {
        const std::lock_guard lock(mutex);
        our_lines.push_back(line);
    };
}

const logging::Line *line_with(std::string_view part)
{
    const auto line = std::ranges::find_if(
        our_lines, [&](const logging::Line &one) { return one.message.find(part) != std::string::npos; });
    return line == our_lines.end() ? nullptr : &*line;
}

void set_foreign_callback()
{
    const auto set = dlsym(dlopen(avutil_file, RTLD_LAZY), "av_log_set_callback");
    reinterpret_cast<decltype(&av_log_set_callback)>(set)([](void *, int level, const char *, va_list) {
        const std::lock_guard lock(mutex);
        foreign_levels.push_back(level);
    });
}

// A slice without its parameter sets, which libavcodec reports from a frame thread.
void decode_garbage(Codec codec = Codec::h264)
{
    const logging::Scope scope(&element);
    const CodedFormat coded{.codec = codec, .size = {64, 64}, .visible = {0, 0, {64, 64}}};
    const auto unit = std::make_shared<AccessUnit>(AccessUnit{
        .data = Bytes::padded({codec == Codec::av1 ? uint8_t(0x7f) : uint8_t(0), 0, 1, 0x65, 0x88, 0x84}),
        .stream = std::make_shared<StreamInfo>(StreamInfo{coded})});
    Counters counters;
    const auto engine = value_of(libav::open_decoder(*unit, {.async_depth = 3}, counters));
    value_of(engine->submit(unit));
    while (!engine->has_room())
        value_of(engine->receive());
    value_of(engine->drain());
    while (!engine->has_room())
        value_of(engine->receive());
}

TEST(a_library_that_lacks_a_function_is_refused_by_name)
{
    const Status status = libav::bind_functions(dlopen(avutil_file, RTLD_LAZY));
    CHECK(!status && status.error().code == Errc::no_device);
    CHECK(status.error().message.find("it lacks the function av_packet_alloc") != std::string::npos);
}

TEST(the_messages_of_a_frame_thread_reach_the_log_with_their_element)
{
    keep_log();
    value_of(libav::load());
    CHECK(line_with("loaded libavcodec " AV_STRINGIFY(LIBAVCODEC_VERSION_MAJOR)));
    decode_garbage();
    const logging::Line *line = line_with("h264: non-existing PPS 0");
    CHECK(line && line->element == &element && line->level == logging::Level::warning);
    decode_garbage(Codec::av1);
    CHECK(line_with("libdav1d: "));
}

// As the MPEG-2 decoder reports that it has read past the end of a picture.
TEST(a_message_about_private_state_reaches_the_log_while_an_engine_is_open)
{
    keep_log();
    value_of(libav::load());
    const auto log = reinterpret_cast<decltype(&av_log)>(dlsym(dlopen(avutil_file, RTLD_LAZY), "av_log"));
    const AVClass *no_class = nullptr;
    log(static_cast<void *>(&no_class), AV_LOG_WARNING, "theirs\n");
    const libav::ContextPtr context = libav::make_context(nullptr, &element);
    log(static_cast<void *>(&no_class), AV_LOG_ERROR, "overread 8\n");
    CHECK(line_with("overread 8") && !line_with("theirs"));
}

TEST_EACH(the_messages_of_the_encoder_libraries_reach_the_log_and_libavcodec_stays_unloaded, 3)
{
    constexpr std::pair<Codec, const char *> libraries[] = {
        {Codec::h264, "x264: profile High"}, {Codec::vp9, "VP9 Encoder v1."}, {Codec::av1, "AV1 Encoder"}};
    const auto [codec, message] = libraries[round];
    keep_log();
    Counters counters;
    EncoderConfig config{.codec = codec,
                         .profile = std::string(info_of(codec).profiles[0].name),
                         .size = {64, 64},
                         .frame_rate = {30, 1},
                         .settings = filled_in(codec, default_settings(codec))};
    config.settings.bitrate = 300;
    int engines = 0;
    for (const BackendInfo &info : backends())
        if (info.runs_on == RunsOn::cpu) {
            const auto backend = value_of(info.make({.counters = &counters}));
            engines +=
                !backend->capabilities(Direction::encode, codec).empty() && backend->open_encoder(config);
        }
    CHECK_EQ(engines, 1);
    CHECK(line_with(message) && line_with("at 300 kbit/s") && !line_with("loaded libavcodec"));
}

TEST_EACH(another_user_keeps_av_log_whoever_comes_first, 2)
{
    keep_log();
    if (round == 0)
        set_foreign_callback();
    value_of(libav::load());
    if (round == 1)
        set_foreign_callback();
    decode_garbage();
    CHECK(!foreign_levels.empty() && std::ranges::min(foreign_levels) >= AV_LOG_DEBUG);
    CHECK(!line_with("h264: "));
}

TEST(the_messages_of_a_later_user_still_go_to_stderr)
{
    keep_log();
    value_of(libav::load());
    const std::string path = clips::scratch_file("stderr", "");
    CHECK(dup2(open(path.c_str(), O_WRONLY), STDERR_FILENO) >= 0);
    AVCodecContext *context = libav::avcodec_alloc_context3(nullptr);
    context->opaque = &element;
    const auto log = reinterpret_cast<decltype(&av_log)>(dlsym(dlopen(avutil_file, RTLD_LAZY), "av_log"));
    log(context, AV_LOG_ERROR, "theirs\n");
    libav::avcodec_free_context(&context);
    decode_garbage();
    const std::string printed = clips::content_of(path);
    CHECK(printed.find("theirs") != std::string::npos && printed.find("PPS") == std::string::npos);
    CHECK(!line_with("theirs"));
}

} // namespace
