/* One table, as the files of this folder see it. */
#pragma once

#include "engine/prolog/machine/machine.h"

typedef enum { TABLE_EMPTY, TABLE_FILLING, TABLE_COMPLETE } TableState;

/* For a table with modes: which of its answers stands for each key. A key is the values of the call's variables, and an
 * answer is those and then the moded arguments. All zeros is empty. */
typedef struct {
    TermSet keys;
    Rows by_key;
    ARRAY(bool) is_beaten; /* by answer */
} Best;

struct CallTable {
    TermSet answers;
    Best *best; /* only with modes */
    Cell *rows; /* or else the evaluator's answers */
    size_t row_count;
    size_t *row_starts; /* and where each starts, unless all are constants */
    bool is_adopted;
    const Procedure *procedure;
    TableState state;
    uint32_t number;
    uint32_t width;    /* the call's variables, and then the moded arguments */
    uint32_t position; /* in `filling` */
    uint32_t producer; /* its choice point, while it leads a component */
    uint32_t place;    /* in the call tree */
    uint32_t attempt;  /* how often it has been abandoned */
    size_t ready_base; /* the consumers that were ready before it started are not its concern */
    Consumer *consumers;
};

/* The frame that a table's clauses return to holds the table's number, and then the values of an answer. */
enum { ANSWER_TABLE = FRAME_SLOTS, ANSWER_VALUES };

/* The first `count` of those in the current frame, in the solver's `cells`. NULL cells once it has halted or thrown. */
Term table_store_values(Solver *solver, uint32_t count);

/* Tells the consumers of an answer that was just added. */
void table_announce(Solver *solver, CallTable *table, Term answer);

/* As tabling_add_answer, for a table with modes. */
bool modes_add_answer(Solver *solver, CallTable *table, const Instruction *instruction);

bool modes_give_answer(Solver *solver, const CallTable *table, Term answer);

void best_free(Best *best);
