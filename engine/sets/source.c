#include "engine/sets/source.h"

#include "engine/sets/descent.h"

struct SourceCursor {
    SourceCursor *next_idle;
    Cells goal;
    SetWalk walk;
};

static bool defines(void *state, Cell functor) {
    SetSource *source = state;
    Translator *translator = &source->translator;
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

static fdx_status next_clause(void *state, void *opened, Clause *clause, bool *is_last, fdx_error *error) {
    SetSource *source = state;
    SourceCursor *cursor = opened;
    CellString string;
    FDX_TRY(walk_next(&cursor->walk, &string, error));
    source->clause.count = 0;
    FDX_TRY_MEMORY(translator_append(&source->translator, TO_OWN, string, &source->clause), error);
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
