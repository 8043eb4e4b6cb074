// A whole pipeline, watched at the element named "sink", if it has one.
#pragma once

#include "elements/rig/watch.h"

namespace rig {

class Pipeline : public Watch {
public:
    explicit Pipeline(const std::string &description);
    ~Pipeline();

    GstElement *gst() const { return pipeline_.get(); }
    // It lives as long as the pipeline.
    GstElement *element(const char *name) const;

    void play();
    // Waits for the change to end. False if it fails.
    bool enter(GstState state);
    // Plays until every sink is at EOS. The test fails on an error.
    Frames run();
    // Plays until EOS or an error. Gives the error's text, or nothing.
    std::string run_to_error();

private:
    ObjectPtr<GstElement> pipeline_;
};

} // namespace rig
