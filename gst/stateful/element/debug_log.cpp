#include "element/debug_log.h"

#include "core/log.h"

#include <gst/gst.h>

namespace stateful {

#ifdef GST_DISABLE_GST_DEBUG

void connect_debug_log() {}

#else

namespace {

struct CategoryInfo {
    const char *name, *description;
};

// In the order of logging::Category.
constexpr CategoryInfo table[] = {
    {"stateful", "Stateful elements: caps, memory, events and frames"},
    {"statefuldevice", "Stateful devices: states, commands and queues"},
    {"statefulselect", "Stateful elements' choice of a GPU or the CPU"},
    {"statefulrecovery", "Stateful elements' recovery from a failed engine"},
    {"statefulbitstream", "Stateful elements' parsers"},
    {"statefulconvert", "Stateful elements' copies, conversions and scaling"},
    {"statefulva", "Stateful elements' render nodes, VA displays and surfaces"},
    {"statefulvpl", "Stateful back end on oneVPL"},
    {"statefullibav", "Stateful back end on libavcodec, and that library's own messages"},
    {"statefulcpu", "Stateful encoders on the CPU, and their libraries' own messages"},
};
static_assert(std::size(table) == size_t(logging::Category::count));

GstDebugCategory *categories[std::size(table)];

void write(const logging::Line &line)
{
    gst_debug_log_literal(categories[size_t(line.category)], GstDebugLevel(line.level), line.file,
                          line.function, line.line, static_cast<GObject *>(line.element),
                          line.message.c_str());
}

} // namespace

void connect_debug_log()
{
    logging::sink.write = write;
    for (size_t i = 0; i < std::size(table); i++) {
        GST_DEBUG_CATEGORY_INIT(categories[i], table[i].name, 0, table[i].description);
        logging::sink.thresholds[i] = &categories[i]->threshold;
    }
}

#endif

} // namespace stateful
