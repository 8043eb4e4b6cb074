// A decoding engine that outlives the engines under it: a new one is brought up to date by replay.
#pragma once

#include "device/resume_gate.h"
#include "failover/recovery.h"
#include "failover/replay_store.h"

namespace stateful::failover {

class ReplayingDecoder final : public DecoderEngine {
public:
    ReplayingDecoder(DeviceSelector &selector, const AccessUnit &first, DecoderOptions options);
    Status start() { return recovery_.start(opener()); }

    bool has_room() const override;
    Status submit(AccessUnitPtr unit) override;
    Status drain() override;
    Result<Step> receive() override;
    bool kept_references() const override { return true; }
    RawFormat format() const override { return engine_->format(); }
    unsigned delay() const override { return engine_->delay(); }
    Status flush() override;

private:
    enum class Drain { no, due, running };

    DeviceSelector::Opener opener();
    Status feed();
    Result<Step> collect();
    Status recover_from(const Status &status);
    void replay();

    Recovery recovery_;
    AccessUnit first_;
    DecoderOptions options_;
    std::unique_ptr<DecoderEngine> engine_;
    ReplayStore store_;
    ResumeGate gate_;
    Drain drain_ = Drain::no;
    bool references_forgotten_ = false;
    bool awaits_keyframe_ = false; // The store has fallen short.
};

} // namespace stateful::failover
