/* The examination recurses into the bodies of rules, but only a few levels. */
#include "engine/prolog/machine/machine.h"

enum { MAX_LEVELS = 4, MAX_RULE_ROWS = 16, MAX_RULE_CELLS = 256, MASK_BITS = 64 };

#define NUMBER_KINDS (KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_BIG_INTEGER) | KIND_BIT(FDX_RATIONAL))

static const Effect ANY_EFFECT = {EFFECT_ANY, 0};

static bool examine(Solver *solver, Procedure *procedure, unsigned level);

static Effect effect_of_builtin(const Procedure *procedure) {
    const Builtin *builtin = procedure->builtin;
    if (procedure->native == native_compare_numbers) return (Effect){EFFECT_COMPARES, 0};
    if (procedure->native == native_has_type)
        return (Effect){EFFECT_TESTS, !(procedure->variant & ~(unsigned)TYPE_NUMBER)};
    bool is_test = builtin && builtin_has(builtin, BUILTIN_IS_PURE) && builtin_has(builtin, BUILTIN_ONLY_TESTS) &&
                   !builtin_has(builtin, BUILTIN_MAY_RAISE) && !builtin_has(builtin, BUILTIN_MAY_LOOP);
    return is_test ? (Effect){EFFECT_TESTS, 0} : ANY_EFFECT;
}

/* ---- One rule ---- */

/* A bit for each variable of the clause. */
typedef struct {
    uint64_t ground, numbers;
} Knowledge;

static uint64_t variables_of(const Cell *cell, const Cell *end) {
    uint64_t variables = 0;
    for (; cell < end; cell++)
        if (cell_is_variable(*cell)) variables |= UINT64_C(1) << cell_variable_number(*cell);
    return variables;
}

static uint64_t numeric_arguments(const Cell *call, Knowledge known) {
    uint64_t numbers = 0;
    const Cell *argument = call + 1;
    for (uint32_t i = 0; i < LESSER(cell_arity(*call), (uint32_t)MASK_BITS); i++, argument = term_end(argument))
        if (cell_is_number(*argument) || (variables_of(argument, argument + 1) & known.numbers))
            numbers |= UINT64_C(1) << i;
    return numbers;
}

/* False unless the call is harmless. */
static bool learn_from_call(const Cell *call, Effect effect, Knowledge *known) {
    if (effect.kind == EFFECT_COMPARES) return numeric_arguments(call, *known) == 3;
    if (effect.kind == EFFECT_GROUNDS) known->ground |= variables_of(call, term_end(call));
    const Cell *argument = call + 1;
    for (uint32_t i = 0; i < LESSER(cell_arity(*call), (uint32_t)MASK_BITS); i++, argument = term_end(argument))
        if (effect.numbers >> i & 1) known->numbers |= variables_of(argument, argument + 1);
    known->ground |= known->numbers;
    return effect.kind != EFFECT_ANY;
}

static bool is_harmless(Solver *solver, const Cell *call, unsigned level, Knowledge *known) {
    /* What a negated call would bind is undone. */
    Knowledge within = *known;
    for (;; call++, known = &within) {
        Procedure *callee = cell_is_callable(*call) ? procedure_named(solver, *call) : NULL;
        if (!callee) return false;
        Control control = procedure_control(callee);
        if (control == CONTROL_CUT || control == CONTROL_TRUE) return true;
        if (control != CONTROL_NOT)
            return examine(solver, callee, level + 1) && learn_from_call(call, callee->effect, known);
    }
}

static Effect effect_of_clause(Solver *solver, Clause clause, unsigned level) {
    Knowledge known = {0};
    if (clause.variable_count > MASK_BITS || clause.length > MAX_RULE_CELLS) return ANY_EFFECT;
    const Cell *body = clause.cells + clause.head_length;
    for (const Cell *call = body; call < clause.cells + clause.length; call = term_end(call)) {
        while (*call == CELL_COMMA) call++;
        if (!is_harmless(solver, call, level, &known)) return ANY_EFFECT;
    }
    if (variables_of(clause.cells, body) & ~known.ground) return ANY_EFFECT;
    return (Effect){EFFECT_GROUNDS, numeric_arguments(clause.cells, known)};
}

/* ---- A predicate ---- */

static void merge(Effect *all, Effect one) {
    if (one.kind != EFFECT_GROUNDS) all->kind = EFFECT_ANY;
    all->numbers &= one.numbers;
}

static Effect effect_of_segment(Solver *solver, const Segment *segment, unsigned level) {
    Effect effect = {EFFECT_GROUNDS, UINT64_MAX};
    if (!(segment->flags & (SEGMENT_HAS_RULES | SEGMENT_HAS_VARIABLES))) {
        for (uint32_t i = 0; i < LESSER(segment->arity, (uint32_t)MASK_BITS); i++)
            if (segment_kinds(segment, i) & ~NUMBER_KINDS) effect.numbers &= ~(UINT64_C(1) << i);
        return effect;
    }
    if (segment->row_count > MAX_RULE_ROWS || level == MAX_LEVELS) return ANY_EFFECT;
    Cells cells = {0};
    for (uint32_t row = 0; row < segment->row_count && effect.kind == EFFECT_GROUNDS; row++) {
        Clause clause;
        bool is_read = segment_read(segment, row, &cells, &clause) || halt_for_memory(solver);
        merge(&effect, is_read ? effect_of_clause(solver, clause, level) : ANY_EFFECT);
    }
    array_free(&cells);
    return effect;
}

static bool examine(Solver *solver, Procedure *procedure, unsigned level) {
    if (procedure->effect.kind != EFFECT_UNEXAMINED) return true;
    /* This is also what a recursive call finds. */
    bool is_called_builtin = procedure->kind == PROCEDURE_NATIVE || procedure->kind == PROCEDURE_DEFINED;
    procedure->effect = is_called_builtin ? effect_of_builtin(procedure) : ANY_EFFECT;
    if (procedure->kind != PROCEDURE_STORED || procedure->is_tabled || procedure->is_unordered) return true;
    Effect effect = {EFFECT_GROUNDS, UINT64_MAX};
    for (size_t i = 0; i < procedure->predicate->part_count && effect.kind == EFFECT_GROUNDS; i++)
        merge(&effect, effect_of_segment(solver, &procedure->predicate->parts[i].segment, level));
    if (effect.kind == EFFECT_GROUNDS) procedure->effect = effect;
    return solver->state == MACHINE_RUNNING;
}

bool effect_examine(Solver *solver, Procedure *procedure) { return examine(solver, procedure, 0); }
