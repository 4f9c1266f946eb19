/* The evaluator orders a rule as it likes, so it may divide before the test that guards the division. A fault therefore
 * only drops its binding, and is noted. Afterwards, the rest of the rule is asked whether it has such a binding: only
 * then is the fault an error. So the outcome depends on no plan, and a program that meets none pays nothing. */
#include "loader/souffle/lowering/rules.h"
#include "loader/souffle/problems.h"

static const DlExpression *expression_of(const Literal *literal) {
    bool is_ours = literal->kind == LITERAL_FUNCTION && literal->function->apply == dl_apply_expression;
    return is_ours ? (const DlExpression *)literal->function : NULL;
}

bool dl_note_suspects(DlLowering *lowering, const Rule *rule) {
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (expression_of(&rule->literals[i])) DL_TRY(array_push(&lowering->suspects, (DlSuspect){*rule, i}));
    return true;
}

static bool can_run(const Program *program, const Literal *literal, const uint64_t *is_bound) {
    if (literal->kind != LITERAL_DERIVED) return literal_can_run(literal, 0, is_bound);
    const Definition *callee = program_at(program, literal->definition);
    Columns keys = literal->has_default ? all_columns(literal->count) & ~definition_merged(callee) : callee->required;
    return literal_can_run(literal, keys, is_bound);
}

bool dl_find_runnable(DlLowering *lowering, const Rule *rule, uint32_t left_out, bool **runs, uint64_t **is_bound) {
    *runs = pool_zeroed(&lowering->pool, rule->literal_count * sizeof **runs);
    *is_bound = pool_zeroed(&lowering->pool, bitmap_words(rule->variable_count) * sizeof **is_bound);
    DL_TRY(*runs && *is_bound);
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t i = 0; i < rule->literal_count; i++) {
            const Literal *literal = &rule->literals[i];
            if ((*runs)[i] || i == left_out || !can_run(lowering->program, literal, *is_bound)) continue;
            has_changed = (*runs)[i] = true;
            for (uint32_t n = 0; n < literal->count; n++)
                if (cell_is_variable(literal->cells[n])) bitmap_set(*is_bound, cell_variable_number(literal->cells[n]));
        }
    }
    return true;
}

static const char *describe(const DlInstruction *fault, const char **hint) {
    if (fault->op == DL_RANGE_LAST) {
        *hint = "take a larger step";
        return "this range has too many values";
    }
    if (fault->kind == DL_SYMBOL) {
        *hint = "test the symbol first, as with match(\"-?[0-9]+\", x)";
        return "a symbol is converted that does not start with a number of that type";
    }
    *hint = "add a test such as y != 0 to the rule";
    return "division by zero";
}

/* `probe` is the suspect's literal as a test for a fault. */
static bool count_faults(DlLowering *lowering, const Rule *suspect, const bool *runs, Literal probe, uint64_t *count) {
    Rule rule = {.head = dl_call_of(0), .variable_count = suspect->variable_count};
    rule.literals = pool_take(&lowering->pool, suspect->literal_count * sizeof(Literal));
    DL_TRY(rule.literals && program_define(lowering->program, 0, 0, &rule.head.definition));
    for (uint32_t i = 0; i < suspect->literal_count; i++)
        if (runs[i]) rule.literals[rule.literal_count++] = suspect->literals[i];
    rule.literals[rule.literal_count++] = probe;
    Question question;
    return program_add_rule(lowering->program, rule.head.definition, &rule) && program_finish(lowering->program) &&
           evaluation_question_of(lowering->evaluation, rule.head.definition, NULL, &question) &&
           evaluation_count(lowering->evaluation, &question, 1, count);
}

static bool check_suspect(DlLowering *lowering, const DlSuspect *suspect) {
    Literal probe = suspect->rule.literals[suspect->literal];
    const DlInstruction *fault = atomic_load(expression_of(&probe)->fault);
    if (!fault) return true;
    DlExpression *test = pool_copy(&lowering->pool, probe.function, sizeof *test);
    bool *runs;
    uint64_t *is_bound;
    DL_TRY(test && dl_find_runnable(lowering, &suspect->rule, suspect->literal, &runs, &is_bound));
    probe.cells += test->function.has_result;
    probe.count -= test->function.has_result;
    probe.function = &test->function;
    test->function.has_result = false;
    test->keeps_faults = true;
    /* A body that takes values from its caller cannot be asked alone. It has its tests before its expressions. */
    uint64_t count = 1;
    if (literal_can_run(&probe, 0, is_bound)) DL_TRY(count_faults(lowering, &suspect->rule, runs, probe, &count));
    fault = atomic_exchange(test->fault, NULL);
    if (!count) return true;
    const char *hint;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_GOAL, "%s", describe(fault, &hint));
    error_hint(&problem, "%s", hint);
    return dl_stop_at(lowering, fault->at, &problem);
}

bool dl_check_faults(DlLowering *lowering) {
    enum { MOST_WARNINGS = 20 };
    for (unsigned warnings = 0; lowering->checked_patterns < lowering->patterns.known.count;) {
        DlPattern pattern = lowering->patterns.known.items[lowering->checked_patterns++];
        if (!pattern.code && warnings++ < MOST_WARNINGS)
            dl_warn(lowering->source, &lowering->options, pattern.at,
                    "\"%.*s\" is not a regular expression, so neither match nor its negation holds",
                    TEXT_ARGUMENTS(symbols_text(dl_symbols(lowering), pattern.text)));
    }
    for (size_t i = 0; i < lowering->suspects.count; i++) DL_TRY(check_suspect(lowering, &lowering->suspects.items[i]));
    return true;
}
