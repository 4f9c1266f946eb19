#include "engine/base/threads.h"
#include "engine/relation/layout.h"
#include "engine/relation/table_buffer.h"

enum {
    SPREAD_ROWS = 1 << 10,
    AHEAD = 8,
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
    size_t known, waiting; /* rows at the start, and keys in all buffers */
    ARRAY(LateSet) late;
    unsigned shares;
    _Atomic uint64_t added_blocks, delta_tuples, delta_blocks;
} Commit;

static void copy_keys(Relation *to, const Relation *from, Columns keys, size_t row) {
    for (; keys; keys &= keys - 1) to->columns[lowest_bit(keys)][to->count] = from->columns[lowest_bit(keys)][row];
    if (to->changing) to->columns[to->width][to->count] = (Id)to->count;
    to->count++;
}

/* Gives each of the table's rows an entry in `change_places`, and makes room for so many more changes. */
static bool prepare_changes(Table *table, size_t count) {
    Budget *budget = table->workspace->budget;
    Rows *places = &table->change_places;
    if (!reserve_tightly(budget, places, table->rows.count - places->count)) return false;
    while (places->count < table->rows.count) places->items[places->count++] = NO_KEY;
    return budget_reserve(budget, &table->changed_rows, count);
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

/* Lists the columns of these rows as the delta. A column of numbers numbers them anew. */
static bool gather_delta(Table *table, const uint32_t *rows, size_t count) {
    Relation *delta = &table->delta;
    if (!relation_reserve(delta, table->workspace->budget, count)) return false;
    for (Columns left = relation_fixed_columns(delta); left; left &= left - 1) {
        const Id *from = table->rows.columns[lowest_bit(left)];
        Id *to = delta->columns[lowest_bit(left)];
        for (size_t i = 0; i < count; i++) to[i] = from[rows[i]];
    }
    for (uint32_t i = 0; delta->changing && i < count; i++) delta->columns[delta->width][i] = i;
    delta->count = count;
    return true;
}

static bool release_changes(Table *table) {
    Rows *changed = &table->changed_rows;
    if (!table_hold_back(table)) return false;
    size_t count = changed->count - table->held_count;
    changed->count = table->held_count;
    return gather_delta(table, changed->items + table->held_count, count);
}

/* ---- Keys, on one thread ---- */

/* Otherwise the delta is the new rows. */
static bool lists_changes(const Commit *commit) {
    const Table *table = commit->table;
    return relation_has_sets(&table->rows) || (table->rows.changing && (commit->known || table->takes_best_first));
}

/* Takes what waits in so many places from `first` on, for these rows. */
static bool take_waiting(Commit *commit, const Waiting *waiting, size_t first, const uint32_t *rows, size_t count) {
    Table *table = commit->table;
    if (lists_changes(commit)) {
        if (!prepare_changes(table, count)) return false;
        for (size_t i = 0; i < count; i++) prefetch(&table->change_places.items[rows[i]]);
        for (size_t i = 0; !relation_has_sets(&table->rows) && i < count; i++) note_change(table, rows[i]);
    }
    if (!relation_has_sets(&table->rows))
        return !table->rows.changing ||
               table_merge_values(table, waiting->accumulators.items + first * count_bits(table->rows.changing), rows,
                                  count);
    for (size_t i = 0; i < count; i++) {
        const BitSet *set = &waiting->sets.items[first + i];
        if (note_change(table, rows[i]))
            table->delta.sets[table->changed_rows.count - 1] = *set;
        else if (!budget_push(commit->budget, &commit->late, (LateSet){table->change_places.items[rows[i]], set}))
            return false;
    }
    return true;
}

/* The keys of these rows are in place after the last. */
static void start_rows(Table *table, size_t end) {
    Relation *rows = &table->rows;
    for (size_t row = rows->count; rows->changing && row < end; row++) rows->columns[rows->width][row] = (Id)row;
    for (Columns left = rows->changing; left; left &= left - 1) {
        Id start = table->merges[lowest_bit(left)] >= MERGE_SUM ? ZERO_ID : NO_ID;
        if (relation_has_sets(rows))
            memset(rows->sets + rows->count, 0, (end - rows->count) * sizeof *rows->sets);
        else
            for (size_t row = rows->count; row < end; row++) rows->columns[lowest_bit(left)][row] = start;
    }
    rows->count = end;
}

/* Gives so many keys of a map their rows, which may be new. The keys of the table's own map are all new. */
static bool find_rows(Commit *commit, const KeyMap *map, size_t first, size_t count, uint32_t *found) {
    Table *table = commit->table;
    Relation *rows = &table->rows;
    size_t known = rows->count, width = map->width, number = 0;
    if (!relation_reserve(rows, commit->budget, count)) return false;
    for (Columns left = rows->keyed; left; left &= left - 1, number++) {
        Id *spare = rows->columns[lowest_bit(left)] + known;
        for (size_t i = 0; i < count; i++) spare[i] = map->keys.items[(first + i) * width + number];
    }
    const Id *keys[MAX_WIDTH];
    columns_pick(rows->columns, rows->keyed, keys);
    if (map == &table->keys)
        for (size_t i = 0; i < count; i++) found[i] = (uint32_t)(known + i);
    else if (!key_map_intern_all(&table->keys, commit->budget, keys, known, known + count, found))
        return false;
    size_t end = LESSER(known + count, (size_t)table->keys.count);
    number = 0;
    for (Columns left = end < known + count ? rows->keyed : 0; left; left &= left - 1, number++)
        for (size_t row = known; row < end; row++)
            rows->columns[lowest_bit(left)][row] = table->keys.keys.items[row * width + number];
    start_rows(table, end);
    return true;
}

static bool may_take_more(const Commit *commit, size_t taken) {
    return taken % (64 * VECTOR_ROWS) != 63 * VECTOR_ROWS || workspace_may_go_on(commit->table->workspace);
}

static bool take_buffer(Commit *commit, TableBuffer *buffer) {
    Table *table = commit->table;
    for (size_t first = 0; first < buffer->rows.count; first += VECTOR_ROWS)
        if (!take_waiting(commit, &buffer->for_rows, first, buffer->rows.items + first,
                          LESSER(buffer->rows.count - first, (size_t)VECTOR_ROWS)) ||
            !may_take_more(commit, first))
            return false;
    KeyMap *map = &buffer->keys;
    if (!table->keys.count && map->count) {
        key_map_free(&table->keys, commit->budget);
        table->keys = *map;
        *map = (KeyMap){.width = map->width};
        map = &table->keys;
        if (!relation_reserve(&table->rows, commit->budget, LESSER(commit->waiting, 2 * (size_t)map->count)))
            return false;
    }
    for (size_t first = 0; first < map->count; first += VECTOR_ROWS) {
        uint32_t rows[VECTOR_ROWS];
        size_t count = LESSER(map->count - first, (size_t)VECTOR_ROWS);
        if (!find_rows(commit, map, first, count, rows) ||
            !take_waiting(commit, &buffer->for_keys, first, rows, count) || !may_take_more(commit, first))
            return false;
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

static bool take_buffers(Commit *commit) {
    Table *table = commit->table;
    Rows *changed = &table->changed_rows;
    bool has_sets = relation_has_sets(&table->rows);
    if (has_sets) changed->count = 0;
    if (has_sets && !relation_reserve(&table->delta, commit->budget, commit->waiting)) return false;
    for (size_t i = 0; i < table->buffers.count; i++)
        if (!take_buffer(commit, table->buffers.items[i])) return false;
    if (has_sets) return gather_delta(table, changed->items, changed->count) && commit_sets(commit);
    if (lists_changes(commit)) return release_changes(table);
    Id *added[MAX_WIDTH];
    for (uint32_t i = 0; i < table->rows.width; i++) added[i] = table->rows.columns[i] + commit->known;
    return relation_append(&table->delta, commit->budget, added, NULL, table->rows.count - commit->known);
}

static size_t count_waiting(const Table *table) {
    size_t waiting = 0;
    for (size_t i = 0; i < table->buffers.count; i++) waiting += buffer_count(table->buffers.items[i]);
    return waiting;
}

static void buffer_empty(TableBuffer *buffer, Budget *budget) {
    key_map_clear(&buffer->keys, budget);
    buffer->rows.count = buffer->for_rows.accumulators.count = buffer->for_rows.sets.count = 0;
    buffer->for_keys.accumulators.count = buffer->for_keys.sets.count = 0;
}

bool table_has_waiting(const Table *table) { return count_waiting(table); }

bool table_commit(Table *table) {
    Commit commit = {table, .budget = table->workspace->budget, .known = table->rows.count};
    size_t waiting = commit.waiting = count_waiting(table);
    if (table->delta.count) relation_clear(&table->delta, commit.budget);
    if (table->delta.capacity > KEPT_ROWS + 2 * waiting) relation_release(&table->delta, commit.budget);
    if (!waiting && !table->held_count) return true;
    bool is_taken = take_buffers(&commit);
    budget_free(commit.budget, commit.late.items);
    for (size_t i = 0; i < table->buffers.count; i++) {
        TableBuffer *buffer = table->buffers.items[i];
        (waiting > KEPT_ROWS ? buffer_release : buffer_empty)(buffer, commit.budget);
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
    return key_map_intern(&table->keys, table->workspace->budget, keys, at) != NO_KEY;
}

static void count_set(Relation *relation, const BitSet *set) {
    relation->tuple_count += bit_set_count(set);
    relation->block_count += set->size;
}

static bool add_to_delta(Table *table, size_t row) {
    Budget *budget = table->workspace->budget;
    Relation *delta = &table->delta;
    if (!relation_reserve(delta, budget, 1) || !prepare_changes(table, 1)) return false;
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
    if (!relation_reserve(rows, budget, new_keys->count)) return false;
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
