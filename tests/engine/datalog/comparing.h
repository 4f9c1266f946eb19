/* Runs goals with and without the evaluator. The solver alone is the reference. */
#pragma once

#include "api/query.h"
#include "tests/support/support.h"

/* Appends text to a Bytes, and keeps a NUL after it. */
void add_text(Bytes *text, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* `options` may be NULL. */
fdx_query *prepare_with(fdx_db *db, const char *goal, JoinTiming timing, const fdx_query_options *options);

/* The goal's count, its answers in any order, and its answers in order, or else its error, are the solver's. Where
 * tables or errors are involved the order is not compared. */
void assert_joins_agree(fdx_db *db, const char *goal, bool has_tables);

/* Whether the solver ends within some thousands of steps. A random goal may have a huge product. */
bool is_short(fdx_db *db, const char *goal);

/* Counts a goal on the cursor of another query, which keeps what earlier goals derived. */
fdx_status count_on(fdx_query *kept, const char *goal, uint64_t *count, fdx_error *error);

/* Counts the goals one after another in that way. */
void assert_counts_agree_in_turn(fdx_db *db, const char *const *goals, size_t count);

/* Whether the engine takes the goal, or a part of it, and `explain` says `words` of it. */
bool plan_mentions(fdx_db *db, const char *goal, const char *words);

#define assert_joined(db, goal, words, has_tables) \
    (assert_true(plan_mentions(db, goal, words)), assert_joins_agree(db, goal, has_tables))

/* Appends `name(From,To).` for random edges between integers, some of them twice. With `skews` a few nodes have most.
 */
void add_graph(Bytes *text, Random *random, const char *name, uint32_t nodes, uint32_t edges, bool skews);
