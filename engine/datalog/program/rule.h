/* A rule is a conjunction that can run in any order. Its terms are flat: each is a variable, ANY_VALUE, a constant or
 * a record (values.h). Its head lists the terms that are wanted. */
#pragma once

#include "engine/datalog/program/function.h"
#include "engine/relation/facts.h"
#include "engine/relation/pool.h"

/* Of a rule in normal form. A longer one is split. */
enum { MAX_VARIABLES = 64, MAX_LITERALS = 64 };

/* A bit for each variable. */
typedef uint64_t Variables;

/* An argument that nothing else mentions. */
#define ANY_VALUE ((Cell)6 << TAG_SHIFT)

typedef enum {
    LITERAL_STORED,
    LITERAL_DERIVED,
    /* The conditions: */
    LITERAL_EQUAL,    /* two terms; either gives the other its value, unless it is negated */
    LITERAL_RECORD,   /* a term, and the arguments of `functor`: it builds the record, or takes it apart */
    LITERAL_RANGE,    /* a term, which is each integer from the second term to the third */
    LITERAL_FUNCTION, /* the result, if the function has one, and the arguments */
    LITERAL_COMPARE,  /* two numbers, by value */
    LITERAL_ORDER,    /* two terms in the standard order */
    LITERAL_TYPE      /* one term */
} LiteralKind;

enum { WHEN_LESS = 1, WHEN_EQUAL = 2, WHEN_GREATER = 4, WHEN_UNORDERED = 8, WHEN_ALWAYS = 15 };

typedef struct {
    LiteralKind kind;
    bool is_negated;   /* only if it has rows, or is an equality */
    bool has_default;  /* of a call of sums, whose keys get their values elsewhere: a key that has no row gives zeros */
    bool may_raise;    /* a condition that sees exactly the bindings that the literals before it give */
    bool is_guard;     /* it holds the calls that the rule is to answer */
    bool leads;        /* a rule that keeps its order starts from it, in place of the first facts */
    unsigned accepted; /* the outcomes, or the kinds, with which a comparison or a type test holds */
    Cell functor;      /* of a record; of anything else only for `explain`, and may be 0 */
    const Facts *facts;
    const struct AccessTest *filters; /* of negated facts, as in a view */
    uint32_t filter_count;
    uint32_t definition;
    Table *table;    /* of a derived literal, once it is known which of its rows are wanted */
    uint32_t target; /* that table's number in the fixpoint */
    uint32_t place;  /* in the call tree, of the clause that it was unfolded from; or 0 */
    const Function *function;
    uint32_t count;
    const Cell *cells;
} Literal;

/* Where a rule was written, for messages and profiles. */
typedef struct {
    Cell functor;    /* of its predicate; 0 for a goal */
    uint64_t clause; /* from 1 */
    uint32_t place;  /* in the call tree, or 0 */
    Text text;       /* unless it is a stored clause */
} RuleSource;

/* In normal form, the terms of the head and of each derived literal are distinct variables, or in the body ANY_VALUE.
 */
typedef struct {
    Literal head;
    uint32_t variable_count, literal_count;
    Literal *literals;
    bool keeps_order; /* its answers must come as the solver gives them: by the first literal's rows, then the next's */
    bool ignores_repeats;
    RuleSource source;
    const uint32_t *origins; /* each variable's number before the rule was normal, for `explain` */
} Rule;

typedef ARRAY(Rule) Rules;

static inline Variables variable_bit(Cell cell) { return cell_is_variable(cell) ? (Variables)1 << cell : 0; }
static inline bool literal_has_rows(const Literal *literal) { return literal->kind <= LITERAL_DERIVED; }
static inline bool literal_is_positive(const Literal *literal) {
    return literal_has_rows(literal) && !literal->is_negated && !literal->has_default;
}

/* These take literals in normal form. */
Variables literal_variables(const Literal *literal);
Variables literal_variables_at(const Literal *literal, Columns columns);

/* Those that occur in the rule's literals, but for one. */
Variables rule_variables_besides(const Rule *rule, const Literal *left_out);

/* The first literal that may raise; the count of literals if none does. */
uint32_t rule_first_raising(const Rule *rule);

/* Whether a literal can run, given a bit for each variable that has a value. `keys` are the columns that a call needs.
 */
bool literal_can_run(const Literal *literal, Columns keys, const uint64_t *has_value);
static inline bool condition_is_ready(const Literal *condition, Variables bound) {
    return literal_can_run(condition, 0, &bound);
}

/* Whether it may make a value that no row holds. */
static inline bool condition_computes(const Literal *condition) {
    return condition->kind == LITERAL_RANGE || (condition->kind == LITERAL_FUNCTION && condition->function->has_result);
}

/* How many facts a stored literal has for each value of its bound arguments, on average and at the least. */
uint64_t literal_facts_for_binding(const Literal *literal, Variables bound);

static inline bool range_is_constant(const Literal *range) {
    return cell_tag(range->cells[1]) == TAG_INTEGER && cell_tag(range->cells[2]) == TAG_INTEGER;
}

/* At least 1, and a guess unless the range is constant. */
uint64_t literal_range_size(const Literal *range);

/* Gives the literal a copy of these terms, which is returned; NULL if memory runs out. */
Cell *literal_set_terms(Literal *literal, Pool *pool, const Cell *cells, uint32_t count);

/* Gives the rule a list of literals of its own, with room for `extra` more. */
bool rule_detach(Rule *rule, Pool *pool, uint32_t extra);

/* Replaces each constant and each repeat in the head and the derived literals by a new variable that equals it. */
bool rule_separate(Rule *rule, Pool *pool);

/* Turns each variable that occurs only once, in a call, into ANY_VALUE. */
bool rule_drop_singletons(Rule *rule, Pool *pool);

/* Numbers the variables that are in use from 0, the head's first. */
bool rule_renumber(Rule *rule, Pool *pool);
