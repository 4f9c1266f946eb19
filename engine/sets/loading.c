#include "engine/sets/loading.h"

#include "engine/base/threads.h"
#include "engine/sets/matching.h"

enum { NAMES_AT_ONCE = 256, BLOCK_ROWS = 512, SHARE_CELLS = 1 << 18, PREFETCH_CELLS = 64 };

typedef struct {
    Bulk *bulk;
    const Database *database;
    const SetNode *excluded;
    const volatile int *cancel;
    Symbol *symbols; /* the set's, for each of the database's */
    uint32_t symbol_count;
    bool renumbers; /* the first database of a family mostly keeps its numbers */
    Cells row;
    SetMatcher matcher;
} Loading;

static fdx_status check_going(const Loading *loading, fdx_error *error) {
    if (is_cancelled(loading->cancel)) return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    return health_check(database_health(loading->database), error);
}

static fdx_status import_symbols(Loading *loading, Symbols *ours, fdx_error *error) {
    const Symbols *theirs = database_symbols(loading->database);
    uint32_t total = loading->symbol_count = symbols_count(theirs);
    FDX_TRY_MEMORY(loading->symbols = memory_allocate(total, sizeof(Symbol)), error);
    for (Symbol known = 0; known < KNOWN_SYMBOLS; known++) loading->symbols[known] = known;
    for (size_t first = KNOWN_SYMBOLS; first < total; first += NAMES_AT_ONCE) {
        Name names[NAMES_AT_ONCE];
        size_t count = LESSER(total - first, (size_t)NAMES_AT_ONCE);
        for (size_t i = 0; i < count; i++) {
            Text text = symbols_text(theirs, (Symbol)(first + i));
            names[i] = (Name){text.bytes, (uint32_t)text.size, NO_SYMBOL, symbol_hash_padded(text)};
        }
        FDX_TRY(check_going(loading, error));
        FDX_TRY_MEMORY(symbols_intern_names(ours, names, count), error);
        for (size_t i = 0; i < count; i++) {
            loading->symbols[first + i] = names[i].symbol;
            loading->renumbers |= names[i].symbol != first + i;
        }
    }
    return FDX_OK;
}

static inline bool has_known_symbol(const Loading *loading, Cell cell) {
    return cell_has_symbol(cell) & (cell_symbol(cell) < loading->symbol_count);
}

static fdx_status renumber(const Loading *loading, const Segment *segment, Cell *cells, size_t count,
                           fdx_error *error) {
    for (size_t i = 0; i < count; i++) {
        if (loading->renumbers && i + PREFETCH_CELLS < count && has_known_symbol(loading, cells[i + PREFETCH_CELLS]))
            prefetch(&loading->symbols[cell_symbol(cells[i + PREFETCH_CELLS])]);
        if (!cell_has_symbol(cells[i])) continue;
        if (!has_known_symbol(loading, cells[i]))
            return region_damaged(&segment->region, "a clause uses a symbol that does not exist", error);
        if (loading->renumbers) cells[i] = cell_with_symbol(cells[i], loading->symbols[cell_symbol(cells[i])]);
    }
    return FDX_OK;
}

/* ---- Any part, row by row ---- */

static fdx_status add_row(Loading *loading, const Segment *segment, uint32_t row, fdx_error *error) {
    Clause clause;
    bool is_excluded = false;
    FDX_TRY_MEMORY(segment_read(segment, row, &loading->row, &clause), error);
    FDX_TRY(renumber(loading, segment, loading->row.items, clause.length, error));
    if (loading->excluded) FDX_TRY(set_unifies(&loading->matcher, loading->excluded, clause, &is_excluded, error));
    return is_excluded ? FDX_OK : bulk_add(loading->bulk, (CellString){clause.cells, clause.length}, error);
}

static fdx_status add_part(Loading *loading, const Part *part, fdx_error *error) {
    for (uint32_t row = 0; row < part->segment.row_count; row++) {
        if (row % BLOCK_ROWS == 0) FDX_TRY(check_going(loading, error));
        if (!part_is_deleted(part, row)) FDX_TRY(add_row(loading, &part->segment, row, error));
    }
    return FDX_OK;
}

/* ---- A whole flat segment. Every row's place in the list is known, so threads fill it, a column at a time. ---- */

typedef struct {
    const Loading *loading;
    const Segment *segment;
    size_t first_row, row_count, share_rows;
} LoadedStretch;

static fdx_status fill_block(const LoadedStretch *stretch, size_t first, size_t count, fdx_error *error) {
    const Segment *segment = stretch->segment;
    StringList *list = &stretch->loading->bulk->list;
    size_t length = (size_t)segment->arity + 1, start = list->cells.count + first * length;
    Cell *cells = list->cells.items + start;
    uint32_t rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++) {
        rows[i] = (uint32_t)(stretch->first_row + first + i);
        cells[i * length] = segment->functor;
        list->entries.items[list->entries.count + first + i] = string_entry(start + i * length, length);
    }
    for (uint32_t column = 0; column < segment->arity; column++)
        segment_read_constants(segment, column, rows, count, cells + 1 + column, length);
    return renumber(stretch->loading, segment, cells, count * length, error);
}

static fdx_status fill_share(void *context, size_t share, unsigned worker, fdx_error *error) {
    const LoadedStretch *stretch = context;
    (void)worker;
    size_t first = share * stretch->share_rows, end = LESSER(first + stretch->share_rows, stretch->row_count);
    for (; first < end; first += BLOCK_ROWS)
        FDX_TRY(fill_block(stretch, first, LESSER(end - first, (size_t)BLOCK_ROWS), error));
    return check_going(stretch->loading, error);
}

static fdx_status add_flat_segment(Loading *loading, const Segment *segment, fdx_error *error) {
    Bulk *bulk = loading->bulk;
    size_t length = (size_t)segment->arity + 1, most_rows = bulk->most_bytes / list_bytes_for(length, 1) + 1;
    LoadedStretch stretch = {loading, segment, .share_rows = SHARE_CELLS / length + 1};
    for (; stretch.first_row < segment->row_count; stretch.first_row += stretch.row_count) {
        size_t count = stretch.row_count = LESSER(segment->row_count - stretch.first_row, most_rows);
        FDX_TRY_MEMORY(array_reserve(&bulk->list.cells, count * length) && array_reserve(&bulk->list.entries, count),
                       error);
        FDX_TRY(threads_each(bulk->threads, (count - 1) / stretch.share_rows + 1, fill_share, &stretch, error));
        bulk->list.cells.count += count * length;
        bulk->list.entries.count += count;
        if (bulk_is_full(bulk)) FDX_TRY(bulk_flush(bulk, error));
    }
    return FDX_OK;
}

static fdx_status add_predicates(Loading *loading, fdx_error *error) {
    for (size_t number = 0; number < database_predicate_count(loading->database); number++) {
        const Predicate *predicate;
        FDX_TRY(database_stored_predicate(loading->database, number, &predicate, error));
        for (size_t i = 0; i < predicate->part_count; i++) {
            const Part *part = &predicate->parts[i];
            bool is_whole = segment_is_flat(&part->segment) && !part->deleted && !loading->excluded;
            FDX_TRY(is_whole ? add_flat_segment(loading, &part->segment, error) : add_part(loading, part, error));
        }
    }
    return check_going(loading, error);
}

fdx_status bulk_add_database(Bulk *bulk, Symbols *symbols, const Database *database, const SetNode *excluded,
                             const volatile int *cancel, fdx_error *error) {
    Loading loading = {.bulk = bulk, .database = database, .excluded = excluded, .cancel = cancel};
    fdx_status status = import_symbols(&loading, symbols, error);
    if (status == FDX_OK) status = add_predicates(&loading, error);
    memory_free(loading.symbols);
    array_free(&loading.row);
    set_matcher_free(&loading.matcher);
    return status;
}
