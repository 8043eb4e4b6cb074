#include "caps/fixation.h"

namespace stateful {

int nearest(GstStructure *structure, const char *field, int wanted)
{
    if (gst_structure_has_field(structure, field))
        gst_structure_fixate_field_nearest_int(structure, field, wanted);
    gst_structure_get_int(structure, field, &wanted);
    return wanted;
}

Fraction nearest(GstStructure *structure, const char *field, Fraction wanted)
{
    if (gst_structure_has_field(structure, field))
        gst_structure_fixate_field_nearest_fraction(structure, field, wanted.numerator, wanted.denominator);
    gst_structure_get_fraction(structure, field, &wanted.numerator, &wanted.denominator);
    return wanted;
}

const char *nearest(GstStructure *structure, const char *field, const char *wanted)
{
    if (gst_structure_has_field(structure, field))
        gst_structure_fixate_field_string(structure, field, wanted);
    const char *value = gst_structure_get_string(structure, field);
    return value ? value : wanted;
}

Fraction times(Fraction a, Fraction b)
{
    gst_util_fraction_multiply(a.numerator, a.denominator, b.numerator, b.denominator, &a.numerator,
                               &a.denominator);
    return a;
}

int nearest_allowed(const GstStructure *structure, const char *field, int wanted)
{
    return nearest(StructurePtr(gst_structure_copy(structure)).get(), field, wanted);
}

} // namespace stateful
