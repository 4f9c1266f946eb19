#include "engine/relation/order/ranks.h"

#include "engine/base/sort.h"
#include "engine/relation/order/name_order.h"
#include "engine/relation/relation.h"
#include "engine/term/order.h"

#include <math.h>
#include <stdlib.h>

enum {
    DIRECT_SPREAD = 4, /* ids for each row, up to which they are numbered without hashing */
    MANY_RECORDS = 64,
    MOST_DEPTH = 6 /* of fields that are ranked in their turn */
};

typedef struct {
    Workspace *workspace;
    unsigned depth;
    Ids distinct;
    uint64_t *words, *spare; /* each has a place in `distinct` as its low half */
    bool has_only_atoms;     /* as their ids show; [] is not among them */
    bool has_failed;
} Ranking;

static int compare_values(const void *left, const void *right, void *context) {
    Ranking *ranking = context;
    const Id *ids = ranking->distinct.items;
    int order = 0;
    ranking->has_failed |= !values_order(&ranking->workspace->values, ids[(uint32_t) * (const uint64_t *)left],
                                         ids[(uint32_t) * (const uint64_t *)right], &order);
    return order;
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
    if (are_texts) return names_sort(ranking->workspace, ranking->distinct.items, words, ranking->spare, count);
    if (!are_integers && !are_floats) return sort_any(ranking, words, count, are_alike);
    sort_numbers_by_halves(ranking, words, count);
    return true;
}

static bool sort_distinct(Ranking *ranking) {
    uint64_t *words = ranking->words;
    size_t count = ranking->distinct.count;
    if (ranking->has_only_atoms) {
        for (size_t i = 0; i < count; i++) words[i] = i;
        return names_sort(ranking->workspace, ranking->distinct.items, words, ranking->spare, count);
    }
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
    bool is_sound = numbers && budget_reserve(budget, &ranking->distinct, LESSER(count, span) + 1);
    if (is_sound) {
        /* In the order of their ids, names are read as they are stored. */
        uint32_t distinct = 0;
        for (size_t row = 0; row < count; row++) numbers[column[row] - low] = 1;
        for (uint32_t at = 0; at < span; at++) {
            uint32_t is_used = numbers[at];
            ranking->distinct.items[numbers[at] = distinct] = low + at;
            distinct += is_used;
        }
        ranking->distinct.count = distinct;
        for (size_t row = 0; row < count; row++) column[row] = numbers[column[row] - low];
    }
    memory_free(numbers);
    return is_sound;
}

static bool number_by_hash(Ranking *ranking, Id *column, size_t count) {
    Budget *budget = ranking->workspace->budget;
    KeyMap map = {.width = 1};
    size_t likely = count > VECTOR_ROWS ? ids_variety(column, count, budget) : 0;
    bool is_sound = likely <= VECTOR_ROWS ||
                    (key_map_reserve(&map, budget, likely) && budget_reserve(budget, &ranking->distinct, likely));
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
    ranking.has_only_atoms = low > SYMBOL_NIL && high < ranking.workspace->values.atom_count;
    bool is_ranked =
        (high - low < DIRECT_SPREAD * count ? number_by_distance(&ranking, column, count, low, high - low + 1)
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
