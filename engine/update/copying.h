/* Feeds the live rows of stored parts to a builder, which is how segments are merged and databases compacted. */
#pragma once

#include "engine/update/builder.h"

/* Takes cells from one symbol table to another. Each symbol is interned once, when first met. */
typedef struct {
    const Database *from;
    Symbols *to;
    Symbol *symbols; /* by old number; 0 until met */
    uint32_t symbol_count;
} Renaming;

bool renaming_start(Renaming *renaming, const Database *from, Symbols *to);
void renaming_free(Renaming *renaming);
fdx_status renaming_apply(Renaming *renaming, Cell *cells, size_t count, fdx_error *error);

/* Without a `renaming`, the builder's symbols are the part's. */
fdx_status copy_part(const Part *part, Renaming *renaming, Builder *builder, const volatile int *cancel,
                     fdx_error *error);
