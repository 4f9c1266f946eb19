#include "engine/datalog/solver_order.h"

#include "engine/datalog/plan/conjunction.h"

typedef struct {
    uint32_t stored, enumerated; /* calls; the second are of tables, and may have several answers for a binding */
    const Literal *leader;       /* the first of those, if no facts come before it */
    uint64_t rows, bindings;     /* of its facts, and a guess at those of their join */
    bool has_filter, computes, counts;
    bool repeats_subgoal; /* it has an aggregate or a negation for each binding */
} RuleOutline;

static bool brings_new_facts(const Rule *rule, const Literal *literal) {
    for (const Literal *other = rule->literals; other < literal; other++)
        if (other->facts == literal->facts) return false;
    return literal->facts;
}

static RuleOutline outline(const Program *program, const Rule *rule, Variables bound) {
    RuleOutline found = {.bindings = 1};
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        if (literal->kind == LITERAL_STORED && !literal->is_negated)
            found.bindings =
                weight_product(found.bindings, GREATER(literal_facts_for_binding(literal, bound), UINT64_C(1)));
        if (literal->kind == LITERAL_RANGE && variable_bit(literal->cells[0]) & ~bound)
            found.bindings = weight_product(found.bindings, literal_range_size(literal));
        found.repeats_subgoal |=
            found.stored && literal->kind == LITERAL_DERIVED && !program_at(program, literal->definition)->functor;
        found.stored += literal->kind == LITERAL_STORED && !literal->is_negated;
        found.rows += brings_new_facts(rule, literal) ? literal->facts->count : 0;
        found.has_filter |= condition_as_filter(literal, &(AccessTest){0}) || literal->filter_count ||
                            (literal->kind == LITERAL_DERIVED && found.stored);
        found.computes |= condition_computes(literal) || literal->may_raise;
        found.counts |= literal->kind == LITERAL_RANGE && variable_bit(literal->cells[0]) & ~bound;
        if (literal->kind == LITERAL_DERIVED && literal_is_positive(literal)) {
            Columns keys = all_columns(literal->count) & ~definition_merged(program_at(program, literal->definition));
            Variables given = literal_variables_at(literal, keys) & bound;
            if (count_bits(given) < count_bits(keys) && !found.enumerated++ && !found.stored) found.leader = literal;
        }
        if (literal_has_rows(literal) || condition_is_ready(literal, bound)) bound |= literal_variables(literal);
    }
    return found;
}

bool rule_can_keep_order(const Program *program, const Rule *rule, Columns inputs) {
    RuleOutline found = outline(program, rule, literal_variables_at(&rule->head, inputs));
    return !found.enumerated && !found.counts;
}

/* Whether the goal starts with a tabled call, and so has that call's variables first. */
static bool calls_table(const Workspace *workspace, Term goal) {
    const Database *database = workspace->context->searcher.database;
    const Cell *first = goal.cells;
    while (*first == CELL_COMMA) first++;
    size_t number = cell_is_callable(*first) ? database_find(database, *first) : NO_PREDICATE;
    const Predicate *predicate;
    return number != NO_PREDICATE && database_predicate(database, number, &predicate, NULL) == FDX_OK &&
           predicate->is_tabled;
}

/* The groups of an aggregate come in the standard order, and a table's answers may. So where such a call comes first,
 * its arguments break the ties. */
static bool can_lead(const Program *program, const GoalRequest *request, const Question *question, RuleOutline rule) {
    if (rule.enumerated != 1 || !rule.leader || question->sequence.is_distinct ||
        question->rules->head.count + rule.leader->count >= MAX_WIDTH)
        return false;
    const Definition *callee = program_at(program, rule.leader->definition);
    for (uint32_t i = 0; i < rule.leader->count; i++)
        if (!callee->merges[i] && rule.leader->cells[i] == ANY_VALUE) return false;
    if (callee->functor) return question->sequence.key_count && !rule.stored && !request->has_answered;
    return definition_merged(callee) && (question->sequence.key_count || request->is_gathered || !rule.stored);
}

static bool follow_leader(Lowering *lowering, Question *question, RuleOutline rule) {
    Literal *head = &question->rules->head;
    Cell terms[MAX_WIDTH];
    uint32_t count = head->count;
    memcpy(terms, head->cells, count * sizeof *terms);
    for (uint32_t i = 0; i < rule.leader->count; i++) {
        if (program_at(lowering->program, rule.leader->definition)->merges[i]) continue;
        uint32_t column = 0;
        for (terms[count] = rule.leader->cells[i]; terms[column] != terms[count];) column++;
        count += column == count;
        sequence_add_key(&question->sequence, (SortKey){column, false});
    }
    question->rules->literals[rule.leader - question->rules->literals].leads = true;
    question->rules->keeps_order = rule.stored;
    return literal_set_terms(head, &lowering->goal_pool, terms, count);
}

bool question_consider_gathering(const Program *program, const GoalRequest *request, Question *question) {
    enum { CELLS_FOR_ANSWER = 16 };
    if (question->sequence.most || request->answers_often || request->given.count) return true;
    uint64_t cells = 0;
    for (const Rule *rule = question->rules; rule < question->rules + question->rule_count; rule++) {
        RuleOutline found = outline(program, rule, 0);
        question->sequence.is_gathered |= found.repeats_subgoal;
        /* The caller may want only the first answers of a join that is far larger than its facts. */
        uint64_t excess = found.bindings - LESSER(found.bindings, found.rows);
        cells = weight_sum(cells, weight_sum(found.rows, weight_product(excess, CELLS_FOR_ANSWER)));
    }
    return !question->sequence.is_gathered || workspace_spend(program->workspace, cells);
}

/* For answers that are given as they are found. */
static bool pays_to_stream(Workspace *workspace, const GoalRequest *request, const Sequence *sequence,
                           RuleOutline rule) {
    /* A filter that passes many rows saves little. */
    if (rule.stored < 2 && (!rule.stored || (!sequence->is_distinct && (!rule.has_filter || request->answers_often))))
        return request->is_supposed || workspace_refuse(workspace, "it has no join, so that is as quick");
    /* Every computed number is kept, so a long join could run out of memory where the solver would not. */
    if (rule.computes) return workspace_refuse(workspace, "its answers are wanted in order, and it computes");
    /* The caller may want only the first few answers, so reading must not take much longer than the solver has. */
    return (rule.stored < 2 && !sequence->is_distinct) || workspace_spend(workspace, rule.rows);
}

bool solver_order_judge(Lowering *lowering, const GoalRequest *request, Question *question) {
    Workspace *workspace = lowering->program->workspace;
    Sequence *sequence = &question->sequence;
    if (question->rule_count != 1)
        return workspace_refuse(workspace, "its answers are wanted in order, and come from %zu conjunctions",
                                question->rule_count);
    RuleOutline rule = outline(lowering->program, question->rules, 0);
    if (rule.enumerated == 1 && !rule.stored && !rule.computes && !request->has_answered && !request->is_gathered &&
        calls_table(workspace, request->goal)) {
        question->rules->keeps_order = false;
        return question->is_sorted = true;
    }
    if (rule.counts || (rule.enumerated && !can_lead(lowering->program, request, question, rule)))
        return workspace_refuse(workspace,
                                "its answers are wanted in order, and it joins the answers of a table or a range");
    for (uint32_t i = 0; i < sequence->key_count; i++)
        if (question->open >> sequence->keys[i].column & 1)
            return workspace_refuse(workspace, "it orders by a variable that has no value");
    if (rule.enumerated && !follow_leader(lowering, question, rule)) return false;
    if (sequence->key_count && request->limit) sequence->most = LESSER(sequence->most - 1, request->limit - 1) + 1;
    sequence->is_gathered = sequence->key_count || (request->is_gathered && !sequence->most);
    if (!sequence->is_gathered && rule.computes && !question_consider_gathering(lowering->program, request, question))
        return false;
    if (sequence->is_gathered && question->rules->head.count == MAX_WIDTH)
        return workspace_refuse(workspace, "it has more than %d variables", MAX_WIDTH - 1);
    return sequence->is_gathered || request->given.count || pays_to_stream(workspace, request, sequence, rule);
}
