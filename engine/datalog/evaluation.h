/* An evaluation holds a program, and all that has been derived of it. It finds the rows of one question at a time.
 *
 *     rules -> demand -> fixpoint -> views -> folds -> plan -> pipelines -> rows
 *
 * False means that it has stopped, as in workspace.h; after that it can only be destroyed. */
#pragma once

#include "engine/datalog/program/program.h"
#include "engine/datalog/program/sequence.h"

typedef struct Evaluation Evaluation;

/* The context must outlive it, and have a database. NULL if memory runs out. */
Evaluation *evaluation_create(QueryContext *context);
void evaluation_destroy(Evaluation *evaluation);

/* To another context of the same database. After a failure it can only be destroyed. */
bool evaluation_move(Evaluation *evaluation, QueryContext *context);

/* Of the definitions that are derived whole. */
uint64_t evaluation_complete_rows(const Evaluation *evaluation);

/* Its constants belong to `program->workspace->values.symbols`. */
Program *evaluation_program(Evaluation *evaluation);

/* For proofs. */
struct Fixpoint *evaluation_fixpoint(Evaluation *evaluation);

/* Derives all rows of these definitions, on all cores. With `passes_bindings`, it derives only as much of the others as
 * they need. */
bool evaluation_derive(Evaluation *evaluation, const uint32_t *definitions, size_t count, bool passes_bindings);

/* A union of rules in normal form, whose heads have one width. Only what they need is derived. */
typedef struct {
    Rule *rules;
    size_t rule_count;
    bool counts_repeats; /* otherwise each answer need only come at least once */
    /* Each row comes once, in the standard order, which is the same on any number of threads. */
    bool is_sorted;
    Columns open;      /* these have no values, and are answered by variables numbered from 0 */
    Sequence sequence; /* for one rule that is not sorted */
} Question;

/* The sorted question for a definition's rows that fit `pattern`: values and ANY_VALUE, or NULL for all rows. The rows
 * have every column. It lasts until the next such call. */
bool evaluation_question_of(Evaluation *evaluation, uint32_t definition, const Cell *pattern, Question *question);

/* For `explain`, in place of running it. After that the evaluation can only be destroyed. */
bool evaluation_describe(Evaluation *evaluation, const Question *question);

/* Counts up to `limit`. */
bool evaluation_count(Evaluation *evaluation, const Question *question, uint64_t limit, uint64_t *count);

/* Valid until the next call. */
typedef struct {
    size_t count;
    uint32_t width;
    Cell *cells;             /* `width` values for each row; values_expand makes a term of a record */
    const uint64_t *weights; /* how often each row is an answer, from 0 to UINT64_MAX; NULL for once */
    bool is_end;             /* there are no rows, and none will come */
} AnswerRows;

/* Starts on a question's answers, and ends the one that was open. Its rules must last until evaluation_close. */
bool evaluation_open(Evaluation *evaluation, const Question *question);

/* Does one vector's work, which may give no rows. */
bool evaluation_step(Evaluation *evaluation, AnswerRows *rows);
void evaluation_close(Evaluation *evaluation);
