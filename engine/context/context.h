/* What one thread needs to answer goals on a database. */
#pragma once

#include "engine/base/budget.h"
#include "engine/context/term_syntax.h"
#include "engine/index/candidates.h"

/* When the solver hands goals to the evaluator. The last is at once too; see workspace_scaled. Only tests and
 * benchmarks choose. */
typedef enum { JOINS_WHEN_DUE, JOINS_NEVER, JOINS_AT_ONCE, JOINS_IN_MINIATURE } JoinTiming;

typedef struct Deriver Deriver;
typedef struct Evaluator Evaluator;

/* A query's options, checked and with the defaults filled in. */
typedef struct {
    fdx_match match;
    IndexOptions index; /* also the threads, the memory, `any_order`, the cancellation and the callback for hints */
    uint64_t limit;     /* UINT64_MAX for none */
    uint64_t max_depth; /* 0 for the solver's default */
    double timeout;     /* 0 for none */
    void (*progress)(void *context, const fdx_progress *progress);
    JoinTiming joins;
    TermSyntax syntax;
    Deriver *deriver; /* of the database; or NULL */
} QueryOptions;

typedef struct {
    Searcher searcher;
    Symbols *symbols; /* a child of the database's, for what goals and arithmetic bring */
    QueryOptions options;
    unsigned goal_threads;  /* how many threads one goal may use: 1 inside a batch that keeps all cores busy */
    Budget budget;          /* of the current goal: a share of the options' budget, if they have one */
    Bytes *plan;            /* under `explain`, where planners describe their steps (plan_text.h); else NULL */
    struct CallTree *calls; /* under that or a profile; else NULL */
    Evaluator *evaluator;   /* the last that ran, whose tables the next takes over; or NULL */
    uint32_t widest_window; /* the searcher's own `most_wanted` */
    unsigned hint_searches;
    size_t hinted_names; /* that hints have lately looked at */
    bool defers_texts;   /* the answers' texts will not be read soon, so they are not prefetched */
    /* Whoever is done with each answer before the next sets the first. The second then says that the last answer has
     * symbols whose numbers may soon stand for others. */
    bool drops_answers, has_transient_answer;
    uint64_t unread_variables; /* a bit for each of the goal's that an answer may leave without its value */
} QueryContext;

/* A context must not move once made. */
bool context_init(QueryContext *context, const Database *database, Indexes *indexes, const QueryOptions *options);
void context_free(QueryContext *context);

/* Changes the limit on answers, between goals. */
void context_set_limit(QueryContext *context, uint64_t limit);

/* Whether tests may become part of a call's access. Unfolding a rule for them would pass over a limit on depth. */
static inline bool context_pushes_tests(const QueryContext *context) {
    const Searcher *searcher = &context->searcher;
    return searcher->database && !searcher->options.method && !searcher->unordered.count && !context->options.max_depth;
}

/* How a proof treats a call. */
typedef enum { CALLEE_BUILT_IN, CALLEE_FACTS, CALLEE_RULES, CALLEE_TABLED } CalleeKind;

/* `predicate` is NULL unless it is stored. */
CalleeKind context_callee_kind(const QueryContext *context, const Predicate *predicate);

/* Gives the tree's rules their texts, adds it to the profile if there is one, and frees it. */
void context_finish_calls(const QueryContext *context, struct CallTree *tree);

/* Starts the clock for a goal. */
void context_start_goal(QueryContext *context);

/* Fails if the query is cancelled, out of time, or has met damage. Call it every few thousand steps, from any thread.
 */
fdx_status context_poll(const QueryContext *context, fdx_error *error);

/* FDX_ERROR_GOAL for a predicate that does not exist, with near names and arities as the hint. */
fdx_status context_unknown_predicate(QueryContext *context, Cell functor, fdx_error *error);

/* For a goal that had no answer: says so, once, if it has a number where its column holds only text, or the reverse. */
void context_hint_at_types(QueryContext *context, const Predicate *predicate, Term goal);

/* The same for each call in a goal that is about to be solved, which may have answers all the same: a count of 0, say.
 */
fdx_status context_hint_at_calls(QueryContext *context, Term goal, fdx_error *error);
