/* A rule Head, Guard => Body applies only to a goal that is an instance of its head, and then commits. It is stored as
 *
 *     Any :- subsumes_term(Head, Any), Head = Any, Guard, !, Body.
 *
 * where Any is the most general head. A last clause raises the error for a goal that no rule takes. */
#include "loader/prolog/meaning/meaning.h"

static bool put_named(Cells *out, ClauseBatch *batch, const char *name, uint32_t arity) {
    Symbol symbol = batch_copy_name(batch, text_of(name));
    return symbol != NO_SYMBOL && array_push(out, cell_functor(symbol, arity));
}

static bool put_term(Cells *out, const Cell *term) { return array_append(out, term, term_end(term) - term); }

static bool put_general_head(Cells *out, Cell functor, uint32_t first_variable) {
    if (!array_reserve(out, (size_t)cell_arity(functor) + 1)) return false;
    out->items[out->count++] = functor;
    for (uint32_t i = 0; i < cell_arity(functor); i++) out->items[out->count++] = cell_variable(first_variable + i);
    return true;
}

static bool put_rule(Cells *out, ClauseBatch *batch, const Cell *rule, uint32_t first_variable) {
    static const char *const tests[] = {"subsumes_term", "="};
    const Cell *left = clause_head_of(batch, rule), *head = without_module(batch, left), *body = term_end(rule + 1);
    if (!array_push(out, CELL_NECK) || !put_general_head(out, *head, first_variable)) return false;
    for (size_t i = 0; i < COUNT_OF(tests); i++)
        if (!array_push(out, CELL_COMMA) || !put_named(out, batch, tests[i], 2) || !put_term(out, head) ||
            !put_general_head(out, *head, first_variable))
            return false;
    if (left != rule + 1 && !(array_push(out, CELL_COMMA) && put_term(out, term_end(left)))) return false;
    return array_push(out, CELL_COMMA) && put_named(out, batch, "!", 0) && put_term(out, body);
}

static fdx_status note_predicate(PrologFile *file, const ClauseBatch *batch, Cell head, fdx_error *error) {
    PrologLoad *load = file->load;
    Cell functor = stored_functor(file, batch, head, cell_arity(head));
    FDX_TRY_MEMORY(functor != NO_CELL, error);
    if (word_map_get(&load->is_single_sided, functor) != WORD_MAP_ABSENT) return FDX_OK;
    return word_map_put(&load->is_single_sided, functor, 0) && array_push(&load->single_sided, functor)
               ? FDX_OK
               : error_memory(error);
}

fdx_status single_sided_translate(PrologFile *file, ChunkReader *reader, size_t start, uint32_t *variable_count,
                                  fdx_error *error) {
    if (!reader->chunk->in_turn) return FDX_DONE;
    ClauseBatch *batch = reader->batch;
    Cells out = {0};
    bool is_done = put_rule(&out, batch, without_module(batch, batch->cells.items + start), *variable_count) &&
                   term_renumber(out.items, out.count, variable_count);
    batch->cells.count = start;
    is_done = is_done && array_append(&batch->cells, out.items, out.count);
    array_free(&out);
    FDX_TRY_MEMORY(is_done, error);
    Cell head = batch->cells.items[start + 1];
    return cell_is_callable(head) && !head_is_control(batch, head) ? note_predicate(file, batch, head, error) : FDX_OK;
}

static bool add_last_clause(ClauseBatch *batch, Text name, uint32_t arity) {
    Cells *out = &batch->cells;
    size_t start = out->count;
    Symbol symbol = batch_copy_name(batch, name);
    Cell head = cell_functor(symbol, arity);
    return symbol != NO_SYMBOL && array_push(out, CELL_NECK) && put_general_head(out, head, 0) &&
           put_named(out, batch, "existence_error", 2) && put_named(out, batch, "matching_rule", 0) &&
           put_general_head(out, head, 0) && batch_add_entry(batch, start, arity, 0);
}

fdx_status single_sided_close(PrologLoad *load, fdx_error *error) {
    if (load->single_sided.count == 0) return FDX_OK;
    ClauseBatch batch = {0};
    bool is_done = batch_init(&batch);
    for (size_t i = 0; is_done && i < load->single_sided.count; i++) {
        Cell functor = load->single_sided.items[i];
        is_done = add_last_clause(&batch, cell_text(reading_symbols(load->reading), functor), cell_arity(functor));
    }
    fdx_status status = is_done ? reading_add(load->reading, NULL, &batch, 0, error) : error_memory(error);
    batch_free(&batch);
    return status;
}
