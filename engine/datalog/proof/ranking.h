/* A ranking finds proofs of the least height. Once an evaluation has derived the rows that are wanted, it runs the same
 * rules again, all in step, so that a row's round is its height. Demands, negations and aggregates read the tables that
 * are already complete. A row's reason is then a join of one rule with the row, whose premises all came earlier.
 *
 * False means that the evaluation has stopped, as in workspace.h. */
#pragma once

#include "engine/datalog/evaluation.h"

typedef struct HeightRanking HeightRanking;

/* The program must have had `keeps_rules` from its start. NULL if memory runs out. */
HeightRanking *ranking_create(Evaluation *evaluation);
void ranking_destroy(HeightRanking *ranking);

/* Derives what a question needs that asks for this one row of a definition. If it holds, queues it under `tag`. */
bool ranking_want(HeightRanking *ranking, const Question *question, const Cell *row, uint32_t tag, bool *holds);

/* A later question may have dropped the tables of an earlier one. This then empties the queue, and returns true: ask
 * them all again. */
bool ranking_starts_over(HeightRanking *ranking);

/* Runs the rounds, once, until all that is wanted has come. */
bool ranking_run(HeightRanking *ranking);

typedef struct {
    const Literal *literal;
    size_t first; /* of the values of its terms */
} Premise;

/* The literals of the parts of a rule stand in their place. */
typedef struct {
    uint32_t tag;
    bool is_found; /* otherwise the row is a sum, or its relation's own doing */
    bool is_fact;
    RuleSource source;
    ARRAY(Premise) premises;
    Cells values; /* ANY_VALUE where there is none */
} Reason;

/* Takes a row from the queue. `*reason` is NULL if that is empty, and otherwise lasts until the next call. */
bool ranking_next(HeightRanking *ranking, const Reason **reason);

/* Queues one of the last reason's premises, which is a positive call of a definition. */
bool ranking_queue(HeightRanking *ranking, const Premise *premise, uint32_t tag);

/* For a rule of a definition that has no row like `pattern`, in a program that is bottom-up: the literals that can
 * hold together, in order, and then the first that cannot. It is not found if the head does not match. */
bool reason_for_failure(Evaluation *evaluation, const Rule *rule, const Cell *pattern, Reason *reason);
void reason_free(Reason *reason);
