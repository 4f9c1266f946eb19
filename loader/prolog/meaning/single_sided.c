/* A rule Head, Guard => Body applies only to a goal that is an instance of its head, and then commits. It is stored as
 * an ordinary rule that tests the goal's arguments before it takes them apart, which costs no more than the head is
 * long:
 *
 *     size([_|T], N, N), N > 0 => Body.
 *     size(A, N, B) :- nonvar(A), A = [_|T], B == N, N > 0, !, Body.
 *
 * A last clause raises the error for a goal that no rule takes. */
#include "loader/prolog/meaning/meaning.h"

static bool put_named(Cells *out, ClauseBatch *batch, const char *name, uint32_t arity) {
    Symbol symbol = batch_copy_name(batch, text_of(name));
    return symbol != NO_SYMBOL && array_push(out, cell_functor(symbol, arity));
}

static bool put_term(Cells *out, const Cell *term) { return array_append(out, term, term_end(term) - term); }

static bool put_general_head(Cells *out, Cell functor) {
    if (!array_reserve(out, (size_t)cell_arity(functor) + 1)) return false;
    out->items[out->count++] = functor;
    for (uint32_t i = 0; i < cell_arity(functor); i++) out->items[out->count++] = cell_variable(i);
    return true;
}

/* A variable that stands for a part of the goal, and the part of the rule that it must be an instance of. */
typedef struct {
    Cell variable;
    const Cell *pattern;
} PendingMatch;

typedef enum { VARIABLE_UNSEEN, VARIABLE_IS_ARGUMENT, VARIABLE_IS_SEEN } VariableRole;

typedef struct {
    ClauseBatch *batch;
    Cells out;
    Bytes roles; /* of the rule's own variables */
    uint32_t variable_count;
    ARRAY(PendingMatch) pending;
    size_t matched;
} SingleSidedRule;

/* Writes the pattern's functor with a variable for each argument. */
static bool put_outline(SingleSidedRule *rule, const Cell *pattern, VariableRole role) {
    if (!array_push(&rule->out, *pattern)) return false;
    const Cell *argument = NULL;
    for (uint32_t i = 0; i < cell_arity(*pattern); i++) {
        argument = i ? term_end(argument) : pattern + 1;
        bool is_new = cell_is_variable(*argument) && rule->roles.items[*argument] == VARIABLE_UNSEEN;
        Cell variable = is_new ? *argument : cell_variable(rule->variable_count++);
        if (is_new) rule->roles.items[*argument] = (char)role;
        if (!array_push(&rule->out, variable) ||
            !(is_new || array_push(&rule->pending, (PendingMatch){variable, argument})))
            return false;
    }
    return true;
}

static bool put_test(SingleSidedRule *rule, const char *name, uint32_t arity, Cell variable) {
    return array_push(&rule->out, CELL_COMMA) && put_named(&rule->out, rule->batch, name, arity) &&
           array_push(&rule->out, variable);
}

static bool put_matches(SingleSidedRule *rule) {
    while (rule->matched < rule->pending.count) {
        PendingMatch match = rule->pending.items[rule->matched++];
        bool is_put = cell_is_compound(*match.pattern)
                          ? put_test(rule, "nonvar", 1, match.variable) && put_test(rule, "=", 2, match.variable) &&
                                put_outline(rule, match.pattern, VARIABLE_IS_SEEN)
                          : put_test(rule, "==", 2, match.variable) && array_push(&rule->out, *match.pattern);
        if (!is_put) return false;
    }
    return true;
}

/* As in SWI-Prolog, `Argument = Pattern` at the start of a guard is a part of the head. */
static bool take_guard_match(SingleSidedRule *rule, const Cell *goal, PendingMatch *match) {
    if (!cell_is_named(rule->batch, *goal, "=", 2)) return false;
    const Cell *left = goal + 1, *right = term_end(left);
    *match = cell_is_variable(*left) ? (PendingMatch){*left, right} : (PendingMatch){*right, left};
    if (!cell_is_variable(match->variable) || cell_is_variable(*match->pattern) ||
        rule->roles.items[match->variable] != VARIABLE_IS_ARGUMENT)
        return false;
    rule->roles.items[match->variable] = VARIABLE_IS_SEEN;
    return true;
}

static bool put_rule(SingleSidedRule *rule, const Cell *source) {
    Cells *out = &rule->out;
    const Cell *left = clause_head_of(rule->batch, source), *body = term_end(source + 1);
    const Cell *guard = left == source + 1 ? NULL : term_end(left);
    if (!array_reserve(&rule->roles, rule->variable_count + 1)) return false;
    memset(rule->roles.items, VARIABLE_UNSEEN, rule->variable_count);
    if (!array_push(out, CELL_NECK) || !put_outline(rule, without_module(rule->batch, left), VARIABLE_IS_ARGUMENT))
        return false;
    while (guard) {
        bool has_more = cell_is_named(rule->batch, *guard, ",", 2);
        PendingMatch match;
        if (!take_guard_match(rule, guard + has_more, &match)) break;
        if (!array_push(&rule->pending, match)) return false;
        guard = has_more ? term_end(guard + 1) : NULL;
    }
    return put_matches(rule) && (!guard || (array_push(out, CELL_COMMA) && put_term(out, guard))) &&
           array_push(out, CELL_COMMA) && put_named(out, rule->batch, "!", 0) && put_term(out, body);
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
    SingleSidedRule rule = {.batch = batch, .variable_count = *variable_count};
    bool is_done = put_rule(&rule, without_module(batch, batch->cells.items + start)) &&
                   term_renumber(rule.out.items, rule.out.count, variable_count);
    batch->cells.count = start;
    is_done = is_done && array_append(&batch->cells, rule.out.items, rule.out.count);
    array_free(&rule.out);
    array_free(&rule.roles);
    array_free(&rule.pending);
    FDX_TRY_MEMORY(is_done, error);
    Cell head = batch->cells.items[start + 1];
    return cell_is_callable(head) && !head_is_control(batch, head) ? note_predicate(file, batch, head, error) : FDX_OK;
}

static bool add_last_clause(ClauseBatch *batch, Text name, uint32_t arity) {
    Cells *out = &batch->cells;
    size_t start = out->count;
    Symbol symbol = batch_copy_name(batch, name);
    Cell head = cell_functor(symbol, arity);
    return symbol != NO_SYMBOL && array_push(out, CELL_NECK) && put_general_head(out, head) &&
           put_named(out, batch, "existence_error", 2) && put_named(out, batch, "matching_rule", 0) &&
           put_general_head(out, head) && batch_add_entry(batch, start, arity, 0);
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
