/* Chooses, from a census, the part of the trie that the budget allows, and which sets are dense. */
#include "engine/index/selector/trie.h"

#include "engine/base/sort.h"
#include "engine/index/slices/census.h"

enum { SAMPLED_CELLS = 1 << 18, COMMON_COUNT = 3, ROWS_BY_BUCKET = 2 };

/* With their slots, starts and dense numbers. */
enum { NODE_BYTES = 40, POSITION_BYTES = 17, FIXED_BYTES = 192 };

typedef struct {
    const Census *census;
    const Segment *segment;
    bool has_counts;
    uint32_t min_count; /* of a pair that gets a node */
    double room;        /* bytes */
    bool was_cut;
    uint32_t root_count;
    Rows positions;  /* the census's number for each */
    Rows node_pairs; /* likewise for each node */
    ARRAY(SelectorNode) nodes;
    uint32_t *pair_nodes; /* for each pair of the census, its node plus one, or 0 */
    double rare_rows;
} SelectorShape;

static double rows_of(const SelectorShape *shape, uint32_t sampled) {
    return (double)sampled * shape->segment->row_count / shape->census->sampled_rows;
}

static bool is_dense(const SelectorShape *shape, uint32_t sampled) {
    double list_bytes = rows_of(shape, sampled) * sizeof(uint32_t);
    return !shape->has_counts && list_bytes >= lines_of_rows(shape->segment->row_count) * LINE_BYTES;
}

static double set_bytes(const SelectorShape *shape, uint32_t sampled) {
    if (is_dense(shape, sampled)) return lines_of_rows(shape->segment->row_count) * LINE_BYTES + sizeof(uint32_t);
    return rows_of(shape, sampled) * sizeof(uint32_t);
}

static double position_bytes(const SelectorShape *shape, uint32_t number) {
    const Census *census = shape->census;
    const CensusPosition *place = &census->positions.items[number];
    double bytes = POSITION_BYTES + set_bytes(shape, place->variables);
    if (shape->has_counts) bytes += set_bytes(shape, place->count - place->variables);
    for (uint32_t at = place->first_pair; at != NO_PAIR; at = census->pairs.items[at].next) {
        uint32_t count = census->pairs.items[at].count;
        double in_buckets = rows_of(shape, count) * sizeof(uint32_t) * (1 + 1.0 / ROWS_BY_BUCKET);
        bytes += count >= shape->min_count ? NODE_BYTES + set_bytes(shape, count) : in_buckets;
    }
    return bytes;
}

/* The arrays have room for the whole census. */
static void add_position(SelectorShape *shape, uint32_t number) {
    const Census *census = shape->census;
    for (uint32_t at = census->positions.items[number].first_pair; at != NO_PAIR; at = census->pairs.items[at].next) {
        const CensusPair *pair = &census->pairs.items[at];
        if (pair->count < shape->min_count) {
            shape->rare_rows += rows_of(shape, pair->count);
            continue;
        }
        shape->node_pairs.items[shape->node_pairs.count++] = at;
        shape->nodes.items[shape->nodes.count++] = (SelectorNode){pair->symbol, (uint32_t)shape->positions.count, 0};
        shape->pair_nodes[at] = (uint32_t)shape->nodes.count;
    }
    shape->positions.items[shape->positions.count++] = number;
}

/* Adds all the positions, or none if they do not fit. */
static bool add_positions(SelectorShape *shape, Children links) {
    const uint32_t *numbers = shape->census->links.items + links.first;
    double bytes = 0;
    for (uint32_t i = 0; i < links.count; i++) bytes += position_bytes(shape, numbers[i]);
    shape->was_cut |= bytes > shape->room;
    if (bytes > shape->room) return false;
    shape->room -= bytes;
    for (uint32_t i = 0; i < links.count; i++) add_position(shape, numbers[i]);
    return true;
}

/* `order` has the compound pairs, frequent ones first, in its low halves. */
static void grow(SelectorShape *shape, const uint64_t *order, size_t order_count, uint32_t min_count, uint64_t budget) {
    const Census *census = shape->census;
    shape->min_count = min_count;
    shape->room = (double)budget - FIXED_BYTES - (shape->has_counts ? 4.0 * shape->segment->row_count : 0);
    shape->was_cut = false;
    shape->rare_rows = 0;
    shape->positions.count = shape->node_pairs.count = shape->nodes.count = shape->root_count = 0;
    memset(shape->pair_nodes, 0, census->pairs.count * sizeof *shape->pair_nodes);
    while (shape->root_count < census->roots.count && add_positions(shape, (Children){shape->root_count, 1}))
        shape->root_count++;
    for (size_t i = 0; i < order_count; i++) {
        uint32_t pair = (uint32_t)order[i], node = shape->pair_nodes[pair], first = (uint32_t)shape->positions.count;
        if (node && add_positions(shape, census->pairs.items[pair].children))
            shape->nodes.items[node - 1].first_child = first;
    }
}

/* A pair is never more frequent than the one above it, nor numbered before it, so it comes later in this order. */
static size_t order_compounds(const Census *census, uint64_t *order) {
    size_t count = 0;
    for (size_t at = 0; at < census->pairs.count; at++)
        if (census->pairs.items[at].children.count > 0)
            order[count++] = (uint64_t)~census->pairs.items[at].count << 32 | at;
    sort_words(order, count);
    return count;
}

/* How many sampled rows are in a set M or S. */
static uint32_t sampled_size(const SelectorShape *shape, size_t set) {
    if (set < shape->positions.count) return shape->census->positions.items[shape->positions.items[set]].variables;
    return shape->census->pairs.items[shape->node_pairs.items[set - shape->positions.count]].count;
}

static void write_slots(const SelectorShape *shape, unsigned slot_bits, uint32_t *slots) {
    for (size_t number = 0; number < shape->nodes.count; number++) {
        const SelectorNode *node = &shape->nodes.items[number];
        size_t at = trie_hash(node->position, node->symbol) >> (64 - slot_bits);
        while (slots[at]) at = (at + 1) & (((size_t)1 << slot_bits) - 1);
        slots[at] = (uint32_t)number + 1;
    }
}

static bool write_trie(const SelectorShape *shape, Bytes *section) {
    TrieHeader header = {.roots = {.arguments = shape->census->roots.arguments, .count = shape->root_count},
                         .position_count = (uint32_t)shape->positions.count,
                         .node_count = (uint32_t)shape->nodes.count,
                         .bucket_count = 1 + (uint32_t)LESSER(shape->rare_rows / ROWS_BY_BUCKET, MAX_TRIE_ITEMS - 1),
                         .slot_bits = (uint16_t)bit_width(shape->nodes.count * 2 + 1),
                         .has_counts = shape->has_counts};
    size_t sets = shape->positions.count + shape->nodes.count;
    for (size_t set = 0; set < sets; set++) header.dense_count += is_dense(shape, sampled_size(shape, set));
    TrieLayout layout = trie_layout(&header, shape->segment->row_count);
    uint64_t start;
    if (!bytes_add_zeros(section, 1, layout.bits, &start)) return false;
    memcpy(section->items, &header, sizeof header);
    memcpy(section->items + layout.nodes, shape->nodes.items, shape->nodes.count * sizeof(SelectorNode));
    write_slots(shape, header.slot_bits, (uint32_t *)(section->items + layout.slots));
    uint32_t *dense_numbers = (uint32_t *)(section->items + layout.dense_numbers), dense = 0;
    for (size_t set = 0; set < sets; set++)
        dense_numbers[set] = is_dense(shape, sampled_size(shape, set)) ? ++dense : 0;
    return true;
}

static bool shape_from(SelectorShape *shape, uint64_t budget, Bytes *section) {
    const Census *census = shape->census;
    uint64_t *order = memory_allocate(census->pairs.count, sizeof *order);
    shape->pair_nodes = memory_allocate(census->pairs.count, sizeof *shape->pair_nodes);
    bool succeeded = order && shape->pair_nodes && array_reserve(&shape->positions, census->positions.count + 1) &&
                     array_reserve(&shape->node_pairs, census->pairs.count + 1) &&
                     array_reserve(&shape->nodes, census->pairs.count + 1);
    if (succeeded) {
        size_t order_count = order_compounds(census, order);
        bool is_whole = census->sampled_rows == shape->segment->row_count;
        if (is_whole) grow(shape, order, order_count, 1, budget);
        if (!is_whole || shape->was_cut) grow(shape, order, order_count, COMMON_COUNT, budget);
        succeeded = shape->root_count == 0 || write_trie(shape, section);
    }
    memory_free(order);
    return succeeded;
}

bool trie_shape(const IndexRequest *request, bool has_counts, uint64_t budget, Bytes *section) {
    Census census = {0};
    SelectorShape shape = {.census = &census, .segment = request->segment, .has_counts = has_counts};
    bool succeeded = census_take(&census, request, BY_PATHS, SAMPLED_CELLS) && shape_from(&shape, budget, section);
    memory_free(shape.pair_nodes);
    array_free(&shape.positions);
    array_free(&shape.node_pairs);
    array_free(&shape.nodes);
    census_free(&census);
    return succeeded;
}
