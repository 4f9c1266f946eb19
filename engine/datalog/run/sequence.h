/* Runs a join for a sequence. Threads share out the rows of its first input, and note with each answer which share it
 * came from, so the order can be restored. Under a limit each thread keeps only its best rows. */
#pragma once

#include "engine/datalog/program/sequence.h"
#include "engine/datalog/run/join.h"

/* Fills an empty relation, with the columns of the head. What is skipped, or is beyond the limit, may be there too. */
bool sequence_gather(const Sequence *sequence, Join *join, Relation *rows);

/* All zeros, with a sequence, is the start. */
typedef struct {
    Sequence sequence;
    KeyMap seen;
    uint64_t passed;
    uint64_t weights[VECTOR_ROWS];
} SequenceCursor;

/* Takes the next vector of answers, and replaces their weights, by 0 for one that is left out. */
bool sequence_pass(SequenceCursor *cursor, Budget *budget, Id *const *columns, size_t count, const uint64_t **weights);

static inline bool sequence_is_over(const SequenceCursor *cursor) {
    return cursor->sequence.most && cursor->passed >= weight_sum(cursor->sequence.skipped, cursor->sequence.most);
}
