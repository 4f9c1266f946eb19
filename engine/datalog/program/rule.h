/* A rule is a conjunction that can run in any order: its variables stand for constants, and nothing in it can raise an
 * error. Its head lists the variables that are wanted. */
#pragma once

#include "engine/relation/facts.h"

enum { MAX_VARIABLES = 64, MAX_LITERALS = 32 };

/* A bit for each variable. */
typedef uint64_t Variables;

/* An argument that nothing else mentions. */
#define ANY_VALUE ((Cell)6 << TAG_SHIFT)

typedef enum {
    LITERAL_FACTS,
    LITERAL_DERIVED, /* its arguments are distinct variables, or ANY_VALUE */
    /* The conditions: */
    LITERAL_EQUAL,   /* two terms; either gives the other its value */
    LITERAL_ORDER,   /* two terms in the standard order */
    LITERAL_COMPARE, /* two expressions, in preorder */
    LITERAL_ASSIGN,  /* a term, and the expression that gives it its value */
    LITERAL_TYPE     /* one term */
} LiteralKind;

enum { WHEN_LESS = 1, WHEN_EQUAL = 2, WHEN_GREATER = 4, WHEN_UNORDERED = 8, WHEN_ALWAYS = 15 };

typedef struct {
    LiteralKind kind;
    bool is_negated;
    unsigned accepted; /* the outcomes, or the kinds, with which a condition holds */
    Cell functor;
    const Facts *facts;
    uint32_t definition;
    Relation *relation; /* of a derived literal, once it is known which of its rows are wanted */
    uint32_t count;
    Cell cells[MAX_WIDTH];
} Literal;

typedef struct {
    Literal head; /* distinct variables */
    uint32_t variable_count, literal_count;
    bool keeps_order; /* its answers must come as the solver gives them: by the first literal's rows, then the next's */
    uint8_t origins[MAX_VARIABLES]; /* each variable's number in the goal, for `explain` */
    Literal literals[MAX_LITERALS];
} Rule;

typedef ARRAY(Rule) Rules;

static inline Variables variable_bit(Cell cell) { return cell_is_variable(cell) ? (Variables)1 << cell : 0; }
static inline bool literal_has_rows(const Literal *literal) { return literal->kind <= LITERAL_DERIVED; }
static inline bool literal_is_positive(const Literal *literal) {
    return literal_has_rows(literal) && !literal->is_negated;
}

Variables literal_variables(const Literal *literal);

/* Whether a condition can run once these variables have values. */
bool condition_is_ready(const Literal *condition, Variables bound);

/* The bytes that are in use. */
static inline size_t rule_size(const Rule *rule) {
    return offsetof(Rule, literals) + rule->literal_count * sizeof(Literal);
}

bool rule_add(Rule *rule, const Literal *literal);

/* Gives a rule the form that this file describes. Beforehand its variables are any numbers below MAX_LOOSE_VARIABLES,
 * and its head and derived literals may have constants and repeats. */
enum { MAX_LOOSE_VARIABLES = 256 };
bool rule_normalize(Rule *rule);
