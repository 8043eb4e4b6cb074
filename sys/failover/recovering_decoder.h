// Wraps a decoding engine. If that is lost, a new one decodes again from the last resume point.
#pragma once

#include "device/resume_gate.h"
#include "failover/recovery.h"
#include "failover/replay_store.h"
#include "failover/retry_policy.h"

namespace stateful::failover {

class RecoveringDecoder final : public DecoderEngine {
public:
    RecoveringDecoder(DeviceSelector &selector, const AccessUnit &first, DecoderOptions options);
    Status start() { return recovery_.start(opener()); }

    bool has_room() const override;
    Status submit(AccessUnitPtr unit) override;
    Status drain() override;
    Result<Step> receive() override;
    bool kept_references() const override { return true; }
    RawFormat format() const override { return engine_->format(); }
    unsigned delay() const override { return engine_->delay(); }
    Status flush() override;
    std::vector<AccessUnitPtr> take_rejected() override { return engine_->take_rejected(); }

private:
    enum class Drain { no, due, running };

    DeviceSelector::Opener opener();
    Status feed();
    Result<Step> collect();
    Status recover_from(const Status &status);
    Status retry();
    void replay();

    Recovery recovery_;
    AccessUnit first_;
    DecoderOptions options_;
    std::unique_ptr<DecoderEngine> engine_;
    ReplayStore store_;
    RetryPolicy retries_;
    ResumeGate gate_;
    Drain drain_ = Drain::no;
    bool needs_replay_ = false;    // The engine has dropped its references in a drain.
    bool awaits_keyframe_ = false; // The store could not hold all that a replay needs.
};

} // namespace stateful::failover
