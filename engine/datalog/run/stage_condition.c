/* The steps that test bindings, or compute a variable's value. */
#include "engine/datalog/program/expression.h"
#include "engine/datalog/run/stage.h"
#include "engine/term/order.h"

/* A column, or a constant as a column with a step of 0. */
typedef struct {
    const Id *ids;
    size_t step;
} ConditionOperand;

static ConditionOperand operand_of(const Stage *stage, size_t side) {
    Cell cell = stage->step->condition->cells[side];
    return cell_is_variable(cell) ? (ConditionOperand){stage->in->columns[cell], 1}
                                  : (ConditionOperand){&stage->step->constants[side], 0};
}

static void copy_values(Stage *stage) {
    ConditionOperand from = operand_of(stage, variable_bit(stage->step->condition->cells[0]) == stage->step->binds);
    Id *to = stage->out.columns[lowest_bit(stage->step->binds)];
    stage->out.count = stage->in->count;
    for (uint32_t at = 0; at < stage->out.count; at++) {
        stage->parents[at] = at;
        to[at] = from.ids[at * from.step];
    }
}

static void compare_ids(Stage *stage, bool wants_equal) {
    ConditionOperand left = operand_of(stage, 0), right = operand_of(stage, 1);
    size_t count = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        stage->parents[count] = at;
        count += (left.ids[at * left.step] == right.ids[at * right.step]) == wants_equal;
    }
    stage->out.count = count;
}

static bool assign(Stage *stage, const Cell *cells, bool *holds) {
    Workspace *workspace = stage->workspace;
    Cell value;
    if (!expression_evaluate(workspace->context->symbols, cells + 1, stage->step->condition->count - 1, &value))
        return false;
    *holds = stage->step->binds ? value != NO_CELL : value == cells[0];
    if (!*holds || !stage->step->binds) return true;
    Id id = values_intern(&workspace->values, &workspace->budget, value);
    stage->out.columns[lowest_bit(stage->step->binds)][stage->out.count] = id;
    return id != NO_ID;
}

static inline bool judge(Stage *stage, const Cell *cells, bool *holds) {
    const Literal *condition = stage->step->condition;
    const Symbols *symbols = stage->workspace->context->symbols;
    unsigned outcome;
    int order;
    switch (condition->kind) {
    case LITERAL_ASSIGN: return assign(stage, cells, holds);
    case LITERAL_TYPE: outcome = KIND_BIT(cell_kind(cells[0])); break;
    case LITERAL_ORDER:
        if (cell_order(symbols, cells[0], cells[1], &order, NULL) != FDX_OK) return false;
        outcome = 1U << (order + 1);
        break;
    default:
        if (!expressions_compare(symbols, cells, condition->count, &outcome)) return false;
    }
    *holds = outcome & condition->accepted;
    return true;
}

static bool judge_each(Stage *stage) {
    const Literal *condition = stage->step->condition;
    Cell cells[MAX_WIDTH];
    Columns places = 0;
    for (uint32_t i = 0; i < condition->count; i++) {
        cells[i] = condition->cells[i];
        places |= (Columns) !!(variable_bit(cells[i]) & ~stage->step->binds) << i;
    }
    stage->out.count = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        for (Columns left = places; left; left &= left - 1)
            cells[lowest_bit(left)] =
                values_cell(&stage->workspace->values, stage->in->columns[condition->cells[lowest_bit(left)]][at]);
        bool holds;
        if (!judge(stage, cells, &holds)) return false;
        stage->parents[stage->out.count] = at;
        stage->out.count += holds;
    }
    return true;
}

bool stage_apply_condition(Stage *stage) {
    const Literal *condition = stage->step->condition;
    bool is_equality = condition->kind == LITERAL_EQUAL;
    stage->at = stage->in->count;
    if (is_equality && stage->step->binds)
        copy_values(stage);
    else if (is_equality || (condition->kind == LITERAL_ORDER && condition->accepted == WHEN_ALWAYS - WHEN_EQUAL))
        compare_ids(stage, is_equality);
    else
        return judge_each(stage);
    return true;
}
