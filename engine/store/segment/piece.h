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
    uint64_t *gaps;         /* a bit for each row that has no cell, whose code is then any other row's; or NULL */
    uint32_t dictionary_count, gap_count;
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

typedef ARRAY(Piece *) Pieces;

/* Reused between pieces by one thread. All zeros is ready for use. */
typedef struct {
    Cells cells;
    Dictionary dictionary;
} PieceScratch;

/* Packs one or more clauses that share their first cell. NULL if memory runs out. */
Piece *piece_create(const Clause *clauses, size_t count, uint64_t text_bytes, PieceScratch *scratch);

/* The same for facts of constants whose cells follow each other. */
Piece *piece_of_facts(const Cell *facts, size_t count, uint64_t text_bytes, PieceScratch *scratch);

/* Rows that have been split into columns. */
typedef struct {
    uint32_t row_count, column_count, flags;
    size_t stride;
    Cell *columns; /* `stride` cells apart, with NO_CELL for a gap */
    Cell *heap, *heap_ends;
} WideRows;

/* Packs them, and spoils their cells. */
Piece *piece_of_rows(const WideRows *rows, uint64_t text_bytes, Dictionary *dictionary);

/* Adds to a segment's flags those of one more clause. */
uint32_t piece_add_flags(uint32_t flags, Clause clause);

/* Decodes `count` cells from `first`. */
void piece_array_read(const PieceArray *array, size_t first, size_t count, Cell *cells);

/* Appends to `cells` the clauses of `count` rows from `first`, of a piece that is not shredded, and describes them in
 * `clauses` until `cells` next grows. False if memory runs out. */
bool piece_read(const Piece *piece, Cell functor, size_t first, size_t count, Cells *cells, Clause *clauses);

void piece_destroy(Piece *piece);
void pieces_free(Pieces *pieces);
void piece_scratch_free(PieceScratch *scratch);
