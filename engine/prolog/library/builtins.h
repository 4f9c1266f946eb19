/* The built-in predicates are the rows of one table. A row is compiled in line, or names a C function, or holds the
 * predicate's clauses. A name that starts with $ is a helper, which only such clauses can call. */
#pragma once

#include "engine/prolog/machine/code.h"

/* The arguments are resolved. See machine.h for what false means. */
typedef bool Native(Solver *solver, const Word *arguments);

typedef struct {
    const char *name;
    uint32_t arity;
    unsigned variant; /* a Control; or what tells apart the rows that share a function */
    Native *native;
    const char *clauses;
    bool is_reserved; /* no user may define it */
} Builtin;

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

enum { DEFINITION_IS_TABLED = 1 };

const Builtin *builtins(size_t *count);

/* NULL if there is none. */
const Builtin *builtin_find(Text name, uint32_t arity);
static inline bool builtin_is_hidden(const Builtin *builtin) { return builtin->name[0] == '$'; }

/* Why a predicate that other Prologs have is missing; NULL for any other name. */
const char *builtin_absence(Text name);

/* ---- For the C functions ---- */

unsigned native_variant(const Solver *solver);

/* Has the function called again on backtracking, with the solver's `retry` set to `state`, which is not 0. Call it
 * before binding anything. */
bool native_leave_choice(Solver *solver, uint64_t state);

enum { ORDER_LESS = 1, ORDER_EQUAL = 2, ORDER_GREATER = 4, ORDER_NONE = 8 };
static inline bool order_is_among(int order, unsigned orders) { return orders >> (order + 1) & 1; }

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

typedef enum { AS_ATOM, AS_STRING, AS_CODES, AS_CHARACTERS, AS_NUMBER, AS_NUMBER_OR_ATOM, AS_NUMBER_OR_FAIL } TextForm;
#define BETWEEN_FORMS(first, second) ((first) << 4 | (second))

Native native_enter_catch, native_leave_catch, native_throw;
Native native_is, native_compare_numbers, native_between;
Native native_unify, native_differ, native_has_type, native_ground, native_compare, native_compare_terms;
Native native_variants, native_functor, native_arg, native_univ, native_copy_term, native_term_variables;
Native native_dif, native_clause, native_is_defined, native_properties, native_list_end, native_sort;
Native native_open_bag, native_add_to_bag, native_close_bag, native_count, native_close_count;
Native native_offer, native_bag_value, native_set_bag_value, native_is_new;
Native native_convert_text, native_text_length, native_join_text, native_split_text, native_split_string;
Native native_sub_text, native_change_case, native_in_class;
