/* From a term as it was read to a clause as it is stored. The term is the batch's cells from `start` to the end. */
#pragma once

#include "engine/term/clause_batch.h"
#include "loader/prolog/syntax.h"

/* Whether a local cell has this name and arity. */
static inline bool cell_is_named(const ClauseBatch *batch, Cell cell, const char *name, uint32_t arity) {
    return cell_is_callable(cell) && cell != CELL_NIL && cell_arity(cell) == arity &&
           text_is(batch_text(batch, cell), name);
}

static inline bool term_is_directive(const ClauseBatch *batch, Cell first) {
    return cell_is_named(batch, first, ":-", 1) || cell_is_named(batch, first, "?-", 1);
}

/* The term behind any Module: prefixes. */
const Cell *without_module(const ClauseBatch *batch, const Cell *term);

/* The head of a fact or of any kind of rule, which may have prefixes of its own. */
const Cell *clause_head_of(const ClauseBatch *batch, const Cell *clause);

/* The innermost Module: prefix of a clause or of its head: an atom, [] if it is something else, or NO_CELL for none. */
Cell clause_module(const ClauseBatch *batch, const Cell *clause);

/* Whether no clause may define it; whether it is term_expansion or goal_expansion. */
bool head_is_control(const ClauseBatch *batch, Cell head);
bool name_is_hook(const ClauseBatch *batch, Cell head);

/* Whether a term that starts with this callable cell is a fact, to be stored as it is. */
bool head_is_ordinary(const ClauseBatch *batch, Cell head);

/* Drops module prefixes, translates a grammar rule and checks the head. FDX_ERROR_INPUT sets the problem's words, and
 * the only other failure is FDX_ERROR_MEMORY. */
fdx_status clause_prepare(ClauseBatch *batch, size_t start, uint32_t *variable_count, Problem *problem);

/* The same for Head --> Body alone. Its variables are left out of order. */
fdx_status grammar_translate(ClauseBatch *batch, size_t start, uint32_t variable_count, Problem *problem);

static inline fdx_status clause_refuse(Problem *problem, const char *message, const char *hint) {
    problem->message = message;
    problem->hint = hint;
    return FDX_ERROR_INPUT;
}
