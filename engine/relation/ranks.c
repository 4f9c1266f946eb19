#include "engine/relation/ranks.h"

#include "engine/base/sort.h"
#include "engine/relation/relation.h"
#include "engine/term/order.h"

#include <math.h>
#include <stdlib.h>

enum {
    TEXT_BYTES = 4, /* of a name, for one pass */
    NAMES_AHEAD = 32,
    MANY_RECORDS = 64,
    MOST_DEPTH = 6 /* of fields that are ranked in their turn */
};

typedef struct {
    Workspace *workspace;
    unsigned depth;
    Ids distinct;
    uint64_t *words, *spare; /* each has a place in `distinct` as its low half */
    bool has_failed;
} Ranking;

typedef struct {
    size_t first, end, depth;
} TextRun;

static int compare_values(const void *left, const void *right, void *context) {
    Ranking *ranking = context;
    const Id *ids = ranking->distinct.items;
    int order = 0;
    ranking->has_failed |= !values_order(&ranking->workspace->values, ids[(uint32_t) * (const uint64_t *)left],
                                         ids[(uint32_t) * (const uint64_t *)right], &order);
    return order;
}

/* `names` is by place in `distinct`. */
static void find_names(const Ranking *ranking, const uint64_t *words, size_t count, Text *names) {
    const Values *values = &ranking->workspace->values;
    for (size_t size; (size = LESSER(count, (size_t)NAMES_AHEAD)); words += size, count -= size) {
        Cell cells[NAMES_AHEAD];
        for (size_t i = 0; i < size; i++) cells[i] = values_cell(values, ranking->distinct.items[(uint32_t)words[i]]);
        symbols_prefetch_texts(values->symbols, cells, size);
        for (size_t i = 0; i < size; i++) names[(uint32_t)words[i]] = cell_text(values->symbols, cells[i]);
    }
}

static inline Text name_at(const Text *names, const uint64_t *word, const uint64_t *end) {
    if (end - word > NAMES_AHEAD) {
        prefetch(&names[(uint32_t)word[NAMES_AHEAD]]);
        prefetch(names[(uint32_t)word[NAMES_AHEAD / 2]].bytes);
    }
    return names[(uint32_t)*word];
}

/* Where the names of a run first differ, or one ends. Addresses and paths often share much. */
static size_t shared_depth(const uint64_t *words, size_t count, const Text *names, size_t depth) {
    Text first = names[(uint32_t)*words];
    size_t shared = GREATER(first.size, depth);
    for (size_t i = 1; i < count && shared > depth; i++) {
        Text name = name_at(names, words + i, words + count);
        size_t at = depth;
        while (at < LESSER(shared, name.size) && name.bytes[at] == first.bytes[at]) at++;
        shared = at;
    }
    return shared;
}

/* Returns whether any name goes on after these bytes. */
static bool take_bytes(uint64_t *words, size_t count, const Text *names, size_t depth) {
    bool goes_on = false;
    for (uint64_t *word = words; word < words + count; word++) {
        Text name = name_at(names, word, words + count);
        uint64_t key = 0;
        for (size_t at = depth; at < depth + TEXT_BYTES; at++)
            key = key << 8 | (at < name.size ? (unsigned char)name.bytes[at] : 0U);
        *word = key << 32 | (uint32_t)*word;
        goes_on |= name.size > depth + TEXT_BYTES;
    }
    return goes_on;
}

/* Atoms, and strings, are in the order of their bytes, so they are sorted a few bytes at a time, the first ones first.
 */
static bool sort_texts(Ranking *ranking, uint64_t *all, size_t all_count) {
    ARRAY(TextRun) runs = {0};
    Text *names = budget_allocate(ranking->workspace->budget, ranking->distinct.count, sizeof *names);
    bool is_sound = names && budget_push(ranking->workspace->budget, &runs, (TextRun){0, all_count, 0});
    if (is_sound) find_names(ranking, all, all_count, names);
    while (is_sound && runs.count) {
        TextRun run = runs.items[--runs.count];
        uint64_t *words = all + run.first;
        size_t count = run.end - run.first;
        run.depth = shared_depth(words, count, names, run.depth);
        bool goes_on = take_bytes(words, count, names, run.depth);
        radix_sort(words, ranking->spare, count, 32);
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
    memory_free(names);
    return is_sound;
}

/* A word that orders a small integer among its kind, or a float that is a number among its kind. */
static uint64_t number_key(const Ranking *ranking, uint64_t word) {
    const Values *values = &ranking->workspace->values;
    Cell cell = values_cell(values, ranking->distinct.items[(uint32_t)word]);
    return cell_tag(cell) == TAG_INTEGER ? cell : sort_key_of_double(symbols_float_value(values->symbols, cell));
}

static void sort_numbers_by_halves(Ranking *ranking, uint64_t *words, size_t count) {
    for (unsigned shift = 0; shift < 64; shift += 32) {
        for (uint64_t *word = words; word < words + count; word++)
            *word = number_key(ranking, *word) >> shift << 32 | (uint32_t)*word;
        radix_sort(words, ranking->spare, count, 32);
    }
}

static Cell first_cell(const Ranking *ranking, uint64_t word, const Id **fields) {
    Id id = ranking->distinct.items[(uint32_t)word];
    Cell cell = values_cell(&ranking->workspace->values, id);
    *fields = values_fields(&ranking->workspace->values, id, &cell);
    return cell;
}

static int compare_first_cells(const void *left, const void *right, void *context) {
    const Id *fields;
    bool are_equal =
        first_cell(context, *(const uint64_t *)left, &fields) == first_cell(context, *(const uint64_t *)right, &fields);
    return are_equal ? 0 : compare_values(left, right, context);
}

/* NOLINTBEGIN(misc-no-recursion): as far as MOST_DEPTH. */
static bool replace(Ranking ranking, Id *column, size_t count, ColumnRanks *ranks);

/* For records of one functor: by the ranks of each field, the last first. */
static bool sort_by_fields(Ranking *ranking, uint64_t *words, size_t count, uint32_t arity) {
    Id *column = budget_allocate(ranking->workspace->budget, count, sizeof *column);
    bool is_sound = column;
    while (is_sound && arity--) {
        const Id *fields;
        for (size_t i = 0; i < count; i++) first_cell(ranking, words[i], &fields), column[i] = fields[arity];
        ColumnRanks ranks;
        is_sound = replace((Ranking){ranking->workspace, .depth = ranking->depth + 1}, column, count, &ranks) &&
                   workspace_may_go_on(ranking->workspace);
        memory_free(ranks.ids);
        for (size_t i = 0; i < count; i++) words[i] = (uint64_t)column[i] << 32 | (uint32_t)words[i];
        radix_sort(words, ranking->spare, count, 32);
    }
    memory_free(column);
    return is_sound;
}

static bool sort_any(Ranking *ranking, uint64_t *words, size_t count, bool are_alike) {
    if (!are_alike) qsort_r(words, count, sizeof *words, compare_first_cells, ranking);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        const Id *fields;
        Cell functor = first_cell(ranking, words[first], &fields);
        while (end < count && first_cell(ranking, words[end], &fields) == functor) end++;
        if (end - first < MANY_RECORDS || ranking->depth == MOST_DEPTH)
            qsort_r(words + first, end - first, sizeof *words, compare_values, ranking);
        else if (!sort_by_fields(ranking, words + first, end - first, cell_arity(functor)))
            return false;
    }
    return true;
}

/* For values of one class of the standard order. */
static bool sort_class(Ranking *ranking, uint64_t *words, size_t count) {
    const Values *values = &ranking->workspace->values;
    bool are_texts = true, are_integers = true, are_floats = true, are_alike = true;
    const Id *fields;
    Cell first = first_cell(ranking, *words, &fields);
    for (size_t i = 0; i < count; i++) {
        Cell cell = first_cell(ranking, words[i], &fields);
        are_alike &= cell == first;
        are_texts &= !fields && (cell_tag(cell) == TAG_ATOM ? cell != CELL_NIL : cell_is_box(cell, BOX_STRING));
        are_integers &= cell_tag(cell) == TAG_INTEGER;
        are_floats =
            are_floats && !fields && cell_kind(cell) == FDX_FLOAT && !isnan(symbols_float_value(values->symbols, cell));
    }
    if (are_texts) return sort_texts(ranking, words, count);
    if (!are_integers && !are_floats) return sort_any(ranking, words, count, are_alike);
    sort_numbers_by_halves(ranking, words, count);
    return true;
}

static bool sort_distinct(Ranking *ranking) {
    uint64_t *words = ranking->words;
    size_t count = ranking->distinct.count;
    bool is_mixed = false;
    for (size_t i = 0; i < count; i++) {
        const Id *fields;
        words[i] = (uint64_t)order_class(first_cell(ranking, i, &fields)) << 32 | i;
        is_mixed |= words[i] >> 32 != *words >> 32;
    }
    if (is_mixed) radix_sort(words, ranking->spare, count, 32);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && words[end] >> 32 == words[first] >> 32) end++;
        if (!sort_class(ranking, words + first, end - first)) return false;
    }
    return !ranking->has_failed;
}

/* These two replace each id by its place in `distinct`. */
static bool number_by_distance(Ranking *ranking, Id *column, size_t count, Id low, size_t span) {
    Budget *budget = ranking->workspace->budget;
    uint32_t *numbers = budget_zeroed(budget, span, sizeof *numbers);
    size_t row = 0;
    for (; numbers && row < count; row++) {
        uint32_t *number = &numbers[column[row] - low];
        if (UNLIKELY(!*number)) {
            if (!budget_push(budget, &ranking->distinct, column[row])) break;
            *number = (uint32_t)ranking->distinct.count;
        }
        column[row] = *number - 1;
    }
    memory_free(numbers);
    return row == count;
}

static bool number_by_hash(Ranking *ranking, Id *column, size_t count) {
    Budget *budget = ranking->workspace->budget;
    KeyMap map = {.width = 1};
    bool is_sound = true;
    for (size_t first = 0; is_sound && first < count; first += VECTOR_ROWS) {
        uint32_t numbers[VECTOR_ROWS];
        size_t size = LESSER(count - first, (size_t)VECTOR_ROWS);
        is_sound = key_map_intern_all(&map, budget, &(const Id *){column}, first, first + size, numbers) &&
                   budget_reserve(budget, &ranking->distinct, map.count - ranking->distinct.count);
        for (size_t i = 0; is_sound && i < size; i++) {
            ranking->distinct.items[numbers[i]] = column[first + i];
            column[first + i] = numbers[i];
        }
        ranking->distinct.count = map.count;
    }
    key_map_free(&map, budget);
    return is_sound;
}

static bool rank_numbered(Ranking *ranking, Id *column, size_t count, ColumnRanks *ranks) {
    Budget *budget = ranking->workspace->budget;
    uint32_t distinct = (uint32_t)ranking->distinct.count;
    ranks->ids = budget_allocate(budget, distinct, sizeof(Id));
    ranking->words = budget_allocate(budget, distinct, 2 * sizeof(uint64_t));
    if (!ranks->ids || !ranking->words) return false;
    ranking->spare = ranking->words + distinct;
    if (!sort_distinct(ranking)) return false;
    Id *places = ranking->distinct.items;
    const Values *values = &ranking->workspace->values;
    uint32_t rank_count = 0;
    Cell last = NO_CELL;
    for (const uint64_t *word = ranking->words; word < ranking->words + distinct; word++) {
        Id id = places[(uint32_t)*word];
        /* Copies of one value share a rank. */
        Cell cell = values->copies.count ? values_cell(values, id) : id;
        if (cell != last) ranks->ids[rank_count++] = id;
        places[(uint32_t)*word] = rank_count - 1;
        last = cell;
    }
    ranks->bits = bit_width(rank_count - 1);
    for (size_t row = 0; row < count; row++) column[row] = places[column[row]];
    return true;
}

static bool replace(Ranking ranking, Id *column, size_t count, ColumnRanks *ranks) {
    Id low = NO_ID, high = 0;
    for (size_t row = 0; row < count; row++) low = LESSER(low, column[row]), high = GREATER(high, column[row]);
    *ranks = (ColumnRanks){bit_width(high - low), low, NULL};
    if (id_is_integer(low) || low == high) {
        for (size_t row = 0; row < count; row++) column[row] -= low;
        return true;
    }
    bool is_ranked = (high - low < 2 * count ? number_by_distance(&ranking, column, count, low, high - low + 1)
                                             : number_by_hash(&ranking, column, count)) &&
                     rank_numbered(&ranking, column, count, ranks);
    array_free(&ranking.distinct);
    memory_free(ranking.words);
    return is_ranked;
}
/* NOLINTEND(misc-no-recursion) */

bool ranks_replace(Workspace *workspace, Id *column, size_t count, ColumnRanks *ranks) {
    return replace((Ranking){.workspace = workspace}, column, count, ranks);
}
