/* Facts of p/N with a random shape, in random company, and goals for them. */
#pragma once

#include "tests/support/support.h"

typedef enum {
    COMPANY_NONE,
    COMPANY_FEW_ODD,  /* a handful of rules, open facts and other structures */
    COMPANY_MANY_ODD, /* the same in one row of 50 each */
    COMPANY_SECOND_SHAPE,
    COMPANY_OPEN,  /* variables in a good part of the rows */
    COMPANY_TREES, /* one more argument, whose shape varies */
    COMPANIES
} Company;

/* Free both with shaped_free. The facts are as `dump` writes them, if they are ground. */
typedef struct {
    Bytes facts, goals; /* a line each, and a NUL; the rules call q/N, which comes first */
    size_t goal_count;
} Shaped;

Shaped shaped_make(Random *random, Company company, unsigned rows, unsigned goal_count);
void shaped_free(Shaped *shaped);
