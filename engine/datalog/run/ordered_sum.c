/* A sum of floats depends on their order. So it is taken on one thread, from a rule that keeps the solver's order. */
#include "engine/datalog/run/sink.h"

#include <math.h>

/* It is an integer until it meets a float. */
typedef struct {
    bool is_float;
    union {
        int64_t integer;
        double real;
    };
} RunningSum;

typedef struct {
    Workspace *workspace;
    const uint8_t *variables;
    KeyMap keys;
    Relation groups; /* the last column is for the totals */
    ARRAY(RunningSum) sums;
} OrderedSums;

static bool add_term(const Values *values, RunningSum *sum, Id value) {
    Cell cell = values_cell(values, value);
    bool is_integer = cell_tag(cell) == TAG_INTEGER;
    if (is_integer && !sum->is_float) return integer_is_small(sum->integer += cell_integer_value(cell));
    if (!cell_is_small_number(cell) && !cell_is_box(cell, BOX_FLOAT)) return false;
    double term = cell_is_small_number(cell) ? cell_nearest_double(cell) : symbols_float_value(values->symbols, cell);
    *sum = (RunningSum){true, .real = (sum->is_float ? sum->real : (double)sum->integer) + term};
    return isfinite(sum->real);
}

static bool add_answers(void *context, unsigned worker, const Bindings *bindings) {
    (void)worker;
    OrderedSums *sums = context;
    const uint8_t *variables = sums->variables;
    Workspace *workspace = sums->workspace;
    Relation *groups = &sums->groups;
    const Id *keys[MAX_WIDTH], *terms = bindings->columns[variables[sums->keys.width]];
    uint32_t numbers[VECTOR_ROWS];
    for (uint32_t i = 0; i < sums->keys.width; i++) keys[i] = bindings->columns[variables[i]];
    if (!key_map_intern_all(&sums->keys, workspace->budget, keys, 0, bindings->count, numbers) ||
        !relation_reserve(groups, workspace->budget, bindings->count) ||
        !budget_reserve(workspace->budget, &sums->sums, bindings->count))
        return false;
    for (size_t at = 0; at < bindings->count; at++) prefetch(&sums->sums.items[numbers[at]]);
    for (size_t at = 0; at < bindings->count; at++) {
        if (numbers[at] == groups->count) {
            for (uint32_t i = 0; i < sums->keys.width; i++) groups->columns[i][groups->count] = keys[i][at];
            sums->sums.items[groups->count] = (RunningSum){0};
            sums->sums.count = ++groups->count;
        }
        for (uint64_t left = bindings->weights ? bindings->weights[at] : 1; left; left--) {
            if (!add_term(&workspace->values, &sums->sums.items[numbers[at]], terms[at]))
                return workspace_refuse(workspace, "a sum is neither a small integer nor a finite float");
            if (left % (1 << 20) == 0 && !workspace_may_go_on(workspace)) return false;
        }
    }
    return true;
}

static bool add_totals(OrderedSums *sums, Table *table) {
    Values *values = &sums->workspace->values;
    Relation *groups = &sums->groups;
    for (size_t first = 0; first < groups->count; first += VECTOR_ROWS) {
        Id *columns[MAX_WIDTH];
        Cell totals[VECTOR_ROWS];
        size_t count = LESSER(groups->count - first, (size_t)VECTOR_ROWS);
        for (size_t i = 0; i < count; i++) {
            RunningSum sum = sums->sums.items[first + i];
            totals[i] = sum.is_float ? symbols_float(values->symbols, sum.real) : cell_integer(sum.integer);
            if (totals[i] == NO_CELL) return false;
        }
        for (uint32_t i = 0; i < groups->width; i++) columns[i] = groups->columns[i] + first;
        if (!values_intern_all(values, totals, count, groups->columns[groups->width - 1] + first) ||
            !table_add_tuples(table, 0, columns, NULL, count))
            return false;
    }
    return true;
}

bool join_into_ordered_sums(Join *join, const uint8_t *variables, Table *table) {
    OrderedSums sums = {table->workspace, variables, .keys = {.width = table->rows.width - 1}};
    relation_init(&sums.groups, table->rows.width);
    bool is_added = table_prepare(table, 1) && join_run_alone(join, add_answers, &sums) && add_totals(&sums, table);
    key_map_free(&sums.keys, table->workspace->budget);
    relation_release(&sums.groups, table->workspace->budget);
    array_free(&sums.sums);
    return is_added;
}
