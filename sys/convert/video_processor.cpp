#include "convert/video_processor.h"

#include "core/lists.h"
#include "va/calls.h"
#include "va/formats.h"

#include <algorithm>
#include <utility>

namespace stateful::convert {
namespace {

template <class Cap, size_t most>
bool has_filter(VADisplay display, VAContextID context, VAProcFilterType type, const auto &suits)
{
    std::array<Cap, most> caps{};
    unsigned count = most;
    return vaQueryVideoProcFilterCaps(display, context, type, caps.data(), &count) == VA_STATUS_SUCCESS &&
           std::any_of(caps.begin(), caps.begin() + std::min<size_t>(count, most), suits);
}

// Intel's driver only doubles the rows of other formats, and leaves the combs in a picture that ends within a
// run of four rows. On Meteor Lake, version 25.2 crashes on small pictures.
Status check_deinterlacing(const RawFormat &source)
{
    constexpr Size smallest{128, 128};
    const Rect &area = source.visible;
    if (contains(std::array{PixelFormat::nv12, PixelFormat::p010, PixelFormat::yuy2}, source.pixels) &&
        smallest.fits_in(area.size) && area.y % 4 == 0 && area.size.height % 4 == 0)
        return {};
    return fail(Errc::unsupported, "The GPU cannot deinterlace ", source,
                ". It takes 4:2:0 of up to 10 bits and 4:2:2 of 8, from ", smallest,
                " up, in multiples of four rows.");
}

// Buffers that live until the picture has been submitted.
class Buffers {
public:
    Buffers(VADisplay display, VAContextID context) : display_(display), context_(context) {}
    Buffers(const Buffers &) = delete;
    ~Buffers()
    {
        for (const VABufferID id : ids)
            vaDestroyBuffer(display_, id);
    }

    template <class Content> Status add(VABufferType type, Content &content)
    {
        VABufferID id = VA_INVALID_ID;
        return va::checked(vaCreateBuffer(display_, context_, type, sizeof content, 1, &content, &id),
                           "convert a picture")
            .map([&] { ids.push_back(id); });
    }

    std::vector<VABufferID> ids;

private:
    VADisplay display_;
    VAContextID context_;
};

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

Status VideoProcessor::accepts(const RawFormat &source, const Conversion &conversion, bool deinterlaces)
{
    RETURN_IF_FAILED(open());
    for (const RawFormat &side : {source, conversion.target}) {
        const auto format = va::surface_format(side.pixels);
        RETURN_IF_FAILED(format);
        // Intel's driver takes BGRx, and does not list it.
        if (!contains(limits_.fourccs, format->fourcc == VA_FOURCC_BGRX ? VA_FOURCC_BGRA : format->fourcc) ||
            !limits_.min_size.fits_in(side.visible.size) || !side.size.fits_in(limits_.max_size))
            return fail(Errc::unsupported, "The GPU cannot process ", info_of(side.pixels).name,
                        " pictures of ", side.visible.size, ".");
    }
    RETURN_IF_FAILED(check_colours(source, conversion));
    return has_filters(source, conversion, deinterlaces);
}

Status VideoProcessor::has_filters(const RawFormat &source, const Conversion &conversion,
                                   bool deinterlaces) const
{
    const VADisplay display = context_->display->handle();
    const VAContextID context = context_->id;
    if (VAProcPipelineCaps caps{};
        !conversion.orientation.is_upright() &&
        (vaQueryVideoProcPipelineCaps(display, context, nullptr, 0, &caps) != VA_STATUS_SUCCESS ||
         !(caps.rotation_flags >> VA_ROTATION_90 & 1) || !caps.mirror_flags))
        return fail(Errc::unsupported, "The GPU cannot turn or mirror pictures.");

    const auto is_adaptive = [](const auto &cap) { return cap.type == VAProcDeinterlacingMotionAdaptive; };
    if (deinterlaces && !has_filter<VAProcFilterCapDeinterlacing, VAProcDeinterlacingCount>(
                            display, context, VAProcFilterDeinterlacing, is_adaptive))
        return fail(Errc::unsupported, "The GPU has no motion-adaptive deinterlacer.");
    if (deinterlaces)
        RETURN_IF_FAILED(check_deinterlacing(source));

    // Tiger Lake and Alder Lake fail such a request.
    if (deinterlaces && conversion.maps_tones())
        return fail(Errc::unsupported, "The GPU cannot deinterlace and turn HDR into SDR at once.");
    const auto makes_sdr = [](const auto &cap) { return (cap.caps_flag & VA_TONE_MAPPING_HDR_TO_SDR) != 0; };
    if (conversion.maps_tones() &&
        !has_filter<VAProcFilterCapHighDynamicRange, VAProcHighDynamicRangeMetadataTypeCount>(
            display, context, VAProcFilterHighDynamicRangeToneMapping, makes_sdr))
        return fail(Errc::unsupported, "The GPU cannot turn HDR into SDR.");
    return {};
}

Result<Picture> VideoProcessor::start(const Picture &source, const Conversion &conversion, bool linear,
                                      const SourceField *field)
{
    RETURN_IF_FAILED(accepts(source.format, conversion, field != nullptr));
    RawFormat format = conversion.target;
    format.on_gpu = true;
    const auto target = pool_.take({format.pixels, format.size, linear});
    RETURN_IF_FAILED(target);

    const std::tuple kind(source.format, conversion, linear, field != nullptr);
    pictures_of_kind_ = std::exchange(kind_, kind) == kind ? pictures_of_kind_ + 1 : 1;
    ProcessorRequest request(source, conversion);
    const auto open_pair = std::exchange(open_pair_, std::nullopt);
    if (field)
        open_pair_ = request.deinterlace(source, *field, open_pair);
    RETURN_IF_FAILED(render(request, (*target)->id));
    return Picture{format, *target};
}

Result<bool> VideoProcessor::wait(const Picture &result, std::chrono::milliseconds limit)
{
    const auto finished = va::surface_of(result)->wait(limit);
    // Deinterlacing takes its usual path only once it has the frames around a field.
    constexpr unsigned settling = 4;
    using enum va::ResetMonitor::Work;
    return finished == true
               ? resets_.check(pictures_of_kind_ > settling ? as_before : may_be_new).map([] { return true; })
               : finished;
}

Status VideoProcessor::render(ProcessorRequest &request, VASurfaceID target)
{
    const VADisplay display = context_->display->handle();
    Buffers filters(display, context_->id), pipeline(display, context_->id);
    if (request.deinterlacing)
        RETURN_IF_FAILED(filters.add(VAProcFilterParameterBufferType, *request.deinterlacing));
    if (request.tone_mapping)
        RETURN_IF_FAILED(filters.add(VAProcFilterParameterBufferType, *request.tone_mapping));
    request.pipeline.filters = filters.ids.data();
    request.pipeline.num_filters = filters.ids.size();
    RETURN_IF_FAILED(pipeline.add(VAProcPipelineParameterBufferType, request.pipeline));

    VAStatus status = vaBeginPicture(display, context_->id, target);
    if (status == VA_STATUS_SUCCESS)
        status = vaRenderPicture(display, context_->id, pipeline.ids.data(), 1);
    if (status == VA_STATUS_SUCCESS)
        status = vaEndPicture(display, context_->id);
    return va::checked(status, "convert a picture");
}

} // namespace stateful::convert
