/* A conjunction is a rule with its rows at hand: a relation for each literal that has rows, and the other literals as
 * conditions. */
#pragma once

#include "engine/datalog/plan/view.h"

#define NO_INPUT UINT32_MAX
enum { NO_VARIABLE = UINT8_MAX };

typedef struct {
    const Literal *literal;
    uint64_t literals; /* a bit for each of the rule's that it stands for */
    View *view;        /* of stored facts */
    Relation *relation;
    bool is_negated, has_default;
    bool is_owned; /* the relation was made for this conjunction */
    bool is_folded;
    bool is_delta;
    Variables live; /* its variables that matter elsewhere */
    uint32_t width;
    uint8_t variables[MAX_WIDTH]; /* of each column; or NO_VARIABLE */
} Input;

static inline bool input_is_positive(const Input *input) { return !input->is_negated && !input->has_default; }

typedef struct {
    Workspace *workspace;
    const Rule *rule;
    Variables outputs;
    Variables compared;        /* those whose ids are compared, so that they cannot be copies (values.h) */
    Variables least, greatest; /* those of them of which only that value is kept */
    bool counts_repeats;       /* otherwise an answer's weight does not matter */
    bool is_empty;             /* it has no answers, and some inputs may be unread */
    bool fills_sets;           /* its answers go to a table that has a set column */
    uint8_t set_output;        /* the variable of that column; NO_VARIABLE if the plan may choose */
    bool needs_set_output;     /* to be the set variable, whatever that costs */
    uint32_t driver;           /* the input that the join must start from, or NO_INPUT */
    uint32_t variable_count;
    double credit; /* what the rule has cost in earlier rounds, which makes an index worth more */
    uint32_t input_count, condition_count;
    uint32_t first_pinned; /* the conditions from here on run last, in their order */
    const Literal *conditions[MAX_LITERALS];
    Input inputs[MAX_LITERALS];
} Conjunction;

/* Reads the inputs. Unless `delta` is NULL it stands for that literal's rows. `keys` are the columns of the head whose
 * ids the caller compares. Free it even after a failure. */
bool conjunction_init(Conjunction *conjunction, Workspace *workspace, const Rule *rule, Columns keys,
                      const Literal *delta_literal, Relation *delta);
void conjunction_free(Conjunction *conjunction);

/* The columns that hold these variables, and the reverse. */
Columns input_columns(const Input *input, Variables variables);
Variables input_variables(const Input *input, Columns columns);

/* Whether the condition tests a variable against a constant, so that a view can apply it. The variable is the rule's.
 */
bool condition_as_filter(const Literal *condition, AccessTest *test);
