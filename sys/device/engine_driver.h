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
        state_ = EngineState::empty;
    }

    // Everything that was submitted has come out, or never will.
    bool empty() const { return state_ == EngineState::empty; }
    bool has_room() const { return state_ != EngineState::draining && engine_->has_room(); }
    bool can_collect() const { return state_ == EngineState::working || state_ == EngineState::draining; }

    template <class Input> Status submit(Input input)
    {
        state_ = EngineState::working;
        return engine_->submit(std::move(input));
    }

    // Needs room. `collect` then leads to `empty`.
    Status drain()
    {
        state_ = EngineState::draining;
        return engine_->drain();
    }

    Result<std::optional<Output>> collect()
    {
        auto step = engine_->receive();
        RETURN_IF_FAILED(step);
        if (auto *output = std::get_if<Output>(&*step))
            return std::move(*output);
        if (const Idle idle = std::get<Idle>(*step); idle != Idle::working)
            state_ = idle == Idle::drained ? EngineState::empty : EngineState::needs_input;
        return std::nullopt;
    }

    Status flush()
    {
        state_ = EngineState::empty;
        return engine_->flush();
    }

private:
    enum class EngineState { empty, working, needs_input, draining };

    std::unique_ptr<AnyEngine> engine_;
    EngineState state_ = EngineState::empty;
};

} // namespace stateful
