#include "engine/index/slices/census.h"

#include "engine/base/word_map.h"

/* Once an argument has shown this many cells, its terms are no longer entered: a head may hold millions. */
enum { MAX_ARGUMENT_CELLS = 4096, MIN_SAMPLED_ROWS = 256 };

typedef struct {
    Census *census;
    Positioning positioning;
    WordMap pair_numbers;
    uint32_t argument_cells;
    bool out_of_memory;
} Counting;

/* Gives `children` at least `count` positions. A run that grows moves to the end of the links. */
static bool widen(Census *census, Children *children, uint32_t count) {
    if (!array_reserve(&census->links, count) || !array_reserve(&census->positions, count)) return false;
    uint32_t *links = census->links.items, first = (uint32_t)census->links.count;
    for (uint32_t i = 0; i < count; i++) {
        bool is_new = i >= children->count;
        links[first + i] = is_new ? (uint32_t)census->positions.count : links[children->first + i];
        if (is_new) census->positions.items[census->positions.count++] = (CensusPosition){.first_pair = NO_PAIR};
    }
    census->links.count += count;
    *children = (Children){first, count};
    return true;
}

/* Two pairs that share a key are counted as one, which can only make the index a little worse. */
static uint32_t count_pair(Counting *counting, uint32_t position, Cell symbol) {
    Census *census = counting->census;
    uint64_t key = symbol + position * UINT64_C(0x9e3779b97f4a7c15);
    uint32_t pair = word_map_intern(&counting->pair_numbers, key, (uint32_t)census->pairs.count);
    if (pair == WORD_MAP_ABSENT) return NO_PAIR;
    if (pair == census->pairs.count) {
        CensusPosition *place = &census->positions.items[position];
        if (!array_push(&census->pairs, (CensusPair){.symbol = symbol, .next = place->first_pair})) return NO_PAIR;
        place->first_pair = pair;
        place->distinct++;
    }
    census->pairs.items[pair].count++;
    return pair;
}

static Children give_up(Counting *counting) {
    counting->out_of_memory = true;
    return (Children){0};
}

static Children *children_of(const Counting *counting, uint32_t position, uint32_t pair) {
    Census *census = counting->census;
    if (counting->positioning == BY_PATHS) return &census->pairs.items[pair].children;
    return &census->positions.items[position].children;
}

static Children count_symbol(void *context, uint32_t link, Cell cell, uint32_t depth) {
    Counting *counting = context;
    Census *census = counting->census;
    if (counting->out_of_memory) return (Children){0};
    uint32_t position = census->links.items[link];
    counting->argument_cells = depth == 0 ? 0 : counting->argument_cells + 1;
    census->positions.items[position].count++;
    if (cell_is_variable(cell)) {
        census->positions.items[position].variables++;
        return (Children){0};
    }
    uint32_t pair = count_pair(counting, position, cell), arity = LESSER(cell_arity(cell), (uint32_t)MAX_CHILDREN);
    if (pair == NO_PAIR) return give_up(counting);
    if (census->pairs.items[pair].symbol != cell) return (Children){0};
    if (depth == MAX_WALK_DEPTH || counting->argument_cells >= MAX_ARGUMENT_CELLS) return (Children){0};
    Children children = *children_of(counting, position, pair);
    if (children.count >= arity) return children;
    if (!widen(census, &children, arity)) return give_up(counting);
    return *children_of(counting, position, pair) = children;
}

static uint32_t sample_size(const Segment *segment, uint64_t cells) {
    uint64_t row_cells = 1 + segment->arity + segment->heap.header.count / GREATER(segment->row_count, 1U);
    return (uint32_t)LESSER(segment->row_count, GREATER(cells / row_cells, (uint64_t)MIN_SAMPLED_ROWS));
}

/* One row from each stretch of the segment, at a place that no period in the data can line up with. */
static uint32_t sampled_row(uint32_t number, uint32_t sampled_rows, uint32_t row_count) {
    uint64_t first = (uint64_t)number * row_count / sampled_rows,
             end = (number + UINT64_C(1)) * row_count / sampled_rows;
    return (uint32_t)(first + (hash_word(number) >> 32) % (end - first));
}

bool census_take(Census *census, const IndexRequest *request, Positioning positioning, uint64_t cells) {
    const Segment *segment = request->segment;
    census->roots = (Roots){.arguments = request->arguments, .count = LESSER(segment->arity, (uint32_t)MAX_ROOTS)};
    census->sampled_rows = sample_size(segment, cells);
    Counting counting = {.census = census, .positioning = positioning};
    counting.out_of_memory = !widen(census, &(Children){0}, census->roots.count);
    walk_prepare(segment);
    for (uint32_t i = 0; i < census->sampled_rows && !counting.out_of_memory; i++)
        walk_row(segment, sampled_row(i, census->sampled_rows, segment->row_count), census->roots, count_symbol,
                 &counting);
    word_map_free(&counting.pair_numbers);
    return !counting.out_of_memory;
}

void census_free(Census *census) {
    array_free(&census->positions);
    array_free(&census->pairs);
    array_free(&census->links);
}
