#include "engine/relation/layout.h"

#include "engine/base/sort.h"
#include "engine/base/threads.h"
#include "simd/bit_rows.h"

enum { SPREAD_TUPLES = 1 << 13, JOBS_PER_THREAD = 8, TRANSPOSED_BITS = 6 /* in the mean block */ };

/* ---- Tuple by tuple ---- */

typedef struct {
    const Relation *relation;
    Values *values;
    size_t row, end;
    BitCursor cursor;
    Id *columns[MAX_WIDTH];
    Id *room; /* a vector for each column */
} TupleReader;

static bool reader_init(TupleReader *reader, Workspace *workspace, const Relation *relation, size_t first, size_t end) {
    *reader = (TupleReader){relation, &workspace->values, first, .end = end};
    if (!relation_has_sets(relation)) return true;
    return (reader->room = budget_allocate(workspace->budget, relation->width, VECTOR_ROWS * sizeof(Id))) != NULL;
}

/* The fixed columns of the next rows, in place. */
static size_t read_rows(TupleReader *reader) {
    const Relation *relation = reader->relation;
    size_t count = LESSER(reader->end - reader->row, (size_t)VECTOR_ROWS);
    for (uint32_t i = 0; count && i < relation->width; i++)
        reader->columns[i] = i == relation->set_column ? NULL : relation->columns[i] + reader->row;
    reader->row += count;
    return count;
}

static size_t read_tuples(TupleReader *reader) {
    const Relation *relation = reader->relation;
    if (!relation_has_sets(relation)) return read_rows(reader);
    for (size_t i = 0; i < relation->width; i++) reader->columns[i] = reader->room + i * VECTOR_ROWS;
    size_t count = 0;
    values_lock(reader->values, false);
    for (; reader->row < reader->end; reader->row++, reader->cursor = (BitCursor){0}) {
        size_t first = count;
        count += bit_set_list(&relation->sets[reader->row], &reader->cursor, reader->values->positions.keys.items,
                              reader->columns[relation->set_column] + count, VECTOR_ROWS - count);
        for (Columns left = relation_fixed_columns(relation); left; left &= left - 1) {
            Id *column = reader->columns[lowest_bit(left)], id = relation->columns[lowest_bit(left)][reader->row];
            for (size_t i = first; i < count; i++) column[i] = id;
        }
        if (count == VECTOR_ROWS) break;
    }
    values_unlock(reader->values);
    return count;
}

bool layout_flatten(Workspace *workspace, const Relation *relation, Relation *flat) {
    TupleReader reader;
    bool is_sound = reader_init(&reader, workspace, relation, 0, relation->count) &&
                    relation_reserve(flat, workspace->budget, relation_tuples(relation));
    for (size_t count; is_sound && (count = read_tuples(&reader));)
        is_sound = relation_append(flat, workspace->budget, reader.columns, NULL, count);
    budget_free(workspace->budget, reader.room);
    return is_sound;
}

typedef struct {
    Table *table;
    const Relation *relation;
    size_t jobs;
    uint64_t *by_position; /* for a transposition: each key's position, and below it its row, sorted */
} Copying;

static bool add_whole_sets(const Copying *copying, TupleReader *reader, unsigned worker) {
    const BitSet *sets[VECTOR_ROWS];
    for (size_t count; (count = read_rows(reader));) {
        for (size_t i = 0; i < count; i++) sets[i] = &copying->relation->sets[reader->row - count + i];
        if (!table_add_sets(copying->table, worker, reader->columns, sets, count)) return false;
    }
    return true;
}

static fdx_status copy_rows(void *context, size_t job, unsigned worker, fdx_error *error) {
    const Copying *copying = context;
    Workspace *workspace = copying->table->workspace;
    const Relation *relation = copying->relation;
    TupleReader reader;
    bool is_sound = reader_init(&reader, workspace, relation, relation->count * job / copying->jobs,
                                relation->count * (job + 1) / copying->jobs);
    if (relation_has_sets(relation) && relation->set_column == copying->table->rows.set_column)
        is_sound = is_sound && add_whole_sets(copying, &reader, worker);
    for (size_t count; is_sound && (count = read_tuples(&reader));)
        is_sound = table_add_tuples(copying->table, worker, reader.columns, NULL, count) &&
                   (count < VECTOR_ROWS || workspace_may_go_on(workspace));
    budget_free(workspace->budget, reader.room);
    return is_sound ? FDX_OK : error_memory(error);
}

/* ---- Tile by tile. The rows whose keys share a block, cut at the sets' blocks, are squares of 64 by 64 bits. ---- */

/* Where blocks are full it holds rows, for the kernel to turn. Where they are not, bits go straight to its columns. */
typedef struct {
    uint64_t columns; /* a bit for each that is not empty */
    uint32_t block;
    uint64_t words[64];
} Tile;

typedef struct {
    Table *table;
    unsigned worker;
    bool holds_rows;
    KeyMap numbers;
    ARRAY(Tile) tiles;
    size_t count; /* of the turned rows that wait here */
    Id keys[VECTOR_ROWS];
    BitSet members[VECTOR_ROWS];
} Band;

static Tile *tile_at(Band *band, Id block) {
    Budget *budget = band->table->workspace->budget;
    uint32_t number = key_map_intern(&band->numbers, budget, (const Id *[]){&block}, 0);
    if (number < band->tiles.count) return &band->tiles.items[number];
    if (number == NO_KEY || !budget_reserve(budget, &band->tiles, 1)) return NULL;
    Tile *tile = &band->tiles.items[band->tiles.count++];
    tile->columns = 0;
    tile->block = block;
    if (band->holds_rows) memset(tile->words, 0, sizeof tile->words);
    return tile;
}

static bool spread_row(Band *band, const BitSet *set, uint32_t row) {
    for (uint32_t i = 0; i < set->size; i++) {
        BitBlock block = bit_set_block(set, i);
        if (!block.bits) continue;
        Tile *tile = tile_at(band, block.number);
        if (!tile) return false;
        if (band->holds_rows) tile->words[row] = block.bits;
        for (uint64_t left = band->holds_rows ? 0 : block.bits; left; left &= left - 1) {
            uint64_t *column = &tile->words[lowest_bit(left)];
            *column = (tile->columns & left & (0 - left) ? *column : 0) | UINT64_C(1) << row;
        }
        tile->columns |= block.bits;
    }
    return true;
}

static bool flush_band(Band *band) {
    const BitSet *sets[VECTOR_ROWS];
    size_t count = band->count;
    for (size_t i = 0; i < count; i++) sets[i] = &band->members[i];
    band->count = 0;
    return table_add_sets(band->table, band->worker, (Id *[]){band->keys, band->keys}, sets, count);
}

static bool add_tile(Band *band, Tile *tile, uint32_t band_block) {
    /* Every position is known by now, so no thread is adding any. */
    const Id *ids = band->table->workspace->values.positions.keys.items + (size_t)tile->block * 64;
    if (band->holds_rows) bit_row_kernels()->transpose(tile->words);
    for (uint64_t left = tile->columns; left; left &= left - 1, band->count++) {
        band->keys[band->count] = ids[lowest_bit(left)];
        band->members[band->count] = (BitSet){band_block, 1, .word = tile->words[lowest_bit(left)]};
    }
    return band->count + 64 <= VECTOR_ROWS || flush_band(band);
}

static size_t band_start(const Copying *copying, size_t job) {
    size_t at = copying->relation->count * job / copying->jobs;
    const uint64_t *order = copying->by_position;
    while (at && at < copying->relation->count && order[at] >> 38 == order[at - 1] >> 38) at++;
    return at;
}

static fdx_status transpose_bands(void *context, size_t job, unsigned worker, fdx_error *error) {
    const Copying *copying = context;
    Workspace *workspace = copying->table->workspace;
    const uint64_t *order = copying->by_position;
    Band band = {copying->table, worker, layout_is_dense(copying->relation), .numbers = {.width = 1}};
    bool is_sound = true;
    for (size_t at = band_start(copying, job), end = band_start(copying, job + 1); is_sound && at < end;) {
        uint32_t block = (uint32_t)(order[at] >> 38);
        for (; is_sound && at < end && order[at] >> 38 == block; at++)
            is_sound = spread_row(&band, &copying->relation->sets[(uint32_t)order[at]], order[at] >> 32 & 63);
        for (size_t i = 0; is_sound && i < band.tiles.count; i++)
            is_sound = add_tile(&band, &band.tiles.items[i], block);
        key_map_clear(&band.numbers, workspace->budget);
        band.tiles.count = 0;
        is_sound = is_sound && workspace_may_go_on(workspace);
    }
    is_sound = is_sound && flush_band(&band);
    key_map_free(&band.numbers, workspace->budget);
    budget_free(workspace->budget, band.tiles.items);
    return is_sound ? FDX_OK : error_memory(error);
}

static bool order_by_position(Copying *copying) {
    Workspace *workspace = copying->table->workspace;
    const Relation *relation = copying->relation;
    if (!(copying->by_position = budget_allocate(workspace->budget, relation->count, 2 * sizeof(uint64_t))))
        return false;
    for (size_t first = 0; first < relation->count; first += VECTOR_ROWS) {
        uint32_t positions[VECTOR_ROWS];
        size_t count = LESSER(relation->count - first, (size_t)VECTOR_ROWS);
        if (!values_find_positions(&workspace->values, relation->columns[!relation->set_column] + first, count,
                                   positions))
            return false;
        for (size_t i = 0; i < count; i++) copying->by_position[first + i] = (uint64_t)positions[i] << 32 | (first + i);
    }
    radix_sort(copying->by_position, copying->by_position + relation->count, relation->count, 38);
    return true;
}

bool layout_is_dense(const Relation *relation) {
    return relation->width == 2 && relation_has_sets(relation) &&
           relation->tuple_count >= TRANSPOSED_BITS * relation->block_count;
}

/* ---- The whole ---- */

bool table_add_relation(Table *table, const Relation *relation) {
    if (!relation->count) return true;
    unsigned threads = relation_tuples(relation) >= workspace_scaled(table->workspace, SPREAD_TUPLES)
                           ? workspace_threads(table->workspace)
                           : 1;
    Copying copying = {table, relation, threads > 1 ? threads * JOBS_PER_THREAD : 1, NULL};
    bool transposes = relation->width == 2 && relation_has_sets(relation) &&
                      table->rows.set_column == !relation->set_column && relation->count >= 16 &&
                      relation->tuple_count >= 2 * relation->count;
    bool is_added =
        table_prepare(table, threads) && (!transposes || order_by_position(&copying)) &&
        threads_each(threads, copying.jobs, transposes ? transpose_bands : copy_rows, &copying, NULL) == FDX_OK;
    budget_free(table->workspace->budget, copying.by_position);
    return is_added;
}

/* Nothing reads a layout's delta, which the second commit drops. */
bool layout_extend(Table *layout, const Relation *added) {
    if (!layout->rows.keys) return layout_flatten(layout->workspace, added, &layout->rows);
    return table_add_relation(layout, added) && table_commit(layout) && table_commit(layout);
}

Relation *layout_held(Relation *relation, uint32_t set_column) {
    if (relation->set_column == set_column) return relation;
    Table *layout = relation->layouts;
    while (layout && layout->rows.set_column != set_column) layout = layout->next_layout;
    return layout ? &layout->rows : NULL;
}

Relation *layout_of(Workspace *workspace, Relation *relation, uint32_t set_column) {
    Relation *found = layout_held(relation, set_column);
    if (found) return found;
    Table *layout = table_create(workspace, relation->width, NULL, set_column);
    if (!layout) return NULL;
    if (set_column == NO_COLUMN) {
        layout->rows.keys = NULL;
        layout->rows.keyed = 0;
    }
    layout->next_layout = relation->layouts;
    relation->layouts = layout;
    if (!layout_extend(layout, relation)) return NULL;
    if (!relation->is_growing) table_complete(layout);
    layout->rows.is_passing = relation->is_passing;
    return &layout->rows;
}
