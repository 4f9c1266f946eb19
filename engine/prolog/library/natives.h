/* How the solver runs a built-in: it compiles it in line, calls a C function, or runs the library's clauses. */
#pragma once

#include "engine/builtin/builtin.h"
#include "engine/prolog/machine/code.h"

/* The arguments are resolved. See machine.h for what false means. */
typedef bool Native(Solver *solver, const Word *arguments);

/* All zeros for a predicate that has clauses. */
typedef struct {
    Native *native;
    unsigned variant; /* a Control; or what tells apart the rows that share a function */
    bool searches;    /* it may leave a choice point, so it is not run in line */
} Implementation;

Implementation implementation_of_builtin(const Builtin *builtin);
Implementation implementation_of_helper(Text name, uint32_t arity);

typedef enum {
    CONTROL_NONE,
    CONTROL_TRUE,
    CONTROL_FAIL,
    CONTROL_CUT,
    CONTROL_AND,
    CONTROL_OR,
    CONTROL_IF,
    CONTROL_SOFT_IF,
    CONTROL_NOT,
    CONTROL_ONCE,
    CONTROL_IGNORE,
    CONTROL_FORALL,
    CONTROL_MODULE, /* there are no modules, and a cut reaches through the prefix */
    CONTROL_CALL
} Control;

/* Why a predicate that other Prologs have is missing; NULL for any other name. */
const char *builtin_absence(Text name);

/* ---- For the C functions ---- */

unsigned native_variant(const Solver *solver);

/* Only for a SEARCH. Has the function called again on backtracking, with the solver's `retry` set to `state`, which is
 * not 0. Call it before binding anything. */
bool native_leave_choice(Solver *solver, uint64_t state);

/* The value of a resolved expression; NO_WORD once the machine has halted or thrown. */
Word evaluate_to_word(Solver *solver, Word expression);

enum { ORDER_LESS = 1, ORDER_EQUAL = 2, ORDER_GREATER = 4, ORDER_NONE = 8 };
static inline bool order_is_among(int order, unsigned orders) { return orders >> (order + 1) & 1; }
static inline bool order_ignores_direction(unsigned orders) {
    return order_is_among(-1, orders) == order_is_among(1, orders);
}

enum {
    TYPE_VARIABLE = 1,
    TYPE_SMALL_INTEGER = 2,
    TYPE_BIG_INTEGER = 4,
    TYPE_FRACTION = 8,
    TYPE_FLOAT = 16,
    TYPE_ATOM = 32,
    TYPE_NIL = 64,
    TYPE_STRING = 128,
    TYPE_COMPOUND = 256,
    TYPE_INTEGER = TYPE_SMALL_INTEGER | TYPE_BIG_INTEGER,
    TYPE_NUMBER = TYPE_INTEGER | TYPE_FRACTION | TYPE_FLOAT,
    TYPE_ATOMIC = TYPE_NUMBER | TYPE_ATOM | TYPE_NIL | TYPE_STRING
};

static inline unsigned type_of(Word word) {
    static const uint16_t types[] = {[TAG_VARIABLE] = TYPE_VARIABLE,
                                     [TAG_INTEGER] = TYPE_SMALL_INTEGER,
                                     [TAG_FLOAT] = TYPE_FLOAT,
                                     [TAG_ATOM] = TYPE_ATOM,
                                     [TAG_STRUCTURE] = TYPE_COMPOUND};
    static const uint16_t box_types[] = {[BOX_STRING] = TYPE_STRING,
                                         [BOX_INTEGER] = TYPE_BIG_INTEGER,
                                         [BOX_RATIONAL] = TYPE_FRACTION,
                                         [BOX_FLOAT] = TYPE_FLOAT};
    if (UNLIKELY(cell_tag(word) == TAG_BOXED)) return box_types[cell_box_kind(word)];
    return word == CELL_NIL ? TYPE_NIL : types[cell_tag(word)];
}

typedef enum { AS_ATOM, AS_STRING, AS_CODES, AS_CHARACTERS, AS_NUMBER, AS_NUMBER_OR_ATOM, AS_NUMBER_OR_FAIL } TextForm;
#define FORMS(first, second) ((first) << 4 | (second))

/* Each row declares its function. */
#define IN_LINE(control)
#define LIBRARY
#define NATIVE(name, variant) Native native_##name;
#define SEARCH NATIVE
#define ROW(id, name, arity, properties, goals, how) how
#define HELPER(name, arity, how) how
#include "engine/builtin/rows.h"
#include "engine/prolog/library/helper_rows.h"
#undef IN_LINE
#undef LIBRARY
#undef NATIVE
#undef SEARCH
#undef ROW
#undef HELPER
