/* What a file tells its load. Terms are local cells of the reader's batch. Each call that takes a reader returns
 * FDX_DONE, having done nothing, if it needs a turn that the parse does not have. */
#pragma once

#include "loader/prolog/clauses.h"
#include "loader/prolog/file.h"

/* A cause at the complete reader's term. Only in turn. */
Cause cause_here(const PrologFile *file, ChunkReader *reader, const char *message, const char *hint);

/* The name of a local cell with an arity, in the database's symbols; NO_CELL if memory runs out. */
Cell stored_functor(const PrologFile *file, const ClauseBatch *batch, Cell name, uint32_t arity);

/* The stored functor of the predicate that a clause or a grammar rule is for. False if its head is not callable. */
bool stored_head(const PrologFile *file, const ClauseBatch *batch, const Cell *clause, Cell *functor);

/* ---- Definitions ---- */

/* Has the load follow definitions from now on. Call it before any change to what a definition would mean. */
fdx_status definitions_watch(PrologFile *file, ChunkReader *reader, fdx_error *error);

/* Takes note of the batch's new entries. `module` is their prefix, or NO_CELL. */
fdx_status definitions_note(PrologFile *file, ChunkReader *reader, Cell module, fdx_error *error);

/* Takes note that the file declares a predicate of its own dynamic, which defines it as a clause does. Only in turn. */
fdx_status definitions_note_dynamic(PrologFile *file, ChunkReader *reader, Cell functor, fdx_error *error);

/* Whether a predicate has clauses by now, in a load that is watching. */
bool definitions_have(const PrologFile *file, Cell functor);

/* ---- Expansion ---- */

/* Takes note of a clause of term_expansion or goal_expansion, which has the prefix `module`, or NO_CELL. */
fdx_status expansion_note_hook(PrologFile *file, ChunkReader *reader, const Cell *clause, Cell module,
                               fdx_error *error);

/* Refuses what the hooks would make of a clause for `functor`. */
fdx_status expansion_apply(PrologFile *file, Cell functor, bool is_rule, fdx_error *error);

/* ---- Directives that are not run ---- */

/* Refuses what the goal may assert or retract, and notes what it may call. */
fdx_status effects_note_goal(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error);

/* The same for whole terms in the database's symbols. */
fdx_status effects_scan_goals(PrologLoad *load, const Cell *cells, size_t count, Cause cause, fdx_error *error);

/* ---- Single-sided rules ---- */

/* Rewrites Head, Guard => Body, at the end of the batch from `start` on, as an ordinary rule. */
fdx_status single_sided_translate(PrologFile *file, ChunkReader *reader, size_t start, uint32_t *variable_count,
                                  fdx_error *error);
