/* The solver's machine. Terms and frames live on one heap, which backtracking cuts back and a collector compacts.
 * Choice points and the trail have stacks of their own. Every pointer into the heap is an index, as the heap moves.
 *
 * A step returns false to backtrack. To throw or to halt, it notes that in the machine and returns false as well, so a
 * caller needs no other error path. */
#pragma once

#include "engine/builtin/arithmetic.h"
#include "engine/prolog/clause_source.h"
#include "engine/prolog/clauses/procedure.h"
#include "engine/prolog/library/long_texts.h"
#include "engine/prolog/offers.h"
#include "engine/prolog/tabling/tabling.h"

typedef enum {
    CHOICE_BRANCH,   /* the other side of a disjunction or a condition */
    CHOICE_DISPATCH, /* more clauses of a small predicate */
    CHOICE_ROWS,     /* more clauses of a resident predicate */
    CHOICE_CURSOR,   /* more candidates from an index or a source */
    CHOICE_NATIVE,   /* more answers of a built-in */
    CHOICE_ANSWERS,  /* more answers of a complete table */
    CHOICE_CONSUMER, /* more answers of a table that is being filled */
    CHOICE_PRODUCER, /* a table's clauses have all been tried */
    CHOICE_LINK,     /* a group of a chain has no more answers */
    CHOICE_CATCH,
    CHOICE_NONE /* only holds a place */
} ChoiceKind;

typedef struct {
    ChoiceKind kind;
    uint32_t heap_top, trail_top, frame;
    uint32_t arguments; /* a structure just below heap_top, or 0 */
    const Instruction *next;
    uint64_t depth;
    union {
        Procedure *procedure;
        CallTable *table;
        Consumer *consumer;
    };
    union {
        RowRange range;
        uint64_t state;
    };
} Choice;

/* Memory that belongs to a choice point, and goes back to a pool with it. */
typedef struct {
    uint32_t choice;
    /* A cursor's: */
    Cells goal;
    uint32_t goal_variables;
    Candidates candidates;
    AccessTests access;
    size_t at;
    void *source_cursor;
    bool is_open, is_exhausted, is_inspecting;
    /* A bag's, and the ways in which a cursor's current clause matches: */
    Cells cells;
    size_t taken;
    uint64_t count; /* also the number of a cursor's rule, where that is wanted */
    Cell value;
    TermSet seen;
    Cells rows;      /* of a ranking: their places in `cells` */
    uint32_t wanted; /* how many answers a bag's goal will be asked for; 0 in a cursor */
    Offer offer;     /* of a bag, whose template and goal are then in `goal` */
} Holding;

/* Words that a walk has yet to visit: `left` of them, on one side or two. */
typedef struct {
    uint32_t at, other, left;
} Span;
typedef ARRAY(Span) Spans;

/* A dif/2 that waits for a variable. */
typedef struct {
    uint32_t pair;   /* on the heap */
    uint32_t first;  /* of the variable's watches */
    uint32_t older;  /* the one of those before this */
    uint32_t newest; /* of those, if this is the first */
} Watch;

/* See enclosure.h. */
typedef struct {
    bool is_kept;
    ARRAY(uint64_t) marks;
    uint32_t trail_seen, watches_seen;
} HeapEnclosure;

/* Symbols that a goal makes are taken back when it backtracks, newest first, unless something outlasts that. */
typedef struct {
    bool have_begun;
    Symbol kept;   /* all below this stay */
    Symbol bagged; /* and below this, while the oldest bag that holds any is open */
    Symbol spared; /* the least that would have gone but for the bags */
    const Holding *oldest_bag;
} Transients;

typedef struct {
    const ArithmeticFunction *function;
    uint32_t at, left;
} PendingFunction;

/* A depth holds the number of nested calls, and above it what recurrence.h knows of them. */
#define DEPTH_LEVELS ((UINT64_C(1) << 36) - 1)
#define DEPTH_REPEATS (UINT64_C(1) << 60)
#define DEPTH_HASH (DEPTH_REPEATS - 1 - DEPTH_LEVELS)

typedef enum { MACHINE_RUNNING, MACHINE_ANSWERED, MACHINE_THROWING, MACHINE_HALTED } MachineState;

typedef struct Profiler Profiler;

struct Solver {
    Word *heap;
    uint32_t heap_top, heap_capacity;
    uint32_t boundary;   /* the newest choice point's heap_top: bindings below it are trailed */
    uint32_t trails_all; /* all ones while dif/2 waits, or there is an enclosure */
    uint32_t collect_at;
    uint32_t heap_margin; /* always free, so that instructions need not ask */
    uint32_t heap_limit;  /* from here on, a call must stop to collect, to grow the heap or to wake dif/2 */
    Word *trail; /* variables; structures that were found to be ground; and marks with a former count of symbols */
    uint32_t trail_top, trail_capacity;
    Choice *choices;
    uint32_t choice_count, choice_capacity;

    /* What to do on success. */
    uint32_t frame;
    const Instruction *next;

    /* The current call. Its arguments are the first registers; those of the next call are put in the spare ones. */
    Word *arguments, *spare;
    uint32_t cut;             /* the choice points that a cut in its clause leaves */
    const Instruction *entry; /* the clause that a step outside the loop has chosen; or NULL, to go on to `next` */
    Cell *keys;
    uint32_t argument_capacity;
    uint64_t depth, max_depth;
    uint64_t repeated_steps;
    const Procedure *repeater;
    Procedure *callee;
    const Instruction *site;
    const Procedure *last_rule; /* the user's that was entered last; its frame may be gone */
    uint64_t retry;             /* 0, or what a built-in left in its choice point */

    int32_t fuel;     /* steps until the next look at the clock and the memory */
    bool has_waiting; /* there are watches */
    MachineState state;
    fdx_status status; /* once halted */
    fdx_error *error;
    Cells ball;
    uint32_t ball_variables;
    const Procedure *blamed, *blamed_caller;

    ARRAY(Holding *) holdings;
    uint32_t holding_count;
    uint32_t holding_floor; /* cutting to fewer choice points than this releases one */

    ARRAY(Watch) watches;
    uint32_t trail_seen; /* by waiting_holds */
    HeapEnclosure enclosure;
    Transients transients;
    LongTexts long_texts;

    Budget budget;        /* a share of the context's */
    size_t counted_bytes; /* of that, for what is allocated elsewhere */

    QueryContext *context;
    Symbols *symbols;
    ClauseSource source;
    uint64_t memory_limit;
    Procedures procedures;
    Tables tables;
    Offers offers;
    Compiler *compiler;
    struct TestedCall *tested; /* see lookahead.h */
    TermSet shapes;            /* of goals with control constructs that were called at run time */
    ARRAY(Code *) shape_codes;
    size_t shape_bytes;
    WordMap functions;

    Cells goal, answer;
    Code *goal_code;
    uint32_t goal_frame;
    bool has_answered, is_finished;

    Profiler *profiler;      /* NULL without a call tree */
    bool allows_helpers;     /* in its goals, for proofs */
    uint64_t inspected_rule; /* then the number of the clause that clause/2 gave last; 0 for a fact */

    /* Scratch space. */
    Spans spans, walk;
    Rows visited;
    Cells variables, cells, row_cells, items;
    Bytes text, other_text;
    ARRAY(Number) operands;
    size_t operand_bytes; /* of their digits */
    ARRAY(PendingFunction) pending_functions;
};

/* ---- Halting: these return false. The first cause is the one reported. ---- */

bool halt_for_memory(Solver *solver);
bool halt_for_depth(Solver *solver, const Procedure *procedure);
bool halt_for_repeats(Solver *solver);
bool halt_with(Solver *solver, fdx_status status, const char *hint, const char *format, ...) PRINTF_LIKE(4);

/* Halts unless `status`, whose detail is in the solver's error, is FDX_OK. */
bool machine_accept(Solver *solver, fdx_status status);

size_t machine_bytes(const Solver *solver);

/* Charges the budget for the symbols and the procedures, and for `extra` bytes that are about to join them. */
bool machine_afford(Solver *solver, size_t extra);

/* Halts if the goal is cancelled or out of time. */
bool machine_poll(Solver *solver);
bool machine_refuel(Solver *solver);

static inline bool machine_tick(Solver *solver) { return LIKELY(--solver->fuel > 0) || machine_refuel(solver); }

/* For a structure, which may be very wide. */
static inline bool machine_tick_for(Solver *solver, uint32_t arity) {
    solver->fuel -= (int32_t)(arity / 16);
    return machine_tick(solver);
}

static inline bool machine_is_too_deep(const Solver *solver) {
    return (solver->depth & DEPTH_LEVELS) > solver->max_depth;
}

/* Counts work that was just done, in steps, and brings the next look at the clock nearer. */
static inline void machine_spend(Solver *solver, size_t steps) {
    solver->fuel = (int32_t)GREATER(solver->fuel - (int64_t)LESSER(steps, (size_t)1 << 16), -((int64_t)1 << 24));
}

/* Arrays grow only by these, which charge the budget first. */
#define machine_reserve(solver, array, extra) \
    (budget_reserve(&(solver)->budget, array, extra) || halt_for_memory(solver))
#define machine_push(solver, array, ...) (budget_push(&(solver)->budget, array, __VA_ARGS__) || halt_for_memory(solver))
#define machine_append(solver, array, from, extra) \
    (machine_reserve(solver, array, extra) && array_append(array, from, extra))

/* ---- Symbols that last only until backtracking ---- */

void transients_start(Solver *solver);

/* Call it before making symbols whose number has no bound. */
void transients_begin(Solver *solver);
void transients_undo(Solver *solver, Symbol count);

/* Whoever stores cells beyond the reach of backtracking must call one of these. */
void transients_keep(Solver *solver, const Cell *cells, size_t count);
void transients_keep_all(Solver *solver);
void transients_keep_for(Solver *solver, const Holding *bag, const Cell *cells, size_t count);

bool transients_are_among(const Solver *solver, const Cell *cells, size_t count);

/* The oldest such bag is gone. */
void transients_release(Solver *solver);

/* For an exception, whose ball may hold them. */
void choice_restore_keeping_symbols(Solver *solver, const Choice *choice);

/* ---- The heap ---- */

bool heap_grow(Solver *solver, size_t extra);
bool trail_grow(Solver *solver, size_t extra);
void heap_set_limit(Solver *solver);

/* Widens the margin for a clause that may take so many words. */
bool heap_allow_for(Solver *solver, size_t words);

/* Keeps only what the first `count` arguments, the frame, the choice points and the goal can reach. */
bool heap_collect(Solver *solver, uint32_t count);

/* Sets the bit of each word that `root` leads to, and goes no further from one that is set. */
bool heap_mark(Solver *solver, uint64_t *marks, Word root);

static inline void trail_set_scope(Solver *solver) {
    solver->trails_all = solver->has_waiting || solver->enclosure.is_kept ? UINT32_MAX : 0;
    solver->boundary |= solver->trails_all;
}

static inline bool heap_reserve(Solver *solver, size_t extra) {
    return LIKELY(extra + solver->heap_top + solver->heap_margin <= solver->heap_capacity) || heap_grow(solver, extra);
}

static inline uint32_t heap_take(Solver *solver, uint32_t reserved) {
    solver->heap_top += reserved;
    return solver->heap_top - reserved;
}

static inline Word resolve(const Solver *solver, Word word) { return word_resolve(solver->heap, word); }

static IN_HOT_LOOP void trail_note(Solver *solver, Word word) {
    if (word_index(word) < solver->boundary && (solver->trail_top < solver->trail_capacity || trail_grow(solver, 1)))
        solver->trail[solver->trail_top++] = word;
}

static IN_HOT_LOOP void bind_variable(Solver *solver, Word variable, Word value) {
    solver->heap[word_index(variable)] = value;
    trail_note(solver, variable);
}

static IN_HOT_LOOP void trail_undo(Solver *solver, uint32_t top) {
    Word *heap = solver->heap;
    for (uint32_t at = solver->trail_top; at > top; at--) {
        Word word = solver->trail[at - 1];
        if (LIKELY(word_is_variable(word)))
            heap[word_index(word)] = word;
        else if (word_is_structure(word))
            heap[word_index(word)] &= ~FUNCTOR_GROUND;
        else
            transients_undo(solver, word_index(word));
    }
    solver->trail_top = top;
}

/* Makes a resolved word an argument of a structure. */
static inline void heap_put(Solver *solver, uint32_t at, Word word) {
    solver->heap[at] = word_is_local(word) ? at : word;
    if (word_is_local(word)) bind_variable(solver, word, at);
}

/* ---- Choice points ---- */

bool choices_grow(Solver *solver);
void holdings_release(Solver *solver, uint32_t choice_count);
bool registers_reserve(Solver *solver, size_t count);

/* The same, for what must also fit a structure. */
bool arguments_reserve(Solver *solver, size_t count);

/* Each forgets what is newer than the heap. */
void waiting_restore(Solver *solver);
void enclosure_restore(Solver *solver);

static inline Choice *choice_top(const Solver *solver) { return &solver->choices[solver->choice_count - 1]; }

/* Saves the continuation and the first `count` arguments. NULL with the machine halted. */
static IN_HOT_LOOP Choice *choice_push(Solver *solver, ChoiceKind kind, uint32_t count) {
    if (UNLIKELY(solver->choice_count == solver->choice_capacity) && !choices_grow(solver)) return NULL;
    uint32_t saved = 0;
    if (count) {
        if (!heap_reserve(solver, (size_t)count + 1)) return NULL;
        saved = heap_take(solver, count + 1);
        Word *words = solver->heap + saved;
        words[0] = CELL_FUNCTOR(SYMBOL_NIL, count);
        for (uint32_t i = 0; i < count; i++) words[i + 1] = solver->arguments[i];
    }
    Choice *choice = &solver->choices[solver->choice_count++];
    choice->kind = kind;
    choice->heap_top = solver->heap_top;
    solver->boundary = solver->heap_top | solver->trails_all;
    choice->trail_top = solver->trail_top;
    choice->frame = solver->frame;
    choice->arguments = saved;
    choice->next = solver->next;
    choice->depth = solver->depth;
    return choice;
}

/* Goes back to the state that a choice point saved, and keeps it. */
static IN_HOT_LOOP void choice_restore(Solver *solver, const Choice *choice) {
    trail_undo(solver, choice->trail_top);
    solver->heap_top = choice->heap_top;
    solver->frame = choice->frame;
    solver->next = choice->next;
    solver->depth = choice->depth;
    uint32_t count = choice->arguments ? choice->heap_top - choice->arguments - 1 : 0;
    const Word *saved = solver->heap + choice->arguments + 1;
    for (uint32_t i = 0; i < count; i++) solver->arguments[i] = saved[i];
    if (LIKELY(!solver->trails_all)) return;
    if (solver->has_waiting) waiting_restore(solver);
    enclosure_restore(solver);
}

/* The first choice point is never cut. */
static IN_HOT_LOOP void cut_to(Solver *solver, uint32_t count) {
    if (count >= solver->choice_count) return;
    if (UNLIKELY(count < solver->holding_floor)) holdings_release(solver, count);
    solver->choice_count = count;
    solver->boundary = solver->choices[count - 1].heap_top | solver->trails_all;
}

/* Drops the newest choice point while nothing has been built above it. */
static IN_HOT_LOOP void choice_pop(Solver *solver) {
    const Choice *choice = choice_top(solver);
    if (choice->arguments) solver->heap_top = choice->arguments;
    cut_to(solver, solver->choice_count - 1);
}

/* Gives the newest choice point an empty holding. NULL with the machine halted. */
Holding *holding_take(Solver *solver);

/* Charges the budget for the arrays that others have filled. */
void holding_recount(Solver *solver, Holding *holding);
void holdings_free(Solver *solver);

/* ---- Frames ---- */

/* Returns to the current continuation. Its words are reserved, and its slots are left to the caller. */
static inline uint32_t frame_create(Solver *solver, uint32_t size, uint32_t cut) {
    uint32_t frame = heap_take(solver, size);
    Word *words = solver->heap + frame;
    words[0] = CELL_FUNCTOR(SYMBOL_NIL, size - 1);
    words[FRAME_PARENT] = solver->frame ? word_structure(solver->frame) : CELL_NIL;
    words[FRAME_RETURN] = word_of_raw((uintptr_t)solver->next);
    words[FRAME_CUT] = word_of_raw(cut);
    words[FRAME_DEPTH] = word_of_raw(solver->depth);
    return frame;
}

static inline void frame_clear(Solver *solver, uint32_t frame, uint32_t from, uint32_t size) {
    for (uint32_t at = frame + from; at < frame + size; at++) solver->heap[at] = WORD_LOCAL | at;
}

/* 0 for none. */
static inline uint32_t frame_parent(const Solver *solver, uint32_t frame) {
    return word_index(solver->heap[frame + FRAME_PARENT]);
}

/* The instruction before it is the call that it returns from. */
static inline const Instruction *frame_return(const Solver *solver, uint32_t frame) {
    return (const Instruction *)(uintptr_t)word_raw(solver->heap[frame + FRAME_RETURN]);
}

/* ---- Running ---- */

/* Runs to the goal's next answer, having first backtracked if asked to. False if there is none or the machine halts. */
bool machine_run(Solver *solver, bool backtracks);

/* Calls a procedure that has no dispatch, and returns NULL, as `succeeded` tells. Or it returns one that has, in its
 * place, for the caller to call. */
Procedure *procedure_call(Solver *solver, Procedure *procedure, bool *succeeded);

/* Tries the procedure's clauses on the arguments, tabled or not. */
bool clauses_call(Solver *solver, Procedure *procedure);
bool rows_resume(Solver *solver);

/* The code of a resident row; NULL with the machine halted. */
const Instruction *clause_at(Solver *solver, Procedure *procedure, uint32_t row);

/* Resolves the arguments, and gives each constant its one cell. */
bool arguments_settle(Solver *solver, uint32_t count);

static inline bool native_call(Solver *solver, Procedure *procedure, uint64_t retry) {
    solver->callee = procedure;
    solver->retry = retry;
    return procedure->native(solver, solver->arguments);
}

/* The same through the indexes or the source. To inspect is to unify each body with one more argument, not run it. */
bool retrieval_open(Solver *solver, Procedure *procedure, bool inspects);
/* Without the rows that fail the tests, which are those of lookahead.h. */
bool retrieval_open_narrowed(Solver *solver, Procedure *procedure, const AccessTests *tests);
bool retrieval_resume(Solver *solver);

/* Turns the arguments of call/N into those of the procedure that it returns; or returns NULL, having entered a goal
 * that has control constructs, or failed, as `succeeded` tells. */
Procedure *call_prepare(Solver *solver, uint32_t arity, bool *succeeded);

/* Enters a goal that is a term, in which a cut goes back to `cut` choice points. `owner` is NULL unless it is a body.
 */
bool call_enter(Solver *solver, Word goal, uint32_t cut, const Procedure *owner);
void call_forget_shapes(Solver *solver);

/* A cell of a segment that claims to hold only constants. */
static inline Cell flat_cell(const Segment *segment, uint32_t column, uint32_t row) {
    Cell cell = packed_cell(&segment->columns[column], row);
    if (LIKELY(word_is_constant(cell))) return cell;
    region_fault(&segment->region, "a column of constants holds something else");
    return CELL_NIL;
}
