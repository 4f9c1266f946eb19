#include "engine/sets/search.h"

#include "engine/term/sorting/standard_order.h"

enum { STEPS_BETWEEN_POLLS = 4096 };

void set_search_clear(SetSearch *search) {
    solver_destroy(search->solver);
    search->solver = NULL;
    set_source_free(&search->source);
    walk_free(&search->walk);
    matcher_free(&search->matcher);
    array_free(&search->head);
    array_free(&search->element);
    array_free(&search->answer);
    list_free(&search->elements);
}

static fdx_status start_proof(SetSearch *search, fdx_error *error) {
    if (!search->solver) {
        FDX_TRY_MEMORY(search->solver = solver_create(search->context), error);
        ClauseSource source = set_source_interface(&search->source);
        solver_use_source(search->solver, &source);
    }
    return solver_start(search->solver, search->goal, error);
}

static fdx_status start_walk(SetSearch *search, fdx_error *error) {
    const Cell *head = search->goal.cells + (search->kind == FDX_SET_CLAUSES && search->goal.cells[0] == CELL_NECK);
    CellString cells = {head, (size_t)(term_end(head) - head)};
    search->head.count = 0;
    search->matcher.out_of_memory = false;
    FDX_TRY_MEMORY(translator_append(&search->source.translator, TO_FAMILY_IF_KNOWN, cells, &search->head), error);
    return walk_start(&search->walk, search->source.root, string_of_cells(&search->head), error);
}

/* Moves to the next element that fits. `element` then holds a neck, and the clause after it. */
static fdx_status next_match(SetSearch *search, Clause *clause, fdx_error *error) {
    Cells *cells = &search->element;
    for (CellString string;;) {
        if (++search->steps % STEPS_BETWEEN_POLLS == 0) FDX_TRY(context_poll(search->context, error));
        FDX_TRY(walk_next(&search->walk, &string, error));
        cells->count = 0;
        FDX_TRY_MEMORY(array_push(cells, CELL_NECK) &&
                           translator_append(&search->source.translator, TO_OWN, string, cells) &&
                           array_push(cells, CELL_TRUE),
                       error);
        *clause = string_clause((CellString){cells->items + 1, string.length});
        if (search->kind == FDX_SET_FACTS && !clause_is_fact(*clause)) continue;
        Term whole = {cells->items, 1 + clause->length + clause_is_fact(*clause), clause->variable_count};
        Term stored = search->kind == FDX_SET_CLAUSES ? whole : clause_head(*clause);
        if (search->match == FDX_VARIANTS) stored = term_at(stored.cells);
        if (matcher_match(&search->matcher, search->match, search->goal, stored)) return FDX_OK;
        FDX_TRY_MEMORY(!search->matcher.out_of_memory, error);
    }
}

static fdx_status gather_elements(SetSearch *search, fdx_error *error) {
    StringList *list = &search->elements;
    Clause clause;
    fdx_status status;
    list_free(list);
    search->given = 0;
    while ((status = next_match(search, &clause, error)) == FDX_OK) {
        size_t start = list->cells.count;
        FDX_TRY_MEMORY(clause_append_as_term(clause, &list->cells) && list_end_string(list, start), error);
        if (list_bytes(list) > search->context->options.index.memory)
            return error_set(error, FDX_ERROR_MEMORY, "sorting the elements would pass the memory budget");
    }
    return status == FDX_DONE ? list_sort_terms(list, search->context->symbols, error) : status;
}

fdx_status set_search_start(SetSearch *search, Term goal, fdx_error *error) {
    search->goal = goal;
    search->source.translator.own = search->context->symbols;
    if (search->kind == FDX_SET_PROVE) return start_proof(search, error);
    FDX_TRY(start_walk(search, error));
    return search->kind == FDX_SET_ELEMENTS ? gather_elements(search, error) : FDX_OK;
}

fdx_status set_search_next(SetSearch *search, Term *answer, fdx_error *error) {
    if (search->kind == FDX_SET_PROVE) return solver_next(search->solver, answer, error);
    if (search->kind == FDX_SET_ELEMENTS) {
        if (search->given == search->elements.sorted_count) return FDX_DONE;
        *answer = term_at(search->elements.sorted[search->given++].cells);
        return FDX_OK;
    }
    Clause clause;
    uint32_t variable_count = 0;
    FDX_TRY(next_match(search, &clause, error));
    search->answer.count = 0;
    Subterm goal = {search->goal.cells, SIDE_GOAL};
    FDX_TRY(matcher_apply(&search->matcher, goal, &search->answer, &variable_count, error));
    *answer = (Term){search->answer.items, (uint32_t)search->answer.count, variable_count};
    return FDX_OK;
}
