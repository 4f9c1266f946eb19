/* An ordered grouping (grouping.h) lets a join take only those of a group's entries that lie between two numbers. It is
 * only a filter: a measure is a number rounded to a double, so the comparisons must still be made. */
#pragma once

#include "engine/relation/grouping.h"
#include "engine/relation/values.h"

/* Sorts each group of a grouping that has just been built by the measures of its ordered column. */
bool grouping_order(Grouping *grouping, const Values *values);

typedef enum { WANTS_ALL, WANTS_LEAST, WANTS_GREATEST } WantedEntries;

/* Narrows a group's entries to those from `low` to `high`, either of which may be NO_ID. Where only one end is wanted,
 * it keeps those that are at that bound, and the nearest that are not. It needs the values' lock. */
void grouping_narrow(const Grouping *grouping, const Values *values, Id low, Id high, WantedEntries wanted,
                     uint32_t *start, uint32_t *end);
