/* The places at which a test of text holds for one value, as sub_atom/5 and its kin give them. */
#pragma once

#include "engine/index/access/tested_call.h"

/* Whether a value that passes the test has exactly one. */
static inline bool occurs_just_once(const TextPlaces *places) {
    return places->is_once && cell_tag(places->before) != TAG_INTEGER && cell_tag(places->length) != TAG_INTEGER &&
           cell_tag(places->after) != TAG_INTEGER;
}

/* Gives the places' variables their next values, or returns FDX_DONE. The value of the test's own variable has passed
 * it. `*resume` starts as 0. */
fdx_status occurrence_next(Symbols *symbols, const AccessTest *test, const TextPlaces *places, Cell *values,
                           size_t *resume, fdx_error *error);
