/* Takes clauses in postfix order, which is how a parser of infix operators finds them. */
#pragma once

#include "engine/term/clause_batch.h"

/* Appends the clause, which has at most MAX_TERM_CELLS and the batch's symbols. False if memory runs out. */
bool batch_add_postfix(ClauseBatch *batch, const Cell *postfix, size_t length, Rows *scratch);
