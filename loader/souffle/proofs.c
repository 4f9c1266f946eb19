#include "loader/souffle/proofs.h"

#include "engine/datalog/proof/ranking.h"
#include "loader/souffle/io/terms.h"

typedef struct {
    DlLowering *lowering;
    Symbols *caller;
    Proof *proof;
    DlConverter converter;
    HeightRanking *ranking; /* NULL for a goal with no answer */
    Cells term;
    Rows premises;
    uint32_t variable_count;
} DlProver;

/* ---- Literals as terms ---- */

static bool add_functor(DlProver *prover, Text name, uint32_t arity) {
    Cell functor = symbols_functor(prover->caller, name, arity);
    return functor != NO_CELL && array_push(&prover->term, functor);
}

/* `column` is NULL where the type is not known. */
static bool add_value(DlProver *prover, Cell value, DlField *column) {
    Cells *term = &prover->term;
    size_t first = term->count;
    if (value == ANY_VALUE) return array_push(term, cell_variable(prover->variable_count++));
    if (column) {
        DL_TRY(dl_export_row(&prover->converter, CELL_NIL, &value, (DlFields){column, 1}, prover->caller, term));
        memmove(term->items + first, term->items + first + 1, (--term->count - first) * sizeof(Cell));
        return true;
    }
    const Values *values = prover->converter.values;
    DL_TRY(values_expand(values, value, term));
    for (Cell *cell = term->items + first; cell < term->items + term->count; cell++)
        DL_TRY((*cell = symbols_import(prover->caller, values->symbols, *cell)) != NO_CELL);
    return true;
}

static bool add_call(DlProver *prover, Text name, const Cell *values, uint32_t count, DlField *columns) {
    DL_TRY(add_functor(prover, name, count));
    for (uint32_t i = 0; i < count; i++) DL_TRY(add_value(prover, values[i], columns ? &columns[i] : NULL));
    return true;
}

static bool reads_classes(const DlLowered *lowered, const Literal *literal) {
    return literal->kind == LITERAL_DERIVED && lowered->classes != DL_NONE &&
           (literal->definition == lowered->classes || literal->definition == lowered->roots);
}

/* DL_NONE for a definition that the lowering has made up. */
static uint32_t relation_of(const DlProver *prover, const Literal *call) {
    for (uint32_t i = 0; i < prover->lowering->source->relations.count; i++) {
        const DlLowered *lowered = &prover->lowering->relations[i];
        uint32_t number = call->definition;
        if (call->kind == LITERAL_STORED ? lowered->facts == call->facts
                                         : number == lowered->entry || number == lowered->growing ||
                                               number == lowered->final || reads_classes(lowered, call))
            return i;
    }
    return DL_NONE;
}

static const char *name_of_test(const Literal *test) {
    static const char *const orders[] = {"false", "<", "=", "=<", ">", "\\=", ">=", "true"};
    if (test->kind == LITERAL_EQUAL) return test->is_negated ? "\\=" : "=";
    if (test->kind == LITERAL_RANGE) return "range";
    return test->kind == LITERAL_FUNCTION ? test->function->name : orders[test->accepted % WHEN_UNORDERED];
}

static bool add_condition(DlProver *prover, const Literal *condition, const Cell *values) {
    bool has_result = condition_computes(condition) || condition->kind == LITERAL_RECORD;
    if (has_result) DL_TRY(add_functor(prover, text_of("="), 2) && add_value(prover, values[0], NULL));
    const Function *function = condition->function;
    if (function && function->apply == dl_apply_expression && ((const DlExpression *)function)->is_negated)
        DL_TRY(add_functor(prover, text_of("\\+"), 1));
    Text name = condition->kind == LITERAL_RECORD ? cell_text(dl_symbols(prover->lowering), condition->functor)
                                                  : text_of(name_of_test(condition));
    return add_call(prover, name, values + has_result, condition->count - has_result, NULL);
}

static bool add_aggregate(DlProver *prover, const Literal *call, const Cell *values) {
    const Definition *definition = program_at(prover->lowering->program, call->definition);
    if (!definition_merged(definition)) return add_functor(prover, text_of("..."), 0);
    uint32_t column = lowest_bit(definition_merged(definition));
    Merge merge = definition->merges[column];
    return add_functor(prover, text_of("="), 2) &&
           add_functor(prover,
                       text_of(merge == MERGE_MIN   ? "min"
                               : merge == MERGE_MAX ? "max"
                                                    : "total"),
                       0) &&
           add_value(prover, values[column], NULL);
}

/* What only gives names to values is left out, unless it is what failed. */
static bool is_shown(const DlProver *prover, const Literal *literal) {
    if (literal->kind == LITERAL_DERIVED && relation_of(prover, literal) == DL_NONE)
        return definition_merged(program_at(prover->lowering->program, literal->definition));
    return literal->is_negated ||
           (literal->kind != LITERAL_EQUAL && literal->kind != LITERAL_RECORD && !condition_computes(literal));
}

/* A call of an equivalence is two literals, each with a member and its class. It moves `*at` past both. */
static bool spell(DlProver *prover, const Reason *reason, size_t *at, ProofKind *kind) {
    const Premise *premise = &reason->premises.items[(*at)++];
    const Literal *literal = premise->literal;
    const Cell *values = reason->values.items + premise->first;
    prover->term.count = prover->variable_count = 0;
    *kind = PROOF_BUILT_IN;
    if (!literal_has_rows(literal)) return add_condition(prover, literal, values);
    uint32_t number = relation_of(prover, literal);
    if (number == DL_NONE) return add_aggregate(prover, literal, values);
    const DlRelation *relation = &prover->lowering->source->relations.items[number];
    *kind = literal->is_negated ? PROOF_NEGATION : literal->kind == LITERAL_STORED ? PROOF_FACT : PROOF_TABLED;
    Cell pair[] = {literal->count ? values[0] : ANY_VALUE, ANY_VALUE};
    const DlLowered *lowered = &prover->lowering->relations[number];
    if (reads_classes(lowered, literal)) {
        while (!literal->is_negated && *at < reason->premises.count &&
               !reads_classes(lowered, reason->premises.items[*at].literal))
            ++*at;
        if (!literal->is_negated && *at < reason->premises.count)
            pair[1] = reason->values.items[reason->premises.items[(*at)++].first];
        values = pair;
    }
    return (!literal->is_negated || add_functor(prover, text_of("\\+"), 1)) &&
           add_call(prover, dl_text(prover->lowering->source, relation->name), values, relation->columns.count,
                    relation->columns.items);
}

/* ---- Steps ---- */

static bool add_premises(DlProver *prover, uint32_t owner, const Reason *reason) {
    Proof *proof = prover->proof;
    prover->premises.count = 0;
    for (size_t at = 0; at < reason->premises.count;) {
        const Premise *premise = &reason->premises.items[at];
        if (!is_shown(prover, premise->literal) && (prover->ranking || at + 1 < reason->premises.count)) {
            at++;
            continue;
        }
        ProofKind kind;
        DL_TRY(spell(prover, reason, &at, &kind));
        if (!prover->ranking) kind = at == reason->premises.count ? PROOF_FAILED : PROOF_HELD;
        size_t count = proof->steps.count;
        uint32_t step = kind == PROOF_TABLED ? proof_add_tabled(proof, prover->term.items)
                                             : proof_add(proof, kind, prover->term.items);
        DL_TRY(step != NO_STEP && array_push(&prover->premises, step));
        if (kind == PROOF_TABLED && step == count) DL_TRY(ranking_queue(prover->ranking, premise, step));
    }
    proof_step(proof, owner)->rule = reason->source.text;
    return proof_set_premises(proof, owner, prover->premises.items, prover->premises.count);
}

/* `*relation` is DL_NONE if no row can fit the step's goal. */
static bool read_goal(DlProver *prover, uint32_t step, uint32_t *relation, Cell *pattern) {
    Term goal = proof_goal(prover->proof, step);
    *relation = dl_relation_called(prover->lowering->source, prover->caller, goal.cells[0]);
    if (dl_import_pattern(&prover->converter, prover->caller, goal.cells,
                          prover->lowering->source->relations.items[*relation].columns, pattern))
        return true;
    *relation = DL_NONE;
    return prover->converter.reader.expected;
}

static bool want(DlProver *prover, const Rows *steps) {
    Evaluation *evaluation = prover->lowering->evaluation;
    for (const uint32_t *step = steps->items; step < steps->items + steps->count; step++) {
        Cell row[MAX_WIDTH];
        uint32_t relation;
        Question question;
        bool holds = false;
        DL_TRY(read_goal(prover, *step, &relation, row));
        if (relation != DL_NONE)
            DL_TRY(evaluation_question_of(evaluation, prover->lowering->relations[relation].final, row, &question) &&
                   ranking_want(prover->ranking, &question, row, *step, &holds));
        if (!holds) proof_step(prover->proof, *step)->kind = PROOF_NO_ANSWER;
    }
    return true;
}

static bool prove(DlProver *prover, const Rows *steps) {
    do DL_TRY(want(prover, steps));
    while (ranking_starts_over(prover->ranking));
    DL_TRY(dl_check_faults(prover->lowering) && ranking_run(prover->ranking));
    for (const Reason *reason; ranking_next(prover->ranking, &reason);) {
        if (!reason) return true;
        if (reason->is_found) proof_step(prover->proof, reason->tag)->kind = reason->is_fact ? PROOF_FACT : PROOF_RULE;
        if (reason->is_found && !reason->is_fact) DL_TRY(add_premises(prover, reason->tag, reason));
    }
    return false;
}

static bool refute(DlProver *prover, Reason *reason, Rows *attempts) {
    Proof *proof = prover->proof;
    Cell pattern[MAX_WIDTH];
    uint32_t relation;
    DL_TRY(read_goal(prover, proof->root, &relation, pattern));
    if (relation == DL_NONE) return true;
    const Rules *rules = &program_at(prover->lowering->program, prover->lowering->relations[relation].entry)->rules;
    for (size_t i = 0; i < rules->count; i++) {
        if (!rules->items[i].source.text.size) continue;
        DL_TRY(reason_for_failure(prover->lowering->evaluation, &rules->items[i], pattern, reason));
        if (!reason->is_found) continue;
        Term goal = proof_goal(proof, proof->root);
        prover->term.count = 0;
        DL_TRY(array_append(&prover->term, goal.cells, goal.length));
        uint32_t attempt = proof_add(proof, PROOF_ATTEMPT, prover->term.items);
        DL_TRY(attempt != NO_STEP && array_push(attempts, attempt) && add_premises(prover, attempt, reason));
    }
    return proof_set_premises(proof, proof->root, attempts->items, attempts->count);
}

static void start(DlProver *prover, DlLowering *lowering, Symbols *caller, Proof *proof) {
    *prover = (DlProver){lowering, caller, proof,
                         .converter = {.reader.program = lowering->source, .values = &lowering->workspace->values}};
}

static fdx_status finish(DlProver *prover, bool has_ended, fdx_error *error) {
    ranking_destroy(prover->ranking);
    dl_converter_free(&prover->converter);
    array_free(&prover->term);
    array_free(&prover->premises);
    return has_ended ? FDX_OK : workspace_error(prover->lowering->workspace, error);
}

fdx_status dl_prove(DlLowering *lowering, Symbols *caller, Proof *proof, const Rows *steps, fdx_error *error) {
    DlProver prover;
    start(&prover, lowering, caller, proof);
    prover.ranking = ranking_create(lowering->evaluation);
    return finish(&prover, prover.ranking && prove(&prover, steps), error);
}

fdx_status dl_refute(DlLowering *lowering, Symbols *caller, Proof *proof, fdx_error *error) {
    DlProver prover;
    Reason reason = {0};
    Rows attempts = {0};
    start(&prover, lowering, caller, proof);
    bool has_ended = refute(&prover, &reason, &attempts);
    reason_free(&reason);
    array_free(&attempts);
    return finish(&prover, has_ended, error);
}
