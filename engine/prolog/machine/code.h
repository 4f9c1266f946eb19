/* A compiled clause: a template for its head, and an instruction for each goal and each step of control.
 *
 * A template is a row of cells, one for each argument. A variable is its slot in the frame. A compound points ahead to
 * an image of the words that it takes on the heap, so building it is one pass with no stack. */
#pragma once

#include "engine/prolog/machine/word.h"
#include "engine/prolog/solver.h"

typedef struct Procedure Procedure;

/* A frame is a structure on the heap. So a continuation is a term, which a table can copy and resume later. */
enum { FRAME_PARENT = 1, FRAME_RETURN, FRAME_CUT, FRAME_DEPTH, FRAME_SLOTS };

typedef enum {
    DO_CALL,
    DO_ARITHMETIC, /* does the next call, and skips it, if small integers suffice */
    DO_RETURN,
    DO_FAIL,
    DO_JUMP,
    DO_TRY,      /* leaves a choice point that leads to `jump`, and notes its number in the slot, if there is one */
    DO_CUT,      /* back to the choice point in the slot */
    DO_SOFT_CUT, /* disables that choice point alone */
    DO_CHAIN,    /* see backjump.h. The slot is the chain's first; the size is its number of calls, or a link's place */
    DO_LINK,
    DO_UNCHAIN,
    DO_ANSWER,
    DO_TABLE_ANSWER
} Operation;

typedef struct {
    uint8_t operation;
    bool is_last;    /* a call that returns straight to its clause's caller */
    bool is_guarded; /* a call in a condition or a negation, whose outcome rests on all of its answers being known */
    union {
        bool keeps;        /* a cut inside a condition spares the condition's own choice point */
        bool repeats_head; /* of a call: see recurrence.h */
    };
    uint32_t slot;
    uint32_t size; /* of a call, the heap words that its arguments may take; of arithmetic, its cells */
    uint32_t jump; /* how many instructions ahead */
    const Cell *cells;
    Procedure *procedure;
    const Procedure *owner; /* whose clause this is; NULL in a goal */
} Instruction;

typedef struct {
    size_t bytes;
    uint32_t frame_size;
    uint32_t entry_size; /* heap words for the frame and for whatever the head may build */
    const Cell *head;
    const Instruction *body; /* NULL for a fact */
} Code;

enum { IMAGE_BITS = 30 };
static inline uint32_t image_distance(Cell cell) { return (uint32_t)cell & ((1U << IMAGE_BITS) - 1); }
static inline uint32_t image_size(Cell cell) { return (uint32_t)((cell & CELL_PAYLOAD) >> IMAGE_BITS); }

/* The operators of DO_ARITHMETIC, whose cells are an expression in preorder. */
typedef enum { QUICK_ADD, QUICK_SUBTRACT, QUICK_MULTIPLY, QUICK_QUOTIENT, QUICK_MODULO, QUICK_OPERATORS } QuickOperator;
enum { MAX_QUICK_CELLS = 32 };

/* Each returns one block for memory_free, or NULL with the machine halted. A goal has no head. */
Code *compile_clause(Solver *solver, const Procedure *owner, Clause clause);
Code *compile_goal(Solver *solver, Term goal);

typedef struct Compiler Compiler;
void compiler_destroy(Compiler *compiler);
