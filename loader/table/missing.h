/* The spellings of a cell that has no value, and is read as an empty one. */
#pragma once

#include "engine/base/array.h"

typedef struct {
    const char *given; /* the user's, with commas between; NULL for none */
    bool has_usual;
    bool starts[256]; /* the first bytes of those that are missing in any column */
} MissingCells;

/* `given` is the input's list, which may be NULL. An empty one also turns the usual spellings off. */
void missing_init(MissingCells *missing, const char *given, bool has_usual);

bool missing_is_listed(const MissingCells *missing, Text cell, bool is_quoted);

/* In a column of any type: the user's spellings, and \N outside quotes. The cell's first byte is readable. */
static inline bool missing_anywhere(const MissingCells *missing, Text cell, bool is_quoted) {
    return __builtin_expect(missing->starts[(uint8_t)cell.bytes[0]], 0) && missing_is_listed(missing, cell, is_quoted);
}

/* Words such as NA and NULL, which among other text may be a country or a name. */
bool missing_among_numbers(const MissingCells *missing, Text cell);
