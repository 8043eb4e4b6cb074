#include "codecs/process.h"

#include "driver/display.h"

namespace simgpu {
namespace {

Matrix matrix_of(VAProcColorStandardType standard, const VAProcColorProperties &properties)
{
    // The numbers are those of ITU-T H.273.
    const unsigned explicit_matrix =
        standard == VAProcColorStandardExplicit ? properties.matrix_coefficients : 0;
    if (standard == VAProcColorStandardBT709 || explicit_matrix == 1)
        return bt709;
    return standard == VAProcColorStandardBT2020 || explicit_matrix == 9 ? bt2020 : bt601;
}

Region region_of(Frame &frame, const VARectangle *area, VAProcColorStandardType standard,
                 const VAProcColorProperties &properties)
{
    Colour colour = Colour::usual(frame.format);
    colour.matrix = matrix_of(standard, properties);
    if (properties.color_range != VA_SOURCE_RANGE_UNKNOWN)
        colour.full_range = properties.color_range == VA_SOURCE_RANGE_FULL;
    return {frame, area ? *area : frame.area(), colour};
}

Scan scan_of(const VAProcPipelineParameterBuffer &p)
{
    const uint32_t angle = p.rotation_state;
    const bool has_fields =
        p.input_surface_flag & p.output_surface_flag & (VA_TOP_FIELD_FIRST | VA_BOTTOM_FIELD_FIRST);
    return {
        angle == VA_ROTATION_90 || angle == VA_ROTATION_270,
        (angle == VA_ROTATION_90 || angle == VA_ROTATION_180) != bool(p.mirror_state & VA_MIRROR_HORIZONTAL),
        (angle == VA_ROTATION_270 || angle == VA_ROTATION_180) != bool(p.mirror_state & VA_MIRROR_VERTICAL),
        has_fields ? Scan::each_field : Scan::all};
}

// Chooses the field, and gives its surface. With a past frame, Intel's deinterlacer is one field late unless
// it is asked for one field alone. Its versions disagree on the list in which that frame is.
VASurfaceID choose_field(const VAProcPipelineParameterBuffer &p,
                         const VAProcFilterParameterBufferDeinterlacing &filter, Scan &scan)
{
    const VASurfaceID *past = p.num_forward_references    ? p.forward_references
                              : p.num_backward_references ? p.backward_references
                                                          : nullptr;
    const bool is_late =
        past && filter.algorithm != VAProcDeinterlacingBob && !(filter.flags & VA_DEINTERLACING_ONE_FIELD);
    const bool names_bottom = filter.flags & VA_DEINTERLACING_BOTTOM_FIELD;
    const bool names_first = names_bottom == bool(filter.flags & VA_DEINTERLACING_BOTTOM_FIELD_FIRST);
    scan.rows = names_bottom != is_late ? Scan::bottom_field : Scan::top_field;
    return is_late && names_first ? *past : p.surface;
}

// Intel's driver maps tones only if it is told explicitly that the transfer is PQ.
void note_tone_mapping(const VAProcPipelineParameterBuffer &p, const VAHdrMetaData &data)
{
    require(data.metadata && data.metadata_size == sizeof(VAHdrMetaDataHDR10),
            VA_STATUS_ERROR_INVALID_PARAMETER);
    if (p.surface_color_standard == VAProcColorStandardExplicit &&
        p.input_color_properties.transfer_characteristics == 16)
        counters().last_max_cll =
            static_cast<const VAHdrMetaDataHDR10 *>(data.metadata)->max_content_light_level;
}

class Processing final : public Task {
public:
    explicit Processing(std::vector<Layer> layers) : layers_(std::move(layers))
    {
        uses = {{bottom().target, Role::output}};
        for (const Layer &layer : layers_)
            uses.push_back({layer.source, Role::source});
    }

    uint32_t content() const override
    {
        const VARectangle area = bottom().from.area;
        return content_of(*bottom().source, area.x + area.width, area.y + area.height);
    }

    void complete() override
    {
        Frame &target = *bottom().target;
        if (!Engine::get().knobs.whole_pictures)
            return target.set_head(bottom().source->head());
        fill_background();
        for (const Layer &layer : layers_)
            convert(layer.from, layer.to, layer.scan);
        carry_stamp(*bottom().source, target);
    }

private:
    const Layer &bottom() const { return layers_.front(); }

    // A transparent background leaves what was there.
    void fill_background() const
    {
        const Region &to = bottom().to;
        if (bottom().background >> 24 && (to.area.width < to.frame.width || to.area.height < to.frame.height))
            fill({to.frame, to.frame.area(), to.colour}, bottom().background);
    }

    const std::vector<Layer> layers_;
};

} // namespace

Layer read_layer(const Display &display, const Context &context, const Buffer &parameters)
{
    const auto p = parameters.as<VAProcPipelineParameterBuffer>();
    require(context.config.work() == Work::process, VA_STATUS_ERROR_UNSUPPORTED_BUFFERTYPE);
    Scan scan = scan_of(p);
    VASurfaceID shown = p.surface;
    for (const VABufferID id : std::span(p.filters, p.num_filters)) {
        const Buffer &filter = *display.buffers.at(id);
        const VAProcFilterType type = filter.as<VAProcFilterParameterBufferBase>().type;
        if (type == VAProcFilterDeinterlacing)
            shown = choose_field(p, filter.as<VAProcFilterParameterBufferDeinterlacing>(), scan);
        else if (type == VAProcFilterHighDynamicRangeToneMapping)
            note_tone_mapping(p, filter.as<VAProcFilterParameterBufferHDRToneMapping>().data);
    }
    const auto source = display.surface(shown)->frame,
               target = display.surface(context.picture.target)->frame;
    return {source,
            target,
            region_of(*source, p.surface_region, p.surface_color_standard, p.input_color_properties),
            region_of(*target, p.output_region, p.output_color_standard, p.output_color_properties),
            p.output_background_color,
            scan};
}

void prepare_processing(Context &context, const std::shared_ptr<Job> &job)
{
    require(!context.layers.empty(), VA_STATUS_ERROR_INVALID_PARAMETER);
    job->task = std::make_unique<Processing>(std::move(context.layers));
}

} // namespace simgpu
