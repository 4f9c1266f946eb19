#include "engine/relation/ranks.h"

#include "engine/base/sort.h"
#include "engine/relation/relation.h"

#include <math.h>
#include <stdlib.h>

enum { TEXT_BYTES = 4 /* of a name, for one pass */ };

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
    return is_sound;
}

/* A word that orders a small integer among its kind, or a float that is a number among its kind. */
static uint64_t number_key(const Ranking *ranking, uint64_t word) {
    const Values *values = &ranking->workspace->values;
    Cell cell = values_cell(values, ranking->distinct.items[(uint32_t)word]);
    if (cell_tag(cell) == TAG_INTEGER) return cell;
    double value = symbols_float_value(values->symbols, cell);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

static void sort_numbers_by_halves(Ranking *ranking) {
    for (unsigned shift = 0; shift < 64; shift += 32) {
        for (uint64_t *word = ranking->words; word < ranking->words + ranking->distinct.count; word++)
            *word = number_key(ranking, *word) >> shift << 32 | (uint32_t)*word;
        radix_sort(ranking->words, ranking->spare, ranking->distinct.count, 32);
    }
}

static bool sort_distinct(Ranking *ranking) {
    const Values *values = &ranking->workspace->values;
    bool are_atoms = true, are_integers = true, are_floats = true;
    for (size_t i = 0; i < ranking->distinct.count; i++) {
        Cell cell = values_cell(values, ranking->distinct.items[i]);
        are_atoms &= cell_tag(cell) == TAG_ATOM && cell != CELL_NIL;
        are_integers &= cell_tag(cell) == TAG_INTEGER;
        are_floats = are_floats && !cell_is_record(cell) && cell_kind(cell) == FDX_FLOAT &&
                     !isnan(symbols_float_value(values->symbols, cell));
        ranking->words[i] = i;
    }
    if (are_atoms) return sort_atoms(ranking) && !ranking->has_failed;
    if (are_integers || are_floats)
        sort_numbers_by_halves(ranking);
    else
        qsort_r(ranking->words, ranking->distinct.count, sizeof *ranking->words, compare_values, ranking);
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

static bool rank_numbered(Ranking *ranking, Id *column, size_t count, Ranks *ranks) {
    Budget *budget = ranking->workspace->budget;
    uint32_t distinct = (uint32_t)ranking->distinct.count;
    ranks->bits = bit_width(distinct - 1);
    ranks->ids = budget_allocate(budget, distinct, sizeof(Id));
    ranking->words = budget_allocate(budget, distinct, 2 * sizeof(uint64_t));
    if (!ranks->ids || !ranking->words) return false;
    ranking->spare = ranking->words + distinct;
    if (!sort_distinct(ranking)) return false;
    Id *places = ranking->distinct.items;
    for (uint32_t rank = 0; rank < distinct; rank++) {
        ranks->ids[rank] = places[(uint32_t)ranking->words[rank]];
        places[(uint32_t)ranking->words[rank]] = rank;
    }
    for (size_t row = 0; row < count; row++) column[row] = places[column[row]];
    return true;
}

bool ranks_replace(Workspace *workspace, Id *column, size_t count, Ranks *ranks) {
    Id low = NO_ID, high = 0;
    for (size_t row = 0; row < count; row++) low = LESSER(low, column[row]), high = GREATER(high, column[row]);
    *ranks = (Ranks){bit_width(high - low), low, NULL};
    if (id_is_integer(low) || low == high) {
        for (size_t row = 0; row < count; row++) column[row] -= low;
        return true;
    }
    Ranking ranking = {.workspace = workspace};
    bool is_ranked = (high - low < 2 * count ? number_by_distance(&ranking, column, count, low, high - low + 1)
                                             : number_by_hash(&ranking, column, count)) &&
                     rank_numbered(&ranking, column, count, ranks);
    array_free(&ranking.distinct);
    memory_free(ranking.words);
    return is_ranked;
}
