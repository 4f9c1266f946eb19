/* Compiles a clause. Control constructs wait on a stack of tasks, so their depth does not matter. */
#include "engine/prolog/machine/backjump.h"
#include "engine/prolog/machine/recurrence.h"

typedef struct {
    uint32_t slot;
    bool keeps, is_guarded;
} Scope; /* what a cut means, and whether calls are guarded */

typedef enum { TASK_GOAL, TASK_NEGATION, TASK_EMIT, TASK_LAND } TaskKind;

typedef struct {
    TaskKind kind;
    uint32_t at; /* a goal's place in the clause; an operation; or the instruction that jumps here */
    Scope scope;
    uint32_t other; /* for a DO_JUMP, the DO_TRY that lands behind it */
} CompileTask;

struct Compiler {
    Solver *solver;
    const Procedure *owner;
    const Cell *source;
    uint32_t frame_size;
    uint32_t scanned, variables_seen; /* so many variables occur before that place */
    Rows ends;
    ARRAY(CompileTask) tasks;
    ARRAY(Instruction) instructions;
    Rows starts; /* of each instruction's cells */
    Cells cells;
    Spans spans;
};

#define NO_GOAL UINT32_MAX

void compiler_destroy(Compiler *compiler) {
    if (!compiler) return;
    array_free(&compiler->ends);
    array_free(&compiler->tasks);
    array_free(&compiler->instructions);
    array_free(&compiler->starts);
    array_free(&compiler->cells);
    array_free(&compiler->spans);
    memory_free(compiler);
}

/* ---- Templates ---- */

/* An image ends where that of its last compound argument does, and those come later. */
static void measure_images(Cell *cells, size_t count) {
    for (size_t at = count; at-- > 0;) {
        if (!word_is_structure(cells[at])) continue;
        const Cell *image = cells + at + image_distance(cells[at]);
        uint32_t size = cell_arity(*image) + 1;
        for (uint32_t i = 1; i <= cell_arity(*image); i++)
            if (word_is_structure(image[i])) size = i + image_distance(image[i]) + image_size(image[i]);
        cells[at] |= (Cell)size << IMAGE_BITS;
    }
}

/* Appends the template of the `count` terms from `from` to `end`. */
static bool add_template(Compiler *compiler, uint32_t from, uint32_t end, uint32_t count) {
    if (!array_reserve(&compiler->cells, 2 * (size_t)(end - from) + 1)) return false;
    Cell *cells = compiler->cells.items + compiler->cells.count;
    uint32_t top = count;
    Span span = {0, 0, count};
    for (compiler->spans.count = 0; from < end; from++) {
        if (!span.left) span = compiler->spans.items[--compiler->spans.count];
        Cell cell = compiler->source[from];
        uint32_t at = span.at++;
        span.left--;
        cells[at] = cell_is_variable(cell) ? cell + FRAME_SLOTS : cell;
        if (!cell_is_compound(cell)) continue;
        if (span.left && !array_push(&compiler->spans, span)) return false;
        cells[at] = word_structure(top - at);
        cells[top] = cell;
        span = (Span){top + 1, 0, cell_arity(cell)};
        top += cell_arity(cell) + 1;
    }
    measure_images(cells, top);
    compiler->cells.count += top;
    return true;
}

/* ---- Calls ---- */

static bool emit(Compiler *compiler, Instruction instruction, size_t start) {
    instruction.owner = compiler->owner;
    return array_push(&compiler->instructions, instruction) && array_push(&compiler->starts, (uint32_t)start);
}

/* NO_CELL if DO_ARITHMETIC cannot handle it. */
static Cell quick_cell(const Compiler *compiler, Cell cell) {
    static const char *const names[QUICK_OPERATORS] = {"+", "-", "*", "//", "mod"};
    if (cell_is_variable(cell)) return cell + FRAME_SLOTS;
    for (uint32_t i = 0; cell_arity(cell) == 2 && i < QUICK_OPERATORS; i++)
        if (text_is(cell_text(compiler->solver->symbols, cell), names[i])) return word_mark(i);
    return word_is_integer(cell) ? cell : NO_CELL;
}

static bool add_arithmetic(Compiler *compiler, uint32_t at, Procedure *procedure) {
    uint32_t from = at + 1, end = compiler->ends.items[at], slot = 0;
    if (procedure->native == native_is) {
        if (!cell_is_variable(compiler->source[from])) return true;
        slot = FRAME_SLOTS + cell_variable_number(compiler->source[from++]);
    }
    Cell cells[MAX_QUICK_CELLS];
    if (end - from > MAX_QUICK_CELLS) return true;
    for (uint32_t i = from; i < end; i++) {
        cells[i - from] = quick_cell(compiler, compiler->source[i]);
        if (cells[i - from] == NO_CELL) return true;
    }
    Instruction instruction = {.operation = DO_ARITHMETIC, .slot = slot, .size = end - from, .procedure = procedure};
    return emit(compiler, instruction, compiler->cells.count) && array_append(&compiler->cells, cells, end - from);
}

static bool add_call(Compiler *compiler, Procedure *procedure, uint32_t from, uint32_t end, Scope scope) {
    size_t start = compiler->cells.count;
    if (!procedure || !add_template(compiler, from, end, procedure->arity)) return false;
    Instruction instruction = {.operation = DO_CALL, .is_guarded = scope.is_guarded, .procedure = procedure};
    instruction.size = (uint32_t)(compiler->cells.count - start) - procedure->arity;
    return emit(compiler, instruction, start);
}

static Procedure *find_procedure(Compiler *compiler, Cell functor) {
    bool is_built_in = compiler->owner && compiler->owner->kind == PROCEDURE_DEFINED;
    return is_built_in ? procedure_built_in(compiler->solver, functor) : procedure_named(compiler->solver, functor);
}

static bool add_plain_goal(Compiler *compiler, uint32_t at, Procedure *procedure, Scope scope) {
    Native *native = procedure->native;
    if ((native == native_is || native == native_compare_numbers) && !add_arithmetic(compiler, at, procedure))
        return false;
    return add_call(compiler, procedure, at + 1, compiler->ends.items[at], scope);
}

/* ---- Chains ---- */

typedef struct {
    uint32_t count, rest; /* what is left of the conjunction, or NO_GOAL */
    bool may_jump;
    uint32_t places[MAX_CHAIN_CALLS];
    Procedure *procedures[MAX_CHAIN_CALLS];
} JumpChain;

/* Variables are numbered as they first appear, and goals are compiled in the order of the text. */
static uint32_t variables_before(Compiler *compiler, uint32_t at) {
    for (; compiler->scanned < at; compiler->scanned++)
        if (compiler->source[compiler->scanned] == cell_variable(compiler->variables_seen)) compiler->variables_seen++;
    return compiler->variables_seen;
}

/* Whether the goal holds one of the variables from `first` to before `*end`. It moves `*end` past its new ones. */
static bool holds_variables(const Compiler *compiler, uint32_t at, uint32_t first, uint32_t *end) {
    bool holds = false;
    for (uint32_t i = at, older = *end; i < compiler->ends.items[at]; i++) {
        holds |= compiler->source[i] >= first && compiler->source[i] < older;
        *end += compiler->source[i] == cell_variable(*end);
    }
    return holds;
}

/* Nothing jumps over the last call, so it may be any rule. Outside a condition, that would spoil a last call. */
static bool find_chain(Compiler *compiler, uint32_t conjunction, Scope scope, JumpChain *chain) {
    uint32_t fresh = variables_before(compiler, conjunction), fresh_end = fresh;
    chain->count = 0, chain->rest = conjunction, chain->may_jump = false;
    for (bool goes_on = true; goes_on && chain->rest != NO_GOAL && chain->count < MAX_CHAIN_CALLS;) {
        uint32_t at = chain->rest + (compiler->source[chain->rest] == CELL_COMMA), older = fresh_end;
        if (!cell_is_callable(compiler->source[at])) break;
        Procedure *procedure = find_procedure(compiler, compiler->source[at]);
        if (!procedure || !effect_examine(compiler->solver, procedure)) return false;
        goes_on = procedure->effect.kind != EFFECT_ANY;
        bool is_stored = procedure->kind == PROCEDURE_STORED;
        if (chain->count ? !goes_on && !(is_stored && scope.is_guarded) : !goes_on || !is_stored) break;
        bool follows = holds_variables(compiler, at, fresh, &fresh_end);
        chain->may_jump |= chain->count && is_stored && !follows;
        if (is_stored) fresh = older;
        chain->places[chain->count] = at;
        chain->procedures[chain->count++] = procedure;
        chain->rest = at == chain->rest ? NO_GOAL : compiler->ends.items[at];
    }
    return true;
}

static bool add_chain(Compiler *compiler, const JumpChain *chain, Scope scope) {
    uint32_t slot = compiler->frame_size;
    compiler->frame_size += chain->count;
    for (uint32_t i = 0; i < chain->count; i++) {
        Instruction link = {.operation = i ? DO_LINK : DO_CHAIN, .slot = slot, .size = i ? i : chain->count};
        if (!emit(compiler, link, 0) || !add_plain_goal(compiler, chain->places[i], chain->procedures[i], scope))
            return false;
    }
    return emit(compiler, (Instruction){.operation = DO_UNCHAIN, .slot = slot}, 0);
}

/* ---- Control. Tasks are pushed last first. ---- */

static bool push_goal(Compiler *compiler, uint32_t at, Scope scope) {
    return at == NO_GOAL || array_push(&compiler->tasks, (CompileTask){TASK_GOAL, at, scope, 0});
}

static bool push_operation(Compiler *compiler, Operation operation, uint32_t slot) {
    return array_push(&compiler->tasks, (CompileTask){TASK_EMIT, operation, {.slot = slot}, 0});
}

/* Emits a DO_TRY, and plans the end of the first branch and all of the second: a goal, or else `otherwise`. */
static bool open_branches(Compiler *compiler, uint32_t slot, uint32_t second, bool otherwise, Scope scope) {
    uint32_t try_at = (uint32_t)compiler->instructions.count;
    return emit(compiler, (Instruction){.operation = DO_TRY, .slot = slot}, 0) &&
           array_push(&compiler->tasks, (CompileTask){TASK_LAND, try_at, scope, 0}) &&
           push_goal(compiler, second, scope) &&
           (second != NO_GOAL || otherwise || push_operation(compiler, DO_FAIL, 0)) &&
           array_push(&compiler->tasks, (CompileTask){TASK_EMIT, DO_JUMP, scope, try_at});
}

static Scope condition_scope(Compiler *compiler) { return (Scope){compiler->frame_size++, true, true}; }

typedef struct {
    Operation commit;
    uint32_t condition, then, second;
    bool otherwise;
} Conditional;

static bool add_conditional(Compiler *compiler, Conditional parts, Scope scope) {
    Scope inner = condition_scope(compiler);
    return open_branches(compiler, inner.slot, parts.second, parts.otherwise, scope) &&
           push_goal(compiler, parts.then, scope) && push_operation(compiler, parts.commit, inner.slot) &&
           push_goal(compiler, parts.condition, inner);
}

/* \+ Goal, or \+ (Goal, \+ Unless). */
static bool add_negation(Compiler *compiler, uint32_t goal, uint32_t unless, Scope scope) {
    Scope inner = condition_scope(compiler);
    return open_branches(compiler, inner.slot, NO_GOAL, true, scope) && push_operation(compiler, DO_FAIL, 0) &&
           push_operation(compiler, DO_CUT, inner.slot) &&
           (unless == NO_GOAL || array_push(&compiler->tasks, (CompileTask){TASK_NEGATION, unless, inner, 0})) &&
           push_goal(compiler, goal, inner);
}

static bool add_conjunction(Compiler *compiler, uint32_t at, Scope scope) {
    JumpChain chain;
    if (!find_chain(compiler, at, scope, &chain)) return false;
    if (chain.may_jump) return add_chain(compiler, &chain, scope) && push_goal(compiler, chain.rest, scope);
    return push_goal(compiler, compiler->ends.items[at + 1], scope) && push_goal(compiler, at + 1, scope);
}

static bool add_if(Compiler *compiler, Control control, uint32_t at, uint32_t second, Scope scope) {
    Operation commit = control == CONTROL_IF ? DO_CUT : DO_SOFT_CUT;
    return add_conditional(compiler, (Conditional){commit, at + 1, compiler->ends.items[at + 1], second, false}, scope);
}

static bool add_disjunction(Compiler *compiler, uint32_t first, Scope scope) {
    Control control = CONTROL_NONE;
    if (cell_is_compound(compiler->source[first])) {
        const Procedure *procedure = find_procedure(compiler, compiler->source[first]);
        if (!procedure) return false;
        control = procedure_control(procedure);
    }
    uint32_t second = compiler->ends.items[first];
    if (control == CONTROL_IF || control == CONTROL_SOFT_IF) return add_if(compiler, control, first, second, scope);
    return open_branches(compiler, 0, second, false, scope) && push_goal(compiler, first, scope);
}

static bool add_control(Compiler *compiler, Control control, uint32_t at, Scope scope) {
    uint32_t first = at + 1;
    switch (control) {
    case CONTROL_AND: return add_conjunction(compiler, at, scope);
    case CONTROL_OR: return add_disjunction(compiler, first, scope);
    case CONTROL_IF:
    case CONTROL_SOFT_IF: return add_if(compiler, control, at, NO_GOAL, scope);
    case CONTROL_NOT: return add_negation(compiler, first, NO_GOAL, scope);
    case CONTROL_FORALL: return add_negation(compiler, first, compiler->ends.items[first], scope);
    case CONTROL_ONCE: return add_conditional(compiler, (Conditional){DO_CUT, first, NO_GOAL, NO_GOAL, false}, scope);
    case CONTROL_IGNORE: return add_conditional(compiler, (Conditional){DO_CUT, first, NO_GOAL, NO_GOAL, true}, scope);
    case CONTROL_MODULE: return push_goal(compiler, compiler->ends.items[first], scope);
    case CONTROL_CUT:
        return emit(compiler, (Instruction){.operation = DO_CUT, .slot = scope.slot, .keeps = scope.keeps}, 0);
    case CONTROL_FAIL: return emit(compiler, (Instruction){.operation = DO_FAIL}, 0);
    default: return true;
    }
}

static bool add_goal(Compiler *compiler, uint32_t at, Scope scope) {
    uint32_t end = compiler->ends.items[at];
    if (!cell_is_callable(compiler->source[at])) {
        Cell call = symbols_functor(compiler->solver->symbols, text_of("call"), 1);
        return call != NO_CELL && add_call(compiler, procedure_built_in(compiler->solver, call), at, end, scope);
    }
    Procedure *procedure = find_procedure(compiler, compiler->source[at]);
    if (!procedure) return false;
    if (procedure->kind == PROCEDURE_CONTROL) return add_control(compiler, procedure_control(procedure), at, scope);
    return add_plain_goal(compiler, at, procedure, scope);
}

static void land(Compiler *compiler, uint32_t from) {
    compiler->instructions.items[from].jump = (uint32_t)compiler->instructions.count - from;
}

static bool do_task(Compiler *compiler, CompileTask task) {
    if (task.kind == TASK_GOAL) return add_goal(compiler, task.at, task.scope);
    if (task.kind == TASK_NEGATION) return add_negation(compiler, task.at, NO_GOAL, task.scope);
    if (task.kind == TASK_LAND) {
        /* The jump over the second branch comes just before that branch. */
        land(compiler, task.at + compiler->instructions.items[task.at].jump - 1);
        return true;
    }
    if (!emit(compiler, (Instruction){.operation = (uint8_t)task.at, .slot = task.scope.slot}, 0)) return false;
    if (task.at == DO_JUMP) land(compiler, task.other);
    return true;
}

static bool add_body(Compiler *compiler, uint32_t at) {
    compiler->tasks.count = 0;
    if (!push_goal(compiler, at, (Scope){.slot = FRAME_CUT})) return false;
    while (compiler->tasks.count)
        if (!do_task(compiler, compiler->tasks.items[--compiler->tasks.count])) return false;
    return emit(compiler, (Instruction){.operation = DO_RETURN}, 0);
}

/* ---- The result ---- */

static void find_last_calls(Instruction *instructions, size_t count) {
    for (size_t i = count; i-- > 0;) {
        Instruction *instruction = &instructions[i];
        if (instruction->operation == DO_JUMP && instruction[instruction->jump].operation == DO_RETURN)
            instruction->operation = DO_RETURN;
        instruction->is_last = instruction->operation == DO_CALL && instruction[1].operation == DO_RETURN;
    }
}

static Code *finish(Compiler *compiler, size_t head_size) {
    size_t count = compiler->instructions.count;
    size_t bytes = sizeof(Code) + count * sizeof(Instruction) + compiler->cells.count * sizeof(Cell);
    Code *code = memory_allocate(1, bytes);
    if (!code) return NULL;
    Instruction *body = (Instruction *)(code + 1);
    Cell *cells = (Cell *)(body + count);
    if (compiler->cells.count) memcpy(cells, compiler->cells.items, compiler->cells.count * sizeof(Cell));
    for (size_t i = 0; i < count; i++) {
        body[i] = compiler->instructions.items[i];
        body[i].cells = cells + compiler->starts.items[i];
    }
    find_last_calls(body, count);
    *code = (Code){bytes, compiler->frame_size, compiler->frame_size + (uint32_t)head_size, cells, count ? body : NULL};
    return code;
}

static Code *compile_with(Compiler *compiler, Clause clause) {
    compiler->source = clause.cells;
    compiler->frame_size = FRAME_SLOTS + clause.variable_count;
    compiler->scanned = compiler->variables_seen = 0;
    compiler->ends.count = compiler->instructions.count = compiler->starts.count = compiler->cells.count = 0;
    if (!array_reserve(&compiler->ends, clause.length)) return NULL;
    term_find_ends(clause.cells, clause.length, compiler->ends.items);
    if (clause.head_length && !add_template(compiler, 1, clause.head_length, cell_arity(clause.cells[0]))) return NULL;
    size_t head_size = compiler->cells.count;
    if (!clause_is_fact(clause) && !add_body(compiler, clause.head_length)) return NULL;
    if (clause.head_length && recurrence_starts_clause(clause)) compiler->instructions.items[0].repeats_head = true;
    if (compiler->frame_size <= MAX_ARITY) return finish(compiler, head_size);
    halt_with(compiler->solver, FDX_ERROR_LIMIT, NULL, "a clause has over %d variables", MAX_ARITY - FRAME_SLOTS);
    return NULL;
}

Code *compile_clause(Solver *solver, const Procedure *owner, Clause clause) {
    if (!solver->compiler) solver->compiler = memory_zeroed(1, sizeof(Compiler));
    Code *code = NULL;
    if (solver->compiler) {
        solver->compiler->solver = solver;
        solver->compiler->owner = owner;
        code = compile_with(solver->compiler, clause);
    }
    if (!code) halt_for_memory(solver);
    return code;
}

Code *compile_goal(Solver *solver, Term goal) {
    return compile_clause(solver, NULL, (Clause){goal.cells, 0, goal.length, goal.variable_count});
}
