/* An aggregate is a definition whose keys are the variables that it takes from outside, and whose last columns merge.
 * autoinc is a definition too, whose gate numbers the bindings of the rest of the rule, and so is ord. */
#include "loader/souffle/analysis/grounding.h"
#include "loader/souffle/lowering/rules.h"

static bool refuse_width(DlRuleMaker *maker, DlPlace at) {
    fdx_error problem;
    error_set(&problem, FDX_ERROR_LIMIT, "this is not supported over so many variables");
    error_hint(&problem, "give a part of the body a relation of its own");
    return dl_stop_at(maker->lowering, at, &problem);
}

/* The keys that the body does not ground by itself. */
static bool find_required(DlRuleMaker *maker, const DlStep *aggregate, Columns *required) {
    bool *grounded = pool_zeroed(&maker->lowering->pool, maker->clause->slot_count * sizeof *grounded);
    DL_TRY(grounded);
    dl_ground(maker->clause, aggregate->subject, DL_NONE, grounded);
    *required = 0;
    for (uint32_t i = 0; i < aggregate->count; i++)
        if (!grounded[aggregate->slots[i]]) *required |= column_bit(i);
    return true;
}

static bool repeats_variable(const DlClause *clause, const DlStep *call) {
    for (uint32_t i = 0; i < call->count; i++)
        for (uint32_t other = 0; other < i; other++)
            if (call->slots[i] == call->slots[other] && clause->slots[call->slots[i]].name != NO_SYMBOL) return true;
    return false;
}

/* Over one plain atom, Souffle counts or adds each row. Over any other body it takes each distinct binding of
 * the named variables, so there an underscore does not count. */
static bool ignores_underscores(const DlClause *clause, const DlStep *aggregate) {
    unsigned weight = 0;
    bool has_underscore = false;
    for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++) {
        if (step->block != aggregate->subject || (step->kind == DL_STEP_CALL && step->is_negated)) continue;
        if (step->kind == DL_STEP_CALL) weight += 1U + repeats_variable(clause, step);
        if (step->kind == DL_STEP_AGGREGATE || step->op == DL_RANGE) weight += 2;
        for (uint32_t i = 0; i < step->count; i++) has_underscore |= clause->slots[step->slots[i]].is_anonymous;
    }
    return aggregate->op >= DL_COUNT && weight > 1 && has_underscore;
}

static void add_distinct(Cell *terms, uint32_t *count, Cell term) {
    uint32_t at = 0;
    while (at < *count && terms[at] != term) at++;
    if (at == *count && at <= MAX_WIDTH) terms[(*count)++] = term;
}

/* Leaves as the only literal a call of the distinct bindings. */
static bool lower_distinct_body(DlRuleMaker *maker, const DlStep *aggregate, const Cell *keys, Columns required) {
    const DlClause *clause = maker->clause;
    Cell terms[MAX_WIDTH + 1];
    uint32_t count = aggregate->count, bindings;
    memcpy(terms, keys, count * sizeof *terms);
    if (aggregate->op != DL_COUNT) add_distinct(terms, &count, maker->terms[aggregate->target]);
    for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++)
        for (uint32_t i = 0; step->block == aggregate->subject && i < step->count; i++)
            if (clause->slots[step->slots[i]].name != NO_SYMBOL)
                add_distinct(terms, &count, maker->terms[step->slots[i]]);
    if (count > MAX_WIDTH) return refuse_width(maker, aggregate->at);
    DL_TRY(program_define(maker->lowering->program, 0, count, &bindings));
    program_at(maker->lowering->program, bindings)->required = required;
    return dl_lower_block(maker, aggregate->subject, false) && dl_add_rule(maker, bindings, terms, count) &&
           dl_add_literal(maker, dl_call_of(bindings), terms, count);
}

static uint32_t width_of(const DlStep *aggregate) { return aggregate->count + 1 + (aggregate->op == DL_MEAN); }

bool dl_define_aggregate(DlRuleMaker *maker, const DlStep *step) {
    Program *program = maker->lowering->program;
    uint32_t *number = &maker->aggregates[step->subject], keys = step->count;
    if (keys + 2 > MAX_WIDTH) return refuse_width(maker, step->at);
    DL_TRY(program_define(program, 0, width_of(step), number));
    Definition *definition = program_at(program, *number);
    DL_TRY(find_required(maker, step, &definition->required));
    bool is_float = maker->clause->slots[step->result].kind == DL_FLOAT;
    definition->merges[keys] = step->op == DL_MIN   ? MERGE_MIN
                               : step->op == DL_MAX ? MERGE_MAX
                               : is_float           ? MERGE_FLOAT_SUM
                                                    : MERGE_SUM;
    if (step->op == DL_MEAN) definition->merges[keys + 1] = MERGE_SUM;
    Cell head[MAX_WIDTH];
    for (uint32_t i = 0; i < keys; i++) head[i] = maker->terms[step->slots[i]];
    head[keys] = step->op == DL_COUNT ? cell_integer(1) : maker->terms[step->target];
    head[keys + 1] = cell_integer(1);
    DL_TRY(ignores_underscores(maker->clause, step) ? lower_distinct_body(maker, step, head, definition->required)
                                                    : dl_lower_block(maker, step->subject, step->op >= DL_COUNT));
    return dl_add_rule(maker, *number, head, width_of(step));
}

bool dl_call_aggregate(DlRuleMaker *maker, const DlStep *step) {
    DlKind kind = maker->clause->slots[step->result].kind;
    Cell terms[MAX_WIDTH], result = maker->terms[step->result], *totals = terms + step->count;
    for (uint32_t i = 0; i < step->count; i++) terms[i] = maker->terms[step->slots[i]];
    bool is_converted = step->op == DL_SUM || step->op == DL_MEAN;
    totals[0] = is_converted ? dl_new_variable(maker) : result;
    if (step->op == DL_MEAN) totals[1] = dl_new_variable(maker);
    Literal call = dl_call_of(maker->aggregates[step->subject]);
    call.has_default = step->op == DL_SUM || step->op == DL_COUNT;
    DL_TRY(dl_add_literal(maker, call, terms, width_of(step)));
    DlInstruction conversion = {
        step->op == DL_MEAN ? DL_DIVIDE : DL_SUM, kind, kind, width_of(step) - step->count, NULL, step->at};
    return !is_converted || dl_add_instruction(maker, conversion, result, totals);
}

bool dl_call_ordinal(DlRuleMaker *maker, const DlStep *step) {
    DlLowering *lowering = maker->lowering;
    DlRuleMaker asked = {.lowering = lowering, .clause = maker->clause, .variable_count = 1};
    uint32_t definition;
    DlGate *gate = dl_define_gate(lowering, 2, (Gate){dl_admit_ordinals, .makes_rows = true}, 0, &definition);
    DL_TRY(gate);
    gate->ordinals = &lowering->ordinals;
    program_at(lowering->program, definition)->required = column_bit(0);
    DlKind kind = maker->clause->slots[step->result].kind;
    Cell result = maker->terms[step->result], ordinal = kind == DL_FLOAT ? dl_new_variable(maker) : result;
    return dl_add_rule(&asked, definition, (Cell[]){cell_variable(0), cell_integer(0)}, 2) &&
           dl_add_literal(maker, dl_call_of(definition), (Cell[]){maker->terms[step->slots[0]], ordinal}, 2) &&
           (kind != DL_FLOAT ||
            dl_add_instruction(maker, (DlInstruction){DL_CAST, DL_SIGNED, kind, 1, NULL, step->at}, result, &ordinal));
}

/* The row of a counter's definition: the variables that have values, and then the numbers. */
static bool list_numbered(DlRuleMaker *maker, const uint64_t *is_bound, Cell *row, uint32_t *bound_count,
                          uint32_t *width) {
    const DlClause *clause = maker->clause;
    *width = 0;
    for (uint32_t variable = 0; variable < maker->variable_count; variable++)
        if (bitmap_test(is_bound, variable)) add_distinct(row, width, cell_variable(variable));
    *bound_count = *width;
    for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++) {
        if (step->op == DL_AUTOINC) add_distinct(row, width, maker->terms[step->result]);
        if (step->op == DL_AUTOINC && *width > MAX_WIDTH) return refuse_width(maker, step->at);
    }
    return true;
}

bool dl_lower_counters(DlRuleMaker *maker) {
    DlLowering *lowering = maker->lowering;
    bool counts = false, *runs;
    for (uint32_t i = 0; i < maker->clause->step_count; i++) counts |= maker->clause->steps[i].op == DL_AUTOINC;
    if (!counts) return true;
    Rule body = {.variable_count = maker->variable_count,
                 .literal_count = (uint32_t)maker->literals.count,
                 .literals =
                     pool_copy(&lowering->pool, maker->literals.items, maker->literals.count * sizeof(Literal))};
    Cell numbered[MAX_WIDTH + 1], unnumbered[MAX_WIDTH];
    uint32_t bound_count, width, definition;
    uint64_t *is_bound;
    DL_TRY(body.literals && dl_find_runnable(lowering, &body, DL_NONE, &runs, &is_bound) &&
           list_numbered(maker, is_bound, numbered, &bound_count, &width));
    DlGate *gate = dl_define_gate(lowering, width, (Gate){dl_admit_numbered, .makes_rows = true}, 0, &definition);
    DL_TRY(gate);
    gate->next_number = &lowering->next_number;
    gate->first_numbered = bound_count;
    for (uint32_t i = 0; i < width; i++) unnumbered[i] = i < bound_count ? numbered[i] : cell_integer(0);
    maker->literals.count = 0;
    for (uint32_t i = 0; i < body.literal_count; i++)
        if (runs[i]) DL_TRY(array_push(&maker->literals, body.literals[i]));
    DL_TRY(dl_add_rule(maker, definition, unnumbered, width) &&
           dl_add_literal(maker, dl_call_of(definition), numbered, width));
    for (uint32_t i = 0; i < body.literal_count; i++)
        if (!runs[i]) DL_TRY(array_push(&maker->literals, body.literals[i]));
    return true;
}
