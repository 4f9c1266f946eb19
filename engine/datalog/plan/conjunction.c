#include "engine/datalog/plan/conjunction.h"

#include "engine/relation/layout.h"

enum { FIRST_ALLOWANCE = 1024, ALLOWANCE_GROWTH = 8, ESTIMATE_MARGIN = 4, CACHED_VALUES = 1 << 13 };

Columns input_columns(const Input *input, Variables variables) {
    Columns columns = 0;
    for (uint32_t i = 0; i < input->width; i++)
        if (input->variables[i] != NO_VARIABLE) columns |= (variables >> input->variables[i] & 1) << i;
    return columns;
}

Variables input_variables(const Input *input, Columns columns) {
    Variables variables = 0;
    for (; columns; columns &= columns - 1)
        if (input->variables[lowest_bit(columns)] != NO_VARIABLE)
            variables |= variable_bit(input->variables[lowest_bit(columns)]);
    return variables;
}

static void note_use(Variables variables, Variables *once, Variables *twice) {
    *twice |= *once & variables;
    *once |= variables;
}

static Variables compared_in(const Rule *rule, Columns keys) {
    Variables once = 0, compared = 0;
    for (uint32_t i = 0; i < rule->head.count; i++) compared |= keys >> i & 1 ? variable_bit(rule->head.cells[i]) : 0;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        if (literal->kind == LITERAL_STORED && !literal->is_negated) {
            for (uint32_t i = 0; i < literal->count; i++) note_use(variable_bit(literal->cells[i]), &once, &compared);
        } else if (literal->kind < LITERAL_FUNCTION) {
            compared |= literal_variables(literal);
        } else if (condition_computes(literal)) {
            compared |= variable_bit(literal->cells[0]);
        }
    }
    return compared;
}

static void conjunction_find_live(Conjunction *conjunction) {
    Variables once = conjunction->outputs, twice = 0;
    for (uint32_t i = 0; i < conjunction->condition_count; i++) once |= literal_variables(conjunction->conditions[i]);
    for (uint32_t i = 0; i < conjunction->input_count; i++) note_use(conjunction->inputs[i].live, &once, &twice);
    for (uint32_t i = 0; i < conjunction->input_count; i++) conjunction->inputs[i].live &= twice;
}

/* ---- Views ---- */

bool condition_as_filter(const Literal *condition, AccessTest *test) {
    if (condition->may_raise || literal_has_rows(condition) || !condition->count) return false;
    if (condition->kind == LITERAL_TYPE) {
        *test = (AccessTest){ACCESS_KIND, (uint32_t)condition->cells[0], condition->accepted, CELL_NIL};
        return cell_is_variable(condition->cells[0]);
    }
    bool differs = condition->kind == LITERAL_EQUAL && condition->is_negated;
    if (!differs && condition->kind != LITERAL_COMPARE && condition->kind != LITERAL_ORDER) return false;
    bool is_reversed = !cell_is_variable(condition->cells[0]);
    Cell variable = condition->cells[is_reversed], constant = condition->cells[!is_reversed];
    unsigned accepted = differs ? ACCEPTS_UNEQUAL : condition->accepted & ~(unsigned)WHEN_UNORDERED;
    if (is_reversed && count_bits(accepted & ACCEPTS_UNEQUAL) == 1) accepted ^= ACCEPTS_UNEQUAL;
    *test = (AccessTest){condition->kind == LITERAL_COMPARE ? ACCESS_COMPARE : ACCESS_ORDER, (uint32_t)variable,
                         accepted, constant};
    if (!cell_is_variable(variable) || cell_is_record(constant) || !cell_is_constant(constant)) return false;
    /* An access accepts a NaN for `=\=` alone. */
    return test->kind == ACCESS_ORDER ||
           (cell_is_number(constant) && !(condition->accepted & WHEN_UNORDERED) == (accepted != ACCEPTS_UNEQUAL));
}

/* Returns whether it was applied. */
static bool add_filter(Selection *selection, const Literal *literal, AccessTest test) {
    for (uint32_t i = 0; i < literal->count && selection->filter_count < MAX_FILTERS; i++) {
        if (literal->cells[i] != cell_variable(test.variable)) continue;
        test.variable = i;
        selection->filters[selection->filter_count++] = test;
        return true;
    }
    return false;
}

static void take_condition(Conjunction *conjunction, Selection *selections, const Literal *condition) {
    bool is_applied = false, is_pinned = conjunction->first_pinned < conjunction->condition_count;
    AccessTest test;
    bool is_filter = !is_pinned && condition_as_filter(condition, &test);
    for (uint32_t i = 0; i < conjunction->input_count && is_filter; i++) {
        const Literal *literal = conjunction->inputs[i].literal;
        if (literal->kind == LITERAL_STORED && !literal->is_negated && !literal->facts->given)
            is_applied |= add_filter(&selections[i], literal, test);
    }
    if (is_applied) return;
    conjunction->conditions[conjunction->condition_count++] = condition;
    if (!is_pinned && !condition->may_raise) conjunction->first_pinned++;
}

/* A few values stay in the cache as they are hashed, and a compound must become a record. */
static bool pays_to_copy(Workspace *workspace, const Facts *facts, uint32_t argument) {
    Cell sample;
    return !facts->given && !(facts->kinds[argument] & KIND_BIT(FDX_COMPOUND)) &&
           facts_most_values(facts, argument) > workspace_scaled(workspace, CACHED_VALUES) &&
           facts_sample_numbers(facts, argument, &sample, 1) && !values_has_own_id(&workspace->values, sample);
}

static bool select_columns(const Conjunction *conjunction, Input *input, Selection *selection) {
    Workspace *workspace = conjunction->workspace;
    const Literal *literal = input->literal;
    Variables once = input->live, needed = 0;
    for (uint32_t i = 0; i < literal->count; i++) note_use(variable_bit(literal->cells[i]), &once, &needed);
    if (count_bits(needed) > MAX_WIDTH)
        return workspace_refuse(workspace, "a join needs more than %d columns of one predicate", MAX_WIDTH);
    Cell *pattern = budget_allocate(workspace->budget, literal->count, sizeof *pattern);
    if (!pattern) return false;
    input->width = 0;
    for (uint32_t i = 0; i < literal->count; i++) {
        Cell cell = literal->cells[i];
        pattern[i] = cell_is_variable(cell) ? ANY_VALUE : cell;
        if (!(variable_bit(cell) & needed)) continue;
        if (!input_columns(input, variable_bit(cell))) input->variables[input->width++] = (uint8_t)cell;
        pattern[i] = cell_variable(lowest_bit(input_columns(input, variable_bit(cell))));
        if (!(variable_bit(cell) & conjunction->compared) && pays_to_copy(workspace, literal->facts, i))
            selection->copied |= column_bit(cell_variable_number(pattern[i]));
    }
    selection->facts = literal->facts;
    for (uint32_t i = 0; i < literal->filter_count; i++)
        selection->filters[selection->filter_count++] = literal->filters[i];
    selection->width = input->width;
    selection->is_set = input->width == 1 && (input->is_negated || conjunction->rule->ignores_repeats);
    input->view = view_of(workspace, selection, pattern);
    memory_free(pattern);
    return input->view;
}

/* ---- Reading. The cheap inputs go first, and their rows narrow the others. ---- */

typedef struct {
    const Input *source;
    uint64_t count;
    Variables variable;
} NarrowingKeys;

static NarrowingKeys fewest_keys(const Conjunction *conjunction, const Input *input) {
    NarrowingKeys keys = {NULL, UINT64_MAX, 0};
    for (const Input *other = conjunction->inputs; other < conjunction->inputs + conjunction->input_count; other++) {
        Variables shared = other->live & input->live;
        if (!other->relation || !input_is_positive(other) || !shared) continue;
        /* Rows that are read key by key are in order only within each key. */
        if (conjunction->rule->keeps_order && !input->is_negated && other > input) continue;
        Variables fixed = shared & input_variables(other, relation_fixed_columns(other->relation));
        uint64_t count = fixed ? other->relation->count : relation_tuples(other->relation);
        if (fixed) shared = fixed;
        if (count < keys.count) keys = (NarrowingKeys){other, count, shared & (0 - shared)};
    }
    return keys;
}

static bool read_by_keys(Workspace *workspace, Input *input, NarrowingKeys keys, uint64_t allowance) {
    const Relation *source = keys.source->relation;
    uint32_t column = lowest_bit(input_columns(keys.source, keys.variable));
    Relation flat;
    relation_init(&flat, source->width);
    bool is_sound = column != source->set_column || layout_flatten(workspace, source, &flat);
    if (column == source->set_column) source = &flat;
    is_sound = is_sound && view_read_part(workspace, input->view, lowest_bit(input_columns(input, keys.variable)),
                                          source->columns[column], source->count, allowance, &input->relation);
    relation_release(&flat, workspace->budget);
    input->is_owned = input->relation != NULL;
    return is_sound;
}

/* Whether its rows may be the keys of facts that nothing has read whole. Then all of them would be too many. */
static bool leads_to_facts(const Conjunction *conjunction, const Input *input) {
    for (const Input *other = conjunction->inputs; other < conjunction->inputs + conjunction->input_count; other++)
        if (other != input && !other->relation && !other->view->whole && other->live & input->live &&
            input_is_positive(input))
            return true;
    return false;
}

static bool try_reading(Conjunction *conjunction, Input *input, uint64_t allowance) {
    View *view = input->view;
    NarrowingKeys keys = fewest_keys(conjunction, input);
    bool leads_on = leads_to_facts(conjunction, input);
    uint64_t rows = view->whole ? view->whole->count : view->selection.facts->count, look_ups = UINT64_MAX;
    if ((!view->whole || leads_on) && keys.count < rows && rows > READING_EFFORT)
        look_ups =
            keys.count * view_key_effort(conjunction->workspace, view, lowest_bit(input_columns(input, keys.variable)));
    uint64_t narrowing = weight_sum(look_ups, (leads_on ? 0 : view->effort) + READING_EFFORT);
    bool narrows = narrowing < rows;
    if (!view->whole &&
        !view_read_whole(conjunction->workspace, view, narrows ? LESSER(allowance, narrowing) : allowance))
        return false;
    if (view->whole && !(leads_on && narrowing < view->whole->count)) input->relation = view->whole;
    if (input->relation || !narrows || look_ups > allowance) return true;
    uint64_t most = LESSER(weight_product(allowance, ESTIMATE_MARGIN), rows);
    if (!read_by_keys(conjunction->workspace, input, keys, most)) return false;
    if (input->relation) return true;
    /* The keys have proved dearer than all the rows. */
    if (!view->whole && most == rows && !view_read_whole(conjunction->workspace, view, UINT64_MAX)) return false;
    input->relation = view->whole;
    return true;
}

static uint32_t count_unread(Conjunction *conjunction, bool counts_negated) {
    uint32_t unread = 0;
    for (const Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++) {
        unread += !input->relation && (counts_negated || !input->is_negated);
        conjunction->is_empty |= input->relation && input_is_positive(input) && !input->relation->count;
    }
    return conjunction->is_empty ? 0 : unread;
}

static bool read_inputs(Conjunction *conjunction, bool takes_negated) {
    uint64_t allowance = FIRST_ALLOWANCE;
    for (uint32_t unread = count_unread(conjunction, takes_negated); unread;) {
        uint32_t before = unread;
        for (uint32_t i = 0; unread && i < conjunction->input_count; i++) {
            if (conjunction->inputs[i].relation || (conjunction->inputs[i].is_negated && !takes_negated)) continue;
            if (!try_reading(conjunction, &conjunction->inputs[i], unread == 1 ? UINT64_MAX : allowance)) return false;
            unread = count_unread(conjunction, takes_negated);
        }
        if (unread == before) allowance = weight_product(allowance, ALLOWANCE_GROWTH);
    }
    return true;
}

/* ---- The whole ---- */

static Input *add_input(Conjunction *conjunction, const Literal *literal) {
    Input *input = &conjunction->inputs[conjunction->input_count++];
    *input = (Input){literal, UINT64_C(1) << (literal - conjunction->rule->literals), .is_negated = literal->is_negated,
                     .has_default = literal->has_default, .live = literal_variables(literal)};
    if (literal->kind == LITERAL_STORED) return input;
    input->relation = &literal->table->rows;
    input->width = literal->count;
    for (uint32_t i = 0; i < literal->count; i++)
        input->variables[i] = cell_is_variable(literal->cells[i]) ? (uint8_t)literal->cells[i] : NO_VARIABLE;
    return input;
}

static bool may_drive(const Literal *literal) {
    return literal->kind == LITERAL_STORED ? !literal->is_negated : literal->is_guard || literal->leads;
}

bool conjunction_init(Conjunction *conjunction, Workspace *workspace, const Rule *rule, Columns keys,
                      const Literal *delta_literal, Relation *delta) {
    memset(conjunction, 0, offsetof(Conjunction, conditions));
    conjunction->workspace = workspace;
    conjunction->rule = rule;
    conjunction->outputs = literal_variables(&rule->head);
    conjunction->compared = compared_in(rule, keys);
    conjunction->driver = NO_INPUT;
    conjunction->variable_count = rule->variable_count;
    const Literal *end = rule->literals + rule->literal_count;
    for (const Literal *literal = rule->literals; literal < end; literal++) {
        Input *input = literal_has_rows(literal) ? add_input(conjunction, literal) : NULL;
        if (input && rule->keeps_order && conjunction->driver == NO_INPUT && may_drive(literal))
            conjunction->driver = conjunction->input_count - 1;
        if (!input || literal != delta_literal) continue;
        input->relation = delta;
        input->is_delta = true;
    }
    Selection selections[MAX_LITERALS];
    memset(selections, 0, conjunction->input_count * sizeof *selections);
    for (const Literal *literal = rule->literals; literal < end; literal++)
        if (!literal_has_rows(literal)) take_condition(conjunction, selections, literal);
    conjunction_find_live(conjunction);
    for (Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++) {
        if (input->literal->kind == LITERAL_STORED &&
            !select_columns(conjunction, input, &selections[input - conjunction->inputs]))
            return false;
        Relation *known = input->view ? input->view->whole : input->relation;
        if (known && !known->is_passing && !delta) known->reuses++;
    }
    /* Negated facts narrow nothing, so they wait for all that could narrow them. */
    return read_inputs(conjunction, false) && read_inputs(conjunction, true);
}

void conjunction_free(Conjunction *conjunction) {
    for (const Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++)
        if (input->is_owned) relation_destroy(input->relation, conjunction->workspace->budget);
}
