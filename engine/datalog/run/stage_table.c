/* The steps that find a table's row by its key, and that read what changes in a row: its set, or its merged values. */
#include "engine/datalog/run/stage.h"
#include "engine/relation/table.h"

enum { AHEAD = 8 };

static void look_up(Stage *stage) {
    const InputAccess *access = stage->accesses;
    const Id *keys[MAX_WIDTH];
    uint32_t *rows = stage->places, *parents = stage->parents;
    stage_keys(stage, access, access->relation->keyed, keys);
    key_map_find_all(access->relation->keys, keys, stage->in->count, rows);
    Id *found = access->row == NO_VARIABLE ? rows : stage->out.columns[access->row];
    /* A later step deals with a row that is absent. */
    bool is_negated = access->input->is_negated;
    bool keeps_all = access->input->has_default || (is_negated && access->row != NO_VARIABLE);
    size_t count = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        uint32_t row = rows[at];
        parents[count] = at;
        found[count] = row;
        count += keeps_all | ((row == NO_KEY) == is_negated);
    }
    stage->out.count = count;
}

static void prefetch_sets(const BitSet *sets, const Id *rows, size_t count) {
    for (size_t at = 0; at < count; at++)
        if (rows[at] != NO_KEY) prefetch(&sets[rows[at]]);
    for (size_t at = 0; at < count; at++)
        if (rows[at] != NO_KEY) bit_set_prefetch(&sets[rows[at]]);
}

static void unpack(Stage *stage) {
    const InputAccess *access = stage->accesses;
    const BitSet *sets = access->relation->sets;
    const Id *rows = stage->in->columns[access->row];
    Values *values = &stage->workspace->values;
    Id *members = stage->out.columns[lowest_bit(stage->step->binds)];
    uint32_t *parents = stage->parents, count = 0, at = (uint32_t)stage->at, end = (uint32_t)stage->in->count;
    values_lock(values, false);
    for (; at < end; at++, stage->cursor = (BitCursor){0}) {
        if (at + 2 * AHEAD < end) {
            prefetch(&sets[rows[at + 2 * AHEAD]]);
            bit_set_prefetch(&sets[rows[at + AHEAD]]);
        }
        uint32_t first = count;
        count += (uint32_t)bit_set_list(&sets[rows[at]], &stage->cursor, values->positions.keys.items, members + count,
                                        VECTOR_ROWS - count);
        for (; first < count; first += VECTOR_SLACK)
            for (uint32_t i = 0; i < VECTOR_SLACK; i++) parents[first + i] = at;
        if (count == VECTOR_ROWS) break;
    }
    values_unlock(values);
    stage->at = at;
    stage->out.count = count;
}

static void test_members(Stage *stage) {
    const InputAccess *access = stage->accesses;
    const BitSet *sets = access->relation->sets;
    const Id *rows = stage->in->columns[access->row];
    const Id *members = stage->in->columns[access->input->variables[access->set_column]];
    Values *values = &stage->workspace->values;
    uint32_t *positions = stage->places;
    values_lock(values, false);
    key_map_find_all(&values->positions, &members, stage->in->count, positions);
    values_unlock(values);
    prefetch_sets(sets, rows, stage->in->count);
    size_t count = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        bool has = rows[at] != NO_KEY && positions[at] != NO_KEY && bit_set_has(&sets[rows[at]], positions[at]);
        stage->parents[count] = at;
        count += has != access->input->is_negated;
    }
    stage->out.count = count;
}

static void weigh(Stage *stage) {
    const BitSet *sets = stage->accesses->relation->sets;
    const Id *rows = stage->in->columns[stage->accesses->row];
    prefetch_sets(sets, rows, stage->in->count);
    for (uint32_t at = 0; at < stage->in->count; at++) {
        stage->parents[at] = at;
        stage->factors[at] = bit_set_count(&sets[rows[at]]);
    }
    stage->out.count = stage->in->count;
}

static bool fetch(Stage *stage) {
    const InputAccess *access = stage->accesses;
    const Input *input = access->input;
    const Id *rows = stage->in->columns[access->row];
    Columns merged = input_columns(input, input->live) & ~access->relation->keyed;
    Id zeros[MAX_WIDTH];
    for (Columns left = merged; left; left &= left - 1) {
        bool is_float = input->has_default && input->literal->table->merges[lowest_bit(left)] == MERGE_FLOAT_SUM;
        Cell zero = is_float ? cell_float(0) : cell_integer(0);
        if (!values_intern_all(&stage->workspace->values, &zero, 1, &zeros[lowest_bit(left)])) return false;
    }
    size_t count = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        bool agrees = true;
        for (Columns left = merged; left; left &= left - 1) {
            uint32_t column = lowest_bit(left), variable = input->variables[column];
            Id value = rows[at] == NO_KEY ? zeros[column] : access->relation->columns[column][rows[at]];
            if (stage->step->binds >> variable & 1)
                stage->out.columns[variable][count] = value;
            else
                agrees &= value == stage->in->columns[variable][at];
        }
        stage->parents[count] = at;
        count += input->is_negated ? rows[at] == NO_KEY || !agrees : agrees;
    }
    stage->out.count = count;
    return true;
}

bool stage_read_table(Stage *stage) {
    StepKind kind = stage->step->kind;
    if (kind != STEP_UNPACK) stage->at = stage->in->count;
    if (kind == STEP_FETCH) return fetch(stage);
    (kind == STEP_LOOK_UP ? look_up : kind == STEP_UNPACK ? unpack : kind == STEP_MEMBER ? test_members : weigh)(stage);
    return true;
}
