#include "api/term_index.h"

fdx_status fdx_term_index_create(fdx_term_index **index, fdx_error *error) {
    if (!index) return error_set(error, FDX_ERROR_USAGE, "fdx_term_index_create needs a place for the index");
    FDX_TRY_MEMORY(*index = memory_zeroed(1, sizeof **index), error);
    (*index)->references = 1;
    (*index)->generation = generation_create();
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
    array_free(&index->waiting.cells);
    memory_free(index);
}

/* The texts of a small term are too few for the import's own look-ahead. */
static void prefetch_texts(const fdx_term *node) {
    enum { FIRST_NODES = 12 };
    const fdx_term *end = node + FIRST_NODES;
    for (size_t open = 1; open && node < end; open += (size_t)node++->arity - 1) {
        if (node->arity > (node->kind == FDX_COMPOUND ? MAX_ARITY : 0)) return;
        if (node->kind == FDX_ATOM) prefetch(node->text);
    }
}

/* Appends the term's cells, of which there is one for each node, and then the caller's numbers of its variables. */
static fdx_status import_numbered(Import *import, const fdx_term *nodes, Term *term, fdx_error *error) {
    Cells *cells = import->cells;
    size_t start = cells->count;
    prefetch_texts(nodes);
    FDX_TRY(import_next(import, nodes, 0, term, error));
    if (!array_reserve(cells, term->variable_count)) {
        import_take_back(import, start);
        return error_memory(error);
    }
    const Cell *own = cells->items + start;
    for (uint32_t i = 0; term->variable_count && i < term->length; i++)
        if (cell_is_variable(own[i]))
            cells->items[cells->count + cell_variable_number(own[i])] = (uint64_t)nodes[i].integer;
    cells->count += term->variable_count;
    return FDX_OK;
}

static NumberedTerm numbered_at(const Cell *cells, Term sizes) {
    return (NumberedTerm){{cells, sizes.length, sizes.variable_count}, cells + sizes.length};
}

/* If memory runs out, the rest go on waiting. */
static bool store_waiting(fdx_term_index *index) {
    WaitingTerms *waiting = &index->waiting;
    if (waiting->end && !import_settle(&waiting->import)) return false;
    for (; waiting->first < waiting->end; waiting->first++) {
        size_t i = waiting->first;
        NumberedTerm term = numbered_at(waiting->cells.items + waiting->items[i].start, waiting->items[i].term);
        if (!generation_insert(index->generation, term, waiting->items[i].payload, index->next_serial++)) return false;
    }
    waiting->first = waiting->end = waiting->cells.count = 0;
    return true;
}

fdx_status term_index_import(fdx_term_index *index, const fdx_term *nodes, Cells *cells, NumberedTerm *numbered,
                             fdx_error *error) {
    FDX_TRY_MEMORY(store_waiting(index) && generation_renew(&index->generation), error);
    Symbol first_new = symbols_count(index->generation->symbols);
    Import import;
    Term term;
    cells->count = 0;
    import_start(&import, index->generation->symbols, cells, false);
    fdx_status status = import_numbered(&import, nodes, &term, error);
    if (status == FDX_OK && !import_settle(&import)) status = error_memory(error);
    if (status == FDX_OK) *numbered = numbered_at(cells->items, term);
    generation_waste_symbols(index->generation, first_new);
    return status;
}

fdx_status fdx_term_index_insert(fdx_term_index *index, const fdx_term *term, uint64_t payload, fdx_error *error) {
    if (!index || !term) return error_set(error, FDX_ERROR_USAGE, "fdx_term_index_insert needs an index and a term");
    WaitingTerms *waiting = &index->waiting;
    if (waiting->end == WAITING_TERMS || waiting->cells.count > WAITING_CELLS ||
        generation_is_wasteful(index->generation))
        FDX_TRY_MEMORY(store_waiting(index) && generation_renew(&index->generation), error);
    Symbols *symbols = index->generation->symbols;
    Symbol first_new = symbols_count(symbols);
    if (waiting->end == 0) import_start(&waiting->import, symbols, &waiting->cells, true);
    waiting->items[waiting->end].start = waiting->cells.count;
    waiting->items[waiting->end].payload = payload;
    fdx_status status = import_numbered(&waiting->import, term, &waiting->items[waiting->end].term, error);
    if (status == FDX_OK)
        waiting->end++;
    else
        generation_waste_symbols(index->generation, first_new);
    return status;
}

fdx_status fdx_term_index_remove(fdx_term_index *index, const fdx_term *term, uint64_t payload, fdx_error *error) {
    if (!index || !term) return error_set(error, FDX_ERROR_USAGE, "fdx_term_index_remove needs an index and a term");
    NumberedTerm numbered;
    FDX_TRY(term_index_import(index, term, &index->cells, &numbered, error));
    return generation_remove(index->generation, numbered, payload, error);
}
