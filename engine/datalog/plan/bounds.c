/* A comparison between a variable that has a value and one that an input is to give is a join too. */
#include "engine/datalog/plan/planner.h"

#include <math.h>

enum { ORDERING_COST = 6 /* for each row */, SEARCH_COST = 4 /* for each binding */ };

/* Returns a bit for each condition that the bounds stand for in full. An equation gives both, and no pair is closer. */
static uint64_t find_bounds(const Planner *planner, uint8_t variable, EntryBounds *bounds) {
    const Conjunction *conjunction = planner->conjunction;
    uint64_t used = 0;
    *bounds = (EntryBounds){NO_VARIABLE, NO_VARIABLE, WANTS_ALL};
    for (uint64_t left = planner->conditions; left && lowest_bit(left) < conjunction->first_pinned; left &= left - 1) {
        const Literal *test = conjunction->conditions[lowest_bit(left)];
        if (test->kind != LITERAL_COMPARE || test->accepted & WHEN_UNORDERED) continue;
        bool is_second = test->cells[1] == variable;
        Cell other = test->cells[!is_second];
        if (test->cells[is_second] != variable || !(variable_bit(other) & planner->bound)) continue;
        if (test->accepted == WHEN_EQUAL) {
            bounds->low = bounds->high = (uint8_t)other;
            return left & (0 - left);
        }
        bool is_low = !(test->accepted & (is_second ? WHEN_GREATER : WHEN_LESS)) && bounds->low == NO_VARIABLE;
        bool is_high = !(test->accepted & (is_second ? WHEN_LESS : WHEN_GREATER)) && bounds->high == NO_VARIABLE;
        if (is_low) bounds->low = (uint8_t)other;
        if (is_high) bounds->high = (uint8_t)other;
        if (is_low || is_high) used |= left & (0 - left);
    }
    return used;
}

bool planner_can_narrow(const Planner *planner, uint8_t variable) {
    EntryBounds bounds;
    return find_bounds(planner, variable, &bounds) != 0;
}

/* Where nothing else can reject an entry, and the head wants only the best value or none, one entry is enough. */
static WantedEntries wanted_entries(const Planner *planner, const Way *way, Variables variable, uint64_t used) {
    const Conjunction *conjunction = planner->conjunction;
    Variables given =
        input_variables(way->input, way->shape.values & all_columns(way->input->width)) & conjunction->outputs;
    if (conjunction->counts_repeats || way->needs_row || planner->conditions != used || planner->packed ||
        planner->set_bit || count_bits(planner->inputs) > 1 || given & ~variable)
        return WANTS_ALL;
    return !given || conjunction->least & variable ? WANTS_LEAST
           : conjunction->greatest & variable      ? WANTS_GREATEST
                                                   : WANTS_ALL;
}

void planner_narrow(const Planner *planner, Way *way, double rows) {
    const Input *input = way->input;
    if (way->shape.keeps_order || input->relation->is_growing || !input_is_positive(input)) return;
    Way plain = *way;
    for (Columns left = plain.shape.values & all_columns(input->width); left && planner->conditions; left &= left - 1) {
        Way ordered = plain;
        uint8_t variable = input->variables[lowest_bit(left)];
        uint64_t used = find_bounds(planner, variable, &ordered.bounds);
        if (!used) continue;
        ordered.shape.ordered = left & (0 - left);
        ordered.bounds.wanted = wanted_entries(planner, &plain, variable_bit(variable), used);
        bool is_closed = ordered.bounds.low != NO_VARIABLE && ordered.bounds.high != NO_VARIABLE;
        ordered.fan_out = SEARCH_COST + (ordered.bounds.wanted ? 0
                                         : is_closed           ? sqrt(plain.fan_out)
                                                               : 0.6 * plain.fan_out);
        double building =
            ORDERING_COST *
            (plain.relation ? planner_grouping_cost(planner, input, plain.relation, ordered.shape) : rows);
        ordered.building += building;
        if (ordered.building + planner->bindings * ordered.fan_out < way->building + planner->bindings * way->fan_out)
            *way = ordered;
    }
}
