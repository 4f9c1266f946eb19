#include "engine/datalog/plan/describe.h"

#include "engine/base/utf8.h"

#include <inttypes.h>

enum { MAX_PLAN_BYTES = 4096, MAX_NAME_BYTES = 40, LETTERS = 26 };

typedef struct {
    Bytes *text;
    const Symbols *symbols;
    const Rule *rule;
} PlanWriter;

static PlanWriter writer_of(const Workspace *workspace, const Rule *rule) {
    Bytes *plan = workspace->context->plan;
    return (PlanWriter){plan && plan->count < MAX_PLAN_BYTES ? plan : NULL, workspace->values.symbols, rule};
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
    bool ok = literal->functor ? write_name(writer, literal->functor) : bytes_append_text(writer->text, "subgoal");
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
    return bytes_append_text(writer->text, step->binds ? "\n  compute" : "\n  test") &&
           write_variables(writer, step->binds ? step->binds : literal_variables(condition)) &&
           bytes_append_text(writer->text, " with ") &&
           (condition->functor ? write_name(writer, condition->functor) : bytes_append_text(writer->text, name));
}

static bool write_step(const PlanWriter *writer, const Plan *plan, const Step *step) {
    static const char *const verbs[] = {
        [STEP_SCAN] = "scan",    [STEP_EXTEND] = "extend",        [STEP_INTERSECT] = "intersect",
        [STEP_PROBE] = "check",  [STEP_LOOK_UP] = "look up",      [STEP_UNPACK] = "extend",
        [STEP_MEMBER] = "check", [STEP_CHOOSE] = "choose between"};
    if (step->kind == STEP_START || step->kind == STEP_WEIGH || step->kind == STEP_FETCH ||
        (step->condition && step->condition->kind == LITERAL_EQUAL && !step->condition->is_negated))
        return true;
    if (step->kind == STEP_THIN) return bytes_append_text(writer->text, "\n  drop repeats");
    if (step->condition) return write_condition(writer, step);
    const InputAccess *accesses = plan->accesses + step->first_access;
    Variables named = step->binds & (variable_bit(writer->rule->variable_count) - 1);
    bool binds = step->kind != STEP_SCAN && named;
    bool ok = bytes_format(writer->text, "\n  %s", accesses->input->is_negated ? "exclude" : verbs[step->kind]) &&
              (!binds || (bytes_append_text(writer->text, " for") && write_variables(writer, named)));
    for (uint32_t i = 0; ok && i < step_set_count(step); i++)
        ok = bytes_append_text(writer->text, i ? ", " : binds ? ": " : " ") && write_input(writer, accesses[i].input);
    return ok &&
           (!accesses->shape.ordered ||
            bytes_append_text(writer->text, accesses->bounds.wanted ? ", the nearest in a range" : ", in a range"));
}

bool describe_join(const Join *join, const char *title) {
    PlanWriter writer = writer_of(join->conjunction.workspace, join->conjunction.rule);
    if (!writer.text) return true;
    if (join->conjunction.is_empty) return bytes_format(writer.text, "%s: an input has no rows\n", title);
    bool ok = bytes_append_text(writer.text, title);
    for (uint32_t i = 0; ok && i < join->plan->step_count; i++)
        ok = write_step(&writer, join->plan, &join->plan->steps[i]);
    return ok && bytes_append_text(writer.text, "\n");
}

static bool write_instance(const PlanWriter *writer, const Fixpoint *fixpoint, const Instance *instance) {
    const Definition *definition = program_at(fixpoint->program, instance->definition);
    const Relation *answers = &fixpoint_target(fixpoint, instance->answers)->table->rows;
    bool ok =
        bytes_append_text(writer->text, "derive ") &&
        (definition->functor ? write_name(writer, definition->functor) : bytes_append_text(writer->text, "subgoal"));
    static const char *const merges[] = {[MERGE_MIN] = "min", "max", "sum", "sum"};
    for (uint32_t i = 0; ok && i < definition->width; i++)
        ok = bytes_format(writer->text, "%c%s%s", i ? ',' : '(',
                          definition->merges[i]      ? merges[definition->merges[i]]
                          : instance->bound >> i & 1 ? "+"
                                                     : "-",
                          i + 1 == definition->width ? ")" : "");
    const char *how = definition->is_closure        ? " as a closure"
                      : instance->follows_its_calls ? " by following its calls"
                                                    : "";
    return ok &&
           bytes_format(writer->text, "%s: rows %" PRIu64 ", rounds %" PRIu64, how, relation_tuples(answers),
                        instance->rounds) &&
           (!instance->bound || bytes_format(writer->text, ", calls %zu",
                                             fixpoint_target(fixpoint, instance->demand)->table->rows.count)) &&
           (!relation_has_sets(answers) ||
            bytes_format(writer->text, ", argument %u in %" PRIu64 " block%s of bits", answers->set_column + 1,
                         answers->block_count, answers->block_count == 1 ? "" : "s")) &&
           bytes_append_text(writer->text, "\n");
}

bool describe_fixpoint(Fixpoint *fixpoint) {
    for (size_t i = 0; fixpoint->program->workspace->context->plan && i < fixpoint->instances.count; i++) {
        PlanWriter writer = writer_of(fixpoint->program->workspace, NULL);
        Instance *instance = fixpoint->instances.items[i];
        if (writer.text && instance->rounds && !write_instance(&writer, fixpoint, instance)) return false;
        instance->rounds = 0;
    }
    return true;
}
