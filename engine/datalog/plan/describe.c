#include "engine/datalog/plan/describe.h"

#include "engine/base/utf8.h"
#include "engine/context/plan_text.h"
#include "engine/datalog/run/meter.h"

#include <inttypes.h>

enum { MAX_PLAN_BYTES = 1 << 20, LARGEST_JOIN_BYTES = 2048, MAX_NAME_BYTES = 40, LETTERS = 26 };

typedef struct {
    Bytes *text;
    const Symbols *symbols;
    const Rule *rule;
    int indent; /* of a join's steps */
    bool has_run;
} PlanWriter;

typedef struct LargestJoin {
    uint64_t bindings;
    size_t size;
    char text[LARGEST_JOIN_BYTES];
} LargestJoin;

static PlanWriter writer_of(const Workspace *workspace, const Rule *rule) {
    Bytes *plan = workspace->context->plan;
    return (PlanWriter){plan && plan->count < MAX_PLAN_BYTES ? plan : NULL, workspace->values.symbols, rule, 2, true};
}

/* A plan has a line for each step, and goes to a terminal, whatever a name holds. */
static bool write_name(const PlanWriter *writer, Cell cell) {
    Text name = cell_text(writer->symbols, cell);
    size_t size = text_prefix(name, MAX_NAME_BYTES).size;
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)name.bytes[i];
        bool is_wide_control = byte == 0xc2 && i + 1 < size && (unsigned char)name.bytes[i + 1] < 0xa0;
        i += is_wide_control;
        if (!array_push(writer->text, byte < ' ' || byte == 0x7f || is_wide_control ? '?' : (char)byte)) return false;
    }
    return size == name.size || bytes_append_text(writer->text, "...");
}

static bool write_cell(const PlanWriter *writer, Cell cell) {
    if (cell == ANY_VALUE) return bytes_append_text(writer->text, "_");
    if (cell_is_record(cell)) return bytes_append_text(writer->text, "...");
    if (cell_tag(cell) == TAG_INTEGER) return bytes_append_integer(writer->text, cell_integer_value(cell));
    if (cell_kind(cell) == FDX_FLOAT)
        return bytes_format(writer->text, "%g", symbols_float_value(writer->symbols, cell));
    if (!cell_is_variable(cell)) return write_name(writer, cell);
    unsigned number = writer->rule->origins[cell];
    return array_push(writer->text, (char)('A' + number % LETTERS)) &&
           (number < LETTERS || bytes_append_integer(writer->text, number / LETTERS));
}

static bool write_variables(const PlanWriter *writer, Variables variables) {
    for (Variables left = variables; left; left &= left - 1)
        if (!bytes_append_text(writer->text, left == variables ? " " : ",") || !write_cell(writer, lowest_bit(left)))
            return false;
    return true;
}

/* A derived literal's constants are conditions of their own. */
static Cell shown_argument(const Rule *rule, Cell cell) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->kind == LITERAL_EQUAL && !literal->is_negated && literal->cells[0] == cell)
            return literal->cells[1];
    return cell;
}

static bool write_literal(const PlanWriter *writer, const Literal *literal) {
    bool ok = literal->functor ? write_name(writer, literal->functor)
                               : bytes_append_text(writer->text, literal->is_guard ? "calls" : "subgoal");
    for (uint32_t i = 0; ok && i < literal->count; i++)
        ok = bytes_append_text(writer->text, i ? "," : "(") &&
             write_cell(writer, shown_argument(writer->rule, literal->cells[i]));
    return ok && (!literal->count || bytes_append_text(writer->text, ")"));
}

static bool write_input(const PlanWriter *writer, const Input *input) {
    size_t rows = relation_tuples(input->relation);
    bool is_filtered = input->view && input->view->selection.filter_count;
    const char *origin = input->is_folded ? ", folded" : input->is_owned ? ", looked up" : "";
    return write_literal(writer, input->literal) &&
           bytes_format(writer->text, " [%zu row%s%s%s]", rows, rows == 1 ? "" : "s", origin,
                        is_filtered ? ", filtered" : "");
}

static bool write_condition(const PlanWriter *writer, const Step *step) {
    const Literal *condition = step->condition;
    const char *name = condition->function                ? condition->function->name
                       : condition->kind == LITERAL_RANGE ? "a range"
                                                          : "a test";
    return bytes_append_text(writer->text, step->binds ? "compute" : "test") &&
           write_variables(writer, step->binds ? step->binds : literal_variables(condition)) &&
           bytes_append_text(writer->text, " with ") &&
           (condition->functor ? write_name(writer, condition->functor) : bytes_append_text(writer->text, name));
}

static bool write_step(const PlanWriter *writer, const Plan *plan, const Step *step) {
    static const char *const verbs[] = {
        [STEP_SCAN] = "scan",    [STEP_EXTEND] = "extend",        [STEP_INTERSECT] = "intersect",
        [STEP_PROBE] = "check",  [STEP_LOOK_UP] = "look up",      [STEP_UNPACK] = "unpack",
        [STEP_MEMBER] = "check", [STEP_CHOOSE] = "choose between"};
    if (step->kind == STEP_THIN) return bytes_append_text(writer->text, "drop repeats");
    if (step->condition) return write_condition(writer, step);
    const InputAccess *accesses = plan->accesses + step->first_access;
    Variables named = step->binds & (variable_bit(writer->rule->variable_count) - 1);
    bool binds = step->kind != STEP_SCAN && named;
    bool ok = bytes_append_text(writer->text, accesses->input->is_negated ? "exclude" : verbs[step->kind]) &&
              (!binds || (bytes_append_text(writer->text, " for") && write_variables(writer, named)));
    for (uint32_t i = 0; ok && i < step_set_count(step); i++)
        ok = bytes_append_text(writer->text, i ? ", " : binds ? ": " : " ") && write_input(writer, accesses[i].input);
    return ok &&
           (!accesses->shape.ordered ||
            bytes_append_text(writer->text, accesses->bounds.wanted ? ", the nearest in a range" : ", in a range"));
}

static bool is_shown(const Step *step) {
    return step->kind != STEP_START && step->kind != STEP_WEIGH && step->kind != STEP_FETCH &&
           !(step->condition && step->condition->kind == LITERAL_EQUAL && !step->condition->is_negated);
}

/* A step that is not shown counts as a part of the one before it. */
static bool write_steps(const PlanWriter *writer, const Join *join) {
    const Plan *plan = join->plan;
    const Step *end = plan->steps + (join->conjunction.is_empty ? 0 : plan->step_count);
    for (const Step *step = plan->steps; step < end; step++) {
        if (!is_shown(step)) continue;
        const Step *last = step;
        double seconds = step->work.seconds;
        while (last + 1 < end && !is_shown(last + 1)) seconds += (++last)->work.seconds;
        PlanFigures figures = {(uint64_t)LESSER(last->estimate + 0.5, 1e18), last->work.rows, plan_time(seconds)};
        if (!writer->has_run) figures.rows = figures.nanoseconds = NO_FIGURE;
        if (!bytes_format(writer->text, "%*s", writer->indent, "") || !write_step(writer, plan, step) ||
            !plan_end_line(writer->text, figures))
            return false;
    }
    return true;
}

static bool write_place(const PlanWriter *writer, const Join *join, const char *before, uint32_t place) {
    const CallTree *tree = join->conjunction.workspace->context->calls;
    size_t start = writer->text->count;
    bool ok = !tree || call_tree_subject(tree, place)->kind != SUBJECT_RULE ||
              (bytes_append_text(writer->text, before) && call_tree_write_name(tree, place, writer->text));
    for (size_t at = start; at < writer->text->count; at++)
        if ((unsigned char)writer->text->items[at] < ' ') writer->text->items[at] = '?';
    return ok;
}

static bool write_join(const PlanWriter *writer, const Join *join, uint32_t place, PlanFigures figures) {
    return bytes_append_text(writer->text, "join") && write_place(writer, join, " for ", place) &&
           (!join->conjunction.is_empty || bytes_append_text(writer->text, ": an input has no rows")) &&
           plan_end_line(writer->text, figures) && write_steps(writer, join);
}

bool describe_rule(const Join *join, const Meter *meter, uint64_t rows) {
    PlanWriter writer = writer_of(join->conjunction.workspace, join->conjunction.rule);
    if (!writer.text || !meter->tree) return true;
    return write_join(&writer, join, meter->place,
                      (PlanFigures){NO_FIGURE, rows, plan_time(meter->tree->since - meter->start)});
}

bool describe_fold(const Join *join) {
    const Workspace *workspace = join->conjunction.workspace;
    PlanWriter writer = writer_of(workspace, join->conjunction.rule);
    if (!writer.text || !workspace->meter || workspace->meter->instance) return true;
    double seconds = 0;
    for (uint32_t i = 0; i < join->plan->step_count; i++) seconds += join->plan->steps[i].work.seconds;
    return bytes_append_text(writer.text, "fold") &&
           plan_end_line(writer.text, (PlanFigures){NO_FIGURE, NO_FIGURE, plan_time(seconds)}) &&
           write_steps(&writer, join);
}

/* The order of a join with derived rows is chosen once they are known. */
static bool write_unplanned(const PlanWriter *writer) {
    const Rule *rule = writer->rule;
    const char *before = "join, once the rows are derived: ";
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        if (!literal_has_rows(literal)) continue;
        if (!bytes_format(writer->text, "%s%s", before, literal->is_negated ? "\\+ " : "") ||
            !write_literal(writer, literal))
            return false;
        before = ", ";
    }
    return array_push(writer->text, '\n');
}

bool describe_unrun(Workspace *workspace, const Rule *rule) {
    PlanWriter writer = writer_of(workspace, rule);
    if (!writer.text) return true;
    writer.has_run = false;
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (rule->literals[i].kind == LITERAL_DERIVED) return write_unplanned(&writer);
    Join *join = join_create(workspace, rule, 0, NULL, NULL);
    if (join) join->conjunction.counts_repeats = true;
    bool ok =
        join && (join->conjunction.is_empty || join_plan(join)) &&
        write_join(&writer, join, meter_place_of(workspace, rule), (PlanFigures){NO_FIGURE, NO_FIGURE, NO_FIGURE});
    join_destroy(join);
    return ok;
}

static bool shows_steps(const Join *join) {
    for (uint32_t i = 0; !join->conjunction.is_empty && i < join->plan->step_count; i++)
        if (is_shown(&join->plan->steps[i])) return true;
    return false;
}

/* By its bindings rather than its time, so that a plan does not change with the machine's load. */
void describe_if_largest(const Join *join, Instance *instance, uint32_t place, double seconds) {
    const Workspace *workspace = join->conjunction.workspace;
    if (!shows_steps(join)) return; /* a call's seed, which would tell the reader nothing */
    uint64_t bindings = 0;
    for (uint32_t i = 0; i < join->plan->step_count; i++) bindings += join->plan->steps[i].work.rows;
    if (instance->largest && bindings <= instance->largest->bindings + instance->largest->bindings / 10) return;
    if (!instance->largest && !(instance->largest = memory_zeroed(1, sizeof(LargestJoin)))) return;
    Bytes text = {0};
    PlanWriter writer = {&text, workspace->values.symbols, join->conjunction.rule, 4, true};
    if (bytes_format(&text, "  its largest join%s", join_is_fold(join) ? ", a fold" : "") &&
        write_place(&writer, join, ", for ", place) &&
        plan_end_line(&text, (PlanFigures){NO_FIGURE, NO_FIGURE, plan_time(seconds)}) && write_steps(&writer, join)) {
        LargestJoin *largest = instance->largest;
        largest->bindings = bindings;
        largest->size = LESSER(text.count, sizeof largest->text);
        while (largest->size && text.items[largest->size - 1] != '\n') largest->size--;
        memcpy(largest->text, text.items, largest->size);
    }
    array_free(&text);
}

static bool write_instance(const PlanWriter *writer, const Fixpoint *fixpoint, const Instance *instance) {
    const Definition *definition = program_at(fixpoint->program, instance->definition);
    const Relation *answers = &fixpoint_target(fixpoint, instance->answers)->table->rows;
    bool ok =
        bytes_append_text(writer->text, "derive ") &&
        (definition->functor ? write_name(writer, definition->functor) : bytes_append_text(writer->text, "subgoal"));
    static const char *const merges[] = {[MERGE_MIN] = "min", "max", "sum in order", "sum", "sum"};
    for (uint32_t i = 0; ok && i < definition->width; i++)
        ok = bytes_format(writer->text, "%c%s%s", i ? ',' : '(',
                          definition->merges[i]      ? merges[definition->merges[i]]
                          : instance->bound >> i & 1 ? "+"
                                                     : "-",
                          i + 1 == definition->width ? ")" : "");
    const char *how = definition->is_closure        ? " as a closure"
                      : instance->follows_its_calls ? " by following its calls"
                                                    : "";
    if (!writer->has_run) return ok && bytes_format(writer->text, "%s\n", how);
    return ok &&
           bytes_format(writer->text, "%s: rows %" PRIu64 ", rounds %" PRIu64, how, relation_tuples(answers),
                        instance->rounds) &&
           (!instance->sweeps || bytes_format(writer->text, ", sweeps %" PRIu64, instance->sweeps)) &&
           (!instance->bound || bytes_format(writer->text, ", calls %zu",
                                             fixpoint_target(fixpoint, instance->demand)->table->rows.count)) &&
           (!relation_has_sets(answers) ||
            bytes_format(writer->text, ", argument %u in %" PRIu64 " block%s of bits", answers->set_column + 1,
                         answers->block_count, answers->block_count == 1 ? "" : "s")) &&
           plan_end_line(writer->text,
                         (PlanFigures){NO_FIGURE, relation_tuples(answers), plan_time(instance->seconds)}) &&
           (!instance->largest || bytes_append(writer->text, instance->largest->text, instance->largest->size));
}

bool describe_fixpoint(Fixpoint *fixpoint, bool has_run) {
    bool ok = true;
    for (size_t i = 0; fixpoint->program->workspace->context->calls && i < fixpoint->instances.count; i++) {
        PlanWriter writer = writer_of(fixpoint->program->workspace, NULL);
        Instance *instance = fixpoint->instances.items[i];
        writer.has_run = has_run;
        if (writer.text && (instance->rounds || !has_run)) ok = ok && write_instance(&writer, fixpoint, instance);
        memory_free(instance->largest);
        instance->largest = NULL;
        instance->rounds = instance->sweeps = instance->place = 0;
        instance->seconds = 0;
    }
    return ok;
}
