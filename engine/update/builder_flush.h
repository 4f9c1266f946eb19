/* The builder's last step: its pieces become segments, with their indexes, in the transaction. */
#pragma once

#include "engine/store/file/transaction.h"
#include "engine/update/packer.h"

typedef struct {
    Transaction *transaction;
    unsigned threads;
    uint64_t memory;
    bool with_symbols; /* write the new symbols too */
    bool last;
    fdx_profile *profile;
} FlushRequest;

/* Takes the pieces out of the list, and frees each as soon as it is joined. */
fdx_status pieces_flush(PackedPieces *first, const FlushRequest *request, fdx_error *error);
