/* The indexes that a goal on one part may choose among: the forced one, or those that suit `auto`. A stored index is
 * opened in place, and any other is built in memory. */
#pragma once

#include "engine/index/method.h"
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
    Budget *budget; /* of the goal, or else of the call; may be NULL */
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
    uint64_t unasked_bytes; /* of the indexes that choices_add has built */
} Opener;

void opener_free(Opener *opener);

fdx_status choices_open(Opener *opener, const Part *part, const IndexOptions *options, Choices **opened,
                        fdx_error *error);

/* An index that `auto` lacks for a part, and may build in memory. */
typedef struct {
    const IndexMethod *method; /* or NULL */
    double cost;               /* nanoseconds to build it */
    uint64_t size_budget;
} Addition;

Addition choices_addition(const Part *part);

/* Replaces `*choices` with ones that end in the addition, and that own the old. Nobody asked for it, so where it cannot
 * be built they stay as they are, and only a cancellation is a failure. */
fdx_status choices_add(Opener *opener, const Part *part, Addition addition, const IndexOptions *options,
                       Choices **choices, fdx_error *error);
void choices_free(Choices *choices);

/* The one with the least estimate. */
const OpenIndex *choices_cheapest(const OpenIndex *choices, size_t count, const Search *search, IndexScratch *scratch);
