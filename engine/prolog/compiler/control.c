/* Compiles a body's control constructs. They wait on a stack of tasks, so their depth does not matter. */
#include "engine/prolog/compiler/compiler.h"
#include "engine/prolog/machine/backjump.h"

static bool emit(Compiler *compiler, Instruction instruction) { return compiler_emit(compiler, instruction, 0); }

static Scope before_more(Scope scope) {
    scope.is_last = false;
    return scope;
}

static bool add_plain_goal(Compiler *compiler, uint32_t at, Procedure *procedure, Scope scope) {
    return compile_call(compiler, procedure, at + 1, compiler->ends.items[at], scope);
}

/* ---- Chains ---- */

typedef struct {
    uint32_t count, rest; /* what is left of the conjunction, or TRUE_GOAL */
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
    for (bool goes_on = true; goes_on && chain->rest != TRUE_GOAL && chain->count < MAX_CHAIN_CALLS;) {
        uint32_t at = chain->rest + (compiler->source[chain->rest] == CELL_COMMA), older = fresh_end;
        if (!cell_is_callable(compiler->source[at])) break;
        Procedure *procedure = compiler_find_procedure(compiler, compiler->source[at]);
        if (!procedure || !effect_examine(compiler->solver, procedure)) return false;
        goes_on = procedure->effect.kind != EFFECT_ANY;
        bool is_stored = procedure->kind == PROCEDURE_STORED;
        if (chain->count ? !goes_on && !(is_stored && scope.is_guarded) : !goes_on || !is_stored) break;
        bool follows = holds_variables(compiler, at, fresh, &fresh_end);
        chain->may_jump |= chain->count && is_stored && !follows;
        if (is_stored) fresh = older;
        chain->places[chain->count] = at;
        chain->procedures[chain->count++] = procedure;
        chain->rest = at == chain->rest ? TRUE_GOAL : compiler->ends.items[at];
    }
    return true;
}

static bool add_chain(Compiler *compiler, const JumpChain *chain, Scope scope) {
    if (!slots_need_frame(compiler, chain->places[0], scope)) return false;
    uint32_t slot = slots_add_to_frame(compiler, chain->count);
    for (uint32_t i = 0; i < chain->count; i++) {
        Instruction link = {.operation = i ? DO_LINK : DO_CHAIN, .slot = slot, .size = i ? i : chain->count};
        if (!emit(compiler, link) ||
            !add_plain_goal(compiler, chain->places[i], chain->procedures[i], before_more(scope)))
            return false;
    }
    return emit(compiler, (Instruction){.operation = DO_UNCHAIN, .slot = slot});
}

/* ---- Branches. Tasks are pushed last first. ---- */

static bool push_task(Compiler *compiler, TaskKind kind, uint32_t at, Scope scope) {
    return compiler_push(compiler, tasks, (CompileTask){.kind = kind, .at = at, .scope = scope});
}

static bool push_goal(Compiler *compiler, uint32_t at, Scope scope) {
    return push_task(compiler, TASK_GOAL, at, scope);
}

/* Nothing follows a last branch, so its frame need hold only its own variables. */
static Scope branch_scope(const Compiler *compiler, uint32_t at, Scope scope) {
    if (scope.is_last && at < FAIL_GOAL) scope.end = compiler->ends.items[at];
    return scope;
}

/* The instructions from `first_jumper` on lead to the second branch, with the variables as they were before them. */
static bool push_branches(Compiler *compiler, uint32_t first, uint32_t second, Scope scope, uint32_t first_jumper,
                          uint32_t relocation_count) {
    CompileTask task = {TASK_ELSE,
                        second,
                        branch_scope(compiler, second, scope),
                        first_jumper,
                        (uint32_t)compiler->instructions.count - first_jumper,
                        relocation_count,
                        compiler->has_frame};
    return compiler_push(compiler, tasks, task) && push_goal(compiler, first, branch_scope(compiler, first, scope));
}

static bool try_branches(Compiler *compiler, uint32_t slot, uint32_t first, uint32_t second, Scope scope) {
    uint32_t try_at = (uint32_t)compiler->instructions.count;
    return emit(compiler, (Instruction){.operation = DO_TRY, .slot = slot}) &&
           push_branches(compiler, first, second, scope, try_at, (uint32_t)compiler->relocations.count);
}

static void land(Compiler *compiler, uint32_t from) {
    compiler->instructions.items[from].jump = (uint32_t)compiler->instructions.count - from;
}

static bool add_else(Compiler *compiler, CompileTask task) {
    if (!task.scope.is_last && (!push_task(compiler, TASK_LAND, (uint32_t)compiler->instructions.count, task.scope) ||
                                !emit(compiler, (Instruction){.operation = DO_JUMP})))
        return false;
    for (uint32_t i = 0; i < task.jumper_count; i++) land(compiler, task.first_jumper + i);
    slots_restore(compiler, task.relocation_count);
    compiler->has_frame = task.has_frame;
    return push_goal(compiler, task.at, task.scope);
}

/* ---- Conditions ---- */

typedef struct {
    Operation commit;
    uint32_t condition, unless; /* the condition holds only if `unless` then fails */
    uint32_t then, otherwise;
} Conditional;

/* Takes the first goal off a conjunction, of which TRUE_GOAL is left in the end. */
static uint32_t take_conjunct(const Compiler *compiler, uint32_t *rest) {
    bool is_pair = compiler->source[*rest] == CELL_COMMA;
    uint32_t at = *rest + is_pair;
    *rest = is_pair ? compiler->ends.items[at] : TRUE_GOAL;
    return at;
}

static bool only_tests(Compiler *compiler, uint32_t rest) {
    while (rest != TRUE_GOAL) {
        Cell functor = compiler->source[take_conjunct(compiler, &rest)];
        const Procedure *procedure = cell_is_callable(functor) ? compiler_find_procedure(compiler, functor) : NULL;
        if (!procedure || !is_test(procedure)) return false;
    }
    return true;
}

/* Tests leave nothing to undo, so they need no choice point. */
static bool add_tests(Compiler *compiler, Conditional parts, Scope scope) {
    if (!scope.is_last && !slots_need_frame(compiler, parts.condition, scope)) return false;
    uint32_t first = (uint32_t)compiler->instructions.count, relocation_count = (uint32_t)compiler->relocations.count;
    for (uint32_t rest = parts.condition; rest != TRUE_GOAL;) {
        uint32_t at = take_conjunct(compiler, &rest);
        if (!add_plain_goal(compiler, at, compiler_find_procedure(compiler, compiler->source[at]), before_more(scope)))
            return false;
    }
    return push_branches(compiler, parts.then, parts.otherwise, scope, first, relocation_count);
}

static bool add_conditional(Compiler *compiler, Conditional parts, Scope scope) {
    if (parts.unless == FAIL_GOAL && only_tests(compiler, parts.condition)) return add_tests(compiler, parts, scope);
    if (!slots_need_frame(compiler, parts.condition, scope)) return false;
    Scope inner = {.slot = slots_add_to_frame(compiler, 1), .keeps = true, .is_guarded = true};
    return try_branches(compiler, inner.slot, parts.then, parts.otherwise, scope) &&
           push_task(compiler, TASK_COMMIT, parts.commit, inner) &&
           (parts.unless == FAIL_GOAL || push_task(compiler, TASK_NEGATION, parts.unless, inner)) &&
           push_goal(compiler, parts.condition, inner);
}

static bool add_negation(Compiler *compiler, uint32_t goal, uint32_t unless, Scope scope) {
    return add_conditional(compiler, (Conditional){DO_CUT, goal, unless, FAIL_GOAL, TRUE_GOAL}, scope);
}

static bool add_once(Compiler *compiler, uint32_t goal, uint32_t otherwise, Scope scope) {
    return add_conditional(compiler, (Conditional){DO_CUT, goal, FAIL_GOAL, TRUE_GOAL, otherwise}, scope);
}

static bool add_if(Compiler *compiler, Control control, uint32_t at, uint32_t otherwise, Scope scope) {
    Operation commit = control == CONTROL_IF ? DO_CUT : DO_SOFT_CUT;
    return add_conditional(compiler, (Conditional){commit, at + 1, FAIL_GOAL, compiler->ends.items[at + 1], otherwise},
                           scope);
}

/* ---- Goals ---- */

static bool add_conjunction(Compiler *compiler, uint32_t at, Scope scope) {
    JumpChain chain;
    if (!find_chain(compiler, at, scope, &chain)) return false;
    if (chain.may_jump) return add_chain(compiler, &chain, scope) && push_goal(compiler, chain.rest, scope);
    return push_goal(compiler, compiler->ends.items[at + 1], scope) && push_goal(compiler, at + 1, before_more(scope));
}

static bool add_disjunction(Compiler *compiler, uint32_t first, Scope scope) {
    Control control = CONTROL_NONE;
    if (cell_is_compound(compiler->source[first])) {
        const Procedure *procedure = compiler_find_procedure(compiler, compiler->source[first]);
        if (!procedure) return false;
        control = procedure_control(procedure);
    }
    uint32_t second = compiler->ends.items[first];
    if (control == CONTROL_IF || control == CONTROL_SOFT_IF) return add_if(compiler, control, first, second, scope);
    return slots_need_frame(compiler, first, scope) && try_branches(compiler, 0, first, second, scope);
}

static bool add_cut(Compiler *compiler, Scope scope) {
    Instruction cut = {
        .operation = compiler->has_frame ? DO_CUT : DO_NECK_CUT, .slot = scope.slot, .keeps = scope.keeps};
    return emit(compiler, cut) && compile_goal_end(compiler, scope);
}

static bool add_control(Compiler *compiler, Control control, uint32_t at, Scope scope) {
    uint32_t first = at + 1;
    switch (control) {
    case CONTROL_AND: return add_conjunction(compiler, at, scope);
    case CONTROL_OR: return add_disjunction(compiler, first, scope);
    case CONTROL_IF:
    case CONTROL_SOFT_IF: return add_if(compiler, control, at, FAIL_GOAL, scope);
    case CONTROL_NOT: return add_negation(compiler, first, FAIL_GOAL, scope);
    case CONTROL_FORALL: return add_negation(compiler, first, compiler->ends.items[first], scope);
    case CONTROL_ONCE: return add_once(compiler, first, FAIL_GOAL, scope);
    case CONTROL_IGNORE: return add_once(compiler, first, TRUE_GOAL, scope);
    case CONTROL_MODULE: return push_goal(compiler, compiler->ends.items[first], scope);
    case CONTROL_CUT: return add_cut(compiler, scope);
    default: return push_goal(compiler, control == CONTROL_FAIL ? FAIL_GOAL : TRUE_GOAL, scope);
    }
}

static bool add_goal(Compiler *compiler, uint32_t at, Scope scope) {
    if (at == TRUE_GOAL) return compile_goal_end(compiler, scope);
    if (at == FAIL_GOAL) return emit(compiler, (Instruction){.operation = DO_FAIL});
    if (!cell_is_callable(compiler->source[at])) {
        Cell functor = symbols_functor(compiler->solver->symbols, text_of("call"), 1);
        Procedure *call = functor == NO_CELL ? NULL : procedure_built_in(compiler->solver, functor);
        return call && compile_call(compiler, call, at, compiler->ends.items[at], scope);
    }
    Procedure *procedure = compiler_find_procedure(compiler, compiler->source[at]);
    if (!procedure) return false;
    if (procedure->kind == PROCEDURE_CONTROL) return add_control(compiler, procedure_control(procedure), at, scope);
    return add_plain_goal(compiler, at, procedure, scope);
}

static bool do_task(Compiler *compiler, CompileTask task) {
    switch (task.kind) {
    case TASK_GOAL: return add_goal(compiler, task.at, task.scope);
    case TASK_NEGATION: return add_negation(compiler, task.at, FAIL_GOAL, task.scope);
    case TASK_COMMIT: return emit(compiler, (Instruction){.operation = (uint8_t)task.at, .slot = task.scope.slot});
    case TASK_ELSE: return add_else(compiler, task);
    default: land(compiler, task.at); return true;
    }
}

bool compile_body(Compiler *compiler, uint32_t at, uint32_t end) {
    compiler->tasks.count = 0;
    if (!push_goal(compiler, at, (Scope){.slot = FRAME_CUT, .end = end, .is_last = true})) return false;
    while (compiler->tasks.count)
        if (!do_task(compiler, compiler->tasks.items[--compiler->tasks.count])) return false;
    return true;
}
