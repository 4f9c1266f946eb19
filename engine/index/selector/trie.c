#include "engine/index/selector/trie.h"

TrieLayout trie_layout(const TrieHeader *header, uint32_t row_count) {
    const uint64_t number_bytes = sizeof(uint32_t);
    TrieLayout layout = {.nodes = round_up(sizeof *header, sizeof(SelectorNode)),
                         .first_node_set = header->position_count};
    layout.first_through_set = layout.first_node_set + header->node_count;
    layout.first_bucket_set = layout.first_through_set + (header->has_counts ? header->position_count : 0);
    layout.set_count = layout.first_bucket_set + header->bucket_count;
    layout.slots = layout.nodes + header->node_count * sizeof(SelectorNode);
    layout.rare_flags = layout.slots + (number_bytes << header->slot_bits);
    layout.dense_numbers = layout.rare_flags + round_up(header->position_count, number_bytes);
    layout.dense_sizes = layout.dense_numbers + layout.first_bucket_set * number_bytes;
    layout.bits = round_up(layout.dense_sizes + header->dense_count * number_bytes, LINE_BYTES);
    layout.slice_bytes = (uint64_t)lines_of_rows(row_count) * LINE_BYTES;
    layout.starts = layout.bits + header->dense_count * layout.slice_bytes;
    layout.totals = layout.starts + (layout.set_count + 1) * number_bytes;
    layout.entries = layout.totals + (header->has_counts ? row_count * number_bytes : 0);
    layout.end = layout.entries + header->entry_count * number_bytes;
    return layout;
}

static SelectorRowSet broken_set(const SelectorTrie *trie) {
    region_fault(trie->section, "a selector's set lies outside its section");
    return (SelectorRowSet){0};
}

SelectorRowSet trie_set(const SelectorTrie *trie, uint32_t set) {
    const TrieLayout *layout = &trie->layout;
    uint32_t dense = set < layout->first_bucket_set ? trie_number(trie, layout->dense_numbers, set) : 0;
    if (dense > trie->header.dense_count) return broken_set(trie);
    if (dense > 0)
        return (SelectorRowSet){layout->bits + (dense - 1) * layout->slice_bytes,
                                trie_number(trie, layout->dense_sizes, dense - 1), true};
    uint32_t first = trie_number(trie, layout->starts, set), end = trie_number(trie, layout->starts, set + 1);
    if (first > end || end > trie->header.entry_count) return broken_set(trie);
    return (SelectorRowSet){layout->entries + first * sizeof(uint32_t), end - first, false};
}

/* The first entry from `first` on whose row is `row` or later. */
static size_t find_entry(const SelectorTrie *trie, SelectorRowSet list, size_t first, uint32_t row) {
    for (size_t count = list.size - first; count > 0;) {
        size_t half = count / 2;
        bool is_before = trie_number(trie, list.offset, first + half) >> WEIGHT_BITS < row;
        first += is_before ? count - half : 0;
        count = half;
    }
    return first;
}

const uint32_t *trie_entries(const SelectorTrie *trie, SelectorRowSet list, uint32_t first_row, uint32_t end_row,
                             size_t *count) {
    size_t first = first_row == 0 ? 0 : find_entry(trie, list, 0, first_row);
    *count = (end_row >= trie->segment->row_count ? list.size : find_entry(trie, list, first, end_row)) - first;
    uint64_t offset = list.offset + first * sizeof(uint32_t);
    region_touch(trie->section, offset, *count * sizeof(uint32_t));
    return (const uint32_t *)(trie->section->bytes + offset);
}

bool trie_set_has(const SelectorTrie *trie, SelectorRowSet set, uint32_t row) {
    if (set.is_dense) return bitmap_test(trie_item(trie, set.offset, row / 64, sizeof(uint64_t)), row % 64);
    size_t at = find_entry(trie, set, 0, row);
    return at < set.size && trie_number(trie, set.offset, at) >> WEIGHT_BITS == row;
}
