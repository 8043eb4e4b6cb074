// Picks values from what a neighbour's caps allow.
#pragma once

#include "core/geometry.h"
#include "interop/gst_ptr.h"

namespace stateful {

// These fixate the field. A missing one allows anything.
int nearest(GstStructure *structure, const char *field, int wanted);
Fraction nearest(GstStructure *structure, const char *field, Fraction wanted);
const char *nearest(GstStructure *structure, const char *field, const char *wanted);
// This leaves it as it is.
int nearest_allowed(const GstStructure *structure, const char *field, int wanted);

// In its lowest terms. It is `a` if the product does not fit.
Fraction times(Fraction a, Fraction b);

} // namespace stateful
