/* A piece is a few thousand clauses of one predicate, packed narrow by the thread that read them. A segment is made by
 * joining pieces, so a load never holds wide cells for long. */
#pragma once

#include "engine/store/segment.h"

typedef struct Piece Piece;

/* Packs clauses that share their first cell. `scratch` is reused between calls. NULL if memory runs out. */
Piece *piece_create(const Clause *clauses, size_t count, uint64_t text_bytes, Cells *scratch);
void piece_destroy(Piece *piece);

uint32_t piece_rows(const Piece *piece);
size_t piece_bytes(const Piece *piece);

/* Lays out, in the empty `section`, the segment that holds the rows of all the pieces: one or more, with at most
 * MAX_SEGMENT_ROWS rows in all. */
fdx_status pieces_join(Piece *const *pieces, size_t count, unsigned threads, Bytes *section, fdx_error *error);
