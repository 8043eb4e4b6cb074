#include "hesitant_engine.h"
#include "script.h"

namespace script {
namespace {

bool is_one_of(char letter, std::string_view letters)
{
    return letters.find(letter) != std::string_view::npos;
}

// A unit is complete when the next begins, or its chunk says so.
class ScriptedParser final : public Parser {
public:
    void push(Chunk chunk) override
    {
        CHECK(complete_.empty());
        for (const char letter : chunk.data.view) {
            if (letter == '.')
                continue;
            finish();
            if (g_ascii_isdigit(letter))
                format_ = g_ascii_digit_value(letter);
            open_ = unit_for(letter, chunk.id, format_);
        }
        if (chunk.ends_unit)
            finish();
    }

    void finish() override
    {
        if (open_)
            complete_.push_back(std::move(*open_));
        open_.reset();
    }

    Result<std::optional<AccessUnit>> next() override
    {
        if (complete_.empty())
            return std::nullopt;
        const AccessUnit unit = complete_.front();
        if (!unit.data.empty() && unit.data.view[0] == '!')
            return fail(Errc::bad_stream, "The script is unreadable.");
        complete_.pop_front();
        return unit;
    }

    bool may_claim(InputId id) const override
    {
        return (open_ && open_->input == id) || std::ranges::count(complete_, id, &AccessUnit::input) > 0;
    }

    void reset() override
    {
        open_.reset();
        complete_.clear();
    }

private:
    std::optional<AccessUnit> open_;
    std::deque<AccessUnit> complete_;
    unsigned format_ = plain;
};

// It holds each reference picture back until the next, and has to be asked twice for everything.
class ScriptedEngine final : public HesitantEngine<DecoderEngine> {
public:
    ScriptedEngine(std::string &log, CodedFormat coded) : log_(log), coded_(std::move(coded)) { log_ += '('; }
    ~ScriptedEngine() override { log_ += ')'; }

    RawFormat format() const override
    {
        return {coded_.sampling.depth > 8 ? PixelFormat::p010 : PixelFormat::nv12, coded_.size,
                coded_.visible};
    }
    unsigned delay() const override { return 1; }
    bool kept_references() const override { return true; }
    bool has_room() const override { return !draining_ && ready_.size() < 2; }

    Status submit(AccessUnitPtr unit) override
    {
        const char letter = char(unit->data.view.back());
        const bool has_headers = unit->data.size() > 1;
        CHECK(has_room() && !lost_);
        CHECK(unit->stream->coded == coded_);
        CHECK(!std::exchange(afresh_, false) || has_headers);
        log_ += letter;
        lost_ = letter == 'X';
        if (lost_)
            return fail(Errc::io, "The engine is lost.");
        if (!unit->shown || letter == 'm')
            return {};

        Decoded decoded{unit->serial, {format()}, letter == 'c'};
        if (letter == 's')
            decoded.picture.format.visible.size = {coded_.size.width / 2, coded_.size.height / 2};
        if (is_one_of(letter, "BLRb")) {
            ready_.push_back(std::move(decoded));
        } else {
            release_held();
            held_ = std::move(decoded);
        }
        return {};
    }

    Status drain() override
    {
        CHECK(has_room() && !lost_);
        log_ += '|';
        draining_ = true;
        release_held();
        return {};
    }

    Status flush() override
    {
        CHECK(!lost_);
        log_ += '/';
        held_.reset();
        ready_.clear();
        draining_ = false;
        afresh_ = true;
        return {};
    }

private:
    void release_held()
    {
        if (held_)
            ready_.push_back(std::move(*held_));
        held_.reset();
    }

    std::string &log_;
    CodedFormat coded_;
    std::optional<Decoded> held_;
    bool afresh_ = true;
};

} // namespace

std::shared_ptr<const StreamInfo> stream(unsigned format)
{
    const Size size = format == larger        ? Size{128, 96}
                      : format == smaller     ? Size{32, 32}
                      : format == refused_10k ? Size{10000, 48}
                      : format == too_large   ? Size{16400, 48}
                                              : Size{64, 48};
    return std::make_shared<const StreamInfo>(StreamInfo{
        .coded = {.profile = "main",
                  .sampling = {.depth = format == deeper ? 10 : 8},
                  .size = size,
                  .visible = format == cropped ? Rect{2, 4, {60, 40}} : Rect{0, 0, size},
                  .buffered_pictures = format == more_references ? 5u : 2u,
                  .reordered_pictures = 1},
        .colour = {.matrix = format == recoloured ? Colour::bt709 : Colour::bt601},
    });
}

Chunk chunk(InputId id, std::string_view letters, bool ends_unit)
{
    return {.id = id, .data = Bytes::padded({letters.begin(), letters.end()}), .ends_unit = ends_unit};
}

std::optional<AccessUnit> unit_for(char letter, InputId input, unsigned format)
{
    if (letter == '.' || g_ascii_isdigit(letter))
        return std::nullopt;
    return AccessUnit{
        .data = letter == 'e' ? Bytes{} : Bytes::padded({uint8_t(letter)}),
        .headers = is_one_of(letter, "IOi") ? Bytes::padded({uint8_t('0' + format)}) : Bytes{},
        .stream = stream(format),
        .input = input,
        .resume = letter == 'I'   ? Resume::closed
                  : letter == 'O' ? Resume::open
                  : letter == 'i' ? Resume::intra
                                  : Resume::no,
        .leading = is_one_of(letter, "LR"),
        .shown = !is_one_of(letter, "ne"),
        .reference = !is_one_of(letter, "BLb"),
        .damaged = is_one_of(letter, "db"),
        .after_gap = letter == 'g',
        .ends_stream = is_one_of(letter, "Ee"),
    };
}

Capabilities DecoderScript::capabilities(Direction, Codec codec)
{
    return codec == Codec::h264 || codec == Codec::vp9 ? Capabilities{{"main"}} : Capabilities{};
}

std::unique_ptr<Parser> DecoderScript::make_parser(Codec)
{
    return std::make_unique<ScriptedParser>();
}

Result<std::unique_ptr<DecoderEngine>> DecoderScript::open_decoder(const AccessUnit &first,
                                                                   DecoderOptions wanted)
{
    CHECK(first.resume != Resume::no && first.data.size() > 1);
    if (first.stream->coded == stream(refused_10k)->coded)
        return fail(Errc::unsupported, "No engine does ", first.stream->coded, ".");
    options.push_back(wanted);
    return std::make_unique<ScriptedEngine>(log, first.stream->coded);
}

Result<Picture> DecoderScript::convert(const Picture &, const Conversion &conversion)
{
    if (conversion_fails)
        return fail(Errc::unsupported, "Nothing converts to that.");
    conversions.push_back(conversion);
    return Picture{conversion.target};
}

Decoding::Decoding(Size coded_size) : DecoderClient(backend, DecoderScript::make_parser, backend.converter())
{
    initialize(Codec::h264, coded_size);
}

void Decoding::queue_each(std::string_view letters)
{
    for (const char &letter : letters)
        queue(chunk(next_id++, {&letter, 1}));
}

Last Decoding::play(std::string_view letters)
{
    queue_each(letters);
    return decode();
}

} // namespace script
