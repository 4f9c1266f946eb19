/* The builder's last step: its pieces become segments, with their indexes, in the transaction. */
#pragma once

#include "engine/store/piece.h"
#include "engine/store/transaction.h"

typedef struct {
    Cell functor;
    Piece *piece;
} NamedPiece;

/* The pieces of one batch, in a list in input order. */
struct Pieces {
    struct Pieces *next;
    ARRAY(NamedPiece) list;
};

typedef struct {
    Transaction *transaction;
    unsigned threads;
    uint64_t memory;
    bool with_symbols; /* write the new symbols too */
    bool last;
    fdx_profile *profile;
} FlushRequest;

/* Takes the pieces out of the list, and frees each as soon as it is joined. */
fdx_status pieces_flush(struct Pieces *first, const FlushRequest *request, fdx_error *error);
