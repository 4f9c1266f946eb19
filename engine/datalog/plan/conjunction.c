#include "engine/datalog/plan/conjunction.h"

enum { FIRST_ALLOWANCE = 1024, ALLOWANCE_GROWTH = 8 };

Columns input_columns(const Input *input, Variables variables) {
    Columns columns = 0;
    for (uint32_t i = 0; i < input->width; i++)
        columns |= (Columns) !!(variable_bit(input->variables[i]) & variables) << i;
    return columns;
}

static void note_use(Variables variables, Variables *once, Variables *twice) {
    *twice |= *once & variables;
    *once |= variables;
}

static void conjunction_find_live(Conjunction *conjunction) {
    Variables once = conjunction->outputs, twice = 0;
    for (uint32_t i = 0; i < conjunction->condition_count; i++) once |= literal_variables(conjunction->conditions[i]);
    for (uint32_t i = 0; i < conjunction->input_count; i++) note_use(conjunction->inputs[i].live, &once, &twice);
    for (uint32_t i = 0; i < conjunction->input_count; i++) conjunction->inputs[i].live &= twice;
}

/* ---- Views ---- */

bool condition_is_filter(const Literal *condition) {
    if (condition->kind != LITERAL_COMPARE || condition->count != 2 ||
        !(~condition->accepted & (WHEN_LESS | WHEN_GREATER)))
        return false;
    Cell lesser = LESSER(condition->cells[0], condition->cells[1]);
    return cell_is_variable(lesser) && cell_is_number(condition->cells[0] ^ condition->cells[1] ^ lesser);
}

static bool add_filter(Selection *selection, const Literal *literal, const Literal *condition) {
    bool is_reversed = !cell_is_variable(condition->cells[0]);
    unsigned accepted = condition->accepted;
    if (is_reversed && (accepted & (WHEN_LESS | WHEN_GREATER))) accepted ^= WHEN_LESS | WHEN_GREATER;
    for (uint32_t i = 0; i < literal->count && selection->filter_count < MAX_FILTERS; i++) {
        if (literal->cells[i] != condition->cells[is_reversed]) continue;
        selection->filters[selection->filter_count++] = (Filter){condition->cells[!is_reversed], i, accepted};
        return true;
    }
    return false;
}

static void take_condition(Conjunction *conjunction, Selection *selections, const Literal *condition) {
    bool is_applied = false;
    for (uint32_t i = 0; i < conjunction->input_count && condition_is_filter(condition); i++) {
        const Literal *literal = conjunction->inputs[i].literal;
        if (literal->kind == LITERAL_FACTS && !literal->is_negated)
            is_applied |= add_filter(&selections[i], literal, condition);
    }
    if (!is_applied) conjunction->conditions[conjunction->condition_count++] = condition;
}

static void select_columns(Input *input, Selection *selection) {
    const Literal *literal = input->literal;
    Variables once = input->live, needed = 0;
    for (uint32_t i = 0; i < literal->count; i++) note_use(variable_bit(literal->cells[i]), &once, &needed);
    input->width = 0;
    for (uint32_t i = 0; i < literal->count; i++) {
        Cell cell = literal->cells[i];
        selection->pattern[i] = cell_is_variable(cell) ? ANY_VALUE : cell;
        if (!(variable_bit(cell) & needed)) continue;
        if (!input_columns(input, variable_bit(cell))) input->variables[input->width++] = cell;
        selection->pattern[i] = cell_variable(lowest_bit(input_columns(input, variable_bit(cell))));
    }
    selection->facts = literal->facts;
    selection->width = input->width;
}

/* ---- Reading. The cheap inputs go first, and their rows narrow the others. ---- */

typedef struct {
    const Id *ids;
    size_t count;
    uint32_t column; /* of the input that they narrow */
} Keys;

static Keys fewest_keys(const Conjunction *conjunction, const Input *input) {
    Keys keys = {NULL, SIZE_MAX, 0};
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        const Input *other = &conjunction->inputs[i];
        Variables shared = other->live & input->live;
        if (!other->relation || other->is_negated || !shared) continue;
        /* Rows that are read key by key are in order only within each key. */
        if (conjunction->rule->keeps_order && !input->is_negated && other > input) continue;
        Driver rows = conjunction->driver.input == i ? conjunction->driver : (Driver){i, 0, other->relation->count};
        Variables first = shared & (0 - shared);
        if (rows.to - rows.from < keys.count)
            keys = (Keys){other->relation->columns[lowest_bit(input_columns(other, first))] + rows.from,
                          rows.to - rows.from, lowest_bit(input_columns(input, first))};
    }
    return keys;
}

static bool try_reading(Conjunction *conjunction, Input *input, uint64_t allowance) {
    View *view = input->view;
    Keys keys = fewest_keys(conjunction, input);
    uint64_t rows = view->selection.facts->count, look_ups = weight_product(keys.count, LOOK_UP_EFFORT);
    uint64_t narrowing = weight_sum(look_ups, view->effort + READING_EFFORT);
    bool narrows = narrowing < rows;
    if (!view->whole &&
        !view_read_whole(conjunction->workspace, view, narrows ? LESSER(allowance, narrowing) : allowance))
        return false;
    input->relation = view->whole;
    if (view->whole || !narrows || look_ups > allowance) return true;
    bool is_sound = view_read_part(conjunction->workspace, view, keys.column, keys.ids, keys.count,
                                   LESSER(allowance, rows), &input->relation);
    input->is_owned = input->relation != NULL;
    return is_sound;
}

static uint32_t count_unread(Conjunction *conjunction) {
    uint32_t unread = 0;
    for (const Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++) {
        unread += !input->relation;
        conjunction->is_empty |= input->relation && !input->is_negated && !input->relation->count;
    }
    return conjunction->is_empty ? 0 : unread;
}

static bool read_inputs(Conjunction *conjunction) {
    uint64_t allowance = FIRST_ALLOWANCE;
    for (uint32_t unread = count_unread(conjunction); unread;) {
        uint32_t before = unread;
        for (uint32_t i = 0; unread && i < conjunction->input_count; i++) {
            if (conjunction->inputs[i].relation) continue;
            if (!try_reading(conjunction, &conjunction->inputs[i], unread == 1 ? UINT64_MAX : allowance)) return false;
            unread = count_unread(conjunction);
        }
        if (unread == before) allowance = weight_product(allowance, ALLOWANCE_GROWTH);
    }
    return true;
}

/* ---- The whole ---- */

static void add_input(Conjunction *conjunction, const Literal *literal) {
    Input *input = &conjunction->inputs[conjunction->input_count++];
    *input = (Input){.literal = literal, .relation = literal->relation, .is_negated = literal->is_negated};
    input->live = literal_variables(literal);
    input->width = literal->count;
    memcpy(input->variables, literal->cells, sizeof input->variables);
}

bool conjunction_init(Conjunction *conjunction, Workspace *workspace, const Rule *rule, Driver driver) {
    memset(conjunction, 0, offsetof(Conjunction, conditions));
    conjunction->workspace = workspace;
    conjunction->rule = rule;
    conjunction->outputs = literal_variables(&rule->head);
    conjunction->driver = driver;
    for (uint32_t i = 0; i < rule->literal_count; i++) {
        if (i == driver.input) conjunction->driver.input = conjunction->input_count;
        if (literal_has_rows(&rule->literals[i])) add_input(conjunction, &rule->literals[i]);
    }
    Selection selections[MAX_LITERALS];
    memset(selections, 0, conjunction->input_count * sizeof *selections);
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (!literal_has_rows(&rule->literals[i])) take_condition(conjunction, selections, &rule->literals[i]);
    conjunction_find_live(conjunction);
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        Input *input = &conjunction->inputs[i];
        if (input->literal->kind != LITERAL_FACTS) continue;
        select_columns(input, &selections[i]);
        if (!(input->view = view_of(workspace, &selections[i]))) return false;
        if (input->view->whole) input->view->whole->reuses++;
    }
    return read_inputs(conjunction);
}

void conjunction_free(Conjunction *conjunction) {
    for (const Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++)
        if (input->is_owned) relation_destroy(input->relation, &conjunction->workspace->budget);
}
