#include "engine/index/indexes.h"

#include "engine/index/automaton/automaton.h"
#include "engine/index/methods.h"
#include "engine/index/scan.h"

#include <pthread.h>

/* An index that has been opened, with its bytes if it was built here. */
typedef struct Held {
    struct Held *next;
    OpenIndex index;
    Bytes bytes;
    Region region;
} Held;

typedef struct Choices {
    struct Choices *replaced; /* cursors may still use it */
    size_t count;
    OpenIndex items[];
} Choices;

/* By the kind of the forced method; the last is for `auto`. */
typedef struct {
    _Atomic(Choices *) choices[INDEX_KINDS + 1];
    _Atomic uint64_t matching_cost; /* nanoseconds, as charged */
    _Atomic bool has_tried_tree, has_filters;
    PartFilters filters;
} PartIndexes;

typedef struct {
    _Atomic(PartIndexes *) parts;
    size_t part_count;
} PredicateIndexes;

struct Indexes {
    const Database *database;
    pthread_mutex_t opening;
    Held *held;
    uint64_t unasked_bytes; /* of suffix trees */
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
    indexes->database = database;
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

static void choices_free(Choices *choices) {
    if (choices) memory_free(choices->replaced);
    memory_free(choices);
}

static void part_indexes_free(PartIndexes *part) {
    for (size_t kind = 0; kind <= INDEX_KINDS; kind++) choices_free(part->choices[kind]);
    memory_free(part->filters.rows);
    memory_free(part->filters.deleted);
}

void indexes_destroy(Indexes *indexes) {
    if (!indexes) return;
    for (Held *held = indexes->held, *next; held; held = next) {
        next = held->next;
        if (held->index.view) held->index.method->close((void *)held->index.view);
        array_free(&held->bytes);
        memory_free(held);
    }
    for (PredicateIndexes *predicate = indexes->predicates; predicate < indexes->predicates + indexes->predicate_count;
         predicate++) {
        for (size_t part = 0; part < predicate->part_count; part++) part_indexes_free(&predicate->parts[part]);
        memory_free(predicate->parts);
    }
    pthread_mutex_destroy(&indexes->opening);
    memory_free(indexes);
}

bool index_request_declare(IndexRequest *request, const Symbols *symbols, const Declaration *declarations,
                           size_t declaration_count, Cells *modes) {
    Cell functor = request->segment->functor;
    const Declaration *mode = NULL;
    modes->count = 0;
    for (size_t i = 0; i < declaration_count; i++) {
        const Declaration *declaration = &declarations[i];
        if (declaration->kind == DECLARE_UNORDERED && !array_push(modes, declaration->subject)) return false;
        if (declaration->subject != functor) continue;
        if (declaration->kind == DECLARE_TABLE && !declaration->detail_count) request->any_order = true;
        if (declaration->kind == DECLARE_MODE && declaration->detail_count == cell_arity(functor)) mode = declaration;
    }
    size_t unordered_count = modes->count;
    for (size_t i = 0; mode && i < mode->detail_count; i++) {
        Text text = cell_tag(mode->detail[i]) == TAG_ATOM ? cell_text(symbols, mode->detail[i]) : text_of("");
        if (!array_push(modes, (Cell)(text_is(text, "+") || text_is(text, "++")))) return false;
    }
    request->unordered = (Unordered){modes->items, unordered_count};
    request->modes = modes->count > unordered_count ? modes->items + unordered_count : NULL;
    return true;
}

static Held *hold(Indexes *indexes) {
    Held *held = memory_zeroed(1, sizeof *held);
    if (!held) return NULL;
    held->next = indexes->held;
    return indexes->held = held;
}

static fdx_status open_held(Held *held, const Segment *segment, Choices *choices, fdx_error *error) {
    void *view = NULL;
    FDX_TRY(held->index.method->open(segment, &held->region, &view, error));
    held->index.view = view;
    choices->items[choices->count++] = held->index;
    return FDX_OK;
}

static fdx_status open_stored(Indexes *indexes, const Part *part, const StoredIndex *stored, Choices *choices,
                              fdx_error *error) {
    Held *held = hold(indexes);
    FDX_TRY_MEMORY(held, error);
    held->index = (OpenIndex){.method = method_of_kind(stored->kind), .is_stored = true};
    held->region = stored->region;
    return open_held(held, &part->segment, choices, error);
}

static fdx_status build_in_memory(Indexes *indexes, const IndexMethod *method, IndexRequest request,
                                  const IndexOptions *options, Choices *choices, fdx_error *error) {
    Held *held = hold(indexes);
    FDX_TRY_MEMORY(held, error);
    held->index.method = method;
    size_t count;
    const Declaration *declarations = database_declarations(indexes->database, &count);
    Cells modes = {0};
    fdx_error note;
    fdx_status status =
        index_request_declare(&request, database_symbols(indexes->database), declarations, count, &modes)
            ? method_build(&held->index.method, &request, &held->bytes, &note, error)
            : error_memory(error);
    array_free(&modes);
    if (held->index.method != method && options->report) options->report(options->context, FDX_NOTE, &note);
    if (status != FDX_OK || held->bytes.count == 0) return status;
    held->region = region_of_memory(held->bytes.items, held->bytes.count, database_health(indexes->database));
    return open_held(held, request.segment, choices, error);
}

static IndexRequest request_for(const Part *part, uint64_t arguments, const IndexOptions *options) {
    return (IndexRequest){.segment = &part->segment,
                          .arguments = arguments,
                          .any_order = options->any_order,
                          .size_budget = UINT64_MAX,
                          .memory = options->memory,
                          .threads = options->threads,
                          .cancellation = options->cancellation};
}

/* A method changes the speed and never the answers, so one that is too large is done without. */
static fdx_status build_if_it_fits(Indexes *indexes, const Part *part, const IndexOptions *options, Choices *choices,
                                   fdx_error *error) {
    fdx_error failure, note;
    fdx_status status =
        build_in_memory(indexes, options->method, request_for(part, 0, options), options, choices, &failure);
    if (status != FDX_ERROR_LIMIT) return status == FDX_OK ? FDX_OK : error_copy(error, &failure);
    error_set(&note, FDX_OK, "%s; searching without it", failure.message);
    if (options->report) options->report(options->context, FDX_NOTE, &note);
    return FDX_OK;
}

static fdx_status gather_forced(Indexes *indexes, const Part *part, const IndexOptions *options, Choices *choices,
                                fdx_error *error) {
    const IndexMethod *method = options->method;
    if (method == &scan_method) {
        choices->items[choices->count++] = (OpenIndex){method, &part->segment, false};
        return FDX_OK;
    }
    for (uint32_t i = 0; i < part->index_count; i++)
        if (part->indexes[i].kind == method->kind && part->indexes[i].version == method->version)
            FDX_TRY(open_stored(indexes, part, &part->indexes[i], choices, error));
    if (choices->count == 0) FDX_TRY(build_if_it_fits(indexes, part, options, choices, error));
    if (choices->count == 0) choices->items[choices->count++] = (OpenIndex){&columns_method, &part->segment, false};
    return FDX_OK;
}

static fdx_status gather_automatic(Indexes *indexes, const Part *part, const IndexOptions *options, Choices *choices,
                                   fdx_error *error) {
    for (const StoredIndex *stored = part->indexes; stored && stored < part->indexes + part->index_count; stored++) {
        const IndexMethod *method = method_of_kind(stored->kind);
        if (!method || !method->open || !method->estimate) continue;
        if (stored->version == method->version)
            FDX_TRY(open_stored(indexes, part, stored, choices, error));
        else
            FDX_TRY(build_in_memory(indexes, method, request_for(part, stored->arguments, options), options, choices,
                                    error));
    }
    /* `keys` compares whole columns itself when that is best. */
    for (size_t i = 0; i < choices->count; i++)
        if (choices->items[i].method->kind == INDEX_KEYS) return FDX_OK;
    choices->items[choices->count++] = (OpenIndex){&columns_method, &part->segment, false};
    return FDX_OK;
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
    const Part *part = &predicate->parts[number];
    Choices *choices = memory_zeroed(1, sizeof *choices + ((size_t)part->index_count + 1) * sizeof(OpenIndex));
    FDX_TRY_MEMORY(choices, error);
    fdx_status status = (options->method ? gather_forced : gather_automatic)(indexes, part, options, choices, error);
    if (status == FDX_OK)
        entry->parts[number].choices[slot_for(options)] = *opened = choices;
    else
        memory_free(choices);
    return status;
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

/* Under the lock. Nobody asked for it, so where it cannot be built the query goes on without it. */
static fdx_status add_suffix_tree(Indexes *indexes, PartIndexes *entry, const Part *part, const IndexOptions *options,
                                  fdx_error *error) {
    Choices *old = entry->choices[INDEX_KINDS];
    Choices *grown = memory_zeroed(1, sizeof *grown + (old->count + 1) * sizeof(OpenIndex));
    if (!grown) return FDX_OK;
    *grown = (Choices){.replaced = old, .count = old->count};
    memcpy(grown->items, old->items, old->count * sizeof(OpenIndex));
    IndexRequest request = request_for(part, 0, options);
    request.memory = request.memory / 2 - LESSER(request.memory / 2, indexes->unasked_bytes);
    fdx_error failure;
    fdx_status status = build_in_memory(indexes, &suffix_tree_method, request, options, grown, &failure);
    if (status == FDX_OK) {
        indexes->unasked_bytes += indexes->held->bytes.count;
        entry->choices[INDEX_KINDS] = grown;
    } else {
        memory_free(grown);
    }
    return status == FDX_ERROR_CANCELLED ? error_copy(error, &failure) : FDX_OK;
}

fdx_status indexes_charge(Indexes *indexes, const Predicate *predicate, const Part *part, const IndexOptions *options,
                          double matching_cost, const OpenIndex **tree, fdx_error *error) {
    PartIndexes *entry = &indexes->predicates[predicate->number].parts[part - predicate->parts];
    *tree = NULL;
    if (!entry->has_tried_tree) {
        uint64_t earlier = atomic_fetch_add(&entry->matching_cost, (uint64_t)matching_cost);
        if ((double)earlier + matching_cost < suffix_tree_cost(&part->segment)) return FDX_OK;
        FDX_TRY(lock_opening(indexes, error));
        fdx_status status = entry->has_tried_tree ? FDX_OK : add_suffix_tree(indexes, entry, part, options, error);
        entry->has_tried_tree = status == FDX_OK;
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

const OpenIndex *indexes_choose(const OpenIndex *choices, size_t count, const Search *search, IndexScratch *scratch) {
    /* Below this, looking further costs more than it could save: an estimate walks the goal's structures. */
    double cheap = 150 + (search->goal.length > cell_arity(search->goal.cells[0]) + 1 ? 40.0 * search->goal.length : 0);
    if (count == 1 || !choices->method->estimate) return choices;
    const OpenIndex *best = choices;
    double least = choices->method->estimate(choices->view, search, scratch);
    for (size_t i = 1; i < count && least > cheap; i++) {
        double cost = choices[i].method->estimate(choices[i].view, search, scratch);
        if (cost < least) best = &choices[i];
        least = LESSER(least, cost);
    }
    return best;
}
