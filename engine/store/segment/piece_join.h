/* Joins pieces into a segment, as they are. */
#pragma once

#include "engine/store/segment/piece.h"

/* One or more pieces, with at most MAX_SEGMENT_ROWS rows in all. */
typedef struct {
    Piece *const *pieces;
    size_t count;
    const SegmentPath *paths; /* of their columns; NULL for a plain segment */
} JoinInput;

/* Lays the segment out in the empty `section`. `residue` has a row for each gap in the first column, or is NULL. */
fdx_status pieces_join(const JoinInput *rows, const JoinInput *residue, unsigned threads, Bytes *section,
                       fdx_error *error);
