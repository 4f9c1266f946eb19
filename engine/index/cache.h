/* The open indexes of one database. Each is opened, or built in memory, when first needed. Threads share them. */
#pragma once

#include "engine/index/advisor.h"
#include "engine/index/few_heads.h"
#include "engine/index/methods.h"
#include "engine/index/presence.h"

typedef struct Indexes Indexes;

/* Either may be NULL. */
typedef struct {
    Presence *rows, *deleted;
} PartFilters;

/* The choices for one forced method. */
typedef struct {
    IndexAccount opening;
    _Atomic(Choices *) choices;
} ForcedChoices;

typedef struct {
    Advised regular, residue;
    FewHeads *few_odd_heads; /* of a small residue, which then has no indexes; or NULL */
    IndexAccount opening, opening_residue, filtering;
    PartFilters filters;
    _Atomic(ForcedChoices *) forced; /* by kind */
} PartIndexes;

/* The database must outlive them. NULL if memory runs out. */
Indexes *indexes_create(const Database *database);
void indexes_destroy(Indexes *indexes);

Opener *indexes_opener(Indexes *indexes);

/* Opens a part's indexes. `choices` are those that the options allow now: the forced one, or those that `auto` chooses
 * among. Both last as long as `indexes`. */
fdx_status indexes_of_part(Indexes *indexes, const Predicate *predicate, size_t part, const IndexOptions *options,
                           PartIndexes **opened, const Choices **choices, fdx_error *error);

/* Starts fetching what a search of the predicate's first part will read. Each step follows pointers that the one before
 * has fetched. */
enum { INDEXES_PREFETCH_STEPS = 3 };
void indexes_prefetch(const Indexes *indexes, const Predicate *predicate, Term goal, const IndexOptions *options,
                      unsigned step);

/* The presence filters of a part, for `goals` more goals. They are made once enough goals have done without. */
PartFilters indexes_filters(PartIndexes *opened, const Part *part, bool is_first, size_t goals);
