#include "engine/datalog/program/unfold.h"

#include "engine/datalog/program/branch.h"
#include "engine/store/table_mode.h"

/* Recursion that is not tabled runs into one of these, or into a branch's own limits. */
enum { MAX_RULES = 256, MAX_STEPS = 4096, MAX_NEGATED_CELLS = 128 };

typedef struct {
    Program *program;
    const Symbols *symbols;
    Unfolded *unfolded;
    Branch branch;
    ARRAY(Branch) waiting;
} Unfolder;

static void copy_branch(Branch *to, const Branch *from) {
    memcpy(to, from, offsetof(Branch, rule) + rule_size(&from->rule));
}

/* A copy of the current branch, to be taken up later. */
static Branch *fork_branch(Unfolder *unfolder) {
    if (unfolder->waiting.count == MAX_RULES ||
        !budget_reserve(&unfolder->program->workspace->budget, &unfolder->waiting, 1))
        return NULL;
    Branch *fork = &unfolder->waiting.items[unfolder->waiting.count++];
    copy_branch(fork, &unfolder->branch);
    return fork;
}

/* ---- Predicates ---- */

/* `*facts` is NULL if the database lacks the predicate. A table with a mode is left to the solver. */
static bool find_facts(const Unfolder *unfolder, Cell functor, const Facts **facts) {
    Workspace *workspace = unfolder->program->workspace;
    const Database *database = workspace->context->searcher.database;
    size_t number = database_find(database, functor);
    const Predicate *predicate;
    *facts = NULL;
    return number == NO_PREDICATE || (database_predicate(database, number, &predicate, NULL) == FDX_OK &&
                                      !(predicate->is_tabled && database_table_mode(database, functor).kind) &&
                                      (*facts = facts_of(workspace, predicate)) != NULL);
}

static bool add_positive(Branch *branch, const Literal *literal, const Kinds *kinds) {
    for (uint32_t i = 0; i < literal->count; i++) branch_narrow(branch, literal->cells[i], kinds[i]);
    return rule_add(&branch->rule, literal);
}

static bool enter_clause(Unfolder *unfolder, const Literal *call, Clause clause) {
    Branch *branch = clause.head_length == call->count + 1 ? fork_branch(unfolder) : NULL;
    Subgoal head = {clause.cells, unfolder->branch.variable_count};
    if (!branch || !branch_add_variables(branch, clause.variable_count)) return false;
    for (uint32_t i = 0; i < call->count; i++)
        branch_unify(branch, branch_resolve(branch, call->cells[i]), branch_cell(branch, head, i + 1));
    unfolder->waiting.count -= branch->has_failed;
    return clause_is_fact(clause) || branch_push_goal(branch, clause.cells + clause.head_length, head.offset);
}

static bool call_clauses(Unfolder *unfolder, const Facts *facts, Subgoal goal) {
    Literal call = {.kind = LITERAL_FACTS, .facts = facts};
    if (!branch_take_arguments(&unfolder->branch, goal, &call)) return false;
    for (size_t i = 0; i < facts->clauses.count; i++)
        if (!enter_clause(unfolder, &call, facts_clause(facts, i))) return false;
    unfolder->branch.has_failed = !facts->count;
    return add_positive(&unfolder->branch, &call, facts->kinds);
}

static bool name_definition(Unfolder *unfolder, Term goal, bool is_tabled, Literal *literal) {
    literal->kind = LITERAL_DERIVED;
    if (!program_define(unfolder->program, goal, literal->count, is_tabled, &literal->definition)) return false;
    unfolder->unfolded->calls |= (Definitions)1 << literal->definition;
    unfolder->unfolded->negates |= (Definitions)literal->is_negated << literal->definition;
    return true;
}

static bool name_table(Unfolder *unfolder, Literal *literal) {
    Cell call[MAX_WIDTH + 1] = {literal->functor};
    for (uint32_t i = 0; i < literal->count; i++) call[i + 1] = cell_variable(i);
    return name_definition(unfolder, (Term){call, literal->count + 1, literal->count}, true, literal);
}

static bool call_table(Unfolder *unfolder, Subgoal goal) {
    Literal call = {0};
    return branch_take_arguments(&unfolder->branch, goal, &call) && name_table(unfolder, &call) &&
           add_positive(&unfolder->branch, &call, unfolder->program->definitions[call.definition]->unfolded.kinds);
}

/* ---- Negation. A variable that has no value yet is the negated goal's own. ---- */

static uint32_t place_among(const Cell *cells, uint32_t count, Cell cell) {
    uint32_t at = 0;
    while (at < count && cells[at] != cell) at++;
    return at;
}

/* Defines the goal's variables that have values as a predicate of their own. */
static bool negate_conjunction(Unfolder *unfolder, Subgoal goal) {
    const Branch *branch = &unfolder->branch;
    size_t length = (size_t)(term_end(goal.cells) - goal.cells);
    if (length > MAX_NEGATED_CELLS) return false;
    Cell cells[MAX_NEGATED_CELLS], variables[MAX_NEGATED_CELLS];
    Literal literal = {.is_negated = true};
    uint32_t count = 0;
    for (int pass = 0; pass < 2; pass++) {
        literal.count = count;
        for (size_t i = 0; i < length; i++) {
            Cell cell = cells[i] = branch_cell(branch, goal, i);
            if (!cell_is_variable(cell) || (pass == 0 && !(branch->states[cell] & HAS_VALUE))) continue;
            if (branch->states[cell] == MAY_HAVE_VALUE) return false;
            cells[i] = cell_variable(place_among(variables, count, cell));
            if (cells[i] == count) variables[count++] = cell;
        }
    }
    if (literal.count > MAX_WIDTH) return false;
    memcpy(literal.cells, variables, literal.count * sizeof(Cell));
    return name_definition(unfolder, (Term){cells, (uint32_t)length, count}, false, &literal) &&
           rule_add(&unfolder->branch.rule, &literal);
}

static bool negate_call(Unfolder *unfolder, const Facts *facts, Subgoal goal) {
    Branch *branch = &unfolder->branch;
    Literal literal = {.kind = LITERAL_FACTS, .is_negated = true};
    if (!branch_take_arguments(branch, goal, &literal)) return false;
    for (uint32_t i = literal.count; i-- > 0;) {
        Kinds state = branch_state(branch, literal.cells[i]);
        if (state & HAS_VALUE) continue;
        if (state || place_among(literal.cells, i, literal.cells[i]) < i) return negate_conjunction(unfolder, goal);
        literal.cells[i] = ANY_VALUE;
    }
    if (facts->predicate->is_tabled) return name_table(unfolder, &literal) && rule_add(&branch->rule, &literal);
    literal.facts = facts;
    return facts->clauses.count ? negate_conjunction(unfolder, goal) : rule_add(&branch->rule, &literal);
}

static bool names(const Unfolder *unfolder, Cell functor, const char *name, uint32_t arity) {
    return cell_arity(functor) == arity && text_is(cell_text(unfolder->symbols, functor), name);
}

static bool negate(Unfolder *unfolder, Subgoal goal) {
    const Facts *facts;
    if (!cell_is_callable(goal.cells[0]) || !find_facts(unfolder, goal.cells[0], &facts)) return false;
    if (facts) return negate_call(unfolder, facts, goal);
    if (goal.cells[0] == CELL_COMMA || names(unfolder, goal.cells[0], ";", 2))
        return negate_conjunction(unfolder, goal);
    return branch_add_condition(&unfolder->branch, unfolder->symbols, goal, true);
}

/* ---- Goals ---- */

static bool unfold_built_in(Unfolder *unfolder, Subgoal goal) {
    Branch *branch = &unfolder->branch;
    Cell functor = goal.cells[0];
    const Cell *first = goal.cells + 1;
    if (functor == CELL_TRUE) return true;
    if (functor == CELL_COMMA)
        return branch_push_goal(branch, term_end(first), goal.offset) && branch_push_goal(branch, first, goal.offset);
    if (names(unfolder, functor, ";", 2)) {
        Branch *other = fork_branch(unfolder);
        return other && branch_push_goal(other, term_end(first), goal.offset) &&
               branch_push_goal(branch, first, goal.offset);
    }
    if (names(unfolder, functor, "\\+", 1) || names(unfolder, functor, "not", 1) || names(unfolder, functor, "tnot", 1))
        return negate(unfolder, (Subgoal){first, goal.offset});
    branch->has_failed = names(unfolder, functor, "fail", 0) || names(unfolder, functor, "false", 0);
    return branch->has_failed || branch_add_condition(branch, unfolder->symbols, goal, false);
}

static bool unfold_next(Unfolder *unfolder) {
    Subgoal goal = unfolder->branch.pending[--unfolder->branch.pending_count];
    const Facts *facts;
    if (!cell_is_callable(goal.cells[0]) || !find_facts(unfolder, goal.cells[0], &facts)) return false;
    if (!facts) return unfold_built_in(unfolder, goal);
    return facts->predicate->is_tabled ? call_table(unfolder, goal) : call_clauses(unfolder, facts, goal);
}

static void resolve_literal(const Branch *branch, Literal *literal) {
    for (uint32_t i = 0; i < literal->count; i++) literal->cells[i] = branch_resolve(branch, literal->cells[i]);
}

static bool keep_rule(Unfolder *unfolder) {
    Branch *branch = &unfolder->branch;
    Rule *rule = &branch->rule;
    Unfolded *unfolded = unfolder->unfolded;
    resolve_literal(branch, &rule->head);
    for (uint32_t i = 0; i < rule->literal_count; i++) resolve_literal(branch, &rule->literals[i]);
    for (uint32_t i = 0; i < rule->head.count; i++) {
        Kinds state = branch_state(branch, rule->head.cells[i]);
        if (!(state & HAS_VALUE)) return false;
        unfolded->kinds[i] |= state & (HAS_VALUE - 1);
    }
    if (unfolded->rules.count == MAX_RULES || !rule_normalize(rule) ||
        !budget_reserve(&unfolder->program->workspace->budget, &unfolded->rules, 1))
        return false;
    memcpy(&unfolded->rules.items[unfolded->rules.count++], rule, rule_size(rule));
    return true;
}

static bool unfold_branches(Unfolder *unfolder) {
    Branch *branch = &unfolder->branch;
    for (size_t steps = 0; steps < MAX_STEPS; steps++) {
        if (!branch->has_failed && branch->pending_count) {
            if (!unfold_next(unfolder)) return false;
            continue;
        }
        if (!branch->has_failed && !keep_rule(unfolder)) return false;
        if (!unfolder->waiting.count) return true;
        copy_branch(branch, &unfolder->waiting.items[--unfolder->waiting.count]);
    }
    return false;
}

static bool start(Unfolder *unfolder, Term goal, uint32_t width, const Definition *definition) {
    Branch *branch = &unfolder->branch;
    if (width > MAX_WIDTH || !branch_add_variables(branch, goal.variable_count)) return false;
    branch->rule.head = (Literal){.functor = definition && definition->is_tabled ? goal.cells[0] : 0, .count = width};
    for (uint32_t i = 0; i < width; i++) {
        branch->rule.head.cells[i] = cell_variable(i);
        branch->states[i] = definition ? MAY_HAVE_VALUE : 0;
    }
    if (!definition || !definition->is_tabled) return branch_push_goal(branch, goal.cells, 0);
    const Facts *facts;
    return find_facts(unfolder, goal.cells[0], &facts) && call_clauses(unfolder, facts, (Subgoal){goal.cells, 0});
}

static bool unfold(Program *program, Term goal, uint32_t width, const Definition *definition, Unfolded *unfolded) {
    Unfolder unfolder = {.program = program, .symbols = program->workspace->context->symbols, .unfolded = unfolded};
    unfolded->rules.count = 0;
    bool is_unfolded = start(&unfolder, goal, width, definition) && unfold_branches(&unfolder);
    budget_free(&program->workspace->budget, unfolder.waiting.items);
    return is_unfolded;
}

bool unfold_goal(Program *program, Term goal, uint32_t width, Unfolded *unfolded) {
    *unfolded = (Unfolded){.rules = unfolded->rules};
    return unfold(program, goal, width, NULL, unfolded);
}

bool unfold_definition(Program *program, Definition *definition) {
    return unfold(program, definition->goal, definition->width, definition, &definition->unfolded);
}
