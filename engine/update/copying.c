#include "engine/update/copying.h"

#include "engine/base/threads.h"

enum { ROWS_BETWEEN_POLLS = 4096 };

bool renaming_start(Renaming *renaming, const Database *from, Symbols *to) {
    uint32_t count = symbols_count(database_symbols(from));
    *renaming = (Renaming){from, to, memory_zeroed(count, sizeof(Symbol)), count};
    return renaming->symbols;
}

void renaming_free(Renaming *renaming) { memory_free(renaming->symbols); }

fdx_status renaming_apply(Renaming *renaming, Cell *cells, size_t count, fdx_error *error) {
    for (size_t i = 0; i < count; i++) {
        Symbol old = cell_symbol(cells[i]);
        if (!cell_has_symbol(cells[i]) || old < KNOWN_SYMBOLS) continue;
        if (old >= renaming->symbol_count)
            return catalog_damaged(database_catalog(renaming->from), "a clause uses a symbol that does not exist",
                                   error);
        Symbol *renamed = &renaming->symbols[old];
        if (!*renamed) *renamed = symbols_intern(renaming->to, symbols_text(database_symbols(renaming->from), old));
        FDX_TRY_MEMORY(*renamed != NO_SYMBOL, error);
        cells[i] = cell_with_symbol(cells[i], *renamed);
    }
    return FDX_OK;
}

static fdx_status copy_rows(const Part *part, Renaming *renaming, Builder *builder, const volatile int *cancel,
                            Cells *cells, fdx_error *error) {
    const Segment *segment = &part->segment;
    uint64_t text_bytes = LESSER(segment->text_bytes / segment->row_count, (uint64_t)UINT32_MAX);
    for (uint32_t row = 0; row < segment->row_count; row++) {
        if (row % ROWS_BETWEEN_POLLS == 0 && is_cancelled(cancel))
            return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
        if (part_is_deleted(part, row)) continue;
        Clause clause;
        FDX_TRY_MEMORY(segment_read(segment, row, cells, &clause), error);
        if (renaming) FDX_TRY(renaming_apply(renaming, cells->items, clause.length, error));
        FDX_TRY(health_check(segment->region.health, error));
        bool takes_remainder = row < segment->text_bytes % segment->row_count;
        FDX_TRY(builder_add_clause(builder, clause, text_bytes + takes_remainder, error));
    }
    return FDX_OK;
}

fdx_status copy_part(const Part *part, Renaming *renaming, Builder *builder, const volatile int *cancel,
                     fdx_error *error) {
    Cells cells = {0};
    fdx_status status = copy_rows(part, renaming, builder, cancel, &cells, error);
    array_free(&cells);
    return status;
}
