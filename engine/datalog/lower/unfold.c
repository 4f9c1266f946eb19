#include "engine/datalog/lower/unfold.h"

#include "engine/context/deriver.h"
#include "engine/datalog/lower/conditions.h"
#include "engine/datalog/lower/shapes.h"
#include "engine/datalog/lower/subgoals.h"
#include "engine/store/table_mode.h"

/* Beyond this many ways through a rule, a call that has choices gets a definition of its own. */
enum {
    MAX_WAYS = 16,
    STEP_CELLS = 128, /* that can be read in the time of a step */
    MANY_RULES = 64,
    MAX_CLAUSE_CELLS = 1 << 13 /* since unfolding is quadratic in them */,
    MANY_FACTS = 4096
};

typedef struct {
    Lowering *lowering;
    Workspace *workspace;
    const LoweredGoal *goal; /* or NULL */
    uint32_t width;
    Branch branch;
    ARRAY(Branch) waiting;
} Unfolder;

/* A copy of the current branch, to be taken up later. */
static Branch *fork_branch(Unfolder *unfolder) {
    if (!budget_reserve(unfolder->workspace->budget, &unfolder->waiting, 1)) return NULL;
    Branch *fork = &unfolder->waiting.items[unfolder->waiting.count++];
    return branch_copy(fork, &unfolder->branch) ? fork : NULL;
}

/* Returns whether the choices may be unfolded here. The first always may, so that a definition gets its rules. */
static bool admit_ways(Branch *branch, uint64_t ways) {
    if (branch->ways > 1 && branch->ways * ways > MAX_WAYS) return false;
    branch->ways = (uint32_t)LESSER(branch->ways * GREATER(ways, (uint64_t)1), (uint64_t)MAX_WAYS);
    return true;
}

/* ---- Predicates ---- */

/* `*facts` is NULL if the database lacks the predicate. */
static bool find_facts(Unfolder *unfolder, Cell functor, const Facts **facts) {
    const Searcher *searcher = &unfolder->workspace->context->searcher;
    size_t number = database_find(searcher->database, functor);
    const Predicate *predicate;
    *facts = NULL;
    if (number == NO_PREDICATE) return true;
    if (database_predicate(searcher->database, number, &predicate, NULL) != FDX_OK)
        return branch_refuse(&unfolder->branch, "cannot read", functor);
    if (!(*facts = facts_of(unfolder->workspace, predicate))) return false;
    bool is_unordered = unordered_has(searcher->unordered, functor);
    for (uint32_t i = 0; searcher->unordered.count && i < (*facts)->arity; i++)
        is_unordered |= ((*facts)->kinds[i] & KIND_BIT(FDX_COMPOUND)) != 0;
    return !is_unordered || branch_refuse(&unfolder->branch, "may meet unordered arguments in", functor);
}

static const Builtin *builtin_of(const Unfolder *unfolder, Cell functor) {
    bool is_stored = cell_is_callable(functor) &&
                     database_find(unfolder->workspace->context->searcher.database, functor) != NO_PREDICATE;
    return is_stored || !cell_is_callable(functor) ? NULL
                                                   : builtin_of_functor(unfolder->workspace->values.symbols, functor);
}

static bool enter_clause(Unfolder *unfolder, const Literal *call, const Facts *facts, size_t number) {
    Clause clause = facts_clause(facts, number);
    if (clause.length > MAX_CLAUSE_CELLS && !clause_is_fact(clause))
        return branch_refuse(&unfolder->branch, "calls the very long rule of", call->functor);
    Activation *activation = pool_take(&unfolder->lowering->scratch, sizeof *activation);
    Branch *branch = activation ? fork_branch(unfolder) : NULL;
    Subgoal head = {clause.cells, (uint32_t)unfolder->branch.variables.count, activation};
    Literal own;
    if (!branch) return false;
    RuleSource source = {call->functor, .clause = facts->clauses.items[number].number};
    source.place = branch_place_of(branch, source.functor, source.clause);
    *activation = (Activation){source, branch->activation};
    branch->activation = activation;
    if (!branch->source.clause && branch->source.functor == call->functor) branch->source = activation->source;
    if (!branch_add_variables(branch, clause.variable_count) || !branch_take_arguments(branch, head, &own))
        return false;
    for (uint32_t i = 0; i < call->count && !branch->has_failed; i++)
        if (!branch_unify(branch, branch_resolve(branch, call->cells[i]), branch_resolve(branch, own.cells[i])))
            return false;
    head.cells += clause.head_length;
    return clause_is_fact(clause) || branch_push_goal(branch, head);
}

static bool has_key(const Branch *branch, const Literal *call) {
    uint64_t values = MANY_FACTS;
    for (uint32_t i = 0; i < call->count; i++)
        if (branch_has_value(branch, call->cells[i]) || branch->variables.items[call->cells[i]].inputs)
            values = weight_product(values, facts_most_values(call->facts, i));
    return values >= call->facts->count;
}

/* The same for a rule in normal form, in whichever order gives each call one. */
static bool check_keys(const Branch *branch, const Rule *rule) {
    const Literal *keyless = NULL;
    for (Variables bound = 0, before = 1; bound != before;) {
        before = bound;
        keyless = NULL;
        for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
            bool is_call = literal->kind == LITERAL_STORED && !literal->is_negated;
            uint64_t values = MANY_FACTS;
            for (uint32_t i = 0; is_call && i < literal->count; i++)
                if (literal->cells[i] != ANY_VALUE && !(variable_bit(literal->cells[i]) & ~bound))
                    values = weight_product(values, facts_most_values(literal->facts, i));
            if (is_call && values < literal->facts->count)
                keyless = literal;
            else if (condition_is_ready(literal, bound))
                bound |= literal_variables(literal);
        }
    }
    return !keyless || branch_refuse(branch, "has no key for", keyless->functor);
}

static bool add_facts(Branch *branch, Literal call) {
    for (uint32_t i = 0; i < call.count; i++)
        if (!branch_narrow(branch, call.cells[i], call.facts->kinds[i])) return false;
    return branch_add_literal(branch, call);
}

typedef enum { HEAD_CLASHES, HEAD_SELECTS, HEAD_FITS } HeadFit;

/* As far as both are written out. A head selects if it has a term where the call has a variable with a value. */
static HeadFit fit_head(const Branch *branch, Subgoal goal, const Cell *head) {
    HeadFit fit = HEAD_FITS;
    for (size_t open = 1; open; open--) {
        Cell given = branch_cell(branch, goal, 0);
        if (!cell_is_variable(*head) && !cell_is_variable(given) && !cell_is_record(given)) {
            if (given != *head) return HEAD_CLASHES;
            open += cell_arity(given);
            goal.cells++, head++;
            continue;
        }
        if (!cell_is_variable(*head) && cell_is_variable(given) &&
            (branch_has_value(branch, given) || branch->variables.items[given].inputs))
            fit = HEAD_SELECTS;
        goal.cells = term_end(goal.cells), head = term_end(head);
    }
    return fit;
}

static bool call_clauses(Unfolder *unfolder, const Facts *facts, Subgoal goal) {
    Branch *branch = &unfolder->branch;
    for (const Activation *outer = goal.activation; outer; outer = outer->caller)
        if (outer->source.functor == goal.cells[0])
            return workspace_refuse(unfolder->workspace, "%s recurses, and is not tabled",
                                    program_name(unfolder->lowering->program, goal.cells[0]).text);
    uint64_t heads[HEAD_FITS + 1] = {0};
    for (size_t i = 0; i < facts->clauses.count; i++) heads[fit_head(branch, goal, facts_clause(facts, i).cells)]++;
    uint64_t entered = heads[HEAD_SELECTS] + heads[HEAD_FITS];
    if (!workspace_spend(unfolder->workspace, facts->clauses.count * facts->arity + entered * STEP_CELLS)) return false;
    bool is_tabled = branch->subprogram && branch->subprogram->purpose == PURPOSE_PREDICATE;
    /* Each goal of a batch would find its few rules through an index. */
    if (unfolder->lowering->needs_keys && !is_tabled && heads[HEAD_SELECTS] > MANY_RULES)
        return branch_refuse(branch, "selects among the many rules of", goal.cells[0]);
    if (!admit_ways(branch, entered + !!facts->count)) return subgoal_set_apart(branch, goal);
    Literal call = {LITERAL_STORED, .facts = facts};
    if (!branch_take_arguments(branch, goal, &call)) return false;
    for (size_t i = facts->clauses.count; i-- > 0;)
        if (fit_head(branch, goal, facts_clause(facts, i).cells) != HEAD_CLASHES &&
            !enter_clause(unfolder, &call, facts, i))
            return false;
    if (!facts->count) return branch_fail(branch);
    if (!shape_take_apart(branch, &call)) return false;
    bool is_as_written = branch->subprogram ? !is_tabled : unfolder->goal->keeps_order;
    return unfolder->lowering->needs_keys && is_as_written && !has_key(branch, &call)
               ? branch_refuse(branch, "has no key for", call.functor)
               : add_facts(branch, call);
}

/* ---- Negation ---- */

/* The goal's arguments as a negated literal's, if each has a value or stands for anything. */
static bool take_negated_arguments(const Branch *branch, Subgoal goal, Cell *terms) {
    for (uint32_t i = 0; i < cell_arity(goal.cells[0]); i++) {
        Cell cell = terms[i] = branch_cell(branch, goal, i + 1);
        if (cell_is_compound(cell)) return false;
        if (branch_has_value(branch, cell)) continue;
        const BranchVariable *variable = &branch->variables.items[cell];
        if (variable->inputs || variable->record || variable->is_spent) return false;
        for (uint32_t k = 0; k < i; k++)
            if (branch_cell(branch, goal, k + 1) == cell) return false;
        terms[i] = ANY_VALUE;
    }
    return true;
}

static bool negate(Unfolder *unfolder, Subgoal goal) {
    Branch *branch = &unfolder->branch;
    const Facts *facts = NULL;
    if (cell_is_callable(goal.cells[0]) && !find_facts(unfolder, goal.cells[0], &facts)) return false;
    const Builtin *builtin = builtin_of(unfolder, goal.cells[0]);
    if (builtin && condition_is_test(builtin)) return condition_lower(branch, builtin, goal, true);
    Cell terms[MAX_WIDTH];
    if (!facts || facts->arity > MAX_WIDTH || !take_negated_arguments(branch, goal, terms))
        return subgoal_negate(branch, goal);
    Literal call = {LITERAL_STORED, .is_negated = true, .functor = goal.cells[0], .count = facts->arity,
                    .cells = terms};
    if (facts->predicate->is_tabled)
        return database_table_mode(unfolder->workspace->context->searcher.database, call.functor).kind
                   ? subgoal_negate(branch, goal)
                   : subgoal_call_table(branch, call);
    call.facts = facts;
    return facts->clauses.count ? subgoal_negate(branch, goal) : branch_add_literal(branch, call);
}

/* ---- Control ---- */

/* Pushes `\+ (Goal, \+ Check)`, or without a check `\+ Goal`. */
static bool push_negation(Branch *branch, Subgoal goal, const Subgoal *check) {
    size_t length = (size_t)(term_end(goal.cells) - goal.cells),
           more = check ? (size_t)(term_end(check->cells) - check->cells) : 0;
    Cell negation = symbols_functor(branch_values(branch)->symbols, text_of("\\+"), 1);
    Cell *cells = pool_take(&branch->lowering->scratch, (length + more + 3) * sizeof *cells), *at = cells;
    if (!cells || negation == NO_CELL) return false;
    *at++ = negation;
    if (check) *at++ = CELL_COMMA;
    memcpy(at, goal.cells, length * sizeof *at);
    if (check) {
        at[length] = negation;
        memcpy(at + length + 1, check->cells, more * sizeof *at);
    }
    goal.cells = cells;
    return branch_push_goal(branch, goal);
}

static bool unfold_once(Unfolder *unfolder, Subgoal goal) {
    const Builtin *builtin = builtin_of(unfolder, goal.cells[0]);
    return builtin && condition_is_test(builtin) ? branch_push_goal(&unfolder->branch, goal)
                                                 : subgoal_distinct(&unfolder->branch, goal, NULL);
}

static bool unfold_choice(Unfolder *unfolder, Subgoal goal) {
    Branch *branch = &unfolder->branch;
    if (!admit_ways(branch, 2)) return subgoal_set_apart(branch, goal);
    Subgoal first = subgoal_argument(goal, 0);
    const Builtin *inner = builtin_of(unfolder, first.cells[0]);
    Branch *other = fork_branch(unfolder);
    return other && branch_push_goal(other, subgoal_argument(goal, 1)) && branch_push_goal(branch, first) &&
           (!inner || inner->id != BUILTIN_IF || push_negation(other, subgoal_argument(first, 0), NULL));
}

/* The members of a list that is written out are so many unifications. */
static bool unfold_member(Unfolder *unfolder, Subgoal goal) {
    Branch *branch = &unfolder->branch;
    Subgoal list = subgoal_argument(goal, 1);
    uint64_t count = 0;
    for (Subgoal rest = list; rest.cells[0] != CELL_NIL; rest = subgoal_argument(rest, 1), count++)
        if (rest.cells[0] != CELL_CONS) return branch_refuse(branch, "calls", goal.cells[0]);
    if (!admit_ways(branch, count)) return subgoal_set_apart(branch, goal);
    Cell wanted, member;
    if (!branch_flatten(branch, subgoal_argument(goal, 0), &wanted)) return false;
    for (; list.cells[0] == CELL_CONS; list = subgoal_argument(list, 1)) {
        Branch *fork = fork_branch(unfolder);
        if (!fork || !branch_flatten(fork, subgoal_argument(list, 0), &member) || !branch_unify(fork, wanted, member))
            return false;
    }
    return branch_fail(branch);
}

static bool unfold_built_in(Unfolder *unfolder, const Builtin *builtin, Subgoal goal) {
    Branch *branch = &unfolder->branch;
    Subgoal first = subgoal_argument(goal, 0), second = builtin->arity > 1 ? subgoal_argument(goal, 1) : first;
    switch (builtin->id) {
    case BUILTIN_TRUE: return true;
    case BUILTIN_FAIL:
    case BUILTIN_FALSE: return branch_fail(branch);
    case BUILTIN_CUT: return branch_refuse(branch, "has a cut", 0);
    case BUILTIN_AND: return branch_push_goal(branch, second) && branch_push_goal(branch, first);
    case BUILTIN_OR: return unfold_choice(unfolder, goal);
    case BUILTIN_IF: return branch_push_goal(branch, second) && unfold_once(unfolder, first);
    case BUILTIN_ONCE: return unfold_once(unfolder, first);
    case BUILTIN_NEGATION:
    case BUILTIN_NOT:
    case BUILTIN_TNOT: return negate(unfolder, first);
    case BUILTIN_FORALL: return push_negation(branch, first, &second);
    case BUILTIN_DISTINCT_1:
    case BUILTIN_DISTINCT_2: return subgoal_distinct(branch, second, &first);
    case BUILTIN_AGGREGATE_3:
    case BUILTIN_AGGREGATE_4:
    case BUILTIN_AGGREGATE_ALL_3:
    case BUILTIN_AGGREGATE_ALL_4: return subgoal_aggregate(branch, builtin, goal);
    case BUILTIN_MEMBER: return unfold_member(unfolder, goal);
    default:
        return condition_is_known(builtin) ? condition_lower(branch, builtin, goal, false)
                                           : branch_refuse(branch, "calls", goal.cells[0]);
    }
}

static bool unfold_next(Unfolder *unfolder) {
    Branch *branch = &unfolder->branch;
    Subgoal goal = branch->pending.items[--branch->pending.count];
    const Facts *facts;
    branch->activation = goal.activation;
    if (!cell_is_callable(goal.cells[0])) return branch_refuse(branch, "calls a goal that is not known beforehand", 0);
    if (context_derives(unfolder->workspace->context, goal.cells[0]))
        return branch_refuse(branch, "asks the Souffle program, one call at a time, for", goal.cells[0]);
    if (!find_facts(unfolder, goal.cells[0], &facts)) return false;
    Literal call = {0};
    if (facts)
        return facts->predicate->is_tabled
                   ? branch_take_arguments(branch, goal, &call) && subgoal_call_table(branch, call)
                   : call_clauses(unfolder, facts, goal);
    const Builtin *builtin = builtin_of(unfolder, goal.cells[0]);
    if (builtin) return unfold_built_in(unfolder, builtin, goal);
    return database_has_empty_relation(unfolder->workspace->context->searcher.database, goal.cells[0])
               ? branch_fail(branch)
               : branch_refuse(branch, "calls the unknown predicate", goal.cells[0]);
}

/* ---- Rules ---- */

/* The answers of such a call are sorted, which takes all their values. */
static bool starts_with_table(const Branch *branch) {
    const Literal *literal = branch->literals.items;
    for (size_t left = branch->literals.count; left; left--, literal++)
        if (literal_has_rows(literal) && literal_is_positive(literal)) return literal->kind == LITERAL_DERIVED;
    return false;
}

/* As one that only a negation or an aggregate has. */
static bool stays_open(const Unfolder *unfolder, uint32_t number) {
    const BranchVariable *variable = &unfolder->branch.variables.items[number];
    if (unfolder->goal && unfolder->goal->unread >> number & 1 &&
        !(unfolder->goal->keeps_order && starts_with_table(&unfolder->branch)))
        return true;
    return unfolder->goal && !unfolder->goal->is_distinct && variable->binding == cell_variable(number) &&
           !variable->has_value && !variable->record && !variable->is_spent;
}

static bool take_head(Unfolder *unfolder, Cell *head, Columns *open) {
    Branch *branch = &unfolder->branch;
    Subprogram *subprogram = branch->subprogram;
    branch->activation = NULL;
    for (uint32_t i = 0; i < unfolder->width; i++) {
        bool is_count = subprogram && subprogram->purpose == PURPOSE_COUNT && i == subprogram->key_count;
        head[i] = is_count ? cell_integer(1) : branch_resolve(branch, cell_variable(i));
        *open |= (Columns)stays_open(unfolder, i) << i;
        if (*open >> i & 1 || (branch->has_failed && !branch_has_value(branch, head[i]))) head[i] = CELL_NIL;
        if (!branch_need_value(branch, head[i], "answers with")) return false;
        if (!subprogram || branch->has_failed) continue;
        Merge merge = program_at(unfolder->lowering->program, subprogram->definition)->merges[i];
        Kinds kinds = branch_kinds(branch, head[i]);
        if (merge == MERGE_SUM && kinds == KIND_BIT(FDX_FLOAT) && subprogram->purpose != PURPOSE_SUM)
            return branch_refuse(branch, "sums floats, which depends on their order", 0);
        /* Arithmetic may give either of an integer and a float that are equal. */
        Kinds all = kinds | subprogram->kinds[i];
        if (merge && subprogram->purpose > PURPOSE_SUM && all & ~INTEGER_KINDS && all != KIND_BIT(FDX_FLOAT))
            return branch_refuse(branch, "takes the least or the greatest of values that may be of several kinds", 0);
        if (merge == MERGE_SUM)
            kinds = INTEGER_KINDS | (subprogram->purpose == PURPOSE_SUM ? kinds & KIND_BIT(FDX_FLOAT) : 0);
        unfolder->lowering->has_changed |= (kinds & ~subprogram->kinds[i]) != 0;
        subprogram->kinds[i] |= kinds;
    }
    return true;
}

static bool take_body(Unfolder *unfolder, Rule *rule) {
    Branch *branch = &unfolder->branch;
    if (branch->has_failed &&
        !branch_add_literal(branch, (Literal){LITERAL_EQUAL, .count = 2, .cells = (Cell[]){CELL_NIL, CELL_TRUE}}))
        return false;
    rule->literals = branch->literals.items;
    for (size_t i = 0; i < branch->literals.count; i++) {
        Literal literal = branch->literals.items[i];
        Cell *terms = literal_set_terms(&literal, &unfolder->lowering->scratch, literal.cells, literal.count);
        if (!terms) return false;
        for (uint32_t k = 0; k < literal.count; k++) terms[k] = branch_resolve(branch, terms[k]);
        if (literal.kind != LITERAL_RECORD || branch_has_value(branch, terms[0]))
            rule->literals[rule->literal_count++] = literal;
        else if (!branch->has_failed)
            return branch_refuse(branch, "leaves unfinished a term", literal.functor);
    }
    return shape_drop_unused(&unfolder->lowering->scratch, rule);
}

/* A way that fails is still run as far as it may raise. */
static bool keep_rule(Unfolder *unfolder) {
    Branch *branch = &unfolder->branch;
    Lowering *lowering = unfolder->lowering;
    Subprogram *subprogram = branch->subprogram;
    if (branch->has_failed && !branch->may_have_raised) return true;
    Cell head[MAX_WIDTH];
    Rule rule = {
        {.count = unfolder->width, .cells = head}, (uint32_t)branch->variables.count, .source = branch->source};
    Columns open = 0;
    if (!take_head(unfolder, head, &open) || !take_body(unfolder, &rule)) return false;
    if (subprogram) {
        lowering->has_changed |= branch->may_have_raised && !subprogram->may_raise;
        subprogram->may_raise |= branch->may_have_raised;
        return !lowering->adds_rules || program_add_rule(lowering->program, subprogram->definition, &rule);
    }
    if (lowering->rules.count && open != lowering->open)
        return branch_refuse(branch, "answers with a variable that may have no value", 0);
    lowering->open = open;
    rule.keeps_order = unfolder->goal->keeps_order;
    return !lowering->adds_rules ||
           (program_normalize_goal(lowering->program, &lowering->goal_pool, &rule, branch->counts_repeats) &&
            (!lowering->needs_keys || check_keys(branch, &rule)) &&
            budget_push(unfolder->workspace->budget, &lowering->rules, rule));
}

static bool unfold_branches(Unfolder *unfolder) {
    for (Branch *branch = &unfolder->branch;;) {
        if (!workspace_spend(unfolder->workspace, STEP_CELLS)) return false;
        if (!branch->has_failed && branch->pending.count) {
            if (!unfold_next(unfolder)) return false;
            continue;
        }
        if (!keep_rule(unfolder) || !workspace_may_go_on(unfolder->workspace)) return false;
        if (!unfolder->waiting.count) return true;
        branch_free(branch);
        *branch = unfolder->waiting.items[--unfolder->waiting.count];
    }
}

static void start(Unfolder *unfolder, Lowering *lowering, uint32_t width, bool counts_repeats) {
    *unfolder = (Unfolder){lowering, lowering->program->workspace, .width = width};
    unfolder->branch = (Branch){lowering, .counts_repeats = counts_repeats, .ways = 1};
    pool_clear(&lowering->scratch);
}

static bool finish(Unfolder *unfolder, bool outcome) {
    branch_free(&unfolder->branch);
    for (size_t i = 0; i < unfolder->waiting.count; i++) branch_free(&unfolder->waiting.items[i]);
    array_free(&unfolder->waiting);
    return outcome;
}

/* Whether the answers are no more than the rows of one table, so that sorting can drop their repeats. */
static bool has_few_repeats(Unfolder *unfolder, const LoweredGoal *goal) {
    const Database *database = unfolder->workspace->context->searcher.database;
    Cell functor = goal->goal.cells[0];
    const Builtin *builtin = builtin_of(unfolder, functor);
    if (builtin) return builtin->id >= BUILTIN_AGGREGATE_ALL_3 && builtin->id <= BUILTIN_AGGREGATE_4;
    size_t number = cell_is_callable(functor) ? database_find(database, functor) : NO_PREDICATE;
    const Predicate *predicate;
    return goal->width == goal->goal.variable_count && number != NO_PREDICATE &&
           database_predicate(database, number, &predicate, NULL) == FDX_OK && predicate->is_tabled;
}

static bool add_given(Branch *branch, const LoweredGoal *goal) {
    Cell terms[MAX_WIDTH];
    uint32_t count = goal->given->arity;
    for (uint32_t i = 0; i < count; i++) terms[i] = cell_variable(i ? goal->goal.variable_count - count + i : 0);
    return add_facts(branch, (Literal){LITERAL_STORED, .facts = goal->given, .count = count, .cells = terms});
}

bool unfold_goal(Lowering *lowering, const LoweredGoal *goal) {
    if (goal->width > MAX_WIDTH)
        return workspace_refuse(lowering->program->workspace, "it has more than %d variables", MAX_WIDTH);
    Unfolder unfolder;
    start(&unfolder, lowering, goal->width, goal->counts_repeats);
    unfolder.branch.keeps_order = goal->keeps_order;
    unfolder.goal = goal;
    Cell wanted[MAX_WIDTH + 1] = {cell_functor(SYMBOL_CURLY, goal->width)};
    for (uint32_t i = 0; i < goal->width; i++) wanted[i + 1] = cell_variable(i);
    Subgoal whole = {.cells = goal->goal.cells};
    bool may_repeat = goal->is_distinct && !has_few_repeats(&unfolder, goal);
    return finish(&unfolder, branch_add_variables(&unfolder.branch, goal->goal.variable_count) &&
                                 (!goal->given || add_given(&unfolder.branch, goal)) &&
                                 (may_repeat ? subgoal_distinct(&unfolder.branch, whole, &(Subgoal){.cells = wanted})
                                             : branch_push_goal(&unfolder.branch, whole)) &&
                                 unfold_branches(&unfolder));
}

static bool unfold_own_goal(Unfolder *unfolder, Subprogram *subprogram, const Definition *definition) {
    Branch *branch = &unfolder->branch;
    branch->subprogram = subprogram;
    branch->source = subprogram->source;
    if (!branch_add_variables(branch, subprogram->goal.variable_count)) return false;
    for (Columns left = subprogram->inputs & ~definition_merged(definition); left; left &= left - 1) {
        uint32_t column = lowest_bit(left);
        branch->variables.items[column].inputs = column_bit(column);
        if (definition->required >> column & 1 && !branch_narrow(branch, column, subprogram->given[column]))
            return false;
    }
    Subgoal goal = {.cells = subprogram->goal.cells};
    const Facts *facts;
    return (subprogram->purpose == PURPOSE_PREDICATE
                ? find_facts(unfolder, goal.cells[0], &facts) && facts && call_clauses(unfolder, facts, goal)
                : branch_push_goal(branch, goal)) &&
           unfold_branches(unfolder);
}

bool unfold_subprogram(Lowering *lowering, Subprogram *subprogram) {
    const Definition *definition = program_at(lowering->program, subprogram->definition);
    for (;;) {
        Unfolder unfolder;
        start(&unfolder, lowering, definition->width, definition_sums(definition));
        bool is_unfolded = unfold_own_goal(&unfolder, subprogram, definition),
             must_restart = unfolder.branch.must_restart;
        finish(&unfolder, is_unfolded);
        if (!must_restart) return is_unfolded;
    }
}
