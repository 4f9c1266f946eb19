/* A pool hands out small blocks, aligned to 8 bytes, that are all freed at once. All zeros, with a budget, is empty. */
#pragma once

#include "engine/base/budget.h"

typedef struct PoolChunk PoolChunk;

typedef struct {
    Budget *budget;
    PoolChunk *chunks; /* the newest first */
    char *next;
    size_t left;
} Pool;

void *pool_take_from_new_chunk(Pool *pool, size_t bytes);

static inline void *pool_take(Pool *pool, size_t bytes) {
    bytes = round_up(bytes, 8);
    if (UNLIKELY(bytes >= pool->left)) return pool_take_from_new_chunk(pool, bytes);
    pool->left -= bytes;
    pool->next += bytes;
    return pool->next - bytes;
}

void *pool_zeroed(Pool *pool, size_t bytes);
void *pool_copy(Pool *pool, const void *from, size_t bytes);

/* Takes every block back, and keeps one chunk if that is small. */
void pool_clear(Pool *pool);
void pool_free(Pool *pool);
