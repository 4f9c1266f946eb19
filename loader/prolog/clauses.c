#include "loader/prolog/clauses.h"

#include "engine/builtin/builtin.h"

bool head_is_control(const ClauseBatch *batch, Cell head) {
    return builtin_is_reserved(batch_text(batch, head), cell_arity(head)) || cell_is_named(batch, head, ":-", 2);
}

const Cell *without_module(const ClauseBatch *batch, const Cell *term) {
    while (cell_is_named(batch, *term, ":", 2)) term = term_end(term + 1);
    return term;
}

const Cell *clause_head_of(const ClauseBatch *batch, const Cell *clause) {
    if (cell_is_named(batch, *clause, "-->", 2) || cell_is_named(batch, *clause, "=>", 2))
        return clause + (cell_is_named(batch, clause[1], ",", 2) ? 2 : 1);
    return clause + cell_is_named(batch, *clause, ":-", 2);
}

static const Cell *pass_modules(const ClauseBatch *batch, const Cell *term, Cell *module) {
    for (; cell_is_named(batch, *term, ":", 2); term = term_end(term + 1))
        *module = cell_tag(term[1]) == TAG_ATOM ? term[1] : CELL_NIL;
    return term;
}

Cell clause_module(const ClauseBatch *batch, const Cell *clause) {
    Cell module = NO_CELL;
    pass_modules(batch, clause_head_of(batch, pass_modules(batch, clause, &module)), &module);
    return module;
}

bool name_is_hook(const ClauseBatch *batch, Cell head) {
    if (cell_arity(head) != 2 && cell_arity(head) != 4) return false;
    return text_is(batch_text(batch, head), "term_expansion") || text_is(batch_text(batch, head), "goal_expansion");
}

bool head_is_ordinary(const ClauseBatch *batch, Cell head) {
    Text name = batch_text(batch, head);
    if (name.size && strchr(":?-=", name.bytes[0])) return false;
    return !head_is_control(batch, head) && !name_is_hook(batch, head) && !cell_is_named(batch, head, "end_of_file", 0);
}

/* Says whether there was a prefix to drop. */
static bool drop_module(ClauseBatch *batch, size_t at) {
    Cell *term = batch->cells.items + at;
    size_t dropped = (size_t)(without_module(batch, term) - term);
    if (dropped == 0) return false;
    batch->cells.count -= dropped;
    memmove(term, term + dropped, (batch->cells.count - at) * sizeof *term);
    return true;
}

static fdx_status check_head(const ClauseBatch *batch, Cell head, Problem *problem) {
    if (cell_is_variable(head))
        return clause_refuse(problem, "a variable cannot be a fact or the head of a rule",
                             "start a name with a small letter, or put it in single quotes");
    if (!cell_is_callable(head))
        return clause_refuse(problem, "a number or a string cannot be a fact or the head of a rule",
                             "make it an argument, as in value(7)");
    if (cell_is_named(batch, head, ",", 2))
        return clause_refuse(problem, "a fact or the head of a rule cannot be a conjunction",
                             "end each fact with a full stop rather than a comma, and write a rule as Head :- Body");
    if (head_is_control(batch, head))
        return clause_refuse(problem, "a control construct cannot be redefined",
                             "give the predicate another name, or write a rule as Head :- Body");
    return FDX_OK;
}

fdx_status clause_prepare(ClauseBatch *batch, size_t start, uint32_t *variable_count, Problem *problem) {
    bool changed = drop_module(batch, start);
    if (cell_is_named(batch, batch->cells.items[start], "-->", 2)) {
        FDX_TRY(grammar_translate(batch, start, *variable_count, problem));
        changed = true;
    }
    bool is_rule = cell_is_named(batch, batch->cells.items[start], ":-", 2);
    if (is_rule) changed |= drop_module(batch, start + 1);
    Cell *cells = batch->cells.items + start;
    if (changed && !term_renumber(cells, batch->cells.count - start, variable_count)) return FDX_ERROR_MEMORY;
    return check_head(batch, cells[is_rule], problem);
}
