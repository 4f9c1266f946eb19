#include "engine/index/paths/row_sets.h"

enum { FIRST_LINK_BITS = 4, MAX_LINK_BITS = 31 };

static size_t home_of(uint32_t owner, uint64_t key, unsigned bits) {
    return hash_word(hash_combine(key, owner * UINT64_C(0x9e3779b97f4a7c15))) >> (64 - bits);
}

static RowSetLink *slot_of(RowSetLink *links, unsigned bits, uint32_t owner, uint64_t key) {
    size_t at = home_of(owner, key, bits);
    while (links[at].number_plus_one && (links[at].key != key || links[at].owner != owner))
        at = (at + 1) & (((size_t)1 << bits) - 1);
    return &links[at];
}

static bool grow_links(RowSetsBuilder *builder) {
    unsigned bits = builder->links ? builder->link_bits + 1 : FIRST_LINK_BITS;
    RowSetLink *links = bits <= MAX_LINK_BITS ? memory_zeroed((size_t)1 << bits, sizeof(RowSetLink)) : NULL;
    if (!links) return false;
    for (size_t i = 0; builder->links && i < (size_t)1 << builder->link_bits; i++) {
        RowSetLink link = builder->links[i];
        if (link.number_plus_one) *slot_of(links, bits, link.owner, link.key) = link;
    }
    memory_free(builder->links);
    builder->links = links;
    builder->link_bits = bits;
    return true;
}

uint32_t row_sets_link(RowSetsBuilder *builder, uint32_t owner, uint64_t key, uint32_t *count) {
    if (!builder->links && !grow_links(builder)) return NO_LINK;
    RowSetLink *slot = slot_of(builder->links, builder->link_bits, owner, key);
    if (slot->number_plus_one) return slot->number_plus_one - 1;
    /* Only a file that changes under us can bring a new link to the second pass. */
    if (builder->rows) return NO_LINK;
    *slot = (RowSetLink){key, owner, ++*count};
    bool is_crowded = ++builder->link_count * 4 >= (size_t)3 << builder->link_bits;
    return !is_crowded || grow_links(builder) ? *count - 1 : NO_LINK;
}

uint32_t row_sets_link_set(RowSetsBuilder *builder, uint32_t owner, uint64_t key) {
    uint32_t count = (uint32_t)builder->sets.count, set = row_sets_link(builder, owner, key, &count);
    return count == builder->sets.count || array_push(&builder->sets, (SetTally){0}) ? set : NO_LINK;
}

fdx_status row_sets_check_size(const RowSetsBuilder *builder, fdx_error *error) {
    /* The links are held twice: here and in the section. */
    uint64_t bytes = (2 * sizeof(RowSetLink) << builder->link_bits) + builder->sets.count * 3 * sizeof(uint32_t) +
                     builder->row_count * sizeof(uint32_t);
    if (builder->row_count < INT32_MAX && bytes <= builder->memory) return FDX_OK;
    return error_set(error, FDX_ERROR_LIMIT, "the index's sets of clauses exceed the memory budget");
}

bool row_sets_lay_out(RowSetsBuilder *builder, Bytes *section, RowSetsHeader *header) {
    if (!builder->links && !grow_links(builder)) return false;
    size_t link_bytes = sizeof(RowSetLink) << builder->link_bits, set_count = builder->sets.count;
    *header = (RowSetsHeader){
        .link_bits = builder->link_bits, .set_count = (uint32_t)set_count, .row_count = (uint32_t)builder->row_count};
    if (!bytes_add_zeros(section, sizeof(RowSetLink), link_bytes, &header->links_offset) ||
        !bytes_add_zeros(section, sizeof(uint32_t), (set_count + 1) * sizeof(uint32_t), &header->starts_offset) ||
        !bytes_add_zeros(section, sizeof(uint32_t), builder->row_count * sizeof(uint32_t), &header->rows_offset))
        return false;
    memcpy(section->items + header->links_offset, builder->links, link_bytes);
    uint32_t *starts = (uint32_t *)(section->items + header->starts_offset);
    for (size_t set = 0; set < set_count; set++) {
        starts[set + 1] = starts[set] + builder->sets.items[set].size;
        builder->sets.items[set] = (SetTally){.size = starts[set]};
    }
    builder->rows = (uint32_t *)(section->items + header->rows_offset);
    return true;
}

void row_sets_builder_free(RowSetsBuilder *builder) {
    memory_free(builder->links);
    array_free(&builder->sets);
}

bool row_sets_open(RowSets *sets, const Region *region, const RowSetsHeader *header) {
    *sets = (RowSets){region, *header};
    return header->link_bits >= FIRST_LINK_BITS && header->link_bits <= MAX_LINK_BITS &&
           region_holds(region, header->links_offset, UINT64_C(1) << header->link_bits, sizeof(RowSetLink)) &&
           region_holds(region, header->starts_offset, (uint64_t)header->set_count + 1, sizeof(uint32_t)) &&
           region_holds(region, header->rows_offset, header->row_count, sizeof(uint32_t));
}

uint32_t row_sets_follow(const RowSets *sets, uint32_t owner, uint64_t key) {
    size_t mask = ((size_t)1 << sets->header.link_bits) - 1, at = home_of(owner, key, sets->header.link_bits);
    for (size_t probes = 0; probes <= mask; probes++, at = (at + 1) & mask) {
        uint64_t offset = sets->header.links_offset + at * sizeof(RowSetLink);
        region_touch(sets->region, offset, sizeof(RowSetLink));
        const RowSetLink *link = (const RowSetLink *)(sets->region->bytes + offset);
        if (!link->number_plus_one || (link->key == key && link->owner == owner)) return link->number_plus_one - 1;
    }
    region_fault(sets->region, "an index's hash table has no empty slot");
    return NO_LINK;
}

PathRowSet row_sets_get(const RowSets *sets, uint32_t set) {
    if (set == NO_LINK) return (PathRowSet){0};
    uint64_t offset = sets->header.starts_offset + set * sizeof(uint32_t);
    const uint32_t *starts = region_array(sets->region, offset, 2, sizeof(uint32_t));
    if (starts && set < sets->header.set_count && starts[0] <= starts[1] && starts[1] <= sets->header.row_count)
        return (PathRowSet){starts[0], starts[1] - starts[0]};
    region_fault(sets->region, "an index's set lies outside its rows");
    return (PathRowSet){0};
}

const uint32_t *row_sets_rows(const RowSets *sets, PathRowSet set) {
    uint64_t offset = sets->header.rows_offset + set.start * sizeof(uint32_t);
    region_touch(sets->region, offset, set.size * sizeof(uint32_t));
    return (const uint32_t *)(sets->region->bytes + offset);
}
