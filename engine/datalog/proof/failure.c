/* Why a rule gives no row: it is asked with one more literal at a time. */
#include "engine/datalog/proof/ranked.h"

typedef struct {
    Evaluation *evaluation;
    Program *program;
    Rule prefix;
    Variables bound;
    Cell values[MAX_VARIABLES]; /* of the last prefix that held */
} Attempt;

static bool ask(Attempt *attempt, bool *holds) {
    Cell head[MAX_WIDTH];
    Rule rule = attempt->prefix;
    rule.head = (Literal){.cells = head};
    for (Variables left = attempt->bound; left && rule.head.count < MAX_WIDTH; left &= left - 1)
        head[rule.head.count++] = cell_variable(lowest_bit(left));
    AnswerRows rows = {0};
    bool goes_on = program_normalize_goal(attempt->program, &attempt->program->pool, &rule, false) &&
                   program_finish(attempt->program) &&
                   evaluation_open(attempt->evaluation, &(Question){&rule, .rule_count = 1});
    while (goes_on && !rows.count && !rows.is_end) goes_on = evaluation_step(attempt->evaluation, &rows);
    *holds = goes_on && rows.count;
    for (uint32_t i = 0; *holds && i < rows.width; i++) attempt->values[head[i]] = rows.cells[i];
    evaluation_close(attempt->evaluation);
    return goes_on;
}

static bool bind_head(Attempt *attempt, const Literal *head, const Cell *pattern) {
    for (uint32_t i = 0; i < head->count; i++) {
        if (pattern[i] == ANY_VALUE) continue;
        Literal *equal = &attempt->prefix.literals[attempt->prefix.literal_count++];
        *equal = (Literal){.kind = LITERAL_EQUAL};
        if (!literal_set_terms(equal, &attempt->program->pool, (Cell[]){head->cells[i], pattern[i]}, 2)) return false;
        attempt->bound |= variable_bit(head->cells[i]);
        attempt->values[head->cells[i]] = pattern[i];
    }
    return true;
}

/* What only gives names to values goes as soon as it can, so that calls are shown with them. */
static const Literal *next_literal(const Attempt *attempt, const Rule *rule, uint64_t placed) {
    const Literal *first = NULL;
    for (uint32_t i = 0; i < rule->literal_count; i++) {
        const Literal *literal = &rule->literals[i];
        if (placed >> i & 1 ||
            !literal_can_run(literal, program_needed_columns(attempt->program, literal), &attempt->bound))
            continue;
        if (!literal->is_negated && (literal->kind == LITERAL_EQUAL || literal->kind == LITERAL_RECORD ||
                                     (literal->kind == LITERAL_FUNCTION && condition_computes(literal))))
            return literal;
        if (!first) first = literal;
    }
    return first;
}

bool reason_for_failure(Evaluation *evaluation, const Rule *rule, const Cell *pattern, Reason *reason) {
    Attempt attempt = {evaluation, evaluation_program(evaluation), .prefix = {.variable_count = rule->variable_count}};
    for (uint32_t i = 0; i < MAX_VARIABLES; i++) attempt.values[i] = ANY_VALUE;
    reason->is_found = false;
    reason->source = rule->source;
    reason->premises.count = reason->values.count = 0;
    if (!rule_detach(&attempt.prefix, &attempt.program->pool, rule->literal_count + rule->head.count) ||
        !bind_head(&attempt, &rule->head, pattern))
        return false;
    const Literal *order[MAX_LITERALS];
    uint32_t count = 0;
    bool holds = true, is_in_body = false;
    for (uint64_t placed = 0; holds && (order[count] = next_literal(&attempt, rule, placed)); count++) {
        const Literal *literal = order[count];
        placed |= UINT64_C(1) << (literal - rule->literals);
        attempt.prefix.literals[attempt.prefix.literal_count++] = *literal;
        attempt.bound |= literal_variables(literal);
        is_in_body |= literal->is_negated || (literal->kind != LITERAL_EQUAL && literal->kind != LITERAL_RECORD);
        if (!ask(&attempt, &holds)) return false;
    }
    reason->is_found = !holds && is_in_body;
    for (uint32_t i = 0; reason->is_found && i < count; i++)
        if (!reason_add(reason, attempt.program->workspace->budget, order[i], attempt.values)) return false;
    return true;
}
