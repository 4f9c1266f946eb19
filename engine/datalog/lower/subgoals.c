#include "engine/datalog/lower/subgoals.h"

enum { MAX_PARTS = 8 };

/* ---- Calling ---- */

static bool check_argument(Branch *branch, const Subprogram *callee, const Literal *call, uint32_t column) {
    Cell cell = call->cells[column];
    if (!(program_at(branch->lowering->program, callee->definition)->required >> column & 1)) return true;
    if (cell == ANY_VALUE) return branch_refuse(branch, "leaves out an argument that is needed by", call->functor);
    return branch_need_value(branch, cell, "calls a rule, which needs a value, with");
}

/* A repeated variable or an unfinished term restricts the solver's call, but only the answers of a join's. */
static bool is_narrower_than_its_demand(const Branch *branch, const Literal *call) {
    for (uint32_t i = 0; i < call->count; i++) {
        Cell cell = call->cells[i];
        if (branch_has_value(branch, cell)) continue;
        if (branch->variables.items[cell].record) return true;
        for (uint32_t k = 0; k < i; k++)
            if (call->cells[k] == cell) return true;
    }
    return false;
}

static bool call_subprogram(Branch *branch, Subprogram *wanted, Literal call) {
    for (uint32_t i = 0; i < wanted->key_count; i++)
        if (call.cells[i] != ANY_VALUE && branch_has_value(branch, call.cells[i]))
            wanted->given[i] = branch_kinds(branch, call.cells[i]);
    const Subprogram *callee = lowering_define(branch->lowering, wanted);
    for (uint32_t i = 0; callee && i < call.count; i++)
        if (!check_argument(branch, callee, &call, i)) return false;
    if (!callee) return false;
    branch->lowering->program->workspace->asks_for_more |= is_narrower_than_its_demand(branch, &call);
    call.kind = LITERAL_DERIVED;
    call.definition = callee->definition;
    if (!branch_add_literal(branch, call)) return false;
    branch->may_have_raised |= callee->may_raise;
    for (uint32_t i = 0; !call.is_negated && i < call.count; i++) {
        Kinds kinds = callee->kinds[i] | (call.has_default ? KIND_BIT(FDX_INTEGER) : 0);
        if (!(call.has_default && i < wanted->key_count) && !branch_narrow(branch, call.cells[i], kinds)) return false;
    }
    return true;
}

bool subgoal_call_table(Branch *branch, Literal call) {
    if (call.count > MAX_WIDTH) return branch_refuse(branch, "calls the very wide table", call.functor);
    Cell cells[MAX_WIDTH + 1] = {call.functor};
    for (uint32_t i = 0; i < call.count; i++) cells[i + 1] = cell_variable(i);
    Subprogram wanted = {PURPOSE_PREDICATE,
                         {cells, call.count + 1, call.count},
                         call.count,
                         all_columns(call.count),
                         .source = {call.functor, .place = branch_place_of(branch, call.functor, 0)}};
    return call_subprogram(branch, &wanted, call);
}

/* ---- A subprogram's goal is put together from parts of the caller's. Its keys are numbered first. ---- */

typedef struct {
    Branch *branch;
    Cells variables; /* the caller's, by their new numbers */
    Cells cells;
    uint32_t input_count, key_count;
    bool has_failed;
} Assembly;

static uint32_t number_of(const Assembly *assembly, Cell variable) {
    uint32_t at = 0;
    while (at < assembly->variables.count && assembly->variables.items[at] != variable) at++;
    return at;
}

static void push(Assembly *assembly, Cells *cells, Cell cell) {
    assembly->has_failed |= !budget_push(branch_budget(assembly->branch), cells, cell);
}

static void note_variable(Assembly *assembly, Cell cell) {
    if (cell_is_variable(cell) && number_of(assembly, cell) == assembly->variables.count)
        push(assembly, &assembly->variables, cell);
}

static size_t length_of(Subgoal term) { return (size_t)(term_end(term.cells) - term.cells); }

/* The variables that have values are the inputs. Whether one has must not depend on the caller. */
static void note_inputs(Assembly *assembly, Subgoal term) {
    Branch *branch = assembly->branch;
    for (size_t i = 0, length = length_of(term); i < length && !assembly->has_failed; i++) {
        Cell cell = branch_cell(branch, term, i);
        const BranchVariable *variable = cell_is_variable(cell) ? &branch->variables.items[cell] : NULL;
        if (!variable || !(variable->has_value || variable->inputs || variable->record || variable->is_spent)) continue;
        assembly->has_failed = !branch_need_value(branch, cell, "negates or aggregates with");
        note_variable(assembly, cell);
    }
    assembly->input_count = assembly->key_count = (uint32_t)assembly->variables.count;
}

static void note_outputs(Assembly *assembly, Subgoal term, const Assembly *hidden) {
    for (size_t i = 0, length = length_of(term); i < length; i++) {
        Cell cell = branch_cell(assembly->branch, term, i);
        if (!hidden || number_of(hidden, cell) == hidden->variables.count) note_variable(assembly, cell);
    }
    assembly->key_count = (uint32_t)assembly->variables.count;
}

static void add_term(Assembly *assembly, Subgoal term) {
    for (size_t i = 0, length = length_of(term); i < length; i++) {
        Cell cell = branch_cell(assembly->branch, term, i);
        note_variable(assembly, cell);
        push(assembly, &assembly->cells, cell_is_variable(cell) ? cell_variable(number_of(assembly, cell)) : cell);
    }
}

static void add_functor(Assembly *assembly, const char *name, uint32_t arity) {
    Cell functor = symbols_functor(branch_values(assembly->branch)->symbols, text_of(name), arity);
    assembly->has_failed |= functor == NO_CELL;
    push(assembly, &assembly->cells, functor);
}

/* The variable for a merged value follows the keys. */
static Cell add_value_variable(Assembly *assembly) {
    Cell value = cell_variable((uint32_t)assembly->branch->variables.count);
    assembly->has_failed |= !branch_add_variables(assembly->branch, 1);
    note_variable(assembly, value);
    return value;
}

static void assembly_free(Assembly *assembly) {
    array_free(&assembly->variables);
    array_free(&assembly->cells);
}

static bool call_assembly(Assembly *assembly, Purpose purpose, Literal call) {
    Branch *branch = assembly->branch;
    call.count = assembly->key_count + (purpose >= PURPOSE_COUNT);
    call.cells = assembly->variables.items;
    if (assembly->has_failed) return false;
    if (call.count > MAX_WIDTH) return branch_refuse(branch, "has a subgoal with very many variables", 0);
    Term goal = {assembly->cells.items, (uint32_t)assembly->cells.count, (uint32_t)assembly->variables.count};
    Subprogram wanted = {purpose, goal, assembly->key_count, all_columns(assembly->input_count),
                         .source = branch->activation ? branch->activation->source : branch->source};
    return call_subprogram(branch, &wanted, call);
}

static bool finish(Assembly *assembly, bool outcome) {
    assembly_free(assembly);
    return outcome;
}

bool subgoal_negate(Branch *branch, Subgoal goal) {
    Assembly assembly = {.branch = branch};
    note_inputs(&assembly, goal);
    add_term(&assembly, goal);
    return finish(&assembly, call_assembly(&assembly, PURPOSE_SET, (Literal){.is_negated = true}));
}

bool subgoal_distinct(Branch *branch, Subgoal goal, const Subgoal *witness) {
    Assembly assembly = {.branch = branch};
    note_inputs(&assembly, goal);
    if (witness) note_inputs(&assembly, *witness);
    if (witness) note_outputs(&assembly, *witness, NULL);
    add_term(&assembly, goal);
    bool is_called = call_assembly(&assembly, PURPOSE_SET, (Literal){0});
    for (size_t i = assembly.key_count; is_called && i < assembly.variables.count; i++)
        branch->variables.items[assembly.variables.items[i]].is_spent = true;
    return finish(&assembly, is_called);
}

bool subgoal_set_apart(Branch *branch, Subgoal goal) {
    if (!branch->counts_repeats) return subgoal_distinct(branch, goal, &goal);
    Assembly assembly = {.branch = branch};
    note_inputs(&assembly, goal);
    note_outputs(&assembly, goal, NULL);
    Cell times = add_value_variable(&assembly), turn = cell_variable((uint32_t)branch->variables.count);
    add_term(&assembly, goal);
    return finish(&assembly,
                  call_assembly(&assembly, PURPOSE_COUNT, (Literal){0}) && branch_add_variables(branch, 1) &&
                      branch_add_literal(branch, (Literal){LITERAL_RANGE, .count = 3,
                                                           .cells = (Cell[]){turn, cell_integer(1), times}}));
}

/* ---- Aggregates ---- */

static bool is_named(const Branch *branch, Cell functor, const char *name, uint32_t arity) {
    return cell_has_name(branch_values(branch)->symbols, functor, name, arity);
}

/* The solver gives back an expression unevaluated where it has nothing to compare it with. */
static bool find_purpose(const Branch *branch, Subgoal template, Purpose *purpose) {
    static const char *const names[] = {[PURPOSE_COUNT] = "count", "sum", "min", "max"};
    Cell functor = branch_cell(branch, template, 0);
    for (*purpose = PURPOSE_COUNT; *purpose <= PURPOSE_MAX; ++*purpose) {
        if (!is_named(branch, functor, names[*purpose], *purpose != PURPOSE_COUNT)) continue;
        Cell value = *purpose > PURPOSE_SUM ? branch_cell(branch, template, 1) : 0;
        if (*purpose <= PURPOSE_SUM || (cell_is_variable(value) && !branch_has_value(branch, value))) return true;
    }
    return branch_refuse(branch, "aggregates with", cell_is_callable(functor) ? functor : 0);
}

/* One part of the template. The subgoal is `Inner, Value is Expression`, where with a discriminator Inner is
 * `distinct(Discriminator-Template, Goal)`. */
static bool aggregate_part(Branch *branch, const Builtin *builtin, Subgoal goal, Subgoal part, Cell *value) {
    bool has_groups = builtin->id == BUILTIN_AGGREGATE_3 || builtin->id == BUILTIN_AGGREGATE_4,
         discriminates = builtin->arity == 4;
    Subgoal template = subgoal_argument(goal, 0), discriminator = subgoal_argument(goal, 1),
            inner = subgoal_argument(goal, builtin->arity - 2);
    Purpose purpose;
    if (!find_purpose(branch, part, &purpose)) return false;
    Assembly assembly = {.branch = branch}, hidden = {.branch = branch};
    for (uint32_t i = 0; i + 1 < builtin->arity; i++) note_inputs(&assembly, subgoal_argument(goal, i));
    note_outputs(&hidden, template, NULL);
    if (discriminates) note_outputs(&hidden, discriminator, NULL);
    for (; (has_groups || discriminates) && is_named(branch, inner.cells[0], "^", 2);
         inner = subgoal_argument(inner, 1))
        note_outputs(&hidden, subgoal_argument(inner, 0), NULL);
    if (has_groups) note_outputs(&assembly, inner, &hidden);
    assembly.has_failed |= hidden.has_failed;
    assembly_free(&hidden);
    *value = add_value_variable(&assembly);
    if (purpose != PURPOSE_COUNT) push(&assembly, &assembly.cells, CELL_COMMA);
    if (discriminates) {
        add_functor(&assembly, "distinct", 2);
        add_functor(&assembly, "-", assembly.key_count + 2);
        for (uint32_t i = 0; i < assembly.key_count; i++) push(&assembly, &assembly.cells, cell_variable(i));
        add_term(&assembly, discriminator);
        add_term(&assembly, template);
    }
    add_term(&assembly, inner);
    if (purpose != PURPOSE_COUNT) {
        add_functor(&assembly, "is", 2);
        push(&assembly, &assembly.cells, cell_variable(assembly.key_count));
        add_term(&assembly, subgoal_argument(part, 0));
    }
    Literal call = {.has_default = !has_groups && purpose <= PURPOSE_SUM};
    return finish(&assembly, call_assembly(&assembly, purpose, call));
}

/* As r(count, sum(X)) has; 0 for a template that is one aggregate. */
static uint32_t count_parts(const Branch *branch, Cell functor) {
    bool is_one = cell_arity(functor) < 2 || is_named(branch, functor, "max", 2) || is_named(branch, functor, "min", 2);
    return is_one || cell_arity(functor) > MAX_PARTS ? 0 : cell_arity(functor);
}

/* Each part is an aggregate of its own. The first finds the groups. */
bool subgoal_aggregate(Branch *branch, const Builtin *builtin, Subgoal goal) {
    Subgoal template = subgoal_argument(goal, 0);
    Cell values[MAX_PARTS + 1] = {template.cells[0]}, value, result;
    uint32_t count = count_parts(branch, values[0]);
    if (!count && !aggregate_part(branch, builtin, goal, template, values)) return false;
    for (uint32_t i = 0; i < count; i++)
        if (!aggregate_part(branch, builtin, goal, subgoal_argument(template, i), &values[i + 1])) return false;
    return branch_flatten(branch, (Subgoal){.cells = values}, &value) &&
           branch_flatten(branch, subgoal_argument(goal, builtin->arity - 1), &result) &&
           branch_unify(branch, result, value);
}
