/* The evaluator answers a pure Prolog goal a set at a time. It has exactly the solver's answers, repeats included, or
 * else declines and says why; it never reports a fault in a goal. docs/joins.md has more.
 *
 *     goal -> lowering -> program -> evaluation -> answers */
#pragma once

#include "engine/datalog/evaluation.h"

/* The context must outlive it, and have a database. NULL if memory runs out. */
Evaluator *evaluator_create(QueryContext *context);
void evaluator_destroy(Evaluator *evaluator);

typedef enum {
    WANTS_ANY_ORDER,
    /* It takes only a goal whose answers it can give in the solver's order: a conjunction of stored facts, which may
     * start with an aggregate and be inside a sequence; or, if the solver has given no answer yet, one tabled call. */
    WANTS_SOLVER_ORDER,
    WANTS_SORTED_SET
} AnswerOrder;

/* Rows of constants. Each gives a value to a goal's variable 0, and then to its last ones. */
typedef struct {
    const Cell *cells;
    uint32_t width;
    size_t count;
} GivenRows;

typedef struct {
    Term goal;      /* under the context's symbols */
    uint32_t width; /* the values of the variables numbered below this are wanted */
    AnswerOrder order;
    bool has_answered, answers_often;
    uint64_t allowance; /* cells that it may read before it knows that it will take the goal */
    uint64_t limit;     /* on the answers that will be asked for; or 0 */
    uint64_t unread;    /* a bit for each variable that may as well get no value */
    bool is_gathered;   /* none of them is used before all are there */
    bool is_supposed;   /* for `explain`: nothing is opened, and only a refusal that costs time is given */
    GivenRows given;    /* if there are any, the goal is asked for each in turn, and a step may fail as for an error */
} GoalRequest;

typedef enum {
    GOAL_TAKEN,
    GOAL_REFUSED,
    GOAL_TOO_EARLY, /* ask again with a greater allowance */
    GOAL_FAILED     /* memory is short, or the query must stop */
} GoalOutcome;

/* Counts up to `limit`. */
GoalOutcome evaluator_count(Evaluator *evaluator, const GoalRequest *request, uint64_t limit, uint64_t *count);

/* For `explain`: plans as much as can be planned with nothing derived. */
GoalOutcome evaluator_describe(Evaluator *evaluator, const GoalRequest *request);

/* Starts on a goal's answers. One goal is open at a time, until the next request or evaluator_close. Whatever could
 * raise an error has run by then. */
GoalOutcome evaluator_open(Evaluator *evaluator, const GoalRequest *request);

/* Does one vector's work, which may give no answers. False as for GOAL_FAILED. */
bool evaluator_step(Evaluator *evaluator, AnswerRows *rows);

/* Whether the open goal's values are all constants that the context has as they are. */
bool evaluator_gives_constants(const Evaluator *evaluator);

/* How many of the first variables get no value. Each has a variable as its value, numbered from 0. */
uint32_t evaluator_open_variables(const Evaluator *evaluator, uint32_t width);

/* Appends values as terms under the context's symbols. */
bool evaluator_export(const Evaluator *evaluator, const Cell *values, size_t count, Cells *terms);

/* Why the last goal was not taken, or the last step failed. */
fdx_status evaluator_error(const Evaluator *evaluator, fdx_error *error);
const char *evaluator_reason(const Evaluator *evaluator);

/* Keeps what later goals may use, if that is a small part of the memory. */
void evaluator_close(Evaluator *evaluator);

/* ---- Tables pass from one context to another, of the same database, while neither is at work. ---- */

/* Whether it has derived some large table whole, which any later goal may want. */
bool evaluator_has_large_tables(const Evaluator *evaluator);

/* Takes the tables of the context's evaluators, so that the context can go on without them. NULL if there are none. */
Evaluator *evaluator_detach(QueryContext *context);

/* The context's evaluators take over the tables, in place of any of their own. It stays for the caller to destroy. */
void evaluator_attach(Evaluator *detached, QueryContext *context);
