/* Completes the reply of a method that knows only the regular rows, with the rows of the residue in its window. */
#pragma once

#include "engine/index/cache.h"

/* One thread's buffers. All zeros is ready for use. */
typedef struct {
    Search search;
    Rows found;
    Cells clause;
} ResidueSearch;

void residue_search_free(ResidueSearch *space);

/* The rows that it adds are confirmed, so the reply stays exact if it was. Sets `*has_added` if it lists any. */
fdx_status residue_complete(const Advisor *advisor, PartIndexes *part, Search *search, bool lists_rules,
                            ResidueSearch *space, bool *has_added, fdx_error *error);
