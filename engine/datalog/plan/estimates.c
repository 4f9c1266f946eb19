#include "engine/datalog/plan/planner.h"
#include "engine/relation/layout.h"

/* Less than a scan, since later goals may use the grouping too. */
#define GROUPING_COST 0.9
enum {
    GROWING_GROUPING_COST = 4,
    LAYOUT_COST = 8,  /* for a tuple, or where it goes by tiles for a block */
    KEY_COST = 16,    /* for each of its rows */
    BUILD_COST = 64,  /* of starting one, which also keeps a plan from lasting if it is for a delta */
    LISTING_COST = 2, /* for a tuple of a layout without sets */
    LEAST_SHARE = 16, /* of its cost that a build counts for, until twice that has been spent without it */
    TABLE_COST = 4
};

double planner_distinct(const Planner *planner, const Input *input, uint32_t column) {
    return relation_distinct(input->relation, planner->conjunction->workspace->budget, column);
}

static double narrowed(const Planner *planner, const Input *input, Relation *relation, double rows, Columns keys) {
    for (; keys; keys &= keys - 1) {
        double own = relation_distinct(relation, planner->conjunction->workspace->budget, lowest_bit(keys));
        rows /= GREATER(own, planner->distinct[input->variables[lowest_bit(keys)]]);
    }
    return rows;
}

double planner_fan_out(const Planner *planner, const Input *input) {
    return narrowed(planner, input, input->relation, (double)relation_tuples(input->relation),
                    input_columns(input, input->live & planner->bound));
}

/* What lasts is worth more the more goals have used its relation, and the more rounds have gone without it. */
static double discounted(const Planner *planner, const Input *input, double cost) {
    if (input->relation->is_passing || input->is_owned) return cost + BUILD_COST;
    cost /= (double)(input->relation->reuses + 1);
    double credit = planner->conjunction->credit;
    return GREATER(cost - credit, cost / LEAST_SHARE * LESSER(2 * cost / (credit + 1), 1.0));
}

double planner_grouping_cost(const Planner *planner, const Input *input, const Relation *relation,
                             GroupingShape shape) {
    const Plan *plan = planner->plan;
    for (const InputAccess *other = plan->accesses; other < plan->accesses + plan->access_count; other++)
        if (other->is_grouped && other->input->relation == input->relation &&
            other->set_column == relation->set_column && other->shape.keys == shape.keys &&
            other->shape.values == shape.values && other->shape.ordered == shape.ordered)
            return 0;
    const Grouping *grouping = grouping_find(relation, shape);
    double rows = (double)(relation->count - (grouping ? grouping->covered : 0));
    return discounted(planner, input, rows * (relation->is_growing ? GROWING_GROUPING_COST : GROUPING_COST));
}

/* Fills in the sizes, and returns the count of rows. */
static double measure_layout(const Planner *planner, Way *way) {
    const Relation *base = way->input->relation, *own = way->relation;
    double tuples = (double)GREATER(relation_tuples(base), (uint64_t)1), rows = own ? (double)own->count : 1;
    bool transposes = layout_is_dense(base);
    if (!own && way->set_column == NO_COLUMN) {
        way->building = discounted(planner, way->input, LISTING_COST * tuples);
        return tuples;
    }
    for (uint32_t i = 0; !own && i < base->width; i++)
        if (i != way->set_column) rows = LESSER(rows * planner_distinct(planner, way->input, i), tuples);
    double blocks = own ? (double)own->block_count : transposes ? (double)base->block_count : (tuples + rows) / 2;
    way->set_size = tuples / GREATER(rows, 1.0);
    way->set_blocks = blocks / GREATER(rows, 1.0);
    if (!own)
        way->building = discounted(planner, way->input, LAYOUT_COST * (transposes ? blocks : tuples) + KEY_COST * rows);
    return rows;
}

static Way way_by(const Planner *planner, const Input *input, uint32_t set_column, bool scans) {
    Way way = {input, set_column, .relation = layout_held(input->relation, set_column)};
    double rows = measure_layout(planner, &way);
    bool has_sets = set_column != NO_COLUMN;
    Columns all = all_columns(input->width), live = input_columns(input, input->live);
    Columns bound = live & input_columns(input, planner->bound);
    Columns changing = way.relation ? way.relation->changing : has_sets ? column_bit(set_column) : 0;
    Columns keyed = way.relation ? way.relation->keyed : all & ~changing;
    way.looks_up = !scans && (way.relation ? way.relation->keys != NULL : has_sets) && !(keyed & ~bound);
    if (way.looks_up) changing = all & ~keyed;
    way.needs_row = changing & live || (has_sets && planner->conjunction->counts_repeats && !input->is_negated);
    way.unpacks = has_sets && changing & live & ~bound && !(input->live & planner->set_bit);
    way.shape = (GroupingShape){bound & ~changing, (live & ~bound & ~changing) | (Columns)way.needs_row << input->width,
                                .keeps_order = planner->conjunction->rule->keeps_order};
    way.shape.only_tests = way.shape.keys && !way.shape.values &&
                           (input->is_negated || !(planner->conjunction->counts_repeats || way.shape.keeps_order));
    /* A sample of rows with sets misses the skew of their tuples, which would flatter a layout that is yet to be made.
     */
    Relation *sampled = way.relation ? way.relation : layout_held(input->relation, NO_COLUMN);
    way.fan_out = narrowed(planner, input, sampled ? sampled : input->relation, rows, way.shape.keys);
    if (way.looks_up) way.fan_out = LESSER(way.fan_out, 1.0);
    if (!way.looks_up && !scans)
        way.building += way.relation ? planner_grouping_cost(planner, input, way.relation, way.shape) : rows;
    if (!way.looks_up && !scans) planner_narrow(planner, &way, rows);
    way.is_possible = input->has_default ? way.looks_up : input->is_negated ? !way.needs_row || way.looks_up : true;
    return way;
}

static double cost_of(const Planner *planner, const Way *way) {
    return way->building + planner->bindings * (way->fan_out * (way->unpacks ? 2 + way->set_size : 3));
}

Way planner_best_way(const Planner *planner, const Input *input, bool scans) {
    const Relation *relation = input->relation;
    Columns set = input_columns(input, input->live & planner->set_bit);
    Way best = way_by(planner, input, set ? lowest_bit(set) : relation->set_column, scans);
    if (!scans && best.unpacks && planner_can_narrow(planner, input->variables[best.set_column])) {
        Way flat = way_by(planner, input, NO_COLUMN, false);
        if (flat.shape.ordered && cost_of(planner, &flat) < cost_of(planner, &best)) return flat;
    }
    if (set || scans || !relation_has_sets(relation) || (best.is_possible && best.looks_up)) return best;
    /* Another layout helps only where the set column has a value, and so should be in the key. */
    if (best.is_possible && !(input_columns(input, planner->bound & input->live) & relation->changing)) return best;
    for (uint32_t column = 0; column <= input->width; column++) {
        Way way = column == relation->set_column
                      ? best
                      : way_by(planner, input, column < input->width ? column : NO_COLUMN, false);
        if (way.is_possible && (!best.is_possible || cost_of(planner, &way) < cost_of(planner, &best))) best = way;
    }
    return best;
}

double planner_sink_cost(const Planner *planner) {
    const Conjunction *conjunction = planner->conjunction;
    const Plan *plan = planner->plan;
    if (!conjunction->fills_sets) return 0;
    if (plan->set_variable == NO_VARIABLE) return planner->bindings * (TABLE_COST + 1);
    double cost = planner->bindings * (TABLE_COST + planner->set_blocks * plan->set_count / 2);
    if (conjunction->set_output == NO_VARIABLE || conjunction->set_output == plan->set_variable) return cost;
    /* The answers must then be moved to the table's own layout. */
    double possible = 1;
    for (Variables left = conjunction->outputs; left; left &= left - 1) possible *= planner->distinct[lowest_bit(left)];
    double tuples = planner->bindings * planner->set_size;
    bool is_dense = count_bits(conjunction->outputs) == 2 && tuples * 8 >= possible;
    return 2 * cost + (is_dense ? LAYOUT_COST * possible / 64 : LAYOUT_COST * LESSER(tuples, possible));
}
