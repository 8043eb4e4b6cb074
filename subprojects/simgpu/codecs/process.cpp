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
            convert(layer.from, layer.to);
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
    require(!p.rotation_state && !p.mirror_state, VA_STATUS_ERROR_UNIMPLEMENTED);
    const auto source = display.surface(p.surface)->frame,
               target = display.surface(context.picture.target)->frame;
    return {source, target,
            region_of(*source, p.surface_region, p.surface_color_standard, p.input_color_properties),
            region_of(*target, p.output_region, p.output_color_standard, p.output_color_properties),
            p.output_background_color};
}

void prepare_processing(Context &context, const std::shared_ptr<Job> &job)
{
    require(!context.layers.empty(), VA_STATUS_ERROR_INVALID_PARAMETER);
    job->task = std::make_unique<Processing>(std::move(context.layers));
}

} // namespace simgpu
