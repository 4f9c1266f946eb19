/* A conjunction is a rule with its rows at hand: a relation for each literal that has rows, and the other literals as
 * conditions. */
#pragma once

#include "engine/datalog/plan/view.h"

#define NO_INPUT UINT32_MAX

typedef struct {
    const Literal *literal;
    View *view; /* of stored facts */
    Relation *relation;
    bool is_negated;
    bool is_owned; /* the relation was made for this conjunction */
    bool is_folded;
    Variables live; /* its variables that matter elsewhere */
    uint32_t width;
    Cell variables[MAX_WIDTH]; /* of each column; or ANY_VALUE */
} Input;

/* The input that the join must start from, and which of its rows. */
typedef struct {
    uint32_t input;
    size_t from, to;
} Driver;

typedef struct {
    Workspace *workspace;
    const Rule *rule;
    Variables outputs;
    bool counts_repeats; /* otherwise an answer's weight does not matter */
    bool is_empty;       /* it has no answers, and some inputs may be unread */
    Driver driver;
    uint32_t input_count, condition_count;
    const Literal *conditions[MAX_LITERALS];
    Input inputs[MAX_LITERALS];
} Conjunction;

/* Here the driver's `input` is the number of a literal, or NO_INPUT. Free it even after a failure. */
bool conjunction_init(Conjunction *conjunction, Workspace *workspace, const Rule *rule, Driver driver);
void conjunction_free(Conjunction *conjunction);

/* The columns that hold these variables. */
Columns input_columns(const Input *input, Variables variables);

/* Whether the condition compares a variable with a number, so that a view can apply it. */
bool condition_is_filter(const Literal *condition);
