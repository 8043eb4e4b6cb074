// Owning handles for GLib's and GStreamer's objects.
#pragma once

#include <gst/gst.h>
#include <memory>

namespace stateful {

template <auto release> struct Releaser {
    template <class T> void operator()(T *object) const { release(object); }
};
template <class T, auto release> using Owned = std::unique_ptr<T, Releaser<release>>;

struct MiniObjectReleaser {
    void operator()(void *object) const { gst_mini_object_unref(GST_MINI_OBJECT_CAST(object)); }
};
template <class T> using MiniObjectPtr = std::unique_ptr<T, MiniObjectReleaser>;

template <class T> using ObjectPtr = Owned<T, gst_object_unref>;
using BufferPtr = MiniObjectPtr<GstBuffer>;
using CapsPtr = MiniObjectPtr<GstCaps>;
using EventPtr = MiniObjectPtr<GstEvent>;
using MessagePtr = MiniObjectPtr<GstMessage>;
using QueryPtr = MiniObjectPtr<GstQuery>;
using TagListPtr = MiniObjectPtr<GstTagList>;
using StructurePtr = Owned<GstStructure, gst_structure_free>;
using StringPtr = Owned<char, g_free>;

} // namespace stateful
