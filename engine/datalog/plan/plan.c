#include "engine/datalog/plan/planner.h"

enum {
    THINNED_BINDINGS = 1 << 14, /* fewer do not repay the table */
    CHOOSING_BINDINGS = 1 << 8
};

static uint64_t first_bits(uint32_t count) { return count ? UINT64_MAX >> (64 - count) : 0; }

static const Input *input_at(const Planner *planner, uint64_t inputs) {
    return &planner->conjunction->inputs[lowest_bit(inputs)];
}

static uint32_t number_of(const Planner *planner, const Input *input) {
    return (uint32_t)(input - planner->conjunction->inputs);
}

static Variables unbound_in(const Planner *planner, const Input *input) {
    return input->live & ~(planner->bound | planner->set_bit);
}

/* ---- Adding steps ---- */

static Step *add_step(Planner *planner, StepKind kind, Variables binds, double growth) {
    Plan *plan = planner->plan;
    Step *step = &plan->steps[plan->step_count++];
    *step = (Step){.kind = kind, .first_access = plan->access_count, .binds = binds};
    plan->cost += kind == STEP_LOOK_UP || kind == STEP_MEMBER ? planner->bindings : 0;
    step->estimate = planner->bindings *= growth;
    plan->cost += planner->bindings;
    for (; binds; binds &= binds - 1) planner->distinct[lowest_bit(binds)] = GREATER(planner->bindings, 1.0);
    return step;
}

static InputAccess *add_access(Planner *planner, InputAccess access) {
    Plan *plan = planner->plan;
    Step *step = &plan->steps[plan->step_count - 1];
    step->access_count++;
    step->reads |= planner->bound & (access.input->live | (access.row == NO_VARIABLE ? 0 : variable_bit(access.row)));
    for (Columns left = input_columns(access.input, step->binds); left; left &= left - 1) {
        double *distinct = &planner->distinct[access.input->variables[lowest_bit(left)]];
        if (planner->inputs || planner->conjunction->fills_sets)
            *distinct = LESSER(*distinct, planner_distinct(planner, access.input, lowest_bit(left)));
    }
    plan->accesses[plan->access_count] = access;
    return &plan->accesses[plan->access_count++];
}

static void end_step(Planner *planner) { planner->bound |= planner->plan->steps[planner->plan->step_count - 1].binds; }

static bool has_unused_argument(const Input *input) {
    for (uint32_t i = 0; i < input->literal->count; i++)
        if (input->literal->cells[i] == ANY_VALUE) return true;
    return !input->is_folded && literal_variables(input->literal) != input->live;
}

/* A weight puts repeats side by side. In the solver's order they are so only if no input binds anything after them. */
static bool may_weigh(const Planner *planner, Variables binds) {
    for (uint64_t left = planner->inputs; left && planner->conjunction->rule->keeps_order; left &= left - 1)
        if (input_is_positive(input_at(planner, left)) && input_at(planner, left)->live & ~(planner->bound | binds))
            return false;
    return true;
}

/* ---- An input's rows, and what is reached through them ---- */

static InputAccess row_access(const Planner *planner, const Input *input) {
    InputAccess access = planner->plan->accesses[planner->row_accesses[number_of(planner, input)]];
    access.is_grouped = false;
    return access;
}

static void use_row(Planner *planner, const Input *input, StepKind kind, double growth) {
    InputAccess access = row_access(planner, input);
    Step *step = add_step(planner, kind, unbound_in(planner, input), growth);
    add_access(planner, access);
    if (access.set_column != NO_COLUMN)
        step->reads &= variable_bit(access.row) | input_variables(input, column_bit(access.set_column));
    planner->packed &= ~(UINT64_C(1) << number_of(planner, input));
    end_step(planner);
}

static void send_set_to_head(Planner *planner, const Way *way) {
    Plan *plan = planner->plan;
    uint8_t access = planner->row_accesses[number_of(planner, way->input)];
    plan->sets[plan->set_count++] = access;
    if (way->input->is_negated) return;
    plan->sets[plan->set_count - 1] = plan->sets[plan->positive_sets];
    plan->sets[plan->positive_sets++] = access;
    if (plan->positive_sets > 1 && way->set_blocks >= planner->set_blocks) return;
    planner->set_blocks = way->set_blocks;
    planner->set_size = way->set_size;
    planner->distinct[plan->set_variable] = planner_distinct(planner, way->input, way->set_column);
}

static void go_on_from_row(Planner *planner, const Way *way) {
    const Input *input = way->input;
    uint32_t number = number_of(planner, input);
    planner->row_accesses[number] = (uint8_t)(planner->plan->access_count - 1);
    planner->set_sizes[number] = way->set_size;
    if (way->set_column == NO_COLUMN)
        use_row(planner, input, STEP_FETCH, 1);
    else if (input->live & planner->set_bit)
        send_set_to_head(planner, way);
    else if (input->live & input_variables(input, column_bit(way->set_column)))
        planner->packed |= UINT64_C(1) << number;
    else
        use_row(planner, input, STEP_WEIGH, 1);
}

static InputAccess access_of(const Planner *planner, const Way *way) {
    return (InputAccess){
        way->input,           way->set_column,
        NO_VARIABLE,          planner->conjunction->counts_repeats && !way->input->is_negated && !way->needs_row,
        !way->looks_up,       .shape = way->shape,
        .bounds = way->bounds};
}

static void add_way(Planner *planner, const Way *way, bool scans) {
    const Input *input = way->input;
    InputAccess access = access_of(planner, way);
    Variables binds = way->looks_up ? 0 : input_variables(input, way->shape.values & all_columns(input->width));
    planner->is_stuck |= !way->is_possible || (way->needs_row && planner->next_variable == MAX_VARIABLES);
    if (way->needs_row && !planner->is_stuck) binds |= variable_bit(access.row = (uint8_t)planner->next_variable++);
    StepKind kind = scans ? STEP_SCAN : way->looks_up ? STEP_LOOK_UP : binds ? STEP_EXTEND : STEP_PROBE;
    /* In the solver's order, repeats that later inputs come between must be listed. */
    if (kind == STEP_PROBE && !input->is_negated && !may_weigh(planner, 0)) kind = STEP_EXTEND;
    double growth = input->has_default   ? 1
                    : input->is_negated  ? (way->needs_row ? 1 : 0.5)
                    : kind == STEP_PROBE ? LESSER(way->fan_out, 1.0)
                                         : way->fan_out;
    access.is_grouped &= !scans;
    planner->inputs &= ~(UINT64_C(1) << number_of(planner, input));
    planner->drops_columns |= binds && has_unused_argument(input);
    planner->plan->cost += way->building;
    add_step(planner, kind, binds, growth);
    add_access(planner, access);
    end_step(planner);
    if (way->needs_row && !planner->is_stuck) go_on_from_row(planner, way);
}

/* ---- Steps that make no more bindings ---- */

static void add_condition(Planner *planner, uint32_t number, double growth) {
    const Literal *condition = planner->conjunction->conditions[number];
    Step *step = add_step(planner, STEP_CONDITION, literal_variables(condition) & ~planner->bound, growth);
    step->condition = condition;
    step->reads = literal_variables(condition) & planner->bound;
    for (Variables left = step->reads ? 0 : step->binds; condition->kind != LITERAL_RANGE && left; left &= left - 1)
        planner->distinct[lowest_bit(left)] = 1;
    planner->conditions &= ~(UINT64_C(1) << number);
    end_step(planner);
}

static Variables needed_by_steps(const Planner *planner, uint64_t conditions) {
    Variables needed = 0;
    for (uint64_t left = planner->inputs; left; left &= left - 1) needed |= input_at(planner, left)->live;
    for (uint64_t left = planner->packed; left; left &= left - 1) {
        InputAccess access = row_access(planner, input_at(planner, left));
        needed |= variable_bit(access.row) | input_variables(access.input, column_bit(access.set_column));
    }
    for (uint32_t i = 0; i < planner->plan->set_count; i++)
        needed |= variable_bit(planner->plan->accesses[planner->plan->sets[i]].row);
    for (; conditions; conditions &= conditions - 1)
        needed |= literal_variables(planner->conjunction->conditions[lowest_bit(conditions)]);
    return needed;
}

static Variables needed_later(const Planner *planner, uint64_t conditions) {
    return planner->conjunction->outputs | needed_by_steps(planner, conditions);
}

static bool leads_to_input(const Planner *planner, Variables binds) {
    for (uint64_t left = planner->inputs | planner->packed; left; left &= left - 1)
        if (input_at(planner, left)->live & binds) return true;
    return false;
}

/* A value that only the head needs is made last, for the bindings that get that far. */
static bool place_condition(Planner *planner, bool is_last_resort) {
    const Conjunction *conjunction = planner->conjunction;
    for (uint64_t left = planner->conditions; left; left &= left - 1) {
        uint32_t number = lowest_bit(left);
        const Literal *condition = conjunction->conditions[number];
        bool is_pinned = number >= conjunction->first_pinned;
        if (is_pinned && (planner->inputs || planner->packed || left != planner->conditions)) return false;
        if (!condition_is_ready(condition, planner->bound)) continue;
        Variables binds = literal_variables(condition) & ~planner->bound;
        bool generates = binds && condition->kind == LITERAL_RANGE;
        bool takes_apart = condition->kind == LITERAL_RECORD && !(binds & variable_bit(condition->cells[0]));
        if (!is_last_resort && binds && !takes_apart &&
            (generates || !(binds & needed_by_steps(planner, planner->conditions & ~(left & (0 - left))) ||
                            leads_to_input(planner, binds))))
            continue;
        double passes = generates ? (double)literal_range_size(condition) : binds ? 1 : 0.5;
        if (condition->kind == LITERAL_EQUAL && !condition->is_negated && !binds &&
            cell_is_variable(condition->cells[0]))
            passes = 1 / planner->distinct[condition->cells[0]];
        add_condition(planner, number, passes);
        return true;
    }
    return false;
}

static bool place_member(Planner *planner) {
    for (uint64_t left = planner->packed; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        if (unbound_in(planner, input)) continue;
        uint32_t column = row_access(planner, input).set_column;
        double values = GREATER(planner_distinct(planner, input, column), planner->distinct[input->variables[column]]);
        double passes = input->is_negated ? 0.5 : planner->set_sizes[lowest_bit(left)] / values;
        use_row(planner, input, STEP_MEMBER, LESSER(passes, 1.0));
        return true;
    }
    return false;
}

/* An input that has at most one row for a binding, or that only tests it. */
static bool place_probe(Planner *planner) {
    for (uint64_t left = planner->inputs; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        Variables unbound = unbound_in(planner, input);
        Columns open = input_columns(input, unbound);
        bool is_keyed = input->relation->keys && !input->is_negated && !(input->live & planner->set_bit);
        if (is_keyed ? open & input->relation->keyed : open) continue;
        Way way = planner_best_way(planner, input, false);
        if (!way.looks_up && (way.shape.values || !(input->is_negated || may_weigh(planner, 0))) && !input->is_negated)
            continue;
        add_way(planner, &way, false);
        return true;
    }
    return false;
}

/* ---- Intersections ---- */

/* The inputs that lead from the bound variables to this one, and can be sorted. */
static uint64_t leading_to(const Planner *planner, Variables variable) {
    uint64_t inputs = 0;
    for (uint64_t left = planner->inputs; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        const Relation *relation = input->relation;
        if (input_is_positive(input) && !relation->is_growing && !relation->changing && input->live & variable &&
            input->live & planner->bound && !(input->live & planner->set_bit))
            inputs |= left & (0 - left);
    }
    return inputs;
}

static void add_sorted_access(Planner *planner, const Input *input, Variables variable, bool is_guide) {
    const Conjunction *conjunction = planner->conjunction;
    bool is_last = !(input->live & ~(planner->bound | variable)) && (is_guide || may_weigh(planner, variable));
    GroupingShape shape = {input_columns(input, input->live & planner->bound), input_columns(input, variable),
                           !is_guide, .keeps_order = is_guide};
    planner->plan->cost += planner_grouping_cost(planner, input, input->relation, shape);
    planner->drops_columns |= has_unused_argument(input);
    if (is_last) planner->inputs &= ~(UINT64_C(1) << number_of(planner, input));
    add_access(planner, (InputAccess){input, NO_COLUMN, NO_VARIABLE, is_last && conjunction->counts_repeats, true,
                                      .shape = shape});
}

static Step *add_intersection(Planner *planner, Variables variable, uint64_t inputs) {
    double least = 1e30, growth = 1, most_distinct = 1;
    for (uint64_t left = inputs; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        double rows = planner_fan_out(planner, input);
        double distinct = planner_distinct(planner, input, lowest_bit(input_columns(input, variable)));
        least = LESSER(least, rows);
        growth *= LESSER(rows / distinct, 1.0);
        most_distinct = GREATER(most_distinct, distinct);
    }
    planner->plan->cost += planner->bindings * (1 + least / 4);
    Step *step = add_step(planner, STEP_INTERSECT, variable, LESSER(growth * most_distinct, least));
    for (; inputs; inputs &= inputs - 1) add_sorted_access(planner, input_at(planner, inputs), variable, false);
    return step;
}

static bool has_room(const Planner *planner, uint32_t accesses) {
    return planner->plan->access_count + accesses + 2 * (planner->conjunction->input_count + 1) <= MAX_ACCESSES;
}

static bool place_intersection(Planner *planner) {
    Variables open = 0, best = 0;
    uint32_t most = 1;
    for (uint64_t left = planner->inputs; left; left &= left - 1) open |= unbound_in(planner, input_at(planner, left));
    for (; open; open &= open - 1) {
        uint32_t count = count_bits(leading_to(planner, open & (0 - open)));
        if (count > most) best = open & (0 - open);
        most = GREATER(most, count);
    }
    if (!best || !has_room(planner, most)) return false;
    add_intersection(planner, best, leading_to(planner, best));
    end_step(planner);
    return true;
}

/* ---- Extensions ---- */

/* Bindings that differed only in what is no longer needed are now repeats, and are about to be multiplied. */
static void thin_before(Planner *planner, double growth) {
    if (planner->conjunction->counts_repeats || growth < 2 ||
        planner->bindings * growth < (double)workspace_scaled(planner->conjunction->workspace, THINNED_BINDINGS))
        return;
    Variables needed = needed_later(planner, planner->conditions);
    Variables own = planner->conjunction->variable_count < MAX_VARIABLES
                        ? variable_bit(planner->conjunction->variable_count) - 1
                        : UINT64_MAX;
    Variables forgotten = planner->bound & ~needed & own;
    /* A row's number tells apart what its key did. */
    if ((forgotten == planner->forgotten && !planner->drops_columns) || needed & ~own & planner->bound ||
        count_bits(planner->bound & needed) > MAX_THINNED_WIDTH)
        return;
    planner->forgotten = forgotten;
    planner->drops_columns = false;
    add_step(planner, STEP_THIN, 0, 1);
}

/* The way on through an input: to its rows, or if those are found, to the members of their sets. */
static Way extension_by(const Planner *planner, uint64_t inputs) {
    const Input *input = input_at(planner, inputs);
    if (!(planner->packed & inputs & (0 - inputs))) return planner_best_way(planner, input, false);
    return (Way){input, .is_possible = true, .fan_out = planner->set_sizes[lowest_bit(inputs)]};
}

static bool is_packed(const Planner *planner, const Way *way) {
    return planner->packed >> number_of(planner, way->input) & 1;
}

static double extension_cost(const Planner *planner, const Way *way) {
    double building = planner->conjunction->fills_sets ? way->building / GREATER(planner->bindings, 1e-9) : 0;
    return building + way->fan_out * (way->unpacks ? (1 + way->set_size) / 2 : 1);
}

/* `rivals` are the inputs to choose among. */
static bool find_extension(const Planner *planner, uint64_t rivals, Way *best) {
    best->input = NULL;
    for (; rivals; rivals &= rivals - 1) {
        if (!input_is_positive(input_at(planner, rivals))) continue;
        Way way = extension_by(planner, rivals);
        if (!best->input || extension_cost(planner, &way) < extension_cost(planner, best)) *best = way;
    }
    return best->input;
}

static bool can_be_measured(const Planner *planner, const Way *way) {
    return is_packed(planner, way) ||
           (way->relation && way->shape.keys && !way->shape.ordered && !way->looks_up && !way->unpacks);
}

/* Where two inputs lead to one variable, a hot key in either would be costly. So each binding counts its rows in both,
 * and there is a second plan for those that had better go by the other. */
static void offer_choice(Planner *planner, Way *way) {
    Plan *plan = planner->plan;
    if (plan->has_choice ||
        planner->bindings < (double)workspace_scaled(planner->conjunction->workspace, CHOOSING_BINDINGS) ||
        way->fan_out < 1.5 || !can_be_measured(planner, way))
        return;
    uint64_t rivals = 0;
    for (uint64_t left = planner->inputs | planner->packed; left; left &= left - 1)
        if (input_at(planner, left) != way->input && input_at(planner, left)->live & unbound_in(planner, way->input))
            rivals |= left & (0 - left);
    Way other;
    if (!find_extension(planner, rivals, &other) || !can_be_measured(planner, &other) ||
        other.building > planner->bindings * way->fan_out)
        return;
    plan->has_choice = true;
    add_step(planner, STEP_CHOOSE, 0, 1);
    for (const Way *each = way; each; each = each == way ? &other : NULL)
        add_access(planner, is_packed(planner, each) ? row_access(planner, each->input) : access_of(planner, each));
    if (plan->is_other_way) *way = other;
}

/* The variables that would have values if these conditions all ran next. */
static Variables bound_after(const Planner *planner, uint64_t conditions) {
    Variables bound = planner->bound;
    for (uint64_t left = conditions; left;) {
        const Literal *condition = planner->conjunction->conditions[lowest_bit(left)];
        bool gives = literal_variables(condition) & ~bound && condition_is_ready(condition, bound);
        if (gives) bound |= literal_variables(condition);
        left = gives ? conditions : left & (left - 1);
    }
    return bound;
}

static Variables compared_with(const Planner *planner, uint64_t conditions, Variables variables) {
    Variables compared = 0;
    for (; conditions; conditions &= conditions - 1) {
        const Literal *test = planner->conjunction->conditions[lowest_bit(conditions)];
        if (test->kind == LITERAL_COMPARE && literal_variables(test) & variables) compared |= literal_variables(test);
    }
    return compared & ~planner->bound;
}

/* A range that leads to a key or a bound of an input goes before an extension, which would be multiplied by it. Where
 * an input can give the range its value instead, the shorter goes first. */
static bool place_range(Planner *planner, double fan_out) {
    uint64_t conditions = planner->conditions & first_bits(planner->conjunction->first_pinned);
    for (uint64_t left = fan_out > 2 ? conditions : 0; left; left &= left - 1) {
        const Literal *range = planner->conjunction->conditions[lowest_bit(left)];
        if (range->kind != LITERAL_RANGE || !condition_is_ready(range, planner->bound)) continue;
        Variables follows = bound_after(planner, conditions) & ~bound_after(planner, conditions & ~(left & (0 - left)));
        if (!leads_to_input(planner, follows | compared_with(planner, conditions, follows)) ||
            (leads_to_input(planner, variable_bit(range->cells[0])) &&
             !(range_is_constant(range) && (double)literal_range_size(range) < fan_out)))
            continue;
        add_condition(planner, lowest_bit(left), (double)literal_range_size(range));
        return true;
    }
    return false;
}

static bool place_extension(Planner *planner) {
    Way way;
    if (!find_extension(planner, planner->inputs | planner->packed, &way)) return false;
    if (place_range(planner, way.fan_out)) return true;
    thin_before(planner, way.fan_out);
    offer_choice(planner, &way);
    if (is_packed(planner, &way))
        use_row(planner, way.input, STEP_UNPACK, way.fan_out);
    else
        add_way(planner, &way, false);
    return true;
}

static bool place_next_as_written(Planner *planner) {
    uint64_t left = planner->inputs;
    while (left && !input_is_positive(input_at(planner, left))) left &= left - 1;
    if (!left) return false;
    const Input *next = input_at(planner, left);
    Variables binds = unbound_in(planner, next);
    uint64_t leading = count_bits(binds) == 1 && next->live != binds ? leading_to(planner, binds) : 0;
    if (count_bits(leading) < 2 || !(leading & left & (0 - left)) || !has_room(planner, count_bits(leading) + 1)) {
        Way way = planner_best_way(planner, next, false);
        add_way(planner, &way, false);
        return true;
    }
    Step *step = add_intersection(planner, binds, leading);
    /* The guide lists this input's repeats one by one. */
    planner->plan->accesses[step->first_access].weighs = false;
    step->has_guide = true;
    add_sorted_access(planner, next, binds, true);
    end_step(planner);
    return true;
}

/* ---- The whole ---- */

static bool place_next(Planner *planner) {
    if (place_condition(planner, false) || place_member(planner) || place_probe(planner)) return true;
    if (planner->conjunction->rule->keeps_order ? place_next_as_written(planner)
                                                : place_intersection(planner) || place_extension(planner))
        return true;
    return place_condition(planner, true);
}

bool plan_from(Plan *plan, const Conjunction *conjunction, uint32_t first, uint8_t set_variable, bool is_other_way) {
    Planner planner;
    memset(&planner, 0, offsetof(Planner, row_accesses));
    planner.conjunction = conjunction;
    planner.plan = plan;
    planner.bindings = 1;
    planner.next_variable = conjunction->variable_count;
    planner.set_bit = set_variable == NO_VARIABLE ? 0 : variable_bit(set_variable);
    planner.inputs = first_bits(conjunction->input_count);
    planner.conditions = first_bits(conjunction->condition_count);
    memset(plan, 0, offsetof(Plan, sets));
    plan->first_input = first;
    plan->set_variable = set_variable;
    plan->is_other_way = is_other_way;
    if (first == NO_INPUT) {
        add_step(&planner, STEP_START, 0, 1);
    } else {
        Way way = planner_best_way(&planner, &conjunction->inputs[first], true);
        add_way(&planner, &way, true);
    }
    while (!planner.is_stuck && place_next(&planner)) continue;
    if (planner.is_stuck || planner.inputs || planner.packed || planner.conditions) return false;
    plan->cost += planner_sink_cost(&planner);
    Variables needed = needed_later(&planner, 0), bound = 0;
    for (Step *step = plan->steps; step < plan->steps + plan->step_count; step++) step->keeps = bound |= step->binds;
    for (uint32_t i = plan->step_count; i-- > 0; needed |= plan->steps[i].reads) plan->steps[i].keeps &= needed;
    return true;
}

void plan_other_way(Plan *other, const Plan *plan, const Conjunction *conjunction) {
    if (!plan_from(other, conjunction, plan->first_input, plan->set_variable, true)) other->step_count = 0;
}
