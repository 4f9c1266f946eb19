#include "engine/index/cache.h"

/* In nanoseconds. */
enum { SEARCH_SAVED_BY_FILTER = 40, FILTER_START = 20000, FILTER_CELL = 5 };

typedef struct {
    size_t count;
    PartIndexes items[];
} PredicateIndexes;

struct Indexes {
    Opener opener;
    size_t predicate_count;
    _Atomic(PredicateIndexes *) predicates[];
};

Indexes *indexes_create(const Database *database) {
    size_t count = database_predicate_count(database);
    Indexes *indexes = memory_zeroed(1, sizeof *indexes + count * sizeof *indexes->predicates);
    if (!indexes) return NULL;
    indexes->opener.database = database;
    indexes->predicate_count = count;
    return indexes;
}

static void part_indexes_free(PartIndexes *part) {
    advised_free(&part->regular);
    advised_free(&part->residue);
    few_heads_destroy(part->few_odd_heads);
    ForcedChoices *forced = part->forced;
    for (size_t kind = 0; forced && kind < INDEX_KINDS; kind++) choices_free(forced[kind].choices);
    memory_free(forced);
    memory_free(part->filters.rows);
    memory_free(part->filters.deleted);
}

void indexes_destroy(Indexes *indexes) {
    if (!indexes) return;
    opener_free(&indexes->opener);
    for (size_t i = 0; i < indexes->predicate_count; i++) {
        PredicateIndexes *parts = indexes->predicates[i];
        for (size_t part = 0; parts && part < parts->count; part++) part_indexes_free(&parts->items[part]);
        memory_free(parts);
    }
    memory_free(indexes);
}

Opener *indexes_opener(Indexes *indexes) { return &indexes->opener; }

/* Threads that race each make them, and the first to finish wins. */
static PredicateIndexes *add_predicate(Indexes *indexes, const Predicate *predicate) {
    PredicateIndexes *ours = memory_zeroed(1, sizeof *ours + predicate->part_count * sizeof(PartIndexes)),
                     *theirs = NULL;
    if (!ours) return NULL;
    ours->count = predicate->part_count;
    for (size_t i = 0; i < ours->count; i++) {
        ours->items[i].regular.segment = &predicate->parts[i].segment;
        ours->items[i].residue.segment = predicate->parts[i].segment.residue;
    }
    if (atomic_compare_exchange_strong(&indexes->predicates[predicate->number], &theirs, ours)) return ours;
    memory_free(ours);
    return theirs;
}

static ForcedChoices *add_forced(PartIndexes *part) {
    ForcedChoices *ours = memory_zeroed(INDEX_KINDS, sizeof *ours), *theirs = NULL;
    if (!ours || atomic_compare_exchange_strong(&part->forced, &theirs, ours)) return ours;
    memory_free(ours);
    return theirs;
}

/* No goal can go on without what this account stands for, so it is due at once. */
static fdx_status claim(IndexAccount *account, const IndexOptions *options, bool *is_ours, fdx_error *error) {
    FDX_TRY(account_charge(account, 0, 0, options->budget, is_ours, error));
    if (*is_ours || account_is_closed(account)) return FDX_OK;
    return error_set(error, FDX_ERROR_USAGE, "a poll function asked a goal while an index was being built");
}

static fdx_status settle(IndexAccount *account, fdx_status status) {
    (status == FDX_OK ? account_close : account_reopen)(account);
    return status;
}

static fdx_status open_residue(PartIndexes *entry, const IndexOptions *options, fdx_error *error) {
    const Segment *residue = entry->residue.segment;
    bool is_ours = false;
    if (residue) FDX_TRY(claim(&entry->opening_residue, options, &is_ours, error));
    if (!is_ours) return FDX_OK;
    if (residue->row_count <= MOST_FEW_HEADS)
        entry->few_odd_heads = few_heads_of_residue(entry->regular.segment);
    else
        entry->residue.choices = choices_of_columns(residue);
    return settle(&entry->opening_residue,
                  entry->few_odd_heads || entry->residue.choices ? FDX_OK : error_memory(error));
}

static fdx_status open_choices(Indexes *indexes, const Part *part, PartIndexes *entry, const IndexOptions *options,
                               const Choices **choices, fdx_error *error) {
    IndexAccount *account = &entry->opening;
    _Atomic(Choices *) *place = &entry->regular.choices;
    if (options->method) {
        ForcedChoices *forced = entry->forced ? entry->forced : add_forced(entry);
        FDX_TRY_MEMORY(forced, error);
        account = &forced[options->method->kind].opening;
        place = &forced[options->method->kind].choices;
    }
    bool is_ours = false;
    if (!*place) FDX_TRY(open_residue(entry, options, error));
    if (!*place) FDX_TRY(claim(account, options, &is_ours, error));
    if (is_ours) {
        Choices *opened = NULL;
        fdx_status status = choices_open(&indexes->opener, part, options, &opened, error);
        *place = opened;
        FDX_TRY(settle(account, status));
    }
    *choices = *place;
    return FDX_OK;
}

fdx_status indexes_of_part(Indexes *indexes, const Predicate *predicate, size_t part, const IndexOptions *options,
                           PartIndexes **opened, const Choices **choices, fdx_error *error) {
    PredicateIndexes *parts = indexes->predicates[predicate->number];
    if (UNLIKELY(!parts)) FDX_TRY_MEMORY(parts = add_predicate(indexes, predicate), error);
    *opened = &parts->items[part];
    *choices = (*opened)->regular.choices;
    if (LIKELY(*choices && !options->method)) return FDX_OK;
    return open_choices(indexes, &predicate->parts[part], *opened, options, choices, error);
}

static void prefetch_bytes(const void *start, size_t size) {
    enum { LINE_BYTES = 64, MOST_BYTES = 16 * LINE_BYTES };
    for (size_t at = 0; at < LESSER(size, (size_t)MOST_BYTES); at += LINE_BYTES) prefetch((const char *)start + at);
}

void indexes_prefetch(const Indexes *indexes, const Predicate *predicate, Term goal, const IndexOptions *options,
                      unsigned step) {
    enum { INDEX_HEADER_BYTES = 512 };
    const PredicateIndexes *parts = indexes->predicates[predicate->number];
    if (!parts || predicate->part_count == 0 || options->method) return;
    const Part *part = predicate->parts;
    if (step == 0) {
        prefetch_bytes(part, sizeof *part);
        prefetch(&parts->items->regular.choices);
        return;
    }
    const Choices *choices = parts->items->regular.choices;
    if (!choices) return;
    if (step == 1) {
        prefetch_bytes(part->segment.columns, part->segment.path_count * sizeof(Packed));
        prefetch(choices);
        prefetch(part->indexes);
        prefetch((const void *)part->segment.region.verified);
        return;
    }
    if (part->index_count) {
        prefetch(choices->items[0].view);
        prefetch_bytes(part->indexes[0].region.bytes,
                       LESSER(part->indexes[0].region.size, (uint64_t)INDEX_HEADER_BYTES));
        return;
    }
    for (uint32_t i = 0; i < part->segment.arity && !cell_is_compound(goal.cells[1 + i]); i++) {
        const Packed *column = &part->segment.columns[i];
        if (!cell_is_variable(goal.cells[1 + i]))
            prefetch_bytes(column->codes, column->header.count * column->header.width);
    }
}

PartFilters indexes_filters(PartIndexes *opened, const Part *part, bool is_first, size_t goals) {
    if (LIKELY(account_is_closed(&opened->filtering))) return opened->filters;
    const Segment *segment = &part->segment;
    /* A filter sees only the arguments' first cells, which tell little where there are columns below them. */
    uint32_t rows = is_first || segment->path_count > segment->column_count ? 0 : segment->row_count;
    double cells = LESSER((double)(rows + part->deleted_count) * segment->arity, (double)PRESENCE_MAX_CELLS);
    double price = FILTER_START + FILTER_CELL * cells;
    bool is_ours;
    (void)account_charge(&opened->filtering, (double)goals * SEARCH_SAVED_BY_FILTER, price, NULL, &is_ours, NULL);
    if (!is_ours) return (PartFilters){0};
    opened->filters = (PartFilters){presence_create(segment, NULL, rows),
                                    presence_create(segment, part->deleted, part->deleted_count)};
    account_close(&opened->filtering);
    return opened->filters;
}
