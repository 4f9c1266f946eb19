#include "engine/relation/ordering.h"

#include <stdlib.h>

enum { DIGIT_BITS = 11, FEW_WORDS = 48, TEXT_BYTES = 4 /* of a name, for one pass */ };

/* Sorts by the bits from 32 on, and keeps the order among equals. Returns which of the two arrays has the result. */
static uint64_t *sort_by_high_half(uint64_t *words, uint64_t *spare, size_t count) {
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++) {
        uint64_t word = words[i];
        size_t at = i;
        differing |= word ^ words[0];
        for (; count <= FEW_WORDS && at && words[at - 1] >> 32 > word >> 32; at--) words[at] = words[at - 1];
        words[at] = word;
    }
    unsigned digit_bits = count < 1U << DIGIT_BITS ? 8 : DIGIT_BITS;
    for (differing = count > FEW_WORDS ? differing >> 32 << 32 : 0; differing;) {
        unsigned shift = lowest_bit(differing);
        uint64_t mask = (1U << digit_bits) - 1, *sorted = spare;
        uint32_t places[1 << DIGIT_BITS];
        memset(places, 0, sizeof *places << digit_bits);
        for (size_t i = 0; i < count; i++) places[words[i] >> shift & mask]++;
        for (uint32_t digit = 0, sum = 0; digit <= mask; digit++)
            places[digit] = (sum += places[digit]) - places[digit];
        for (size_t i = 0; i < count; i++) sorted[places[words[i] >> shift & mask]++] = words[i];
        spare = words;
        words = sorted;
        differing &= ~(mask << shift);
    }
    return words;
}

/* ---- The ranks of a column's values ---- */

typedef struct {
    Workspace *workspace;
    Ids distinct;
    uint64_t *words, *spare; /* each has a place in `distinct` as its low half */
    bool has_failed;
} Ranking;

typedef struct {
    size_t first, end, depth;
} TextRun;

static Text text_at(const Ranking *ranking, uint64_t word) {
    const Values *values = &ranking->workspace->values;
    return cell_text(values->symbols, values_cell(values, ranking->distinct.items[(uint32_t)word]));
}

static int compare_values(const void *left, const void *right, void *context) {
    Ranking *ranking = context;
    const Id *ids = ranking->distinct.items;
    int order = 0;
    ranking->has_failed |= !values_order(&ranking->workspace->values, ids[(uint32_t) * (const uint64_t *)left],
                                         ids[(uint32_t) * (const uint64_t *)right], &order);
    return order;
}

/* Returns whether any name goes on after these bytes. */
static bool take_bytes(Ranking *ranking, TextRun run) {
    bool goes_on = false;
    for (uint64_t *word = ranking->words + run.first; word < ranking->words + run.end; word++) {
        Text text = text_at(ranking, *word);
        uint64_t key = 0;
        for (size_t at = run.depth; at < run.depth + TEXT_BYTES; at++)
            key = key << 8 | (at < text.size ? (unsigned char)text.bytes[at] : 0U);
        *word = key << 32 | (uint32_t)*word;
        goes_on |= text.size > run.depth + TEXT_BYTES;
    }
    return goes_on;
}

/* Atoms are in the order of their bytes, so they are sorted a few bytes at a time, the first ones first. */
static bool sort_atoms(Ranking *ranking) {
    ARRAY(TextRun) runs = {0};
    bool is_sound = budget_push(ranking->workspace->budget, &runs, (TextRun){0, ranking->distinct.count, 0});
    while (is_sound && runs.count) {
        TextRun run = runs.items[--runs.count];
        uint64_t *words = ranking->words + run.first;
        size_t count = run.end - run.first;
        bool goes_on = take_bytes(ranking, run);
        uint64_t *sorted = sort_by_high_half(words, ranking->spare, count);
        if (sorted != words) memcpy(words, sorted, count * sizeof *words);
        for (size_t first = 0, end = 1; is_sound && first < count; first = end++) {
            while (end < count && words[end] >> 32 == words[first] >> 32) end++;
            if (end - first > 1 && !goes_on)
                qsort_r(words + first, end - first, sizeof *words, compare_values, ranking);
            if (end - first > 1 && goes_on)
                is_sound = array_push(&runs, (TextRun){run.first + first, run.first + end, run.depth + TEXT_BYTES});
        }
        is_sound = is_sound && (count < VECTOR_ROWS || workspace_may_go_on(ranking->workspace));
    }
    array_free(&runs);
    return is_sound;
}

static bool sort_distinct(Ranking *ranking) {
    bool has_only_atoms = true;
    for (size_t i = 0; i < ranking->distinct.count; i++) {
        Cell cell = values_cell(&ranking->workspace->values, ranking->distinct.items[i]);
        has_only_atoms &= cell_tag(cell) == TAG_ATOM && cell != CELL_NIL;
        ranking->words[i] = i;
    }
    if (has_only_atoms) return sort_atoms(ranking) && !ranking->has_failed;
    qsort_r(ranking->words, ranking->distinct.count, sizeof *ranking->words, compare_values, ranking);
    return !ranking->has_failed;
}

/* `words` and `spare` are as long as the column. */
static bool rank_column(Ranking *ranking, const Id *column, size_t count, uint32_t *ranks) {
    Id all = UINT32_MAX;
    for (size_t i = 0; i < count; i++) all &= column[i];
    if (id_is_integer(all)) return memcpy(ranks, column, count * sizeof *ranks);
    Budget *budget = ranking->workspace->budget;
    KeyMap numbers = {.width = 1};
    bool is_sound = key_map_intern_all(&numbers, budget, &column, 0, count, ranks);
    ranking->distinct.count = 0;
    is_sound = is_sound && budget_reserve(budget, &ranking->distinct, numbers.count);
    ranking->distinct.count = numbers.count;
    key_map_free(&numbers, budget);
    for (size_t i = 0; is_sound && i < count; i++) ranking->distinct.items[ranks[i]] = column[i];
    if (!is_sound || !sort_distinct(ranking)) return false;
    for (uint32_t i = 0; i < ranking->distinct.count; i++) ranking->spare[(uint32_t)ranking->words[i]] = i;
    for (size_t i = 0; i < count; i++) ranks[i] = (uint32_t)ranking->spare[ranks[i]];
    return true;
}

/* ---- Rows: by the last column first ---- */

static bool find_order(Ranking *ranking, const Relation *relation, uint32_t *order, uint32_t *ranks) {
    size_t count = relation->count;
    for (uint32_t i = 0; i < count; i++) order[i] = i;
    for (uint32_t column = relation->width; column-- > 0;) {
        if (!rank_column(ranking, relation->columns[column], count, ranks) || !workspace_may_go_on(ranking->workspace))
            return false;
        for (size_t i = 0; i < count; i++) ranking->words[i] = (uint64_t)ranks[order[i]] << 32 | order[i];
        const uint64_t *sorted = sort_by_high_half(ranking->words, ranking->spare, count);
        for (size_t i = 0; i < count; i++) order[i] = (uint32_t)sorted[i];
    }
    return true;
}

bool relation_sort(Workspace *workspace, Relation *relation) {
    size_t count = relation->count;
    if (count < 2) return true;
    uint64_t *memory = budget_allocate(workspace->budget, count, 3 * sizeof *memory);
    if (!memory) return false;
    Ranking ranking = {workspace, .words = memory, .spare = memory + count};
    uint32_t *order = (uint32_t *)(memory + 2 * count), *moved = order + count;
    bool is_sorted = find_order(&ranking, relation, order, moved);
    for (uint32_t column = 0; is_sorted && column < relation->width; column++) {
        for (size_t i = 0; i < count; i++) moved[i] = relation->columns[column][order[i]];
        memcpy(relation->columns[column], moved, count * sizeof *moved);
    }
    for (size_t i = 0; is_sorted && relation->is_weighted && i < count; i++) memory[i] = relation->weights[order[i]];
    if (is_sorted && relation->is_weighted) memcpy(relation->weights, memory, count * sizeof *memory);
    array_free(&ranking.distinct);
    memory_free(memory);
    return is_sorted;
}

void relation_drop_repeats(Relation *relation) {
    const Id *const *columns = (const Id *const *)relation->columns;
    size_t kept = 1;
    while (kept < relation->count && !key_repeats(columns, relation->width, kept)) kept++;
    for (size_t row = kept; row < relation->count; row++) {
        for (uint32_t i = 0; i < relation->width; i++) relation->columns[i][kept] = columns[i][row];
        kept += !key_repeats(columns, relation->width, kept);
    }
    relation->count = LESSER(kept, relation->count);
}
