/* Packs a batch of clauses into a piece for each of its predicates.
 *
 * Where thousands of predicates are interleaved, a batch has a clause or two of each, and such pieces would cost more
 * than their clauses. That batch is only dealt to bins by predicate, and packed later together with its neighbours, a
 * bin at a time. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/store/segment/piece.h"
#include "engine/term/clause_batch.h"

typedef struct {
    Cell functor;
    Piece *piece;
} NamedPiece;

typedef ARRAY(Clause) Clauses;

enum { KEPT_BINS = 128 };

typedef struct {
    uint32_t head_length, length, variable_count;
    uint32_t number; /* in its batch */
} KeptClause;

typedef struct {
    uint32_t clause, cell;
} BinStart;

/* What one batch became, in a list in input order. */
typedef struct PackedPieces {
    struct PackedPieces *next;
    ARRAY(NamedPiece) list;
    size_t memory_bytes;
    /* Of a batch that is kept for later: */
    Cells cells;
    ARRAY(KeptClause) clauses;
    BinStart *bins; /* and then their end */
    uint64_t text_bytes;
} PackedPieces;

void pieces_destroy(PackedPieces *place);

/* One thread's buffers. All zeros is ready for use. */
typedef struct Packer {
    struct Packer *next_idle;
    Clauses clauses, sorted;
    Rows groups, group_ends;
    Rows numbers; /* of kept clauses, in input order */
    WordMap group_of_functor;
    PieceScratch scratch;
} Packer;

void packer_free(Packer *packer);

/* The batch is not empty, and its symbols are resolved. False if memory runs out. */
bool packer_pack(Packer *packer, const ClauseBatch *batch, uint64_t text_bytes, PackedPieces *place);

/* Packs the kept batches from `first` on. */
fdx_status pieces_settle(PackedPieces *first, unsigned threads, fdx_error *error);
