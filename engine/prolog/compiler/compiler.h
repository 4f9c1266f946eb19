/* What the parts of the compiler share. A function that returns false has run out of memory, or halted the machine. */
#pragma once

#include "engine/prolog/machine/machine.h"

/* What surrounds a goal. */
typedef struct {
    uint32_t slot; /* of the choice point that a cut goes back to */
    uint32_t end;  /* nothing from this place of the clause on can run after the goal */
    bool keeps, is_guarded, is_last;
} Scope;

/* Where a variable was before it moved. */
typedef struct {
    uint32_t variable, place;
} Relocation;

typedef enum { TASK_GOAL, TASK_NEGATION, TASK_COMMIT, TASK_ELSE, TASK_LAND } TaskKind;

typedef struct {
    TaskKind kind;
    uint32_t at; /* a goal's place in the clause; the operation that commits; or the instruction that jumps here */
    Scope scope;
    /* Of TASK_ELSE: the instructions that jump to it, and the state that they leave. */
    uint32_t first_jumper, jumper_count, relocation_count;
    bool has_frame;
} CompileTask;

struct Compiler {
    Solver *solver;
    Procedure *owner;
    const Cell *source;
    Rows ends; /* of the term at each place of the source */

    bool has_frame;
    uint32_t register_count, frame_size;
    uint32_t opener;   /* the instruction that makes the frame; NO_PLACE in a goal */
    size_t heap_words; /* that frames take */
    Rows places;       /* each variable's slot; NO_PLACE until it has a value */
    ARRAY(Relocation) relocations;

    uint32_t scanned, variables_seen; /* so many variables occur before that place */
    ARRAY(CompileTask) tasks;
    ARRAY(Instruction) instructions;
    Rows starts; /* of each instruction's cells */
    Cells cells;
    Spans spans;
};

#define NO_PLACE UINT32_MAX

/* In place of a goal's place in the clause. */
#define TRUE_GOAL UINT32_MAX
#define FAIL_GOAL (UINT32_MAX - 1)

#define compiler_push(compiler, array, ...) machine_push((compiler)->solver, &(compiler)->array, __VA_ARGS__)

/* `start` is where its cells begin. */
bool compiler_emit(Compiler *compiler, Instruction instruction, size_t start);
Procedure *compiler_find_procedure(Compiler *compiler, Cell functor);

/* ---- Slots and templates ---- */

/* NO_PLACE for a variable that has no value yet, and for any other cell. */
uint32_t slot_of(const Compiler *compiler, Cell cell);
bool slot_assign(Compiler *compiler, Cell variable, uint32_t slot);

/* Puts the variables back where they were when there were `count` relocations. */
void slots_restore(Compiler *compiler, uint32_t count);

/* Moves the variables from `from` to `end` to a frame, which the newest instruction makes. Its cells come last. */
bool slots_move_to_frame(Compiler *compiler, uint32_t from, uint32_t end);

/* Emits DO_OPEN_FRAME for the goal at `at` and what follows, unless there is a frame. */
bool slots_need_frame(Compiler *compiler, uint32_t at, Scope scope);

/* The first of `count` new slots of the frame. */
uint32_t slots_add_to_frame(Compiler *compiler, uint32_t count);

/* Appends the template of the `arity` terms from `from` to `end`, and sets the instruction's arity and size. */
bool compile_template(Compiler *compiler, uint32_t from, uint32_t end, uint32_t arity, Instruction *instruction);

/* ---- Goals ---- */

bool compile_head(Compiler *compiler);
bool compile_body(Compiler *compiler, uint32_t at, uint32_t end);

/* Whether it is a built-in that binds nothing, and is one instruction that can jump. */
bool is_test(const Procedure *procedure);

/* A goal that is no control construct, with its arguments from `from` to `end`. */
bool compile_call(Compiler *compiler, Procedure *procedure, uint32_t from, uint32_t end, Scope scope);

/* Leaves the clause if the goal that was just compiled is its last. */
bool compile_goal_end(Compiler *compiler, Scope scope);
