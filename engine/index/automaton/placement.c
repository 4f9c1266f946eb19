#include "engine/index/automaton/placement.h"

enum { MAX_STRIDE = 64 };

typedef struct {
    uint64_t total;
    uint32_t longest;
    uint32_t first_prefix; /* the least offset that needs one */
} Extent;

static Extent extent_of(const HeadText *text, const AutomatonHead *heads, size_t count, bool has_tree) {
    Extent extent = {.first_prefix = UINT32_MAX};
    for (const AutomatonHead *head = heads; head < heads + count; head++) {
        const TextString *strings = text->strings.items + head->first_string;
        uint32_t length = strings[head->string_count - 1].end - strings[0].start;
        extent.total += length;
        extent.longest = GREATER(extent.longest, length);
        if (!has_tree) extent.first_prefix = 0;
        if (head->string_count > 1)
            extent.first_prefix = LESSER(extent.first_prefix, strings[1].start - strings[0].start);
    }
    extent.first_prefix = LESSER(extent.first_prefix, extent.longest);
    return extent;
}

static void interleave(Placement *placement, AutomatonHead *heads, uint32_t count, Extent extent) {
    for (uint32_t i = 0; i < count; i++) {
        heads[i].stride = (uint16_t)count;
        heads[i].first_item = placement->item_count + i;
        heads[i].first_prefix = placement->prefix_count + i - extent.first_prefix * count;
    }
    placement->item_count += extent.longest * count;
    placement->prefix_count += (extent.longest - extent.first_prefix) * count;
}

/* Interleaved heads all take the room of the longest, so a group is halved until that wastes a third at most. */
bool placement_make(Placement *placement, const HeadText *text, const uint32_t *row_heads, bool has_tree) {
    uint32_t head_count = (uint32_t)text->heads.count;
    AutomatonHead *heads = placement->heads = memory_allocate(head_count, sizeof(AutomatonHead));
    if (!heads) return false;
    for (uint32_t row = 0; row < head_count; row++) heads[row_heads[row]] = text->heads.items[row];
    for (uint32_t first = 0, count; first < head_count; first += count) {
        count = LESSER(head_count - first, (uint32_t)MAX_STRIDE);
        Extent extent = extent_of(text, heads + first, count, has_tree);
        while ((uint64_t)extent.longest * count * 2 > extent.total * 3) {
            count /= 2;
            extent = extent_of(text, heads + first, count, has_tree);
        }
        interleave(placement, heads + first, count, extent);
    }
    return true;
}
