/* A region is a section of a database, used in place. Its bytes are untrusted: each block is checked against its
 * checksum when first touched, and every offset that it holds is bounds-checked by the code that follows it.
 *
 * A fault does not interrupt that code. It is noted in the database's Health, reading goes on safely with whatever is
 * there, and health_check stands between any result and the user. So inner loops need no error paths. */
#pragma once

#include "engine/base/bits.h"
#include "engine/base/error.h"

#include <stdatomic.h>

enum { REGION_BLOCK_SHIFT = 14, REGION_BLOCK_BYTES = 1 << REGION_BLOCK_SHIFT, SECTION_ALIGNMENT = 64 };

typedef struct {
    _Atomic(const char *) fault; /* the first one: a string literal */
    const char *path;            /* for the message; may be NULL */
} Health;

typedef struct {
    const uint8_t *bytes; /* aligned to 16 bytes at least; in a file, to 64 */
    uint64_t size;
    const uint64_t *checksums; /* one for each block */
    atomic_uchar *verified;    /* one for each block; NULL for bytes that this process made */
    Health *health;
} Region;

fdx_status health_error(const Health *health, fdx_error *error);
static inline fdx_status health_check(const Health *health, fdx_error *error) {
    return LIKELY(!atomic_load_explicit(&health->fault, memory_order_acquire)) ? FDX_OK : health_error(health, error);
}

static inline Region region_of_memory(const void *bytes, size_t size, Health *health) {
    return (Region){.bytes = bytes, .size = size, .health = health};
}

static inline uint64_t region_block_count(uint64_t size) {
    return (size + REGION_BLOCK_BYTES - 1) / REGION_BLOCK_BYTES;
}

uint64_t block_checksum(const void *bytes, size_t size, uint64_t block);

/* The checksum of block number `block` of a section of `size` bytes. */
uint64_t region_checksum(const uint8_t *bytes, uint64_t size, uint64_t block);

/* Notes a fault, such as "a key index points past its rows". */
void region_fault(const Region *region, const char *fault);

/* The same, for code that can return it: FDX_ERROR_DAMAGED. */
fdx_status region_damaged(const Region *region, const char *fault, fdx_error *error);

void region_verify(const Region *region, uint64_t offset, uint64_t size);

/* Verifies the block of one aligned item, which the caller knows to be inside the region. */
static inline void region_touch_item(const Region *region, uint64_t offset) {
    if (region->verified &&
        UNLIKELY(!atomic_load_explicit(&region->verified[offset >> REGION_BLOCK_SHIFT], memory_order_acquire)))
        region_verify(region, offset, 1);
}

/* Verifies a span that the caller knows to be inside the region. */
static inline void region_touch(const Region *region, uint64_t offset, uint64_t size) {
    if (size == 0) return;
    if (LIKELY((offset ^ (offset + size - 1)) >> REGION_BLOCK_SHIFT == 0))
        region_touch_item(region, offset);
    else
        region_verify(region, offset, size);
}

/* Whether `count` items of `item_size` bytes lie at `offset`, aligned to the largest power of two, up to 8, that
 * divides their size. Verifies nothing, so opening a large array stays cheap. */
static inline bool region_holds(const Region *region, uint64_t offset, uint64_t count, size_t item_size) {
    uint64_t size;
    size_t alignment = (item_size | 8) & (0 - (item_size | 8));
    return !__builtin_mul_overflow(count, item_size, &size) && offset <= region->size &&
           size <= region->size - offset && (offset & (alignment - 1)) == 0;
}

/* Bounds-checks and verifies an array. NULL, with a fault noted, if it does not lie in the region. */
static inline const void *region_array(const Region *region, uint64_t offset, uint64_t count, size_t item_size) {
    if (UNLIKELY(!region_holds(region, offset, count, item_size))) {
        region_fault(region, "an offset points outside its section");
        return NULL;
    }
    region_touch(region, offset, count * item_size);
    return region->bytes + offset;
}
