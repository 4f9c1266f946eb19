/* Compiles heads, and goals that are not control constructs. */
#include "engine/prolog/compiler/compiler.h"

/* ---- Unification ---- */

static bool is_variable_cell(Cell cell) { return word_is_variable(cell) || word_is_mark(cell); }

static bool get_structure(Compiler *compiler, Instruction instruction, uint32_t at) {
    size_t start = compiler->cells.count;
    if (!compile_template(compiler, at, compiler->ends.items[at], 1, &instruction)) return false;
    const Cell *image = compiler->cells.items + start + 1;
    bool is_pair = instruction.size == 3 && is_variable_cell(image[1]) && is_variable_cell(image[2]);
    instruction.operation = is_pair ? DO_GET_PAIR : DO_GET_STRUCTURE;
    if (is_pair) instruction.left = image[1], instruction.right = image[2];
    /* Matching keeps a word for each cell of the image in the spare registers. */
    return registers_reserve(compiler->solver, instruction.size) && compiler_emit(compiler, instruction, start);
}

/* Unifies a slot that has a value with the term at `at`. */
static bool get_term(Compiler *compiler, Procedure *procedure, uint32_t slot, uint32_t at) {
    Cell cell = compiler->source[at];
    Instruction instruction = {.operation = DO_GET_CONSTANT, .slot = slot, .left = cell, .procedure = procedure};
    if (cell_is_compound(cell)) return get_structure(compiler, instruction, at);
    if (cell_is_variable(cell)) {
        if (slot_of(compiler, cell) == NO_PLACE) return slot_assign(compiler, cell, slot);
        instruction.operation = DO_GET_VALUE;
        instruction.left = slot_of(compiler, cell);
    }
    return compiler_emit(compiler, instruction, 0);
}

/* A variable that is a whole argument stays in that argument's register. What is cheapest to refute goes first. */
bool compile_head(Compiler *compiler) {
    for (int pass = 0; pass < 3; pass++) {
        for (uint32_t i = 0, at = 1; i < cell_arity(compiler->source[0]); i++, at = compiler->ends.items[at]) {
            Cell cell = compiler->source[at];
            uint32_t slot = slot_of(compiler, cell);
            int due = cell_is_constant(cell) || (cell_is_variable(cell) && slot == NO_PLACE) ? 0
                      : cell_is_compound(cell)                                               ? 1
                                                                                             : 2;
            if (due == pass && slot != i && !get_term(compiler, compiler->owner, i, at)) return false;
        }
    }
    return true;
}

static bool holds_cell(const Compiler *compiler, uint32_t at, Cell cell) {
    for (uint32_t i = at; i < compiler->ends.items[at]; i++)
        if (compiler->source[i] == cell) return true;
    return false;
}

static bool set_variable(Compiler *compiler, Cell variable, uint32_t at) {
    size_t start = compiler->cells.count;
    Instruction instruction = {.operation = DO_SET, .slot = compiler->register_count++};
    return compile_template(compiler, at, compiler->ends.items[at], 1, &instruction) &&
           slot_assign(compiler, variable, instruction.slot) && compiler_emit(compiler, instruction, start);
}

static bool call_native(Compiler *compiler, Procedure *procedure, uint32_t from, uint32_t end);

static bool unify_terms(Compiler *compiler, Procedure *procedure, uint32_t first, uint32_t end) {
    uint32_t sides[] = {first, compiler->ends.items[first]};
    for (int i = 0; i < 2; i++) {
        uint32_t slot = slot_of(compiler, compiler->source[sides[i]]);
        if (slot != NO_PLACE) return get_term(compiler, procedure, slot, sides[!i]);
    }
    for (int i = 0; i < 2; i++) {
        Cell cell = compiler->source[sides[i]];
        if (cell_is_variable(cell) && !holds_cell(compiler, sides[!i], cell))
            return set_variable(compiler, cell, sides[!i]);
    }
    return call_native(compiler, procedure, first, end);
}

/* ---- Arithmetic ---- */

typedef struct {
    Cell cells[MAX_QUICK_CELLS];
    uint32_t count; /* 0 if the machine cannot do it by itself */
} QuickExpression;

/* NO_CELL if there is none. */
static Cell quick_cell(const Compiler *compiler, Cell cell) {
    if (slot_of(compiler, cell) != NO_PLACE) return slot_of(compiler, cell);
    if (!cell_is_callable(cell)) return word_is_integer(cell) || cell_tag(cell) == TAG_FLOAT ? cell : NO_CELL;
    size_t count;
    const ArithmeticFunction *function = arithmetic_find(cell_text(compiler->solver->symbols, cell), cell_arity(cell));
    return function ? word_mark((uint32_t)(function - arithmetic_functions(&count))) : NO_CELL;
}

static void read_expression(const Compiler *compiler, uint32_t from, uint32_t end, QuickExpression *expression) {
    expression->count = end - from <= MAX_QUICK_CELLS ? end - from : 0;
    for (uint32_t i = 0; i < expression->count; i++) {
        expression->cells[i] = quick_cell(compiler, compiler->source[from + i]);
        if (expression->cells[i] == NO_CELL) expression->count = 0;
    }
}

static bool choose_arithmetic(Compiler *compiler, const QuickExpression *expression, Instruction *instruction) {
    const Cell *cells = expression->cells;
    bool compares = instruction->procedure->native == native_compare_numbers;
    bool adds = cells[0] == word_mark(FUNCTION_ADD), subtracts = cells[0] == word_mark(FUNCTION_SUBTRACT);
    bool is_pair = compares ? expression->count == 2 : expression->count == 3 && (adds || subtracts);
    if (is_pair && !word_is_mark(cells[expression->count - 2]) && !word_is_mark(cells[expression->count - 1])) {
        instruction->operation = compares ? DO_COMPARE : adds ? DO_ADD : DO_SUBTRACT;
        instruction->left = cells[expression->count - 2];
        instruction->right = cells[expression->count - 1];
        return true;
    }
    instruction->operation = compares ? DO_COMPARE_EXPRESSIONS : DO_EVALUATE;
    instruction->extra_count = expression->count;
    return machine_append(compiler->solver, &compiler->cells, cells, expression->count);
}

/* ---- Calls ---- */

static bool is_simple(Cell cell) { return word_is_variable(cell) || word_is_constant(cell); }

static bool call_native(Compiler *compiler, Procedure *procedure, uint32_t from, uint32_t end) {
    Native *native = procedure->native;
    QuickExpression expression;
    expression.count = 0;
    if (native == native_compare_numbers) read_expression(compiler, from, end, &expression);
    if (native == native_is && cell_is_variable(compiler->source[from]))
        read_expression(compiler, from + 1, end, &expression);
    size_t start = compiler->cells.count;
    Instruction instruction = {.operation = DO_NATIVE, .variant = (uint16_t)procedure->variant, .procedure = procedure};
    if (!compile_template(compiler, from, end, procedure->arity, &instruction)) return false;
    const Cell *cells = compiler->cells.items + start;
    if (procedure->arity) instruction.slot = word_index(cells[0]), instruction.is_first = word_is_mark(cells[0]);
    if (native == native_has_type && word_is_variable(cells[0])) instruction.operation = DO_TEST_TYPE;
    if (native == native_compare_terms && order_ignores_direction(procedure->variant) && is_simple(cells[0]) &&
        is_simple(cells[1])) {
        instruction.operation = DO_IDENTICAL;
        instruction.left = cells[0], instruction.right = cells[1];
    }
    return (!expression.count || choose_arithmetic(compiler, &expression, &instruction)) &&
           compiler_emit(compiler, instruction, start);
}

static bool is_in_line(const Procedure *procedure) {
    return procedure->kind == PROCEDURE_NATIVE && !procedure->searches;
}

bool is_test(const Procedure *procedure) {
    if (!is_in_line(procedure)) return false;
    return procedure->builtin ? builtin_has(procedure->builtin, BUILTIN_ONLY_TESTS)
                              : procedure->native == native_has_type;
}

bool compile_goal_end(Compiler *compiler, Scope scope) {
    return !scope.is_last ||
           compiler_emit(compiler, (Instruction){.operation = compiler->has_frame ? DO_RETURN : DO_PROCEED}, 0);
}

bool compile_call(Compiler *compiler, Procedure *procedure, uint32_t from, uint32_t end, Scope scope) {
    if (is_in_line(procedure))
        return (procedure->native == native_unify ? unify_terms : call_native)(compiler, procedure, from, end) &&
               compile_goal_end(compiler, scope);
    static const uint8_t operations[2][2] = {{DO_FIRST_CALL, DO_EXECUTE}, {DO_CALL, DO_LAST_CALL}};
    size_t start = compiler->cells.count;
    Instruction call = {.operation = operations[compiler->has_frame][scope.is_last],
                        .is_guarded = scope.is_guarded,
                        .procedure = procedure};
    return compile_template(compiler, from, end, procedure->arity, &call) && compiler_emit(compiler, call, start) &&
           (call.operation != DO_FIRST_CALL || slots_move_to_frame(compiler, end, scope.end));
}
