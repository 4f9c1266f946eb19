/* The open indexes of one database. Each is opened, or built in memory, when first needed. Threads share them. */
#pragma once

#include "engine/index/choices.h"
#include "engine/index/presence.h"

typedef struct Indexes Indexes;

/* The database must outlive them. NULL if memory runs out. */
Indexes *indexes_create(const Database *database);
void indexes_destroy(Indexes *indexes);

/* The indexes of a part that the options allow: the forced one, or those that `auto` chooses among. There is at
 * least one. They last as long as `indexes`. */
fdx_status indexes_of_part(Indexes *indexes, const Predicate *predicate, size_t part, const IndexOptions *options,
                           const OpenIndex **choices, size_t *count, fdx_error *error);

/* Notes, under `auto`, that the matcher is about to spend this many nanoseconds on a part. Once that comes to what the
 * part's Addition would cost, it is built in memory and joins the choices. `*tree` is that if it can refine, or NULL.
 * If the build is cancelled, a later call starts it afresh. */
fdx_status indexes_charge(Indexes *indexes, const Predicate *predicate, const Part *part, const IndexOptions *options,
                          double matching_cost, const OpenIndex **tree, fdx_error *error);

/* Starts fetching what a search of the predicate's first part will read. Each step follows pointers that the one before
 * has fetched. */
enum { INDEXES_PREFETCH_STEPS = 3 };
void indexes_prefetch(const Indexes *indexes, const Predicate *predicate, const IndexOptions *options, unsigned step);

/* Either may be NULL. */
typedef struct {
    Presence *rows, *deleted;
} PartFilters;

/* The presence filters of a part whose indexes are open. They are made on first use. */
PartFilters indexes_filters(Indexes *indexes, const Predicate *predicate, size_t part);
