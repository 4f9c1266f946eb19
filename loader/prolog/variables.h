/* Numbers the variables of one clause by name, in order of first appearance. Slots carry the number of the clause that
 * filled them, so starting the next clause clears nothing. All zeros is ready for use. */
#pragma once

#include "engine/term/clause_batch.h"

typedef struct {
    uint64_t key; /* a name of up to 8 bytes itself, or a hash whose first byte is 0 */
    uint64_t clause;
    uint32_t number;
} VariableSlot;

typedef struct {
    ARRAY(Text) names; /* by number; empty for _ */
    VariableSlot *slots;
    size_t capacity;
    uint64_t clause;
} ClauseVariables;

void variables_free(ClauseVariables *variables);

static inline void variables_start(ClauseVariables *variables) {
    variables->names.count = 0;
    variables->clause++;
}

static inline uint32_t variables_count(const ClauseVariables *variables) { return (uint32_t)variables->names.count; }

/* The cell of a variable, whose name has 8 readable bytes; NO_CELL if memory runs out. */
Cell variables_cell(ClauseVariables *variables, const char *name, size_t size);

/* Makes an entry of the batch's cells from `start` on, with these variables. */
static inline bool variables_add_entry(const ClauseVariables *variables, ClauseBatch *batch, size_t start,
                                       size_t offset) {
    if (batch->keeps_variable_names &&
        !array_append(&batch->variable_names, variables->names.items, variables->names.count))
        return false;
    return batch_add_entry(batch, start, variables_count(variables), offset);
}
