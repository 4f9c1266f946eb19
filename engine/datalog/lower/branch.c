#include "engine/datalog/lower/branch.h"

#include "engine/base/calls/call_tree.h"

#include <inttypes.h>
#include <stdio.h>

bool branch_copy(Branch *copy, const Branch *branch) {
    *copy = *branch;
    memset(&copy->pending, 0, sizeof *copy - offsetof(Branch, pending));
    Budget *budget = branch_budget(branch);
    return budget_adopt(budget, &copy->pending) && budget_adopt(budget, &copy->variables) &&
           budget_adopt(budget, &copy->literals) &&
           array_append(&copy->pending, branch->pending.items, branch->pending.count) &&
           array_append(&copy->variables, branch->variables.items, branch->variables.count) &&
           array_append(&copy->literals, branch->literals.items, branch->literals.count);
}

void branch_free(Branch *branch) {
    array_free(&branch->pending);
    array_free(&branch->variables);
    array_free(&branch->literals);
}

Pool *branch_pool(const Branch *branch) {
    Lowering *lowering = branch->lowering;
    return lowering->adds_rules ? &lowering->program->pool : &lowering->scratch;
}

bool branch_refuse(const Branch *branch, const char *what, Cell functor) {
    const Program *program = branch->lowering->program;
    RuleSource source = branch->activation ? branch->activation->source : branch->source;
    char place[48] = "";
    if (source.clause) (void)snprintf(place, sizeof place, " in its clause %" PRIu64, source.clause);
    return workspace_refuse(program->workspace, "%s %s%s%s%s",
                            source.functor ? program_name(program, source.functor).text : "it", what,
                            functor ? " " : "", functor ? program_name(program, functor).text : "", place);
}

bool branch_add_variables(Branch *branch, uint32_t count) {
    if (!budget_reserve(branch_budget(branch), &branch->variables, count)) return false;
    for (; count; count--, branch->variables.count++)
        branch->variables.items[branch->variables.count] = (BranchVariable){.binding = branch->variables.count};
    return true;
}

bool branch_push_goal(Branch *branch, Subgoal goal) {
    return budget_push(branch_budget(branch), &branch->pending, goal);
}

static uint32_t place_of(const Branch *branch) {
    return branch->activation ? branch->activation->source.place : branch->source.place;
}

uint32_t branch_place_of(const Branch *branch, Cell functor, uint64_t clause) {
    const Workspace *workspace = branch->lowering->program->workspace;
    CallTree *tree = workspace->context->calls;
    if (!tree || workspace->has_moved) return 0;
    uint32_t call = call_tree_call(tree, place_of(branch) ? place_of(branch) : tree->current, SUBJECT_PREDICATE,
                                   cell_text(branch_values(branch)->symbols, functor), cell_arity(functor), functor);
    return clause ? call_tree_rule(tree, call, clause, (Text){0}) : call;
}

bool branch_add_literal(Branch *branch, Literal literal) {
    literal.place = place_of(branch);
    branch->may_have_raised |= literal.may_raise;
    return literal_set_terms(&literal, &branch->lowering->scratch, literal.cells, literal.count) &&
           budget_push(branch_budget(branch), &branch->literals, literal);
}

bool branch_fail(Branch *branch) {
    branch->has_failed = true;
    return true;
}

/* ---- Values ---- */

Kinds branch_kinds(const Branch *branch, Cell cell) {
    if (cell_is_variable(cell)) return branch->variables.items[cell].kinds;
    return (Kinds)KIND_BIT(cell_is_record(cell) ? FDX_COMPOUND : cell_kind(cell));
}

static bool give_value(Branch *branch, Cell cell, Kinds kinds) {
    BranchVariable *variable = cell_is_variable(cell) ? &branch->variables.items[cell] : NULL;
    if (!variable) return false;
    bool is_new = !variable->has_value;
    variable->kinds = is_new ? kinds : variable->kinds & kinds;
    variable->has_value = true;
    return is_new;
}

static bool pass_inputs(Branch *branch, Cell from, Cell to) {
    if (!cell_is_variable(from) || !cell_is_variable(to)) return false;
    Columns *inputs = &branch->variables.items[to].inputs, before = *inputs;
    return (*inputs |= branch->variables.items[from].inputs) != before;
}

/* A compound has a value exactly when its arguments have. */
static void spread_values(Branch *branch) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (const Literal *literal = branch->literals.items; literal < branch->literals.items + branch->literals.count;
             literal++) {
            if (literal->kind != LITERAL_RECORD) continue;
            Cell whole = branch_resolve(branch, literal->cells[0]);
            bool has_all = true;
            for (uint32_t i = 1; i < literal->count; i++) {
                Cell part = branch_resolve(branch, literal->cells[i]);
                if (branch_has_value(branch, whole) && !branch_has_value(branch, part))
                    has_changed |= give_value(branch, part, EVERY_KIND);
                has_changed |= pass_inputs(branch, whole, part);
                has_all &= branch_has_value(branch, part);
            }
            has_changed |= has_all && give_value(branch, whole, KIND_BIT(FDX_COMPOUND));
        }
    }
}

static bool is_usable(const Branch *branch, Cell cell) {
    return !cell_is_variable(cell) || !branch->variables.items[cell].is_spent ||
           branch_refuse(branch, "uses a value that only a first answer gives", 0);
}

bool branch_narrow(Branch *branch, Cell cell, Kinds kinds) {
    if (give_value(branch, cell, kinds)) spread_values(branch);
    return is_usable(branch, cell);
}

static Columns inputs_within(const Branch *branch, Cell cell) {
    for (uint32_t depth = 0; depth < MAX_WIDTH && !branch_has_value(branch, cell); depth++) {
        const BranchVariable *variable = &branch->variables.items[cell];
        if (variable->inputs || !variable->record) return variable->inputs;
        const Literal *record = &branch->literals.items[variable->record - 1];
        for (uint32_t i = record->count; i-- > 1;)
            if (!branch_has_value(branch, branch_resolve(branch, record->cells[i])))
                cell = branch_resolve(branch, record->cells[i]);
    }
    return 0;
}

bool branch_need_value(Branch *branch, Cell cell, const char *does) {
    if (!is_usable(branch, cell)) return false;
    if (branch_has_value(branch, cell)) return true;
    Columns inputs = inputs_within(branch, cell);
    if (!inputs) {
        char what[96];
        (void)snprintf(what, sizeof what, "%s a variable that may have no value", does);
        return branch_refuse(branch, what, 0);
    }
    program_at(branch->lowering->program, branch->subprogram->definition)->required |= inputs & (0 - inputs);
    branch->must_restart = branch->lowering->has_changed = true;
    return false;
}

/* ---- Unifying ---- */

typedef ARRAY(Cell) CellPairs;

static bool push_arguments(Branch *branch, const Literal *a, const Literal *b, CellPairs *pairs) {
    if (a->functor != b->functor) return branch_fail(branch);
    for (uint32_t i = 1; i < a->count; i++)
        if (!budget_push(branch_budget(branch), pairs, a->cells[i]) || !array_push(pairs, b->cells[i])) return false;
    return true;
}

/* Whether unifying would restrict a value that earlier literals gave. */
static bool would_narrow(const Branch *branch, Cell a, Cell b) {
    Cell other = branch_has_value(branch, a) ? b : a;
    if (!branch_has_value(branch, a ^ b ^ other)) return false;
    return branch_has_value(branch, other) || branch->variables.items[other].inputs ||
           branch->variables.items[other].record;
}

/* A variable is bound to a constant, which is the greater cell, or else to an older variable. */
static bool unify_pair(Branch *branch, Cell a, Cell b, CellPairs *pairs) {
    if (a == b) return true;
    Cell bound = cell_is_variable(a) && cell_is_variable(b) ? GREATER(a, b) : LESSER(a, b), value = a ^ b ^ bound;
    if (!cell_is_variable(bound)) return branch_fail(branch);
    if (!is_usable(branch, a) || !is_usable(branch, b)) return false;
    if (branch->may_have_raised && would_narrow(branch, a, b)) {
        Kinds kinds = branch_kinds(branch, branch_has_value(branch, a) ? a : b);
        give_value(branch, branch_has_value(branch, a) ? b : a, kinds);
        return branch_add_literal(branch, (Literal){LITERAL_EQUAL, .count = 2, .cells = (Cell[]){a, b}});
    }
    BranchVariable old = branch->variables.items[bound];
    branch->variables.items[bound].binding = value;
    if (!cell_is_variable(value)) return !old.record || cell_is_record(value) || branch_fail(branch);
    BranchVariable *kept = &branch->variables.items[value];
    if (old.has_value) give_value(branch, value, old.kinds);
    kept->inputs |= old.inputs;
    if (!kept->record || !old.record || kept->has_value) {
        kept->record = kept->record ? kept->record : old.record;
        return true;
    }
    return push_arguments(branch, &branch->literals.items[old.record - 1], &branch->literals.items[kept->record - 1],
                          pairs);
}

bool branch_unify(Branch *branch, Cell a, Cell b) {
    CellPairs pairs = {0};
    bool is_sound = unify_pair(branch, a, b, &pairs);
    while (is_sound && pairs.count && !branch->has_failed) {
        pairs.count -= 2;
        is_sound = unify_pair(branch, branch_resolve(branch, pairs.items[pairs.count]),
                              branch_resolve(branch, pairs.items[pairs.count + 1]), &pairs);
    }
    array_free(&pairs);
    spread_values(branch);
    return is_sound;
}

/* ---- Flattening ---- */

/* `terms` has a free place and then the arguments. */
static bool make_record(Branch *branch, Cell functor, Cell *terms) {
    uint32_t arity = cell_arity(functor);
    if (unordered_has(branch->lowering->program->workspace->context->searcher.unordered, functor))
        return branch_refuse(branch, "has the unordered functor", functor);
    bool is_ground = true;
    for (uint32_t i = 1; i <= arity; i++) is_ground &= !cell_is_variable(terms[i]);
    if (is_ground) {
        terms[0] = functor;
        Id id = values_intern_term(branch_values(branch), terms);
        terms[0] = RECORD_TAG | id;
        return id != NO_ID;
    }
    terms[0] = cell_variable((uint32_t)branch->variables.count);
    if (!branch_add_variables(branch, 1) ||
        !branch_add_literal(branch, (Literal){LITERAL_RECORD, .functor = functor, .count = arity + 1, .cells = terms}))
        return false;
    branch->variables.items[terms[0]].record = (uint32_t)branch->literals.count;
    return true;
}

/* Read backwards, a preorder string has every functor after its arguments. */
bool branch_flatten(Branch *branch, Subgoal term, Cell *cell) {
    *cell = branch_cell(branch, term, 0);
    if (!cell_is_compound(*cell)) return is_usable(branch, *cell);
    size_t length = (size_t)(term_end(term.cells) - term.cells);
    Cell *stack = pool_take(&branch->lowering->scratch, length * sizeof *stack), *top = stack + length;
    if (!stack || !workspace_spend(branch->lowering->program->workspace, length)) return false;
    for (size_t at = length; at-- > 0;) {
        Cell own = *--top = branch_cell(branch, term, at);
        if (!is_usable(branch, own) || (cell_is_compound(own) && !make_record(branch, own, top))) return false;
        top[cell_arity(own)] = *top;
        top += cell_arity(own);
    }
    *cell = *top;
    spread_values(branch);
    return true;
}

bool branch_take_arguments(Branch *branch, Subgoal goal, Literal *literal) {
    literal->functor = goal.cells[0];
    literal->count = cell_arity(goal.cells[0]);
    Cell *terms = pool_take(&branch->lowering->scratch, literal->count * sizeof *terms);
    literal->cells = terms;
    goal.cells++;
    for (uint32_t i = 0; terms && i < literal->count; i++, goal.cells = term_end(goal.cells))
        if (!branch_flatten(branch, goal, &terms[i])) return false;
    return terms;
}
