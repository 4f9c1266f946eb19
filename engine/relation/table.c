#include "engine/relation/table_buffer.h"

static const BitSet NO_BITS = {0};

void table_shape_like_delta(const Table *table, Relation *relation) {
    relation_init(relation, table->rows.width);
    relation->set_column = table->rows.set_column;
    relation->changing = relation_has_sets(&table->rows) ? table->rows.changing : 0;
    relation->is_passing = true;
}

Table *table_create(Workspace *workspace, uint32_t width, const Merge *merges, uint32_t set_column) {
    Table *table = budget_zeroed(workspace->budget, 1, sizeof *table);
    if (!table) return NULL;
    table->workspace = workspace;
    Relation *rows = &table->rows;
    *rows = (Relation){.width = width, .set_column = set_column, .is_growing = true, .keys = &table->keys};
    for (uint32_t i = 0; i < width; i++) {
        table->merges[i] = merges ? merges[i] : MERGE_KEY;
        rows->changing |= (Columns)(table->merges[i] != MERGE_KEY || i == set_column) << i;
    }
    rows->keyed = relation_fixed_columns(rows);
    table->keys.width = count_bits(rows->keyed);
    table_shape_like_delta(table, &table->delta);
    return table;
}

void table_move_sets(Table *table, uint32_t set_column) {
    table->rows.set_column = table->delta.set_column = set_column;
    table->rows.changing = table->delta.changing = column_bit(set_column);
    table->rows.keyed = relation_fixed_columns(&table->rows);
}

void buffer_release(TableBuffer *buffer, Budget *budget) {
    key_map_free(&buffer->keys, budget);
    array_free(&buffer->rows);
    array_free(&buffer->for_rows.accumulators);
    array_free(&buffer->for_rows.sets);
    array_free(&buffer->for_keys.accumulators);
    array_free(&buffer->for_keys.sets);
}

static void release_passing(Table *table) {
    Budget *budget = table->workspace->budget;
    for (size_t i = 0; i < table->buffers.count; i++) {
        TableBuffer *buffer = table->buffers.items[i];
        buffer_release(buffer, budget);
        array_free(&buffer->places);
        for (size_t k = 0; k < 2; k++) pool_free(&buffer->stores[k].pool);
    }
    relation_release(&table->delta, budget);
    array_free(&table->change_places);
    array_free(&table->changed_rows);
}

void table_complete(Table *table) {
    release_passing(table);
    table->rows.is_growing = false;
    if (!relation_has_sets(&table->rows)) table->rows.changing = 0;
    for (Table *layout = table->rows.layouts; layout; layout = layout->next_layout) table_complete(layout);
}

/* With the layouts that follow it. */
void table_destroy(Table *table) {
    for (Table *next; table; table = next) {
        Budget *budget = table->workspace->budget;
        next = table->next_layout;
        release_passing(table);
        for (size_t i = 0; i < table->buffers.count; i++) {
            pool_free(&table->buffers.items[i]->lasting.pool);
            budget_free(budget, table->buffers.items[i]);
        }
        budget_free(budget, (void *)table->buffers.items);
        relation_release(&table->rows, budget);
        key_map_free(&table->keys, budget);
        budget_free(budget, table);
    }
}

bool table_prepare(Table *table, unsigned workers) {
    Budget *budget = table->workspace->budget;
    while (table->buffers.count < workers) {
        TableBuffer *buffer =
            budget_reserve(budget, &table->buffers, 1) ? budget_zeroed(budget, 1, sizeof *buffer) : NULL;
        if (!buffer) return false;
        table->buffers.items[table->buffers.count++] = buffer;
        buffer->keys.width = table->keys.width;
        buffer->stores[0].pool.budget = buffer->stores[1].pool.budget = buffer->lasting.pool.budget = budget;
    }
    return true;
}

bool table_foresee(Table *table, const Id *ids, size_t id_count, size_t count) {
    enum { MANY_KEYS = 1 << 12 };
    Budget *budget = table->workspace->budget;
    size_t keys = count / table->buffers.count, many = workspace_scaled(table->workspace, MANY_KEYS);
    if (table->rows.count || keys < many) return true;
    size_t variety = ids_variety(ids, id_count, budget);
    keys = LESSER(keys, variety + variety / 4);
    for (size_t i = 0; keys >= many && i < table->buffers.count; i++) {
        TableBuffer *buffer = table->buffers.items[i];
        if (!buffer->keys.slots &&
            !(key_map_foresee(&buffer->keys, budget, ids, id_count, keys) &&
              budget_reserve(budget, &buffer->for_keys.accumulators, keys * count_bits(table->rows.changing))))
            return false;
    }
    return true;
}

/* ---- Adding ---- */

/* A vector on its way into a buffer. */
typedef struct {
    Table *table;
    TableBuffer *buffer;
    Id *const *columns;
    const Id *keys[MAX_WIDTH];
    uint32_t rows[VECTOR_ROWS]; /* of the table; NO_KEY for a new key */
} Addition;

static bool start_addition(Addition *addition, Table *table, unsigned worker, Id *const *columns, size_t count) {
    addition->table = table;
    addition->buffer = table->buffers.items[worker];
    addition->columns = columns;
    columns_pick(columns, table->rows.keyed, addition->keys);
    key_map_find_all(&table->keys, addition->keys, count, addition->rows);
    TableBuffer *buffer = addition->buffer;
    Budget *budget = table->workspace->budget;
    size_t unplaced = table->rows.changing ? table->rows.count - buffer->places.count : 0;
    if (!budget_reserve(budget, &buffer->rows, LESSER(count, table->rows.count)) ||
        !reserve_tightly(budget, &buffer->places, unplaced))
        return false;
    for (; unplaced; unplaced--) buffer->places.items[buffer->places.count++] = NO_KEY;
    return true;
}

static inline uint32_t place_of_row(TableBuffer *buffer, uint32_t row) {
    uint32_t *place = &buffer->places.items[row];
    if (*place < buffer->rows.count && buffer->rows.items[*place] == row) return *place;
    buffer->rows.items[buffer->rows.count] = row;
    return *place = (uint32_t)buffer->rows.count++;
}

/* ---- Sets ---- */

/* NULL if there is no room. */
static inline BitSet *waiting_set(const Addition *addition, size_t at) {
    TableBuffer *buffer = addition->buffer;
    Budget *budget = addition->table->workspace->budget;
    uint32_t row = addition->rows[at];
    uint32_t place =
        row == NO_KEY ? key_map_intern(&buffer->keys, budget, addition->keys, at) : place_of_row(buffer, row);
    Waiting *waiting = row == NO_KEY ? &buffer->for_keys : &buffer->for_rows;
    if (place == NO_KEY || (place == waiting->sets.count && !budget_push(budget, &waiting->sets, NO_BITS))) return NULL;
    return &waiting->sets.items[place];
}

bool table_add_sets(Table *table, unsigned worker, Id *const *columns, const BitSet *const *sets, size_t count) {
    Addition addition;
    if (!start_addition(&addition, table, worker, columns, count)) return false;
    TableBuffer *buffer = addition.buffer;
    const BitSet *known[VECTOR_ROWS];
    for (size_t i = 0; i < count; i++) {
        known[i] = addition.rows[i] == NO_KEY ? &NO_BITS : &table->rows.sets[addition.rows[i]];
        prefetch(known[i]);
    }
    for (size_t i = 0; i < count; i++) {
        bit_set_prefetch(known[i]);
        bit_set_prefetch(sets[i]);
    }
    BitSet *waiting = NULL;
    for (size_t i = 0; i < count; i++) {
        if (waiting && (known[i] != known[i - 1] || !key_repeats(addition.keys, table->keys.width, i))) waiting = NULL;
        if (!waiting) {
            if (bit_set_includes(known[i], sets[i])) continue;
            if (!(waiting = waiting_set(&addition, i))) return false;
        }
        if (!bit_set_add(waiting, buffer_store(buffer, known[i]), sets[i], known[i])) return false;
    }
    return true;
}

static bool add_members(Table *table, unsigned worker, Id *const *columns, size_t count) {
    uint32_t positions[VECTOR_ROWS];
    BitSet members[VECTOR_ROWS];
    const BitSet *sets[VECTOR_ROWS];
    if (!values_find_positions(&table->workspace->values, columns[table->rows.set_column], count, positions))
        return false;
    for (size_t i = 0; i < count; i++) {
        members[i] = bit_set_of(positions[i]);
        sets[i] = &members[i];
    }
    return table_add_sets(table, worker, columns, sets, count);
}

/* ---- Merged values ---- */

bool table_sum_overflows(Workspace *workspace) { return workspace_refuse(workspace, "a sum is beyond 64 bits"); }

bool table_sum(Workspace *workspace, Merge merge, Accumulator *sum, Id value, uint64_t times) {
    Cell cell = values_cell(&workspace->values, value);
    bool is_integer = cell_tag(cell) == TAG_INTEGER;
    if (merge == MERGE_FLOAT_SUM && (is_integer || cell_kind(cell) == FDX_FLOAT)) {
        double term =
            is_integer ? (double)cell_integer_value(cell) : symbols_float_value(workspace->values.symbols, cell);
        sum->real += term * (double)times;
        return true;
    }
    int64_t term;
    if (!is_integer) return workspace_refuse(workspace, "a sum has a term that is not a small integer");
    return (times <= INT64_MAX && !__builtin_mul_overflow(cell_integer_value(cell), (int64_t)times, &term) &&
            !__builtin_add_overflow(sum->integer, term, &sum->integer)) ||
           table_sum_overflows(workspace);
}

/* Some tuples of a vector, and the places of their keys. */
typedef struct {
    size_t count;
    uint32_t tuples[VECTOR_ROWS], places[VECTOR_ROWS];
} Chosen;

/* Lists the tuples that would change a row. */
static bool choose_improvements(const Addition *addition, size_t count, Chosen *chosen) {
    const Table *table = addition->table;
    bool improves[VECTOR_ROWS] = {0};
    for (Columns left = table->rows.changing; left; left &= left - 1) {
        Merge merge = table->merges[lowest_bit(left)];
        const Id *values = addition->columns[lowest_bit(left)], *kept = table->rows.columns[lowest_bit(left)];
        for (size_t i = 0; merge < MERGE_SUM && i < count; i++)
            if (!improves[i] && addition->rows[i] != NO_KEY &&
                !merge_prefers(&table->workspace->values, merge, values[i], kept[addition->rows[i]], &improves[i]))
                return false;
        for (size_t i = 0; merge >= MERGE_SUM && i < count; i++) improves[i] = addition->rows[i] != NO_KEY;
    }
    size_t kept = 0;
    for (uint32_t i = 0; i < count; kept += improves[i++]) chosen->tuples[kept] = i;
    chosen->count = kept;
    TableBuffer *buffer = addition->buffer;
    for (size_t i = 0; i < kept; i++) prefetch(&buffer->places.items[addition->rows[chosen->tuples[i]]]);
    for (size_t i = 0; i < kept; i++) chosen->places[i] = place_of_row(buffer, addition->rows[chosen->tuples[i]]);
    return true;
}

/* Lists the tuples whose keys the table lacks. */
static bool choose_new_keys(const Addition *addition, size_t count, Chosen *chosen) {
    KeyMap *keys = &addition->buffer->keys;
    Budget *budget = addition->table->workspace->budget;
    size_t kept = addition->table->rows.count ? 0 : count;
    if (kept)
        for (uint32_t i = 0; i < count; i++) chosen->tuples[i] = i;
    else
        for (uint32_t i = 0; i < count; kept += addition->rows[i++] == NO_KEY) chosen->tuples[kept] = i;
    chosen->count = kept;
    if (kept == count) return key_map_intern_all(keys, budget, addition->keys, 0, count, chosen->places);
    for (size_t i = 0; i < kept; i++)
        if ((chosen->places[i] = key_map_intern(keys, budget, addition->keys, chosen->tuples[i])) == NO_KEY)
            return false;
    return true;
}

/* One merged column's accumulators, and its values in a vector. */
typedef struct {
    Workspace *workspace;
    Merge merge;
    Accumulator *first;
    size_t stride;
    const Id *values;
} Accumulation;

static bool add_up(Accumulation sums, const Chosen *chosen, const uint64_t *weights) {
    for (size_t i = 0, count = chosen->count; i < count; i++) {
        Accumulator *sum = &sums.first[chosen->places[i] * sums.stride];
        Id value = sums.values[chosen->tuples[i]];
        uint64_t weight = weights ? weights[chosen->tuples[i]] : 1;
        int64_t total;
        if (LIKELY(sums.merge == MERGE_SUM && id_is_integer(value) && weight <= UINT32_MAX &&
                   !__builtin_add_overflow(sum->integer, id_integer_value(value) * (int64_t)weight, &total)))
            sum->integer = total;
        else if (!table_sum(sums.workspace, sums.merge, sum, value, weight))
            return false;
    }
    return true;
}

static bool keep_best(Accumulation bests, const Chosen *chosen) {
    for (size_t i = 0, count = chosen->count; i < count; i++) {
        Id *best = &bests.first[chosen->places[i] * bests.stride].id, value = bests.values[chosen->tuples[i]];
        if (!merge_best(&bests.workspace->values, bests.merge, value, best)) return false;
    }
    return true;
}

static bool accumulate(const Addition *addition, const Chosen *chosen, const uint64_t *weights, Waiting *waiting,
                       size_t key_count) {
    const Table *table = addition->table;
    size_t stride = count_bits(table->rows.changing), known = waiting->accumulators.count, number = 0;
    if (!chosen->count) return true;
    if (!budget_reserve(table->workspace->budget, &waiting->accumulators, key_count * stride - known)) return false;
    waiting->accumulators.count = key_count * stride;
    Accumulator *all = waiting->accumulators.items;
    for (Columns left = table->rows.changing; left; left &= left - 1, number++) {
        Accumulation column = {table->workspace, table->merges[lowest_bit(left)], all + number, stride,
                               addition->columns[lowest_bit(left)]};
        Accumulator start = column.merge < MERGE_SUM ? (Accumulator){.id = NO_ID} : (Accumulator){.integer = 0};
        for (size_t at = known; at < key_count * stride; at += stride) column.first[at] = start;
        if (!(column.merge < MERGE_SUM ? keep_best(column, chosen) : add_up(column, chosen, weights))) return false;
    }
    return true;
}

static bool add_values(const Addition *addition, const uint64_t *weights, size_t count) {
    const Relation *rows = &addition->table->rows;
    TableBuffer *buffer = addition->buffer;
    Chosen chosen;
    if (!choose_new_keys(addition, count, &chosen)) return false;
    if (!rows->changing) return true;
    return accumulate(addition, &chosen, weights, &buffer->for_keys, buffer->keys.count) &&
           (chosen.count == count || (choose_improvements(addition, count, &chosen) &&
                                      accumulate(addition, &chosen, weights, &buffer->for_rows, buffer->rows.count)));
}

bool table_add_tuples(Table *table, unsigned worker, Id *const *columns, const uint64_t *weights, size_t count) {
    if (relation_has_sets(&table->rows)) return add_members(table, worker, columns, count);
    Addition addition;
    if (!start_addition(&addition, table, worker, columns, count)) return false;
    values_lock(&table->workspace->values, false);
    bool is_added = add_values(&addition, weights, count);
    values_unlock(&table->workspace->values);
    return is_added;
}
