/* The indexes that a goal on one part may choose among: the forced one, or those that suit `auto`. A stored index is
 * opened in place, and any other is built in memory. */
#pragma once

#include "engine/index/index.h"
#include "engine/store/database.h"

typedef struct {
    const IndexMethod *method;
    const void *view;
    bool is_stored;
} OpenIndex;

/* How a query wants its indexes. */
typedef struct {
    const IndexMethod *method; /* NULL for `auto` */
    bool any_order;
    unsigned threads;
    uint64_t memory;
    Cancellation cancellation;
    fdx_report_fn *report;
    void *context;
    fdx_profile *profile;
} IndexOptions;

/* At least one. */
typedef struct Choices {
    struct Choices *replaced; /* cursors may still use it */
    size_t count;
    OpenIndex items[];
} Choices;

/* Owns what choices point to. Set `database`, and zero the rest. One thread at a time may use it. */
typedef struct {
    const Database *database;
    struct Held *held;
    uint64_t unasked_bytes; /* of suffix trees */
} Opener;

void opener_free(Opener *opener);

fdx_status choices_open(Opener *opener, const Part *part, const IndexOptions *options, Choices **opened,
                        fdx_error *error);

/* Replaces `*choices` with ones that end in a suffix tree, and that own the old. Nobody asked for the tree, so where it
 * cannot be built they stay as they are, and only a cancellation is a failure. */
fdx_status choices_add_suffix_tree(Opener *opener, const Part *part, const IndexOptions *options, Choices **choices,
                                   fdx_error *error);
void choices_free(Choices *choices);

/* The one with the least estimate. */
const OpenIndex *choices_cheapest(const OpenIndex *choices, size_t count, const Search *search, IndexScratch *scratch);
