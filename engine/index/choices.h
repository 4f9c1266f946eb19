/* The indexes that a goal on one part may choose among: the forced one, or those that suit `auto`. A stored index is
 * opened in place, and any other is built in memory. */
#pragma once

#include "engine/base/budget.h"
#include "engine/index/method.h"
#include "engine/store/database.h"

typedef struct {
    const IndexMethod *method;
    const void *view;
    bool is_stored;
    uint64_t size_bytes;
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
    const OpenIndex *refiner; /* one of the items, if it can confirm the candidates of another; or NULL */
    size_t count;
    OpenIndex items[];
} Choices;

/* Owns what choices point to. Set `database`, and zero the rest. Threads share it. */
typedef struct {
    const Database *database;
    _Atomic(struct Held *) held;
    _Atomic uint64_t unasked_bytes;
} Opener;

void opener_free(Opener *opener);

/* Builds an index in memory, within the half of the memory limit that all such indexes share. `request` says what to
 * build. `built->view` is NULL if the method finds it useless. */
fdx_status opener_build_unasked(Opener *opener, const IndexMethod *method, IndexRequest request,
                                const IndexOptions *options, OpenIndex *built, fdx_error *error);

/* Appends a line for each index of a segment, or of its residue, that was built in memory unasked. */
bool opener_describe(const Opener *opener, const Segment *segment, Bytes *text);

fdx_status choices_open(Opener *opener, const Part *part, const IndexOptions *options, Choices **opened,
                        fdx_error *error);

/* The choices of a segment that has no index. NULL if memory runs out. */
Choices *choices_of_columns(const Segment *segment);

/* New choices with one more index, which own the old. NULL if memory runs out. */
Choices *choices_with(Choices *old, OpenIndex added);
void choices_free(Choices *choices);

/* The latest of that kind, or NULL. */
const OpenIndex *choices_find(const Choices *choices, uint32_t kind);

const OpenIndex *choices_compare(const Choices *choices, const Search *search, IndexScratch *scratch);

/* The one with the least estimate. */
static inline const OpenIndex *choices_cheapest(const Choices *choices, const Search *search, IndexScratch *scratch) {
    return LIKELY(choices->count == 1) ? choices->items : choices_compare(choices, search, scratch);
}
