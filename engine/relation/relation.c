#include "engine/relation/grouping.h"

enum { UNSAMPLED_ROWS = 16 };

Relation *relation_create(Budget *budget, uint32_t width) {
    Relation *relation = budget_zeroed(budget, 1, sizeof *relation);
    if (relation) relation->width = width;
    return relation;
}

void relation_free_rows(Relation *relation, Budget *budget) {
    for (uint32_t i = 0; i < MAX_WIDTH; i++) budget_free(budget, relation->columns[i]);
    budget_free(budget, relation->weights);
    *relation = (Relation){0};
}

void relation_destroy(Relation *relation, Budget *budget) {
    if (!relation) return;
    groupings_destroy(relation->groupings, budget);
    relation_free_rows(relation, budget);
    budget_free(budget, relation);
}

bool relation_reserve(Relation *relation, Budget *budget, size_t extra) {
    if (extra <= relation->capacity - relation->count) return true;
    if (extra > MAX_ROWS - relation->count) return false;
    size_t capacity = LESSER(GREATER(relation->count + extra, relation->capacity * 2), MAX_ROWS);
    for (uint32_t i = 0; i < relation->width; i++)
        if (!budget_resize(budget, &relation->columns[i], capacity, sizeof(Id))) return false;
    if (relation->is_weighted && !budget_resize(budget, &relation->weights, capacity, sizeof(uint64_t))) return false;
    relation->capacity = capacity;
    return true;
}

bool relation_append(Relation *relation, Budget *budget, Id *const *columns, const uint64_t *weights, size_t count) {
    if (!count) return true;
    if (!relation_reserve(relation, budget, count)) return false;
    for (uint32_t i = 0; i < relation->width; i++)
        memcpy(relation->columns[i] + relation->count, columns[i], count * sizeof(Id));
    if (relation->is_weighted) memcpy(relation->weights + relation->count, weights, count * sizeof *weights);
    relation->count += count;
    return true;
}

/* One over the chance that two random rows agree. */
static double sample_distinct(const Id *column, size_t rows, Budget *budget) {
    size_t samples = (size_t)4 << bit_width(rows) / 2;
    KeyMap seen = {.width = 1};
    uint32_t *times = budget_zeroed(budget, samples, sizeof *times);
    double agreements = 0;
    for (size_t i = 0; times && i < samples; i++) {
        uint32_t number = key_map_intern(&seen, budget, &column, (hash_word(i) >> 32) * rows >> 32);
        if (number != NO_KEY) agreements += times[number]++;
    }
    key_map_free(&seen, budget);
    budget_free(budget, times);
    double distinct = (double)samples * (double)(samples - 1) / 2 / GREATER(agreements, 1.0);
    return LESSER(distinct, (double)rows);
}

double relation_distinct(Relation *relation, Budget *budget, uint32_t column) {
    if (relation->count <= UNSAMPLED_ROWS) return (double)GREATER(relation->count, (size_t)1);
    if (relation->count > 2 * relation->estimates[column].count) {
        relation->estimates[column].distinct = sample_distinct(relation->columns[column], relation->count, budget);
        relation->estimates[column].count = relation->count;
    }
    return relation->estimates[column].distinct;
}
