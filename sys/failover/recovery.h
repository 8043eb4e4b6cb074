// Where an engine runs, and what happens when it is lost: a few tries there, then another device.
#pragma once

#include "failover/chooser.h"

namespace stateful::failover {

class Recovery {
public:
    Recovery(Chooser &chooser, Size picture) : chooser_(chooser), picture_(picture) {}

    Host &host() const { return chooser_.host(); }
    // An engine on the CPU is not replaced, so nothing has to be kept for that.
    bool possible() const { return placement_.on_gpu(); }

    Status start(const Chooser::Opener &open);
    // After the engine has failed. An error is final.
    Status replace(const Error &failure, const Chooser::Opener &open);
    // For an engine that is sound but spent.
    Status renew(const Chooser::Opener &open);
    void note_picture();

private:
    Status move_away(const Error &reason, const Chooser::Opener &open);

    Chooser &chooser_;
    Size picture_;
    Placement placement_;
    Chooser::Exclusions excluded_;
    unsigned tries_ = 0, pictures_since_failure_ = 0;
};

} // namespace stateful::failover
