#include "convert/video_processor.h"

#include "va/calls.h"
#include "va/formats.h"

#include <algorithm>

namespace stateful::convert {
namespace {

VAProcColorStandardType standard_of(Colour colour)
{
    switch (colour.matrix) {
    case Colour::identity: return VAProcColorStandardSRGB;
    case Colour::bt709: return VAProcColorStandardBT709;
    case Colour::bt470bg:
    case Colour::bt601: return VAProcColorStandardBT601;
    case Colour::bt2020: return VAProcColorStandardBT2020;
    default: return VAProcColorStandardNone;
    }
}

uint8_t range_of(Colour colour)
{
    return colour.range == Range::full ? VA_SOURCE_RANGE_FULL : VA_SOURCE_RANGE_REDUCED;
}

VARectangle rectangle(Rect area)
{
    return {int16_t(area.x), int16_t(area.y), uint16_t(area.size.width), uint16_t(area.size.height)};
}

Status accepts_colours(const Conversion &settled)
{
    const auto from = standard_of(settled.from), to = standard_of(settled.to);
    const bool known = from != VAProcColorStandardNone && to != VAProcColorStandardNone;
    // To or from BT.2020 the driver converts the primaries as well, which is not what is asked.
    const bool keeps_gamut = (from == VAProcColorStandardBT2020) == (to == VAProcColorStandardBT2020);
    if (settled.from.matrix == settled.to.matrix || (known && keeps_gamut))
        return {};
    return fail(Errc::unsupported, "The GPU cannot convert from colour matrix ", int(settled.from.matrix),
                " to ", int(settled.to.matrix), ".");
}

} // namespace

VideoProcessor::Context::~Context()
{
    if (id != VA_INVALID_ID)
        vaDestroyContext(display->handle(), id);
    if (config != VA_INVALID_ID)
        vaDestroyConfig(display->handle(), config);
}

Status VideoProcessor::open()
{
    if (context_->id != VA_INVALID_ID)
        return {};
    const VADisplay display = context_->display->handle();
    if (context_->config == VA_INVALID_ID)
        RETURN_IF_FAILED(va::checked(
            vaCreateConfig(display, VAProfileNone, VAEntrypointVideoProc, nullptr, 0, &context_->config),
            "set up video processing", Errc::unsupported));
    limits_ = va::surface_limits(*context_->display, context_->config);
    return va::checked(vaCreateContext(display, context_->config, 0, 0, 0, nullptr, 0, &context_->id),
                       "start video processing");
}

Status VideoProcessor::accepts(const RawFormat &source, const Conversion &conversion)
{
    RETURN_IF_FAILED(open());
    for (const RawFormat &side : {source, conversion.target}) {
        const auto format = va::surface_format(side.pixels);
        RETURN_IF_FAILED(format);
        if (std::ranges::count(limits_.fourccs, format->fourcc) == 0 ||
            !limits_.min_size.fits_in(side.visible.size) || !side.size.fits_in(limits_.max_size))
            return fail(Errc::unsupported, "The GPU cannot process ", info_of(side.pixels).name,
                        " pictures of ", side.visible.size, ".");
    }
    if (conversion.interlaced && source.visible.size.height != conversion.target.visible.size.height)
        return fail(Errc::unsupported,
                    "The GPU would mix the fields of an interlaced picture in scaling it.");
    return accepts_colours(with_default_colours(source, conversion));
}

Result<Picture> VideoProcessor::start(const Picture &source, const Conversion &conversion, bool linear)
{
    RETURN_IF_FAILED(accepts(source.format, conversion));
    RawFormat format = conversion.target;
    format.on_gpu = true;
    const auto target = pool_.take({format.pixels, format.size, linear});
    RETURN_IF_FAILED(target);

    const Conversion settled = with_default_colours(source.format, conversion);
    const VARectangle from = rectangle(source.format.visible), to = rectangle(format.visible);
    VAProcPipelineParameterBuffer request{};
    request.surface = va::surface_of(source)->id;
    request.surface_region = &from;
    request.surface_color_standard = standard_of(settled.from);
    request.input_color_properties.color_range = range_of(settled.from);
    request.output_region = &to;
    request.output_color_standard = standard_of(settled.to);
    request.output_color_properties.color_range = range_of(settled.to);
    request.output_background_color = 0xff000000;
    RETURN_IF_FAILED(render(request, (*target)->id));
    return Picture{format, *target};
}

Result<bool> VideoProcessor::wait(const Picture &result, std::chrono::milliseconds limit)
{
    const auto finished = va::surface_of(result)->wait(limit);
    return finished == true ? resets_.check().map([] { return true; }) : finished;
}

Status VideoProcessor::render(VAProcPipelineParameterBuffer &request, VASurfaceID target)
{
    const VADisplay display = context_->display->handle();
    VABufferID buffer = VA_INVALID_ID;
    VAStatus status = vaCreateBuffer(display, context_->id, VAProcPipelineParameterBufferType, sizeof request,
                                     1, &request, &buffer);
    if (status == VA_STATUS_SUCCESS)
        status = vaBeginPicture(display, context_->id, target);
    if (status == VA_STATUS_SUCCESS)
        status = vaRenderPicture(display, context_->id, &buffer, 1);
    if (status == VA_STATUS_SUCCESS)
        status = vaEndPicture(display, context_->id);
    if (buffer != VA_INVALID_ID)
        vaDestroyBuffer(display, buffer);
    return va::checked(status, "convert a picture");
}

} // namespace stateful::convert
