/* A compiled clause is a row of instructions that work on numbered slots.
 *
 * A clause starts without a frame: its slots are registers, and the first of them are the call's arguments. Its head,
 * its tests, its arithmetic and a last call need no more. A call that returns, or a choice, first moves the variables
 * that are still needed to a frame, and from then on the slots are the frame's.
 *
 * A template is a row of cells, one for each argument. A variable is its slot, or a mark with its slot where it gets
 * its first value. A compound points ahead to an image of the words that it takes on the heap, so building it and
 * matching it are each one pass with no stack. */
#pragma once

#include "engine/prolog/machine/word.h"
#include "engine/prolog/solver.h"

typedef struct Procedure Procedure;

/* A frame is a structure on the heap. So a continuation is a term, which a table can copy and resume later. */
enum { FRAME_PARENT = 1, FRAME_RETURN, FRAME_CUT, FRAME_DEPTH, FRAME_SLOTS };

typedef enum {
    /* Each unifies the slot: with `left`; with the slot `left`; with the compound in its template. */
    DO_GET_CONSTANT,
    DO_GET_VALUE,
    DO_GET_STRUCTURE,
    DO_GET_PAIR, /* the same for two arguments that are variables, whose cells are `left` and `right` */
    DO_SET,      /* gives the slot its template, as its first value */

    /* A built-in with at most one answer. If it fails and has a `jump`, it goes there. All but the first do the usual
     * cases themselves, and leave the rest to the first. */
    DO_NATIVE,
    DO_TEST_TYPE,
    DO_IDENTICAL,
    DO_COMPARE, /* these three take `left` and `right`, each a slot or an integer */
    DO_ADD,
    DO_SUBTRACT,
    DO_EVALUATE, /* these two take their extra cells, which are expressions in preorder */
    DO_COMPARE_EXPRESSIONS,

    /* Without a frame. Those that make one save the registers that their extra cells list. */
    DO_NECK_CUT,
    DO_PROCEED,
    DO_EXECUTE,
    DO_OPEN_FRAME,
    DO_FIRST_CALL,

    /* With a frame. */
    DO_CALL,
    DO_LAST_CALL,
    DO_RETURN,
    DO_JUMP,
    DO_TRY,      /* leaves a choice point that leads to `jump`, and notes its number in the slot, if there is one */
    DO_CUT,      /* back to the choice point in the slot */
    DO_SOFT_CUT, /* disables that choice point alone */
    DO_CHAIN,    /* see backjump.h. The slot is the chain's first; the size is its number of calls, or a link's place */
    DO_LINK,
    DO_UNCHAIN,

    DO_FAIL,
    DO_ANSWER,
    DO_TABLE_ANSWER
} Operation;

typedef struct {
    uint8_t operation;
    bool has_frame;
    bool is_users;   /* of a clause that is not the library's */
    bool is_guarded; /* a call in a condition or a negation, whose outcome rests on all of its answers being known */
    union {
        bool keeps;        /* a cut inside a condition spares the condition's own choice point */
        bool repeats_head; /* of a call: see recurrence.h */
        bool is_first;     /* arithmetic gives the slot its first value */
    };
    uint16_t variant; /* the procedure's */
    uint32_t slot;
    uint32_t arity, size; /* of the template, and of its images. Any extra cells follow those. */
    uint32_t jump;        /* how many instructions ahead */
    union {
        struct {
            Cell left, right;
        };
        struct {
            uint32_t extra_count, frame_size;
        };
    };
    const Cell *cells;
    Procedure *procedure;   /* the one called; in a head, the clause's own */
    const Procedure *owner; /* whose clause this is; NULL in a goal */
} Instruction;

static inline const Cell *extra_cells(const Instruction *instruction) {
    return instruction->cells + instruction->arity + instruction->size;
}

/* A goal starts with a frame, which has a slot for each of its variables. */
typedef struct {
    size_t bytes;
    uint32_t frame_size; /* of a goal */
    uint32_t rule;       /* of a stored rule: its number among the clauses, from 1 */
    Instruction instructions[];
} Code;

enum { IMAGE_BITS = 30 };
static inline uint32_t image_distance(Cell cell) { return (uint32_t)cell & ((1U << IMAGE_BITS) - 1); }
static inline uint32_t image_size(Cell cell) { return (uint32_t)((cell & CELL_PAYLOAD) >> IMAGE_BITS); }

/* Among extra cells, a function is a mark with its number. */
enum { MAX_QUICK_CELLS = 64 };

/* Each returns one block for memory_free, or NULL with the machine halted. */
Code *compile_clause(Solver *solver, Procedure *owner, Clause clause);
Code *compile_goal(Solver *solver, Term goal);

typedef struct Compiler Compiler;
void compiler_destroy(Compiler *compiler);
