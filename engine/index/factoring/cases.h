/* A case lets a branch point jump to a child. The cases of siblings lie where their states do, but sorted. */
#pragma once

#include "engine/index/factoring/plan.h"

typedef struct {
    Cell symbol; /* that the state wants at its parent's position; ANY_SYMBOL if it has a variable there */
    uint64_t state;
} Case;

#define ANY_SYMBOL ((Cell)0)

/* `cases` has room for one for each state. */
void cases_write(const FactoringPlan *plan, Case *cases);
