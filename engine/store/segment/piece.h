/* A piece is a few thousand clauses of one predicate, packed narrow by the thread that read them. A segment is made by
 * joining pieces, so a load never holds wide cells for long. */
#pragma once

#include "engine/store/segment/dictionary.h"
#include "engine/store/segment/segment.h"

/* A packed array in the making. */
typedef struct {
    size_t count;
    Cell least, greatest;
    void *codes;            /* NULL if all cells are equal */
    const Cell *dictionary; /* in the same block as the codes; or NULL */
    uint32_t dictionary_count;
    uint16_t kinds;
    uint8_t width;
} PieceArray;

typedef struct {
    uint32_t row_count, column_count, flags;
    uint64_t text_bytes;
    size_t memory_bytes;
    PieceArray heap, heap_ends;
    PieceArray columns[];
} Piece;

/* Reused between pieces by one thread. All zeros is ready for use. */
typedef struct {
    Cells cells;
    Dictionary dictionary;
} PieceScratch;

/* Packs one or more clauses that share their first cell. NULL if memory runs out. */
Piece *piece_create(const Clause *clauses, size_t count, uint64_t text_bytes, PieceScratch *scratch);

/* The same for facts of constants whose cells follow each other. */
Piece *piece_of_facts(const Cell *facts, size_t count, uint64_t text_bytes, PieceScratch *scratch);

void piece_destroy(Piece *piece);
void piece_scratch_free(PieceScratch *scratch);

/* Lays out, in the empty `section`, the segment that holds the rows of all the pieces: one or more, with at most
 * MAX_SEGMENT_ROWS rows in all. */
fdx_status pieces_join(Piece *const *pieces, size_t count, unsigned threads, Bytes *section, fdx_error *error);
