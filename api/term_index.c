#include "api/term_index.h"

fdx_status fdx_term_index_create(fdx_term_index **index, fdx_error *error) {
    if (!index) return error_set(error, FDX_ERROR_USAGE, "fdx_term_index_create needs a place for the index");
    FDX_TRY_MEMORY(*index = memory_zeroed(1, sizeof **index), error);
    **index = (fdx_term_index){.references = 1, .generation = generation_create()};
    if ((*index)->generation) return FDX_OK;
    memory_free(*index);
    *index = NULL;
    return error_memory(error);
}

void fdx_term_index_free(fdx_term_index *index) {
    if (!index || --index->references) return;
    generation_release(index->generation);
    term_cursor_destroy(index->spare);
    array_free(&index->cells);
    memory_free(index);
}

/* There is one node for each cell. */
static fdx_status import_numbered(Symbols *symbols, const fdx_term *nodes, Cells *cells, NumberedTerm *numbered,
                                  fdx_error *error) {
    Term term;
    cells->count = 0;
    FDX_TRY(term_import(symbols, nodes, cells, &term, error));
    FDX_TRY_MEMORY(array_reserve(cells, term.variable_count), error);
    term.cells = cells->items;
    uint64_t *numbers = cells->items + term.length;
    for (uint32_t i = 0; i < term.length; i++)
        if (cell_is_variable(term.cells[i])) numbers[cell_variable_number(term.cells[i])] = (uint64_t)nodes[i].integer;
    *numbered = (NumberedTerm){term, numbers};
    return FDX_OK;
}

fdx_status term_index_import(fdx_term_index *index, const fdx_term *nodes, bool is_to_be_stored, Cells *cells,
                             NumberedTerm *term, fdx_error *error) {
    FDX_TRY_MEMORY(generation_renew(&index->generation), error);
    Symbol first_new = symbols_count(index->generation->symbols);
    fdx_status status = import_numbered(index->generation->symbols, nodes, cells, term, error);
    if (status != FDX_OK || !is_to_be_stored) generation_waste_symbols(index->generation, first_new);
    return status;
}

fdx_status fdx_term_index_insert(fdx_term_index *index, const fdx_term *term, uint64_t payload, fdx_error *error) {
    if (!index || !term) return error_set(error, FDX_ERROR_USAGE, "fdx_term_index_insert needs an index and a term");
    NumberedTerm numbered;
    FDX_TRY(term_index_import(index, term, true, &index->cells, &numbered, error));
    FDX_TRY_MEMORY(generation_insert(index->generation, numbered, payload, index->next_serial++), error);
    return FDX_OK;
}

fdx_status fdx_term_index_remove(fdx_term_index *index, const fdx_term *term, uint64_t payload, fdx_error *error) {
    if (!index || !term) return error_set(error, FDX_ERROR_USAGE, "fdx_term_index_remove needs an index and a term");
    NumberedTerm numbered;
    FDX_TRY(term_index_import(index, term, false, &index->cells, &numbered, error));
    return generation_remove(index->generation, numbered, payload) ? FDX_OK : FDX_DONE;
}
