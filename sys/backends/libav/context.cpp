#include "backends/libav/context.h"

#include "core/log.h"

#include <cstring>
#include <map>
#include <mutex>
#include <optional>

namespace stateful::libav {
namespace {

// If the callback is another user's, our messages must not look like errors of that user.
constexpr int level_offset = AV_LOG_DEBUG - AV_LOG_FATAL;

// The element of each of our contexts. The key is `opaque`, which frame threads' copies of a context share.
struct Registry {
    std::mutex mutex;
    std::map<void *, void *> elements;
};

// Never destroyed: other threads may still log while the process exits.
Registry &registry()
{
    static Registry &instance = *new Registry;
    return instance;
}

const AVClass *class_of(void *object)
{
    return *static_cast<const AVClass **>(object);
}

// The MPEG-2 decoder names its private state, which has no class and leads to no context.
bool may_be_our_private_state(void *object)
{
    if (!object || class_of(object))
        return false;
    const std::lock_guard lock(registry().mutex);
    return !registry().elements.empty();
}

std::optional<void *> element_of(void *object)
{
    if (!object || class_of(object) != avcodec_get_class())
        return std::nullopt;
    const std::lock_guard lock(registry().mutex);
    const auto entry = registry().elements.find(static_cast<AVCodecContext *>(object)->opaque);
    return entry == registry().elements.end() ? std::nullopt : std::optional(entry->second);
}

logging::Level level_of(int av_level)
{
    using enum logging::Level;
    if (av_level <= AV_LOG_WARNING)
        return warning;
    return av_level <= AV_LOG_INFO ? info : av_level <= AV_LOG_VERBOSE ? debug : frame;
}

} // namespace

ContextPtr make_context(const AVCodec *codec, void *opaque)
{
    ContextPtr context(avcodec_alloc_context3(codec));
    if (context) {
        context->log_level_offset = level_offset;
        context->opaque = opaque;
        const std::lock_guard lock(registry().mutex);
        registry().elements[context->opaque] = logging::Scope::current();
    }
    return context;
}

void ContextDeleter::operator()(AVCodecContext *context) const
{
    void *opaque = context->opaque;
    avcodec_free_context(&context);
    const std::lock_guard lock(registry().mutex);
    registry().elements.erase(opaque);
}

void log_callback(void *object, int av_level, const char *format, va_list arguments)
{
    const auto element = element_of(object);
    if (!element && !may_be_our_private_state(object))
        return av_log_default_callback(object, av_level, format, arguments);
    av_level -= element ? level_offset : 0;
    if (av_level > AV_LOG_DEBUG || !logging::enabled(level_of(av_level), logging::Category::libav))
        return;

    char message[1024];
    std::vsnprintf(message, sizeof message, format, arguments);
    const AVCodec *codec = element ? static_cast<AVCodecContext *>(object)->codec : nullptr;
    const logging::Scope scope(element.value_or(logging::Scope::current()));
    LOG_AT(level_of(av_level), logging::Category::libav, codec ? codec->name : "libavcodec", ": ",
           std::string_view(message, std::strcspn(message, "\n")));
}

} // namespace stateful::libav
