#include "engine/base/threads.h"
#include "engine/relation/layout.h"
#include "engine/relation/table_buffer.h"

enum {
    SPREAD_ROWS = 1 << 10,
    AHEAD = 8,
    UNRANKED_ROWS = 256,
    RANKED_SHARE = 8,
    MOST_RECORDS = 8,
    KEPT_ROWS = 1 << 15 /* of room, from one round to the next */
};

/* A set for a key that another thread's buffer has brought into the delta. */
typedef struct {
    uint32_t place;
    const BitSet *set;
} LateSet;

typedef struct {
    Table *table;
    Budget *budget;
    ARRAY(LateSet) late;
    unsigned shares;
    _Atomic uint64_t added_blocks, delta_tuples, delta_blocks;
} Commit;

static void copy_keys(Relation *to, const Relation *from, Columns keys, size_t row) {
    for (; keys; keys &= keys - 1) to->columns[lowest_bit(keys)][to->count] = from->columns[lowest_bit(keys)][row];
    if (to->changing) to->columns[to->width][to->count] = (Id)to->count;
    to->count++;
}

/* Gives each key of a buffer its row, which may be new. */
static bool find_rows(Commit *commit, const Relation *fresh, size_t first, size_t count, uint32_t *rows) {
    Table *table = commit->table;
    const Id *keys[MAX_WIDTH];
    columns_pick(fresh->columns, table->rows.keyed, keys);
    size_t unknown = fresh->changing ? 0 : count;
    for (size_t i = 0; fresh->changing && i < count; i++)
        unknown += (rows[i] = fresh->columns[fresh->width][first + i]) == NO_KEY;
    if (2 * unknown > count) return key_map_intern_all(&table->keys, commit->budget, keys, first, first + count, rows);
    for (size_t i = 0; unknown && i < count; i++)
        if (rows[i] == NO_KEY && (rows[i] = key_map_intern(&table->keys, commit->budget, keys, first + i)) == NO_KEY)
            return false;
    return true;
}

static void put_change(Table *table, size_t place, uint32_t row) {
    table->changed_rows.items[place] = row;
    table->change_places.items[row] = (uint32_t)place;
}

/* Returns whether the row is new among those that have changed. */
static bool note_change(Table *table, uint32_t row) {
    Rows *changed = &table->changed_rows;
    uint32_t place = table->change_places.items[row];
    bool is_first = place >= changed->count || changed->items[place] != row;
    if (is_first) {
        put_change(table, changed->count++, row);
    } else if (place < table->held_count) {
        put_change(table, place, changed->items[--table->held_count]);
        put_change(table, table->held_count, row);
    }
    return is_first;
}

/* ---- Merged values ---- */

static bool total(Workspace *workspace, Merge merge, Accumulator sum, Id *kept, bool is_new) {
    if (!is_new && !table_sum(workspace, merge, &sum, *kept, 1)) return false;
    if (merge == MERGE_SUM && !integer_is_small(sum.integer)) return table_sum_overflows(workspace);
    Values *values = &workspace->values;
    Cell cell = merge == MERGE_SUM ? cell_integer(sum.integer) : symbols_float(values->symbols, sum.real);
    return (*kept = values_intern(values, cell)) != NO_ID;
}

static bool merge_values(Table *table, const Accumulator *accumulator, uint32_t row, bool is_new) {
    for (Columns left = table->rows.changing; left; left &= left - 1, accumulator++) {
        Merge merge = table->merges[lowest_bit(left)];
        Id *kept = &table->rows.columns[lowest_bit(left)][row];
        bool prefers = is_new;
        if (merge >= MERGE_SUM
                ? !total(table->workspace, merge, *accumulator, kept, is_new)
                : !is_new && !merge_prefers(&table->workspace->values, merge, accumulator->id, *kept, &prefers))
            return false;
        if (merge >= MERGE_SUM || !prefers) continue;
        Values *values = &table->workspace->values;
        *kept = id_is_copy(accumulator->id) ? values_intern(values, *values_copy(values, accumulator->id))
                                            : accumulator->id;
        if (*kept == NO_ID) return false;
    }
    return true;
}

/* The best of a sample. The first samples are everything, since one value may beat all others. */
static bool raise_threshold(Table *table, uint32_t column) {
    const Rows *changed = &table->changed_rows;
    const Id *values = table->rows.columns[column];
    size_t stride = LESSER((size_t)1 << LESSER(table->thresholds, 31U),
                           GREATER(changed->count / RANKED_SHARE, (size_t)UNRANKED_ROWS));
    table->thresholds++;
    table->held_count = 0;
    table->threshold = values[changed->items[0]];
    for (size_t i = stride; i < changed->count; i += stride) {
        bool prefers;
        Id value = values[changed->items[i]];
        if (!merge_prefers(&table->workspace->values, table->merges[column], value, table->threshold, &prefers))
            return false;
        if (prefers) table->threshold = value;
    }
    if (table->thresholds == 1) table->best = table->threshold;
    return true;
}

static bool hold_back(Table *table, uint32_t column) {
    const Rows *changed = &table->changed_rows;
    const Values *values = &table->workspace->values;
    Id best = table->best;
    for (size_t i = table->held_count; i < changed->count; i++) {
        uint32_t row = changed->items[i];
        Id value = table->rows.columns[column][row];
        bool is_held, is_record = false;
        if (!merge_prefers(values, table->merges[column], table->threshold, value, &is_held) ||
            (!is_held && !merge_prefers(values, table->merges[column], value, best, &is_record)))
            return false;
        if (is_record) best = value;
        if (!is_held) continue;
        changed->items[i] = changed->items[table->held_count];
        put_change(table, table->held_count++, row);
    }
    table->records += best != table->best;
    table->best = best;
    return true;
}

static bool release_changes(Table *table) {
    Rows *changed = &table->changed_rows;
    uint32_t column = lowest_bit(table->rows.changing);
    if (!table->takes_best_first || table->records > MOST_RECORDS ||
        changed->count <= workspace_scaled(table->workspace, UNRANKED_ROWS))
        table->held_count = 0;
    else if ((table->thresholds && !hold_back(table, column)) ||
             ((!table->thresholds || table->held_count == changed->count) &&
              !(raise_threshold(table, column) && hold_back(table, column))))
        return false;
    size_t count = changed->count - table->held_count;
    if (!relation_reserve(&table->delta, table->workspace->budget, count)) return false;
    const uint32_t *rows = changed->items + table->held_count;
    for (uint32_t k = 0; k < table->rows.width; k++) {
        const Id *from = table->rows.columns[k];
        Id *to = table->delta.columns[k];
        for (size_t i = 0; i < count; i++) to[i] = from[rows[i]];
    }
    table->delta.count = count;
    changed->count = table->held_count;
    return true;
}

/* ---- Keys, on one thread ---- */

static bool take_row(Commit *commit, const TableBuffer *buffer, size_t at, uint32_t row) {
    Table *table = commit->table;
    const Relation *fresh = &buffer->fresh;
    bool is_new = row == table->rows.count;
    if (is_new) copy_keys(&table->rows, fresh, table->rows.keyed, at);
    if (!fresh->changing) {
        if (is_new) copy_keys(&table->delta, fresh, table->rows.keyed, at);
        return true;
    }
    if (is_new) table->change_places.items[table->change_places.count++] = NO_KEY;
    bool is_first = note_change(table, row);
    if (!relation_has_sets(fresh))
        return merge_values(table, buffer->accumulators.items + at * (fresh->width - table->keys.width), row, is_new);
    if (is_new) table->rows.sets[row] = (BitSet){0};
    if (!is_first)
        return budget_push(commit->budget, &commit->late, (LateSet){table->change_places.items[row], &fresh->sets[at]});
    table->delta.sets[table->delta.count] = fresh->sets[at];
    copy_keys(&table->delta, fresh, table->rows.keyed, at);
    return true;
}

static bool take_buffer(Commit *commit, const TableBuffer *buffer) {
    Table *table = commit->table;
    const Relation *fresh = &buffer->fresh;
    for (size_t first = 0; first < fresh->count; first += VECTOR_ROWS) {
        uint32_t rows[VECTOR_ROWS];
        size_t count = LESSER(fresh->count - first, (size_t)VECTOR_ROWS);
        if (!find_rows(commit, fresh, first, count, rows) || !relation_reserve(&table->rows, commit->budget, count) ||
            (fresh->changing && !budget_reserve(commit->budget, &table->change_places, count)))
            return false;
        for (size_t i = 0; fresh->changing && i < count; i++) prefetch(&table->change_places.items[rows[i]]);
        for (size_t i = 0; i < count; i++)
            if (!take_row(commit, buffer, first + i, rows[i])) return false;
        if (first % (64 * VECTOR_ROWS) == 63 * VECTOR_ROWS && !workspace_may_go_on(table->workspace)) return false;
    }
    return true;
}

/* ---- Sets, on all ---- */

static fdx_status merge_sets(void *context, size_t share, unsigned worker, fdx_error *error) {
    Commit *commit = context;
    Table *table = commit->table;
    TableBuffer *buffer = table->buffers.items[worker];
    const BitSet none = {0};
    size_t first = table->delta.count * share / commit->shares, end = table->delta.count * (share + 1) / commit->shares;
    BitSet *added = table->delta.sets, *kept = table->rows.sets;
    const uint32_t *targets = table->changed_rows.items;
    for (const LateSet *late = commit->late.items; late < commit->late.items + commit->late.count; late++) {
        if (late->place < first || late->place >= end) continue;
        BitStore *store = buffer_store(buffer, &kept[targets[late->place]]);
        FDX_TRY_MEMORY(bit_set_add(&added[late->place], store, late->set, &none), error);
        bit_set_free(late->set, store);
    }
    uint64_t tuples = 0, blocks = 0, growth = 0;
    for (size_t i = first; i < end; i++) {
        if (i + 2 * AHEAD < end) {
            prefetch(&kept[targets[i + 2 * AHEAD]]);
            bit_set_prefetch(&kept[targets[i + AHEAD]]);
            bit_set_prefetch(&added[i + AHEAD]);
        }
        BitSet *set = &kept[targets[i]];
        growth -= set->size;
        if (set->size)
            FDX_TRY_MEMORY(bit_set_add(set, &buffer->lasting, &added[i], &none), error);
        else
            *set = added[i];
        growth += set->size;
        added[i] = bit_set_trimmed(added[i]);
        tuples += bit_set_count(&added[i]);
        blocks += added[i].size;
    }
    commit->added_blocks += growth;
    commit->delta_tuples += tuples;
    commit->delta_blocks += blocks;
    return FDX_OK;
}

static bool commit_sets(Commit *commit) {
    Table *table = commit->table;
    bool is_large = table->delta.count * (1 + table->rows.block_count / (table->rows.count * 8)) >=
                    workspace_scaled(table->workspace, SPREAD_ROWS);
    commit->shares = is_large ? workspace_threads(table->workspace) : 1;
    if (!table_prepare(table, commit->shares) ||
        (is_large ? threads_each(commit->shares, commit->shares, merge_sets, commit, NULL)
                  : merge_sets(commit, 0, 0, NULL)) != FDX_OK)
        return false;
    table->rows.block_count += commit->added_blocks;
    table->rows.tuple_count += table->delta.tuple_count = commit->delta_tuples;
    table->delta.block_count = commit->delta_blocks;
    return true;
}

/* ---- The whole ---- */

static bool take_buffers(Commit *commit, size_t waiting) {
    Table *table = commit->table;
    bool has_sets = relation_has_sets(&table->rows), merges = table->rows.changing && !has_sets;
    if (has_sets) table->changed_rows.count = 0;
    if ((!merges && !relation_reserve(&table->delta, commit->budget, waiting)) ||
        (table->rows.changing && !budget_reserve(commit->budget, &table->changed_rows, waiting)))
        return false;
    for (size_t i = 0; i < table->buffers.count; i++)
        if (!take_buffer(commit, table->buffers.items[i])) return false;
    return has_sets ? commit_sets(commit) : !merges || release_changes(table);
}

static size_t count_waiting(const Table *table) {
    size_t waiting = 0;
    for (size_t i = 0; i < table->buffers.count; i++) waiting += table->buffers.items[i]->fresh.count;
    return waiting;
}

bool table_has_waiting(const Table *table) { return count_waiting(table); }

bool table_commit(Table *table) {
    Commit commit = {table, .budget = table->workspace->budget};
    size_t waiting = count_waiting(table);
    if (table->delta.count) relation_clear(&table->delta, commit.budget);
    if (table->delta.capacity > KEPT_ROWS + 2 * waiting) relation_release(&table->delta, commit.budget);
    if (!waiting && !table->held_count) return true;
    bool is_taken = take_buffers(&commit, waiting);
    budget_free(commit.budget, commit.late.items);
    for (size_t i = 0; i < table->buffers.count; i++) {
        TableBuffer *buffer = table->buffers.items[i];
        if (buffer->fresh.capacity > KEPT_ROWS) buffer_release(buffer, commit.budget);
        key_map_clear(&buffer->keys, commit.budget);
        buffer->fresh.count = buffer->accumulators.count = buffer->new_places.count = 0;
        bit_store_clear(&buffer->stores[buffer->turn ^= 1]);
    }
    for (Table *layout = table->rows.layouts; is_taken && layout; layout = layout->next_layout)
        is_taken = layout_extend(layout, &table->delta);
    return is_taken;
}

/* ---- Sets that have grown in place ---- */

BitStore *table_lend_sets(Table *table, BitSet *sets) {
    relation_clear(&table->delta, table->workspace->budget);
    table->changed_rows.count = 0;
    memcpy(sets, table->rows.sets, table->rows.count * sizeof *sets);
    return &table->buffers.items[0]->lasting;
}

static bool add_new_key(Table *table, const Relation *new_keys, size_t at) {
    const Id *keys[MAX_WIDTH];
    columns_pick(new_keys->columns, table->rows.keyed, keys);
    copy_keys(&table->rows, new_keys, table->rows.keyed, at);
    table->change_places.items[table->change_places.count++] = NO_KEY;
    return key_map_intern(&table->keys, table->workspace->budget, keys, at) != NO_KEY;
}

static void count_set(Relation *relation, const BitSet *set) {
    relation->tuple_count += bit_set_count(set);
    relation->block_count += set->size;
}

static bool add_to_delta(Table *table, size_t row) {
    Budget *budget = table->workspace->budget;
    Relation *delta = &table->delta;
    if (!relation_reserve(delta, budget, 1) || !budget_reserve(budget, &table->changed_rows, 1)) return false;
    note_change(table, (uint32_t)row);
    delta->sets[delta->count] = bit_set_trimmed(table->rows.sets[row]);
    count_set(delta, &delta->sets[delta->count]);
    copy_keys(delta, &table->rows, table->rows.keyed, row);
    return true;
}

bool table_return_sets(Table *table, const Relation *new_keys, const BitSet *sets, const bool *is_news) {
    Budget *budget = table->workspace->budget;
    Relation *rows = &table->rows;
    size_t known = rows->count;
    if (!relation_reserve(rows, budget, new_keys->count) ||
        !budget_reserve(budget, &table->change_places, new_keys->count))
        return false;
    rows->tuple_count = rows->block_count = 0;
    for (size_t at = 0; at < known + new_keys->count; at++) {
        if (!sets[at].size) continue;
        size_t row = at < known ? at : rows->count;
        if (at >= known && !add_new_key(table, new_keys, at - known)) return false;
        rows->sets[row] = sets[at];
        count_set(rows, &sets[at]);
        if (is_news[at] && !add_to_delta(table, row)) return false;
    }
    return true;
}
