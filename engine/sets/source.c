#include "engine/sets/source.h"

#include "engine/sets/trie/descent.h"

struct SourceCursor {
    SourceCursor *next_idle;
    Cell functor; /* under the solver's symbols */
    Cells goal;
    SetWalk walk;
};

static bool defines(void *state, Cell functor) {
    SetSource *source = state;
    SymbolTranslator *translator = &source->translator;
    pthread_mutex_lock(translator->lock);
    Cell cell = symbols_translate(translator->family, translator->own, functor);
    pthread_mutex_unlock(translator->lock);
    return cell != NO_CELL && set_below(source->root, (CellString){&cell, 1}).node;
}

static void close_cursor(void *state, void *cursor) {
    SetSource *source = state;
    ((SourceCursor *)cursor)->next_idle = source->idle;
    source->idle = cursor;
}

static fdx_status open_cursor(void *state, Term goal, void **opened, fdx_error *error) {
    SetSource *source = state;
    SourceCursor *cursor = source->idle ? source->idle : memory_zeroed(1, sizeof *cursor);
    FDX_TRY_MEMORY(cursor, error);
    source->idle = cursor->next_idle;
    cursor->functor = goal.cells[0];
    cursor->goal.count = 0;
    CellString cells = {goal.cells, goal.length};
    fdx_status status = translator_append(&source->translator, TO_FAMILY_IF_KNOWN, cells, &cursor->goal)
                            ? walk_start(&cursor->walk, source->root, string_of_cells(&cursor->goal), error)
                            : error_memory(error);
    if (status == FDX_OK)
        *opened = cursor;
    else
        close_cursor(source, cursor);
    return status;
}

/* The solver takes a clause's first cell for its goal's. So a head that is a variable, which is then variable 0,
 * becomes the most general term of that functor, throughout the clause. */
static fdx_status open_up_head(SetSource *source, Cell functor, fdx_error *error) {
    Cells *cells = &source->clause;
    size_t length = cells->count;
    uint32_t arity = cell_arity(functor);
    for (size_t i = 0; i < length; i++) {
        Cell cell = cells->items[i];
        if (cells->count - length + arity >= MAX_TERM_CELLS)
            return error_set(error, FDX_ERROR_LIMIT, "a clause has over %d symbols", MAX_TERM_CELLS);
        FDX_TRY_MEMORY(array_reserve(cells, (size_t)arity + 1), error);
        cells->items[cells->count++] = cell == 0 ? functor : cell_is_variable(cell) ? cell + arity - 1 : cell;
        for (uint32_t k = 0; cell == 0 && k < arity; k++) cells->items[cells->count++] = cell_variable(k);
    }
    cells->count -= length;
    memmove(cells->items, cells->items + length, cells->count * sizeof(Cell));
    return FDX_OK;
}

static fdx_status next_clause(void *state, void *opened, Clause *clause, bool *is_last, fdx_error *error) {
    SetSource *source = state;
    SourceCursor *cursor = opened;
    CellString string;
    FDX_TRY(walk_next(&cursor->walk, &string, error));
    source->clause.count = 0;
    FDX_TRY_MEMORY(translator_append(&source->translator, TO_OWN, string, &source->clause), error);
    if (cell_is_variable(string.cells[0])) FDX_TRY(open_up_head(source, cursor->functor, error));
    *clause = string_clause(string_of_cells(&source->clause));
    *is_last = walk_is_over(&cursor->walk);
    return FDX_OK;
}

ClauseSource set_source_interface(SetSource *source) {
    return (ClauseSource){source, defines, open_cursor, next_clause, close_cursor};
}

void set_source_free(SetSource *source) {
    for (SourceCursor *cursor; (cursor = source->idle); memory_free(cursor)) {
        source->idle = cursor->next_idle;
        array_free(&cursor->goal);
        walk_free(&cursor->walk);
    }
    translator_free(&source->translator);
    array_free(&source->clause);
}
