#include "engine/relation/pool.h"

/* The largest chunk is one huge page, which takes all its memory at once. So a pool gets there only when it is large.
 */
enum { FIRST_CHUNK_BYTES = 1 << 10, QUICK_GROWTH_BYTES = 1 << 18, LARGEST_CHUNK_BYTES = (1 << 21) - 256 };

struct PoolChunk {
    PoolChunk *next;
    size_t bytes;
};

void *pool_take_from_new_chunk(Pool *pool, size_t bytes) {
    size_t last = pool->chunks ? pool->chunks->bytes : 0, usual = GREATER(2 * last, (size_t)FIRST_CHUNK_BYTES);
    if (last >= QUICK_GROWTH_BYTES) usual = last + last / 8;
    if (usual >= LARGEST_CHUNK_BYTES / 2) usual = LARGEST_CHUNK_BYTES;
    size_t size = GREATER(usual, bytes + sizeof(PoolChunk));
    PoolChunk *chunk = budget_allocate(pool->budget, 1, size);
    if (!chunk) return NULL;
    *chunk = (PoolChunk){pool->chunks, size};
    pool->chunks = chunk;
    pool->next = (char *)(chunk + 1) + bytes;
    pool->left = size - sizeof *chunk - bytes;
    return chunk + 1;
}

void *pool_zeroed(Pool *pool, size_t bytes) {
    void *block = pool_take(pool, bytes);
    return block ? memset(block, 0, bytes) : NULL;
}

void *pool_copy(Pool *pool, const void *from, size_t bytes) {
    void *block = pool_take(pool, bytes);
    return block && bytes ? memcpy(block, from, bytes) : block;
}

void pool_clear(Pool *pool) {
    PoolChunk *kept = pool->chunks;
    if (!kept || kept->bytes > QUICK_GROWTH_BYTES / 2) {
        pool_free(pool);
        return;
    }
    pool->chunks = kept->next;
    pool_free(pool);
    kept->next = NULL;
    *pool = (Pool){pool->budget, kept, (char *)(kept + 1), kept->bytes - sizeof *kept};
}

void pool_free(Pool *pool) {
    for (PoolChunk *chunk = pool->chunks, *next; chunk; chunk = next) {
        next = chunk->next;
        budget_free(pool->budget, chunk);
    }
    *pool = (Pool){.budget = pool->budget};
}
