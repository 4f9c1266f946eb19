/* The step that applies a condition. Each kind lists the bindings that pass, and the values that it gives them. */
#include "engine/datalog/program/comparison.h"
#include "engine/datalog/run/stage.h"

static bool is_new(const Stage *stage, uint32_t term) {
    return variable_bit(stage->step->condition->cells[term]) & stage->step->binds;
}

static Id *made_column(const Stage *stage, uint32_t term) {
    return stage->out.columns[stage->step->condition->cells[term]];
}

/* Gives the first term these values, or keeps the bindings in which it has them. */
static void take_results(Stage *stage, uint32_t term, const Id *results) {
    Id *made = is_new(stage, term) ? made_column(stage, term) : NULL;
    const Id *known = stage->terms[term];
    bool wants_equal = !stage->step->condition->is_negated;
    uint32_t count = 0, end = (uint32_t)stage->in->count, *parents = stage->parents;
    for (; made && count < end; count++) parents[count] = count;
    if (made) memcpy(made, results, end * sizeof *made);
    for (uint32_t at = 0; !made && at < end; at++) {
        parents[count] = at;
        count += (known[at] == results[at]) == wants_equal;
    }
    stage->out.count = count;
}

/* ---- Records ---- */

static void take_apart(Stage *stage) {
    const Literal *condition = stage->step->condition;
    Values *values = &stage->workspace->values;
    size_t count = 0;
    values_lock(values, false);
    for (uint32_t at = 0; at < stage->in->count; at++) {
        Cell functor = 0;
        const Id *fields = values_fields(values, stage->terms[0][at], &functor);
        bool fits = functor == condition->functor;
        Variables given = 0;
        for (uint32_t i = 1; fits && i < condition->count; i++) {
            if (!is_new(stage, i))
                fits = stage->terms[i][at] == fields[i - 1];
            else if (given & variable_bit(condition->cells[i]))
                fits = made_column(stage, i)[count] == fields[i - 1];
            else
                made_column(stage, i)[count] = fields[i - 1];
            given |= variable_bit(condition->cells[i]);
        }
        stage->parents[count] = at;
        count += fits;
    }
    values_unlock(values);
    stage->out.count = count;
}

static bool build(Stage *stage) {
    if (!values_intern_records(&stage->workspace->values, stage->step->condition->functor, stage->terms + 1,
                               stage->in->count, stage->places))
        return false;
    take_results(stage, 0, stage->places);
    return true;
}

/* ---- Ranges ---- */

static bool integer_at(const Stage *stage, uint32_t term, size_t at, int64_t *value, bool *is_odd) {
    Cell cell = values_cell(&stage->workspace->values, stage->terms[term][at]);
    *value = cell_integer_value(cell);
    if (cell_tag(cell) == TAG_INTEGER) return true;
    *is_odd |= stage->step->condition->may_raise && (term || !cell_is_box(cell, BOX_INTEGER));
    return false;
}

/* How many integers the binding's range has, from `*low` on. What is not a small integer makes none. */
static uint64_t range_at(const Stage *stage, size_t at, int64_t *low, bool *is_odd) {
    int64_t high, value;
    bool is_test = !is_new(stage, 0);
    if (!integer_at(stage, 1, at, low, is_odd) || !integer_at(stage, 2, at, &high, is_odd) ||
        (is_test && !integer_at(stage, 0, at, &value, is_odd)))
        return 0;
    return is_test ? *low <= value && value <= high : *low <= high ? (uint64_t)(high - *low) + 1 : 0;
}

static bool count_ranges(Stage *stage, bool *has_factors) {
    Values *values = &stage->workspace->values;
    bool lists = stage->step->keeps & stage->step->binds, is_odd = false;
    Cell *cells = stage->factors;
    size_t count = 0;
    values_lock(values, false);
    for (; !stage_is_drained(stage) && count < VECTOR_ROWS; stage->at++, stage->offset = 0) {
        int64_t low = 0;
        uint64_t size = range_at(stage, stage->at, &low, &is_odd);
        if (!lists) {
            stage->parents[count] = (uint32_t)stage->at;
            stage->factors[count] = size;
            count += size != 0;
            continue;
        }
        if (!stage->offset) stage->counted = 0;
        for (; stage->counted < size && count < VECTOR_ROWS; count++) {
            stage->parents[count] = (uint32_t)stage->at;
            cells[count] = cell_integer(low + (int64_t)stage->counted++);
        }
        if ((stage->offset = stage->counted < size)) break;
    }
    values_unlock(values);
    stage->out.count = count;
    *has_factors = !lists;
    if (is_odd) return workspace_refuse(stage->workspace, "a range has a bound that is not a small integer");
    return !lists || values_intern_all(values, cells, count, made_column(stage, 0));
}

/* ---- Functions ---- */

static fdx_status call_function(Stage *stage, FunctionCall *call) {
    const Literal *condition = stage->step->condition;
    Values *values = &stage->workspace->values;
    values_lock(values, call->is_exclusive);
    for (uint32_t i = condition->function->has_result, number = 0; i < condition->count; i++, number++) {
        Cell *cells = stage->cells + (size_t)(number + 1) * VECTOR_ROWS;
        for (size_t at = 0; at < call->count; at++) cells[at] = values_cell(values, stage->terms[i][at]);
        stage->arguments[number] = cells;
    }
    fdx_status status = condition->function->apply(condition->function, call);
    values_unlock(values);
    return status;
}

static bool apply_function(Stage *stage) {
    const Literal *condition = stage->step->condition;
    Values *values = &stage->workspace->values;
    fdx_error error;
    FunctionCall call = {stage->in->count, stage->arguments, stage->cells,
                         values,           values->symbols,  .may_raise = condition->may_raise,
                         .error = &error};
    fdx_status status = call_function(stage, &call);
    if (status == FDX_OK && (call.is_exclusive = call.needs_exclusive)) status = call_function(stage, &call);
    if (status != FDX_OK) return status != FDX_ERROR_MEMORY && workspace_stop(stage->workspace, STOP_RAISED, &error);
    bool has_result = condition->function->has_result;
    size_t count = 0;
    for (uint32_t at = 0; at < call.count; at++) {
        Cell result = call.results[at];
        stage->parents[count] = at;
        call.results[count] = result;
        count += result != NO_CELL;
    }
    stage->out.count = count;
    if (!has_result || (is_new(stage, 0) && !(stage->step->keeps & stage->step->binds))) return true;
    if (is_new(stage, 0)) return values_intern_all(values, call.results, count, made_column(stage, 0));
    stage->out.count = 0;
    values_lock(values, false);
    for (size_t i = 0; i < count; i++) {
        uint32_t at = stage->parents[stage->out.count] = stage->parents[i];
        stage->out.count += values_cell(values, stage->terms[0][at]) == call.results[i];
    }
    values_unlock(values);
    return true;
}

/* ---- Tests ---- */

static bool judge(const Stage *stage, size_t at, unsigned *outcome) {
    const Literal *condition = stage->step->condition;
    const Values *values = &stage->workspace->values;
    Id a = stage->terms[0][at], b = stage->terms[condition->count - 1][at];
    int order;
    if (condition->kind == LITERAL_TYPE) {
        Cell cell = values_cell(values, a);
        *outcome = KIND_BIT(cell_is_record(cell) ? FDX_COMPOUND : cell_kind(cell));
        return true;
    }
    if (UNLIKELY(!id_is_integer(a & b)) && condition->kind == LITERAL_COMPARE)
        return cells_compare(values->symbols, values_cell(values, a), values_cell(values, b), outcome) &&
               (*outcome || !condition->may_raise ||
                workspace_refuse(stage->workspace, "a comparison meets a value that is not a number"));
    if (!values_order(values, a, b, &order)) return false;
    *outcome = 1U << (order + 1);
    return true;
}

/* Small integers are in order as ids. False if there are others. */
static bool compare_integers(Stage *stage) {
    const Literal *condition = stage->step->condition;
    if (condition->kind == LITERAL_TYPE) return false;
    const Id *a = stage->terms[0], *b = stage->terms[1];
    uint32_t end = (uint32_t)stage->in->count, count = 0, common = FIRST_INTEGER_ID, passes[VECTOR_ROWS];
    uint32_t if_less = condition->accepted & WHEN_LESS, if_equal = condition->accepted & WHEN_EQUAL,
             if_greater = condition->accepted & WHEN_GREATER;
    for (size_t at = 0; at < end; at++) {
        common &= a[at] & b[at];
        passes[at] = (a[at] < b[at] ? if_less : a[at] == b[at] ? if_equal : if_greater) != 0;
    }
    if (!id_is_integer(common)) return false;
    for (uint32_t at = 0, *parents = stage->parents; at < end; count += passes[at++]) parents[count] = at;
    stage->out.count = count;
    return true;
}

static bool judge_each(Stage *stage) {
    unsigned accepted = stage->step->condition->accepted, outcome;
    uint32_t at = 0, count = 0;
    values_lock(&stage->workspace->values, false);
    for (; at < stage->in->count && judge(stage, at, &outcome); at++) {
        stage->parents[count] = at;
        count += (outcome & accepted) != 0;
    }
    values_unlock(&stage->workspace->values);
    stage->out.count = count;
    return at == stage->in->count;
}

bool stage_apply_condition(Stage *stage, bool *has_factors) {
    const Literal *condition = stage->step->condition;
    for (uint32_t i = 0; i < condition->count; i++)
        if (cell_is_variable(condition->cells[i]))
            stage->terms[i] = is_new(stage, i) ? NULL : stage->in->columns[condition->cells[i]];
    if (condition->kind == LITERAL_RANGE) return count_ranges(stage, has_factors);
    stage->at = stage->in->count;
    switch (condition->kind) {
    case LITERAL_EQUAL: take_results(stage, is_new(stage, 1), stage->terms[!is_new(stage, 1)]); return true;
    case LITERAL_RECORD:
        if (is_new(stage, 0)) return build(stage);
        take_apart(stage);
        return true;
    case LITERAL_FUNCTION: return apply_function(stage);
    default: return compare_integers(stage) || judge_each(stage);
    }
}
