/* A cursor answers one goal after another, on one thread. A single goal on facts is a look-up, straight on the indexes,
 * and so is one that only tests follow, a selection. Anything else goes to the solver. */
#pragma once

#include "engine/prolog/solver.h"
#include "engine/query/clashes.h"
#include "engine/query/selection.h"

/* Answers all of a cursor's goals in place of the database, as a clause set does. */
typedef struct Answerer Answerer;
struct Answerer {
    fdx_status (*start)(Answerer *answerer, Term goal, fdx_error *error);
    fdx_status (*next)(Answerer *answerer, Term *answer, fdx_error *error);
    void (*forget_symbols)(Answerer *answerer);
    void (*destroy)(Answerer *answerer);
};

typedef struct RuleRunner RuleRunner;

/* Answers that a batch has found beforehand. Each is a term for each of the goal's variables. */
typedef struct {
    Term goal;                /* without cells if the cursor's answers come from elsewhere */
    const Cell *values, *end; /* the end of those of the whole group */
    uint64_t count;
    const Cell *fetched; /* the texts of those before it are on their way to the cache */
    uint32_t open_count; /* of the variables that an answer has */
    bool is_flat;        /* every value is a constant */
} ListedAnswers;

typedef struct {
    QueryContext context;
    bool has_rdf;
    ClashMemo clashes;
    Answerer *answerer;          /* usually NULL; the cursor owns it */
    Solver *solver;              /* made when first needed */
    RuleRunner *rules;           /* likewise */
    struct Evaluator *evaluator; /* likewise, for the vectors of a batch */
    unsigned level;              /* 0 unless it answers the bodies of another cursor's rules */
    Confirmer confirmer;
    Candidates own;
    Candidates *candidates; /* of the current goal; NULL unless it is a plain look-up */
    Window window;
    GoalSelection selection;
    Term selected; /* the current goal, while the selection has it; otherwise without cells */
    ListedAnswers listed;
    uint64_t answer_count;
    const Predicate *last_predicate;
} Cursor;

/* A cursor must not move once made. On failure it can still be freed. */
bool cursor_init(Cursor *cursor, const Database *database, Indexes *indexes, const QueryOptions *options);
void cursor_free(Cursor *cursor);

/* Whether the symbols that goals have brought have piled up, and should be forgotten between goals. */
bool cursor_has_many_symbols(const Cursor *cursor);
void cursor_forget_symbols(Cursor *cursor);

/* Abandons the goal, and drops the tables and stacks that are kept for the next. */
void cursor_release_memory(Cursor *cursor);

/* The predicate in which to look a goal up, or NULL if the goal needs the solver. */
fdx_status cursor_route(Cursor *cursor, Term goal, const Predicate **predicate, fdx_error *error);

/* The goal's cells must outlast its answers. */
fdx_status cursor_start(Cursor *cursor, Term goal, fdx_error *error);

/* Starts on a look-up whose candidates are already at their first window. */
void cursor_resume(Cursor *cursor, Candidates *candidates);

/* Gives the current goal to the solver. The answers so far were the first in Prolog's order, and it passes over them.
 */
fdx_status cursor_hand_to_solver(Cursor *cursor, Term goal, fdx_error *error);

/* The next answer within the limit, valid until the next call; or FDX_DONE. Check the database's health before showing
 * it to anyone. */
fdx_status cursor_next(Cursor *cursor, Term *answer, fdx_error *error);

/* The same for one or more at once. */
fdx_status cursor_next_answers(Cursor *cursor, Answers *answers, fdx_error *error);

/* Counts a goal's answers, up to the limit. */
fdx_status cursor_count(Cursor *cursor, Term goal, uint64_t *count, fdx_error *error);
