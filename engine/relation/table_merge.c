/* A commit's work on merged columns: their new values, and which changes must wait for better ones. */
#include "engine/relation/table_buffer.h"

enum { UNRANKED_ROWS = 256, RANKED_SHARE = 8, MOST_RECORDS = 8 };

static bool total(Workspace *workspace, Merge merge, Accumulator sum, Id *kept) {
    if (merge == MERGE_SUM && id_is_integer(*kept) && (uint64_t)sum.integer < ZERO_ID - FIRST_INTEGER_ID &&
        (uint64_t)sum.integer + *kept < NO_ID) {
        *kept += (Id)sum.integer;
        return true;
    }
    if (!table_sum(workspace, merge, &sum, *kept, 1)) return false;
    if (merge == MERGE_SUM && !integer_is_small(sum.integer)) return table_sum_overflows(workspace);
    Values *values = &workspace->values;
    Cell cell = merge == MERGE_SUM ? cell_integer(sum.integer) : symbols_float(values->symbols, sum.real);
    return (*kept = values_intern(values, cell)) != NO_ID;
}

static bool improve(Values *values, Merge merge, Id value, Id *kept) {
    return merge_best(values, merge, value, kept) &&
           (!id_is_copy(*kept) || (*kept = values_intern(values, *values_copy(values, *kept))) != NO_ID);
}

bool table_merge_values(Table *table, const Accumulator *accumulators, const uint32_t *rows, size_t count) {
    size_t stride = count_bits(table->rows.changing);
    for (Columns left = table->rows.changing; left; left &= left - 1, accumulators++) {
        Merge merge = table->merges[lowest_bit(left)];
        Id *column = table->rows.columns[lowest_bit(left)];
        for (size_t i = 0; i < count; i++)
            if (!(merge >= MERGE_SUM
                      ? total(table->workspace, merge, accumulators[i * stride], &column[rows[i]])
                      : improve(&table->workspace->values, merge, accumulators[i * stride].id, &column[rows[i]])))
                return false;
    }
    return true;
}

/* ---- The best first ---- */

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

bool table_hold_back(Table *table) {
    const Rows *changed = &table->changed_rows;
    uint32_t column = lowest_bit(table->rows.changing);
    if (!table->takes_best_first || table->records > MOST_RECORDS ||
        changed->count <= workspace_scaled(table->workspace, UNRANKED_ROWS)) {
        table->held_count = 0;
        return true;
    }
    if (table->thresholds && !hold_back(table, column)) return false;
    return (table->thresholds && table->held_count < changed->count) ||
           (raise_threshold(table, column) && hold_back(table, column));
}
