#include "engine/base/region.h"

#include "simd/checksum.h"

enum { CACHE_LINE_BYTES = 64 };

fdx_status health_error(const Health *health, fdx_error *error) {
    error_set(error, FDX_ERROR_DAMAGED, "%s is damaged: %s", health->path ? health->path : "the database",
              atomic_load(&health->fault));
    error_hint(error, "`factdex check` lists the damage, and `factdex compact` rebuilds damaged indexes");
    return FDX_ERROR_DAMAGED;
}

uint64_t block_checksum(const void *bytes, size_t size, uint64_t block) {
    /* Mixing in the number catches a block in the wrong place; a seed would slow the hash. */
    return checksum_kernels()->hash(bytes, size, 0) + block;
}

uint64_t region_checksum(const uint8_t *bytes, uint64_t size, uint64_t block) {
    uint64_t start = block * REGION_BLOCK_BYTES;
    return block_checksum(bytes + start, LESSER(size - start, (uint64_t)REGION_BLOCK_BYTES), block);
}

void region_fault(const Region *region, const char *fault) {
    const char *none = NULL;
    if (region->health) atomic_compare_exchange_strong(&region->health->fault, &none, fault);
}

fdx_status region_damaged(const Region *region, const char *fault, fdx_error *error) {
    region_fault(region, fault);
    return region->health ? health_error(region->health, error) : error_set(error, FDX_ERROR_DAMAGED, "%s", fault);
}

void region_verify(const Region *region, uint64_t offset, uint64_t size) {
    if (!region->verified || size == 0) return;
    for (uint64_t block = offset >> REGION_BLOCK_SHIFT; block <= (offset + size - 1) >> REGION_BLOCK_SHIFT; block++) {
        if (atomic_load_explicit(&region->verified[block], memory_order_acquire)) continue;
        /* Blocks are met in no order, so the processor's own prefetching starts too late. */
        uint64_t start = block << REGION_BLOCK_SHIFT, end = LESSER(start + REGION_BLOCK_BYTES, region->size);
        for (uint64_t at = start; at < end; at += CACHE_LINE_BYTES) prefetch(region->bytes + at);
        if (region_checksum(region->bytes, region->size, block) != region->checksums[block])
            region_fault(region, "a block does not match its checksum");
        /* After the fault, so that whoever skips this block sees it. */
        atomic_store_explicit(&region->verified[block], 1, memory_order_release);
    }
}
