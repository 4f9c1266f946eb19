/* Lowering makes a program of what a Prolog goal needs. Tabled predicates become definitions, and so do the goals
 * inside negations and aggregates. Every other predicate is unfolded into the rules that call it, unless that would
 * make too many of them. */
#pragma once

#include "engine/datalog/evaluation.h"

typedef enum {
    PURPOSE_PREDICATE, /* the set of answers of its clauses; the goal is the most general call */
    PURPOSE_SET,       /* the distinct values of the goal's first variables */
    PURPOSE_COUNT,     /* and how often each comes */
    PURPOSE_SUM,       /* these three merge one more variable */
    PURPOSE_MIN,
    PURPOSE_MAX
} Purpose;

/* A goal that has a definition. What is known of it only grows while the definitions that it needs are unfolded. */
typedef struct Subprogram Subprogram;
struct Subprogram {
    Purpose purpose;
    Term goal;
    uint32_t key_count;
    Columns inputs; /* the keys that a caller may give values */
    uint32_t number, definition;
    RuleSource source;
    Kinds given[MAX_WIDTH], kinds[MAX_WIDTH]; /* that callers pass, and that it has */
    bool may_raise;
    Subprogram *next; /* of those with the same hash */
};

/* All zeros, with a program and a budget in each pool, is ready. */
typedef struct {
    Program *program;
    ARRAY(Subprogram *) subprograms;
    size_t finished;
    WordMap by_hash;
    Pool goal_pool, scratch;
    Rules rules;  /* of the goal */
    Columns open; /* of those */
    bool has_changed, adds_rules;
    bool needs_keys; /* it refuses a call that would go through many facts for each binding */
} Lowering;

typedef struct {
    Term goal;      /* under the evaluator's symbols */
    uint32_t width; /* the values of the variables numbered below this are wanted */
    bool counts_repeats, keeps_order;
    bool is_distinct;   /* the caller will sort the answers, and drop repeats */
    Columns unread;     /* are left open, and their values never read, unless the order depends on them */
    const Facts *given; /* NULL, or rows that give values to variable 0, and then to the last ones */
} LoweredGoal;

/* The question lasts until the next call. After a failure the program is as it was. */
bool lowering_compile(Lowering *lowering, const LoweredGoal *goal, Question *question);
void lowering_free(Lowering *lowering);

/* Finds or adds the subprogram that has these first fields, and widens it to what is `given`. */
Subprogram *lowering_define(Lowering *lowering, const Subprogram *wanted);
