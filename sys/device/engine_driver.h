// An engine, and how far it is with what it was given. The rule of draining it stands here once.
#pragma once

#include "core/engine.h"

#include <memory>
#include <optional>

namespace stateful {

template <class AnyEngine> class EngineDriver {
public:
    using Output = std::variant_alternative_t<1, typename AnyEngine::Step>;

    explicit operator bool() const { return bool(engine_); }
    AnyEngine *operator->() const { return engine_.get(); }
    void replace(std::unique_ptr<AnyEngine> engine)
    {
        engine_ = std::move(engine);
        load_ = Load::empty;
    }

    // Everything that was submitted has come out, or never will.
    bool empty() const { return load_ == Load::empty; }
    bool has_room() const { return load_ != Load::draining && engine_->has_room(); }
    bool can_collect() const { return load_ == Load::working || load_ == Load::draining; }

    template <class Input> Status submit(Input input)
    {
        load_ = Load::working;
        return engine_->submit(std::move(input));
    }

    // Needs room. `collect` then leads to `empty`.
    Status drain()
    {
        load_ = Load::draining;
        return engine_->drain();
    }

    Result<std::optional<Output>> collect()
    {
        auto step = engine_->receive();
        RETURN_IF_FAILED(step);
        if (auto *output = std::get_if<Output>(&*step))
            return std::move(*output);
        if (const Idle idle = std::get<Idle>(*step); idle != Idle::working)
            load_ = idle == Idle::drained ? Load::empty : Load::starved;
        return std::nullopt;
    }

    Status flush()
    {
        load_ = Load::empty;
        return engine_->flush();
    }

private:
    enum class Load { empty, working, starved, draining };

    std::unique_ptr<AnyEngine> engine_;
    Load load_ = Load::empty;
};

} // namespace stateful
