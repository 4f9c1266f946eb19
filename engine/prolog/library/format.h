/* The state of one call of format/3. Its functions return false once the machine has halted or thrown. */
#pragma once

#include "engine/prolog/library/text.h"

enum { MAX_FILLS = 100, NO_COUNT = -1 };

/* A place at which ~t may insert copies of a character. */
typedef struct {
    size_t at;
    int32_t code;
} Fill;

typedef struct {
    Solver *solver;
    Bytes out;
    Word arguments;          /* those that are left */
    const Cell *cell;        /* the same, stored together, so that their variables have names of their own */
    size_t measured, column; /* so many bytes end in this column */
    size_t stop;             /* the column of the last stop */
    size_t fill_count;
    Fill fills[MAX_FILLS];
} Formatting;

bool format_repeat(Formatting *formatting, int32_t code, size_t count);

/* For ~d, ~D, ~I, ~r, ~R, ~e, ~f and ~g. */
bool format_number(Formatting *formatting, char letter, int64_t count, Word expression);

/* Throws format_argument_type(Letter, Culprit). */
bool format_refuse(Solver *solver, char letter, Word culprit);
