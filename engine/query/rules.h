/* Goals on a predicate that is mostly facts. They are looked up like any other, and where a rule is among the
 * candidates an inner cursor answers its body, so the facts never pass through the solver. In a batch the bodies are a
 * batch again.
 *
 * The solver stays the meaning. It takes the whole goal, less the answers that were given, if a rule that matches may
 * cut or if a body raises an error. */
#pragma once

#include "engine/query/batch.h"

#define RULES_AMONG_FACTS "look up the facts, and solve the body of each rule that matches\n"

/* The predicate, if a goal that cursor_route has just left to the solver can be answered this way; or NULL. */
const Predicate *rules_route(const Cursor *cursor, Term goal);

/* In place of candidates_start. */
void rules_start(Candidates *candidates, const QueryContext *context, const Predicate *predicate, Term goal,
                 bool count_suffices);

/* As for the cursor, whose candidates list rules. If those become NULL, the solver has the goal, and has not answered.
 */
fdx_status rules_next(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error);
fdx_status rules_count(Cursor *cursor, uint64_t *count, fdx_error *error);

/* Counts the facts of a slot's window, and notes the bodies of its rules. On failure the goal must be run by itself. */
fdx_status rules_defer(BatchWorker *worker, BatchSlot *slot);

/* Once a group's bodies are all noted. False if memory runs out. */
bool rules_list_bodies(BatchWorker *worker);

/* Adds the answers of a slot's bodies to `*count`. */
fdx_status rules_count_bodies(BatchWorker *worker, const BatchSlot *slot, uint64_t *count, fdx_error *error);

/* Ends whatever body the runner, which may be NULL, is answering. */
void rules_stop(RuleRunner *runner);
void rules_destroy(RuleRunner *runner);
