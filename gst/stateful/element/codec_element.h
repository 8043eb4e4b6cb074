// What the elements on GstVideoDecoder and GstVideoEncoder share: a stateful device and its output task.
#pragma once

#include "device/states.h"
#include "element/element_type.h"
#include "element/output_task.h"

namespace stateful {

class CodecElement : public Element {
public:
    CodecElement(auto *base, Codec codec)
        : Element(GST_ELEMENT(base), base->sinkpad, base->srcpad), codec(codec),
          stream_lock(base->stream_lock)
    {
    }

    const Codec codec;
    GRecMutex &stream_lock;

    virtual int device_state() const = 0;
    bool before_state_change(GstStateChange transition) override;
    // The least and the greatest latency, of `frames` in the device and one more in its queue.
    static std::pair<GstClockTime, GstClockTime> latency_of(unsigned frames, Fraction frame_rate);

    // The virtual functions that both base classes have.
    template <class Self> static void install_methods(typename Self::BaseClass &base_class)
    {
        using Type = ElementType<Self>;
        base_class.start = Type::template call<&Self::start>;
        base_class.stop = Type::template call<&Self::stop>;
        base_class.handle_frame = Type::template call<&Self::handle_frame>;
        base_class.finish = Type::template call<&Self::finish>;
        base_class.flush = Type::template call<&Self::flush>;
        base_class.getcaps = Type::template call<&Self::sink_caps>;
        base_class.sink_event = Type::template call<&Self::sink_event>;
        base_class.sink_query = Type::template query<&Self::BaseClass::sink_query>;
        base_class.src_query = Type::template query<&Self::BaseClass::src_query>;
    }

protected:
    // Null while the element is stopped.
    virtual std::shared_ptr<OutputTask> task() const = 0;
    // Goes before the base class's handler, which calls `flush` too late to end a wait.
    void before_sink_event(GstEvent *event);
};

// `role` is "Dec" or "Enc".
std::string type_name(const CodecInfo &codec, const char *role);
void set_metadata(GstElementClass *element_class, const CodecInfo &codec, Direction direction);
// `names` has the values of `CodecElement::device_state`.
Property device_state_property(const char *type_name, std::span<const StateName> names);

} // namespace stateful
