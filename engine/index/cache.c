#include "engine/index/cache.h"

#include "engine/index/methods.h"

#include <pthread.h>

/* By the kind of the forced method; the last is for `auto`. */
typedef struct {
    _Atomic(Choices *) choices[INDEX_KINDS + 1];
    _Atomic uint64_t matching_cost; /* nanoseconds, as charged */
    _Atomic bool has_tried_addition, has_filters;
    PartFilters filters;
} PartIndexes;

typedef struct {
    _Atomic(PartIndexes *) parts;
    size_t part_count;
} PredicateIndexes;

struct Indexes {
    pthread_mutex_t opening;
    Opener opener; /* under the lock */
    size_t predicate_count;
    PredicateIndexes predicates[];
};

static bool init_checking_mutex(pthread_mutex_t *mutex) {
    pthread_mutexattr_t kind;
    if (pthread_mutexattr_init(&kind) != 0) return false;
    bool succeeded =
        pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_ERRORCHECK) == 0 && pthread_mutex_init(mutex, &kind) == 0;
    pthread_mutexattr_destroy(&kind);
    return succeeded;
}

Indexes *indexes_create(const Database *database) {
    size_t count = database_predicate_count(database);
    Indexes *indexes = memory_zeroed(1, sizeof *indexes + count * sizeof(PredicateIndexes));
    if (!indexes) return NULL;
    indexes->opener.database = database;
    indexes->predicate_count = count;
    if (init_checking_mutex(&indexes->opening)) return indexes;
    memory_free(indexes);
    return NULL;
}

/* A build polls under the lock, and a host's signal handler may then ask another goal. */
static fdx_status lock_opening(Indexes *indexes, fdx_error *error) {
    if (pthread_mutex_lock(&indexes->opening) == 0) return FDX_OK;
    return error_set(error, FDX_ERROR_USAGE, "a poll function asked a goal while an index was being built");
}

static void part_indexes_free(PartIndexes *part) {
    for (size_t kind = 0; kind <= INDEX_KINDS; kind++) choices_free(part->choices[kind]);
    memory_free(part->filters.rows);
    memory_free(part->filters.deleted);
}

void indexes_destroy(Indexes *indexes) {
    if (!indexes) return;
    opener_free(&indexes->opener);
    for (PredicateIndexes *predicate = indexes->predicates; predicate < indexes->predicates + indexes->predicate_count;
         predicate++) {
        for (size_t part = 0; part < predicate->part_count; part++) part_indexes_free(&predicate->parts[part]);
        memory_free(predicate->parts);
    }
    pthread_mutex_destroy(&indexes->opening);
    memory_free(indexes);
}

static size_t slot_for(const IndexOptions *options) { return options->method ? options->method->kind : INDEX_KINDS; }

/* Under the lock. */
static fdx_status open_choices(Indexes *indexes, const Predicate *predicate, size_t number, const IndexOptions *options,
                               Choices **opened, fdx_error *error) {
    PredicateIndexes *entry = &indexes->predicates[predicate->number];
    if (!entry->parts) entry->parts = memory_zeroed(predicate->part_count, sizeof(PartIndexes));
    FDX_TRY_MEMORY(entry->parts, error);
    entry->part_count = predicate->part_count;
    *opened = entry->parts[number].choices[slot_for(options)];
    if (*opened) return FDX_OK;
    FDX_TRY(choices_open(&indexes->opener, &predicate->parts[number], options, opened, error));
    entry->parts[number].choices[slot_for(options)] = *opened;
    return FDX_OK;
}

fdx_status indexes_of_part(Indexes *indexes, const Predicate *predicate, size_t part, const IndexOptions *options,
                           const OpenIndex **choices, size_t *count, fdx_error *error) {
    PartIndexes *parts = indexes->predicates[predicate->number].parts;
    Choices *opened = parts ? parts[part].choices[slot_for(options)] : NULL;
    if (UNLIKELY(!opened)) {
        FDX_TRY(lock_opening(indexes, error));
        fdx_status status = open_choices(indexes, predicate, part, options, &opened, error);
        pthread_mutex_unlock(&indexes->opening);
        FDX_TRY(status);
    }
    *choices = opened->items;
    *count = opened->count;
    return FDX_OK;
}

static void prefetch_bytes(const void *start, size_t size) {
    enum { LINE_BYTES = 64, MOST_BYTES = 8 * LINE_BYTES };
    for (size_t at = 0; at < LESSER(size, (size_t)MOST_BYTES); at += LINE_BYTES) prefetch((const char *)start + at);
}

void indexes_prefetch(const Indexes *indexes, const Predicate *predicate, const IndexOptions *options, unsigned step) {
    const PartIndexes *entry = indexes->predicates[predicate->number].parts;
    if (!entry || predicate->part_count == 0) return;
    const Part *part = predicate->parts;
    if (step == 0) {
        prefetch_bytes(part, sizeof *part);
        prefetch(&entry->choices[slot_for(options)]);
        return;
    }
    const Choices *choices = entry->choices[slot_for(options)];
    if (!choices) return;
    if (step == 1) {
        prefetch_bytes(part->segment.columns, part->segment.column_count * sizeof(Packed));
        prefetch(choices);
        prefetch(part->indexes);
        prefetch((const void *)part->segment.region.verified);
        return;
    }
    prefetch(choices->items[0].view);
    if (part->index_count) prefetch_bytes(part->indexes[0].region.bytes, part->indexes[0].region.size);
}

/* Under the lock. */
static fdx_status try_addition(Indexes *indexes, PartIndexes *entry, const Part *part, Addition addition,
                               const IndexOptions *options, fdx_error *error) {
    if (entry->has_tried_addition) return FDX_OK;
    Choices *choices = entry->choices[INDEX_KINDS];
    FDX_TRY(choices_add(&indexes->opener, part, addition, options, &choices, error));
    entry->choices[INDEX_KINDS] = choices;
    entry->has_tried_addition = true;
    return FDX_OK;
}

fdx_status indexes_charge(Indexes *indexes, const Predicate *predicate, const Part *part, const IndexOptions *options,
                          double matching_cost, const OpenIndex **tree, fdx_error *error) {
    PartIndexes *entry = &indexes->predicates[predicate->number].parts[part - predicate->parts];
    *tree = NULL;
    Addition addition = entry->has_tried_addition ? (Addition){0} : choices_addition(part);
    if (addition.method) {
        uint64_t earlier = atomic_fetch_add(&entry->matching_cost, (uint64_t)matching_cost);
        if ((double)earlier + matching_cost < addition.cost) return FDX_OK;
        FDX_TRY(lock_opening(indexes, error));
        fdx_status status = try_addition(indexes, entry, part, addition, options, error);
        pthread_mutex_unlock(&indexes->opening);
        FDX_TRY(status);
    }
    const Choices *choices = entry->choices[INDEX_KINDS];
    const OpenIndex *last = &choices->items[choices->count - 1];
    if (last->method->refine) *tree = last;
    return FDX_OK;
}

PartFilters indexes_filters(Indexes *indexes, const Predicate *predicate, size_t part) {
    PartIndexes *entry = &indexes->predicates[predicate->number].parts[part];
    if (LIKELY(entry->has_filters)) return entry->filters;
    const Part *stored = &predicate->parts[part];
    if (lock_opening(indexes, NULL) != FDX_OK) return (PartFilters){0};
    if (!entry->has_filters) {
        if (part > 0) entry->filters.rows = presence_create(&stored->segment, NULL, stored->segment.row_count);
        entry->filters.deleted = presence_create(&stored->segment, stored->deleted, stored->deleted_count);
        entry->has_filters = true;
    }
    pthread_mutex_unlock(&indexes->opening);
    return entry->filters;
}
