#include "codecs/encode.h"

#include "codecs/bitstreams.h"
#include "codecs/encoder_parameters.h"

#include <cstdio>

namespace simgpu {
namespace {

class Encoding final : public Task {
public:
    Encoding(Context &context, std::shared_ptr<Frame> source, std::shared_ptr<Buffer> coded)
        : codec_(context.config.codec), index_(context.pictures), picture_(std::move(context.picture)),
          sequence_(context.sequence), source_(std::move(source)), coded_(std::move(coded))
    {
        uses = {{source_, Role::input}};
    }

    uint32_t content() const override { return content_of(*source_, sequence_.width, sequence_.height); }

    void complete() override
    {
        Bytes bytes = write_bitstream(codec_, {picture_, sequence_, *source_, record()});
        require(bytes.size() <= capacity(), VA_STATUS_ERROR_NOT_ENOUGH_BUFFER);
        deliver(std::move(bytes), 0);
    }

    void spoil() override
    {
        Bytes garbage(std::min<size_t>(capacity(), 256));
        fill_with_garbage(garbage.data(), garbage.size());
        deliver(std::move(garbage), VA_CODED_BUF_STATUS_BAD_BITSTREAM);
    }

private:
    size_t capacity() const { return size_t(coded_->element_size) * coded_->elements; }

    std::string record() const
    {
        const unsigned width = sequence_.width, height = sequence_.height;
        const uint32_t crc = Engine::get().knobs.whole_pictures ? source_->crc(width, height) : 0;
        std::string head;
        for (const uint8_t byte : source_->head())
            head += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
        char text[192];
        std::snprintf(text, sizeof text, "SIMG index=%u size=%ux%u crc=%08x head=%s bitrate=%ld max=%ld;",
                      index_, width, height, crc, head.c_str(), sequence_.settings.bitrate,
                      sequence_.settings.max_bitrate);
        return text;
    }

    void deliver(Bytes bytes, uint32_t status)
    {
        coded_->bytes = std::move(bytes);
        coded_->segment = {
            .size = uint32_t(coded_->bytes.size()), .status = status, .buf = coded_->bytes.data()};
    }

    const Codec codec_;
    const uint32_t index_;
    const Picture picture_;
    const Sequence sequence_;
    const std::shared_ptr<Frame> source_;
    const std::shared_ptr<Buffer> coded_;
};

} // namespace

void prepare_encoding(const Display &display, Context &context, const std::shared_ptr<Job> &job)
{
    const auto source = display.surface(context.picture.target)->frame;
    const auto coded =
        display.buffers.at(read_encoder_parameters(context.config, context.picture, context.sequence));
    require(coded->type == VAEncCodedBufferType, VA_STATUS_ERROR_INVALID_BUFFER);
    require(context.sequence.width <= source->width && context.sequence.height <= source->height,
            VA_STATUS_ERROR_INVALID_SURFACE);
    job->task = std::make_unique<Encoding>(context, source, coded);
    coded->job = job;
}

} // namespace simgpu
