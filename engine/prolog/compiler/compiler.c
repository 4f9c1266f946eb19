#include "engine/prolog/compiler/compiler.h"

#include "engine/prolog/machine/recurrence.h"

void compiler_destroy(Compiler *compiler) {
    if (!compiler) return;
    array_free(&compiler->ends);
    array_free(&compiler->places);
    array_free(&compiler->relocations);
    array_free(&compiler->tasks);
    array_free(&compiler->instructions);
    array_free(&compiler->starts);
    array_free(&compiler->cells);
    array_free(&compiler->spans);
    memory_free(compiler);
}

static bool is_in_library(const Compiler *compiler) {
    return compiler->owner && compiler->owner->kind == PROCEDURE_DEFINED;
}

bool compiler_emit(Compiler *compiler, Instruction instruction, size_t start) {
    instruction.owner = compiler->owner;
    instruction.is_users = compiler->owner && !is_in_library(compiler);
    instruction.has_frame = compiler->has_frame;
    return compiler_push(compiler, instructions, instruction) && compiler_push(compiler, starts, (uint32_t)start);
}

Procedure *compiler_find_procedure(Compiler *compiler, Cell functor) {
    return (is_in_library(compiler) ? procedure_built_in : procedure_named)(compiler->solver, functor);
}

static bool start(Compiler *compiler, Clause clause) {
    bool is_goal = !clause.head_length;
    compiler->source = clause.cells;
    compiler->has_frame = is_goal;
    compiler->opener = NO_PLACE;
    compiler->register_count = is_goal ? 0 : cell_arity(clause.cells[0]);
    compiler->frame_size = is_goal ? FRAME_SLOTS + clause.variable_count : 0;
    /* A choice point may save the arguments. */
    compiler->heap_words = compiler->register_count + 1;
    compiler->scanned = compiler->variables_seen = 0;
    compiler->ends.count = compiler->places.count = compiler->relocations.count = 0;
    compiler->instructions.count = compiler->starts.count = compiler->cells.count = 0;
    if (!machine_reserve(compiler->solver, &compiler->ends, clause.length) ||
        !machine_reserve(compiler->solver, &compiler->places, clause.variable_count))
        return false;
    term_find_ends(clause.cells, clause.length, compiler->ends.items);
    for (uint32_t i = 0; i < clause.variable_count; i++)
        compiler->places.items[i] = is_goal ? FRAME_SLOTS + i : NO_PLACE;
    return true;
}

static bool fits_frames(const Compiler *compiler) {
    bool fits = compiler->frame_size <= MAX_ARITY;
    for (size_t i = 0; i < compiler->instructions.count; i++) {
        const Instruction *instruction = &compiler->instructions.items[i];
        if (instruction->operation == DO_OPEN_FRAME || instruction->operation == DO_FIRST_CALL)
            fits &= instruction->frame_size <= MAX_ARITY;
    }
    return fits || halt_with(compiler->solver, FDX_ERROR_LIMIT, NULL, "a clause has over %d variables",
                             MAX_ARITY - FRAME_SLOTS);
}

static Code *finish(Compiler *compiler) {
    Solver *solver = compiler->solver;
    size_t count = compiler->instructions.count;
    size_t bytes = sizeof(Code) + count * sizeof(Instruction) + compiler->cells.count * sizeof(Cell);
    if (solver->state == MACHINE_HALTED || !fits_frames(compiler) ||
        !registers_reserve(solver, compiler->register_count) ||
        !heap_allow_for(solver, compiler->heap_words + compiler->cells.count))
        return NULL;
    Code *code = budget_allocate(&solver->budget, 1, bytes);
    if (!code) return NULL;
    *code = (Code){bytes, .frame_size = compiler->frame_size};
    Cell *cells = (Cell *)(code->instructions + count);
    if (compiler->cells.count) memcpy(cells, compiler->cells.items, compiler->cells.count * sizeof(Cell));
    for (size_t i = 0; i < count; i++) {
        code->instructions[i] = compiler->instructions.items[i];
        code->instructions[i].cells = cells + compiler->starts.items[i];
    }
    return code;
}

static Code *compile_with(Compiler *compiler, Clause clause) {
    if (!start(compiler, clause) || (clause.head_length && !compile_head(compiler)) ||
        !compile_body(compiler, clause_is_fact(clause) ? TRUE_GOAL : clause.head_length, clause.length))
        return NULL;
    Instruction *first = compiler->instructions.items;
    if (first->operation == DO_FIRST_CALL) first->repeats_head = recurrence_starts_clause(clause);
    return finish(compiler);
}

Code *compile_clause(Solver *solver, Procedure *owner, Clause clause) {
    if (!solver->compiler) solver->compiler = memory_zeroed(1, sizeof(Compiler));
    Code *code = NULL;
    if (solver->compiler) {
        solver->compiler->solver = solver;
        solver->compiler->owner = owner;
        code = compile_with(solver->compiler, clause);
    }
    transients_keep(solver, clause.cells, clause.length);
    if (!code) halt_for_memory(solver);
    return code;
}

Code *compile_goal(Solver *solver, Term goal) {
    return compile_clause(solver, NULL, (Clause){goal.cells, 0, goal.length, goal.variable_count});
}
