// The plugin's debug category.
#pragma once

#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN(stateful_debug);
#define GST_CAT_DEFAULT stateful_debug
