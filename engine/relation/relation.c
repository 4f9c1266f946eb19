#include "engine/relation/grouping.h"
#include "engine/relation/table.h"

enum { UNSAMPLED_ROWS = 16 };

Relation *relation_create(Budget *budget, uint32_t width) {
    Relation *relation = budget_allocate(budget, 1, sizeof *relation);
    if (relation) relation_init(relation, width);
    return relation;
}

void relation_clear(Relation *relation, Budget *budget) {
    groupings_destroy(relation->groupings, budget);
    table_destroy(relation->layouts);
    key_map_free(&relation->numbered.keys, budget);
    memory_free(relation->numbered.numbers);
    relation->numbered.column = 0;
    relation->numbered.numbers = NULL;
    relation->groupings = NULL;
    relation->layouts = NULL;
    relation->count = relation->tuple_count = relation->block_count = 0;
}

void relation_release(Relation *relation, Budget *budget) {
    relation_clear(relation, budget);
    for (uint32_t i = 0; i <= relation->width; i++) {
        budget_free(budget, relation->columns[i]);
        relation->columns[i] = NULL;
    }
    budget_free(budget, relation->weights);
    budget_free(budget, relation->sets);
    relation->weights = NULL;
    relation->sets = NULL;
    relation->capacity = 0;
}

void relation_destroy(Relation *relation, Budget *budget) {
    if (relation) relation_release(relation, budget);
    budget_free(budget, relation);
}

bool relation_reserve(Relation *relation, Budget *budget, size_t extra) {
    if (extra <= relation->capacity - relation->count) return true;
    if (extra > MAX_ROWS - relation->count) return false;
    size_t capacity = LESSER(grown_capacity(relation->capacity, relation->count + extra), MAX_ROWS);
    for (uint32_t i = 0; i < relation->width + !!relation->changing; i++)
        if (i != relation->set_column && !budget_resize(budget, &relation->columns[i], capacity, sizeof(Id)))
            return false;
    if (relation->is_weighted && !budget_resize(budget, &relation->weights, capacity, sizeof(uint64_t))) return false;
    if (relation_has_sets(relation) && !budget_resize(budget, &relation->sets, capacity, sizeof(BitSet))) return false;
    relation->capacity = capacity;
    return true;
}

bool relation_weigh(Relation *relation, Budget *budget) {
    if (relation->is_weighted) return true;
    if (!budget_resize(budget, &relation->weights, relation->capacity, sizeof(uint64_t))) return false;
    for (size_t i = 0; i < relation->count; i++) relation->weights[i] = 1;
    return relation->is_weighted = true;
}

bool relation_append(Relation *relation, Budget *budget, Id *const *columns, const uint64_t *weights, size_t count) {
    if (!count) return true;
    if (!relation_reserve(relation, budget, count)) return false;
    for (uint32_t i = 0; i < relation->width; i++)
        memcpy(relation->columns[i] + relation->count, columns[i], count * sizeof(Id));
    for (size_t i = 0; relation->is_weighted && i < count; i++)
        relation->weights[relation->count + i] = weights ? weights[i] : 1;
    relation->count += count;
    return true;
}

uint32_t columns_pick(Id *const *columns, Columns chosen, const Id **picked) {
    uint32_t count = 0;
    for (; chosen; chosen &= chosen - 1) picked[count++] = columns[lowest_bit(chosen)];
    return count;
}

static uint32_t some_position(const BitSet *set, uint64_t random) {
    BitBlock block = {0};
    for (uint32_t at = (uint32_t)(random % set->size); !block.bits; at = (at + 1) % set->size)
        block = bit_set_block(set, at);
    for (uint64_t skipped = (random >> 16) % count_bits(block.bits); skipped; skipped--) block.bits &= block.bits - 1;
    return block.number * 64 + lowest_bit(block.bits);
}

typedef struct {
    double even;   /* one over the chance that two random rows agree */
    double in_all; /* by Chao's estimator, from the ids that were drawn once and twice */
} Variety;

static Variety sample_variety(const Relation *relation, uint32_t column, Budget *budget) {
    bool is_set = column == relation->set_column;
    uint64_t tuples = is_set ? relation->tuple_count : relation->count;
    size_t samples = (size_t)2 << bit_width(LESSER(tuples, (uint64_t)1 << 22)) / 2;
    KeyMap seen = {.width = 1};
    uint32_t *times = budget_zeroed(budget, samples, sizeof *times), once = 0, twice = 0;
    double agreements = 0;
    for (size_t i = 0; times && i < samples; i++) {
        uint64_t random = hash_word(i), row = (random >> 32) * relation->count >> 32;
        const Id *id = &(Id){is_set ? some_position(&relation->sets[row], hash_word(random) >> 24)
                                    : relation->columns[column][row]};
        uint32_t number = key_map_intern(&seen, budget, &id, 0);
        if (number != NO_KEY) agreements += times[number]++;
    }
    for (size_t i = 0; i < seen.count; i++) once += times[i] == 1, twice += times[i] == 2;
    Variety variety = {(double)samples * (double)(samples - 1) / 2 / GREATER(agreements, 1.0),
                       seen.count + (double)once * once / 2 / GREATER(twice, 1U)};
    key_map_free(&seen, budget);
    budget_free(budget, times);
    return (Variety){LESSER(variety.even, (double)tuples), LESSER(variety.in_all, (double)tuples)};
}

size_t ids_variety(const Id *ids, size_t count, Budget *budget) {
    Relation alone = {.width = 1, .set_column = NO_COLUMN, .count = count, .columns = {(Id *)ids}};
    return count <= UNSAMPLED_ROWS ? count : (size_t)sample_variety(&alone, 0, budget).in_all;
}

double relation_distinct(Relation *relation, Budget *budget, uint32_t column) {
    uint64_t count = column == relation->set_column ? relation->tuple_count : relation->count;
    if (count <= UNSAMPLED_ROWS) return (double)GREATER(count, (uint64_t)1);
    count = LESSER(count, (uint64_t)MAX_ROWS);
    /* One delta is much like the last. */
    uint64_t sampled = relation->estimates[column].count;
    if (count > 2 * sampled || count < sampled / 4) {
        relation->estimates[column].distinct = (float)sample_variety(relation, column, budget).even;
        relation->estimates[column].count = (uint32_t)count;
    }
    return LESSER((double)relation->estimates[column].distinct, (double)count);
}
