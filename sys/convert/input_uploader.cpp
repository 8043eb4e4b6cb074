#include "convert/input_uploader.h"

#include "convert/gpu_converter.h"
#include "va/buffers.h"

namespace stateful::convert {

InputUploader::InputUploader(const std::shared_ptr<va::Display> &display, Counters &counters,
                             const EncoderConfig &config, const RawFormat &target)
    : display_(display), conversion_{target, config.source_colour, config.colour,
                                     config.field_order != FieldOrder::progressive},
      converter_(counters), uploader_(display), processor_(display)
{
}

InputUploader::~InputUploader()
{
    for (const Entry &entry : queue_)
        if (entry.source)
            va::surface_of(entry.frame.picture)->wait_idle();
}

Status InputUploader::push(RawFrame frame)
{
    return prepare(std::move(frame)).map([&](Entry entry) { queue_.push_back(std::move(entry)); });
}

Result<InputUploader::Entry> InputUploader::prepare(RawFrame frame)
{
    Result<Picture> source = frame.picture;
    const RawFormat format = source->format;
    // Each element that is given an application's display wraps it anew.
    const auto owner = va::display_of(*source);
    const bool here = owner && owner->handle() == display_->handle();
    if (here && fits_as_it_is(format))
        return Entry{std::move(frame)};

    const bool on_gpu =
        here ? processor_.accepts(format, conversion_).has_value() : is_better_converted_on_gpu(format);
    if (on_gpu && !here) {
        const Size size = format.visible.size;
        source = upload(uploader_, converter_, *source, {{format.pixels, round_up(size, 16), {0, 0, size}}});
        RETURN_IF_FAILED(source);
    }
    auto result = on_gpu ? processor_.start(*source, conversion_, false)
                         : upload(uploader_, converter_, *source, conversion_);
    RETURN_IF_FAILED(result);
    frame.picture = std::move(*result);
    return Entry{std::move(frame), on_gpu ? std::optional(*source) : std::nullopt};
}

// The encoder reads from the top left corner, and minds no padding.
bool InputUploader::fits_as_it_is(const RawFormat &format) const
{
    return format.visible.at_origin() && !changes_pixels(format, conversion_);
}

// Putting planes together costs the CPU no more than the copy that it has to make anyway.
bool InputUploader::is_better_converted_on_gpu(const RawFormat &format)
{
    const bool only_repacks =
        info_of(format.pixels).sampling == info_of(conversion_.target.pixels).sampling &&
        !conversion_.changes_colour();
    return !only_repacks && processor_.accepts(format, conversion_);
}

Result<const RawFrame *> InputUploader::front(std::chrono::milliseconds limit)
{
    Entry &entry = queue_.front();
    // The driver would keep the order by itself, but a conversion lost to a hang would be encoded unnoticed.
    if (entry.source) {
        const auto finished = processor_.wait(entry.frame.picture, limit);
        RETURN_IF_FAILED(finished);
        if (!*finished)
            return nullptr;
        entry.source.reset();
    }
    return &entry.frame;
}

} // namespace stateful::convert
