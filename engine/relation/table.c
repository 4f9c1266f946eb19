#include "engine/relation/table_buffer.h"

static const BitSet NO_BITS = {0};

static void shape_like(Relation *relation, const Table *table, Columns changing) {
    relation_init(relation, table->rows.width);
    relation->set_column = table->rows.set_column;
    relation->changing = changing;
}

void table_shape_like_delta(const Table *table, Relation *relation) {
    shape_like(relation, table, relation_has_sets(&table->rows) ? table->rows.changing : 0);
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
    relation_release(&buffer->fresh, budget);
    array_free(&buffer->new_places);
    array_free(&buffer->accumulators);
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
        shape_like(&buffer->fresh, table, table->rows.changing);
        buffer->stores[0].pool.budget = buffer->stores[1].pool.budget = buffer->lasting.pool.budget = budget;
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
    if (!relation_reserve(&buffer->fresh, budget, count) || !budget_reserve(budget, &buffer->new_places, count) ||
        !budget_reserve(budget, &buffer->places, unplaced))
        return false;
    for (; unplaced; unplaced--) buffer->places.items[buffer->places.count++] = NO_KEY;
    return true;
}

/* The key's place in the buffer; NO_KEY if there is no room. */
static inline uint32_t buffer_key(const Addition *addition, size_t at, bool *is_new) {
    TableBuffer *buffer = addition->buffer;
    Relation *fresh = &buffer->fresh;
    uint32_t row = addition->rows[at], *place;
    if (row != NO_KEY) {
        place = &buffer->places.items[row];
        *is_new = *place >= fresh->count || fresh->columns[fresh->width][*place] != row;
    } else {
        uint32_t number = key_map_intern(&buffer->keys, addition->table->workspace->budget, addition->keys, at);
        *is_new = number == buffer->new_places.count;
        if (number == NO_KEY) return NO_KEY;
        buffer->new_places.count += *is_new;
        place = &buffer->new_places.items[number];
    }
    if (!*is_new) return *place;
    for (Columns left = addition->table->rows.keyed; left; left &= left - 1)
        fresh->columns[lowest_bit(left)][fresh->count] = addition->columns[lowest_bit(left)][at];
    if (fresh->changing) fresh->columns[fresh->width][fresh->count] = row;
    return *place = (uint32_t)fresh->count++;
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
            bool is_new;
            uint32_t place = buffer_key(&addition, i, &is_new);
            if (place == NO_KEY) return false;
            waiting = &buffer->fresh.sets[place];
            if (is_new) *waiting = NO_BITS;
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

/* Lists the tuples that would change the table. */
static bool find_improvements(const Addition *addition, size_t count, uint32_t *chosen, size_t *chosen_count) {
    const Table *table = addition->table;
    bool improves[VECTOR_ROWS];
    for (size_t i = 0; i < count; i++) improves[i] = addition->rows[i] == NO_KEY;
    for (Columns left = table->rows.changing; left; left &= left - 1) {
        Merge merge = table->merges[lowest_bit(left)];
        const Id *values = addition->columns[lowest_bit(left)], *kept = table->rows.columns[lowest_bit(left)];
        for (size_t i = 0; merge < MERGE_SUM && i < count; i++)
            if (!improves[i] &&
                !merge_prefers(&table->workspace->values, merge, values[i], kept[addition->rows[i]], &improves[i]))
                return false;
        if (merge >= MERGE_SUM) memset(improves, true, count);
    }
    *chosen_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        chosen[*chosen_count] = i;
        *chosen_count += improves[i];
    }
    return true;
}

static bool accumulate(Workspace *workspace, Merge merge, Accumulator *accumulator, Id value, uint64_t weight) {
    if (merge == MERGE_SUM && id_is_integer(value) && weight == 1)
        return !__builtin_add_overflow(accumulator->integer, id_integer_value(value), &accumulator->integer) ||
               table_sum_overflows(workspace);
    if (merge >= MERGE_SUM) return table_sum(workspace, merge, accumulator, value, weight);
    bool prefers;
    if (!merge_prefers(&workspace->values, merge, value, accumulator->id, &prefers)) return false;
    accumulator->id = prefers ? value : accumulator->id;
    return true;
}

static bool buffer_keys(const Addition *addition, const uint32_t *chosen, size_t count, uint32_t *places) {
    const Table *table = addition->table;
    TableBuffer *buffer = addition->buffer;
    if (!budget_reserve(table->workspace->budget, &buffer->accumulators, count * count_bits(table->rows.changing)))
        return false;
    bool is_all = count && chosen[count - 1] == count - 1;
    if (is_all) key_map_find_all(&buffer->keys, addition->keys, count, places);
    for (size_t i = 0; !is_all && i < count; i++)
        if (addition->rows[chosen[i]] != NO_KEY) prefetch(&buffer->places.items[addition->rows[chosen[i]]]);
    for (size_t i = 0; i < count; i++) {
        bool is_new;
        if (is_all && places[i] != NO_KEY) {
            places[i] = buffer->new_places.items[places[i]];
            continue;
        }
        if ((places[i] = buffer_key(addition, chosen[i], &is_new)) == NO_KEY) return false;
        for (Columns left = is_new ? table->rows.changing : 0; left; left &= left - 1) {
            Accumulator *accumulator = &buffer->accumulators.items[buffer->accumulators.count++];
            accumulator->integer = 0;
            if (table->merges[lowest_bit(left)] < MERGE_SUM)
                accumulator->id = addition->columns[lowest_bit(left)][chosen[i]];
        }
    }
    return true;
}

static bool add_values(const Addition *addition, const uint64_t *weights, size_t count) {
    const Table *table = addition->table;
    uint32_t chosen[VECTOR_ROWS], places[VECTOR_ROWS];
    if (!find_improvements(addition, count, chosen, &count) || !buffer_keys(addition, chosen, count, places))
        return false;
    size_t stride = count_bits(table->rows.changing), number = 0;
    for (Columns left = count ? table->rows.changing : 0; left; left &= left - 1, number++) {
        Accumulator *accumulators = addition->buffer->accumulators.items + number;
        const Id *values = addition->columns[lowest_bit(left)];
        Merge merge = table->merges[lowest_bit(left)];
        for (size_t i = 0; i < count; i++)
            if (!accumulate(table->workspace, merge, &accumulators[places[i] * stride], values[chosen[i]],
                            weights ? weights[chosen[i]] : 1))
                return false;
    }
    return true;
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
