// Sends the lines of core/log.h to GStreamer's debug log.
#pragma once

namespace stateful {

void connect_debug_log();

} // namespace stateful
