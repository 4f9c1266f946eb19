#include "engine/sets/tables.h"

#include "engine/sets/trie/build.h"
#include "engine/sets/trie/bulk.h"
#include "engine/sets/trie/descent.h"
#include "engine/sets/trie/walk.h"

bool table_of_term(Term term, SetTable *table) {
    *table = (SetTable){{term.cells, term.length - term.variable_count}, term.variable_count};
    for (size_t i = 0; i < table->prefix.length; i++)
        if (cell_is_variable(term.cells[i])) return false;
    return true;
}

SetNode *table_rows(NodeStore *store, SetNode *set, SetTable table) {
    return set_prefixed(store, NO_CELLS, set_below(set, table.prefix));
}

SetNode *table_replace(NodeStore *store, SetNode *set, SetTable table, SetNode *rows) {
    SetNode *part = set_prefixed(store, table.prefix, set_below(set, table.prefix));
    SetNode *result = set_combine(store, KEEP_LEFT, set, part);
    node_replace(store, &part, set_prefixed(store, table.prefix, view_of(rows)));
    node_replace(store, &result, set_combine(store, KEEP_ALL, result, part));
    node_release(store, part);
    return result;
}

static fdx_status add_as_element(void *bulk, CellString row, fdx_error *error) {
    Term head = term_at(row.cells);
    return bulk_add(bulk, head.length == row.length ? string_of_term(head) : row, error);
}

fdx_status rows_as_elements(NodeStore *store, SetNode *rows, SetNode **result, fdx_error *error) {
    static const Cell necks[] = {CELL_NECK, 0, 1};
    Bulk bulk = {.store = store, .most_bytes = BULK_DEFAULT_BYTES};
    SetNode *others = table_replace(store, rows, (SetTable){{necks, 1}, 2}, NULL);
    SetNode *rules = set_combine(store, KEEP_LEFT, rows, others);
    fdx_status status = store_settle(store, error);
    if (status == FDX_OK) status = set_each(rules, NO_CELLS, add_as_element, &bulk, error);
    status = bulk_finish(&bulk, status, KEEP_ALL, others, result, error);
    node_release(store, others);
    node_release(store, rules);
    return status;
}

/* ---- Picking columns ---- */

typedef struct {
    Bulk bulk;
    uint32_t width;
    const Rows *picks;
    const Cell **columns; /* where each starts in the current row, and then the body */
} Picking;

static fdx_status pick_row(void *context, CellString row, fdx_error *error) {
    Picking *picking = context;
    const Cell **columns = picking->columns;
    Cells *cells = &picking->bulk.list.cells;
    size_t start = cells->count;
    uint32_t variable_count;
    columns[0] = row.cells;
    for (uint32_t i = 0; i < picking->width; i++) columns[i + 1] = term_end(columns[i]);
    FDX_TRY_MEMORY(array_reserve(cells, row.length + 1), error);
    for (size_t i = 0; i < picking->picks->count; i++) {
        uint32_t pick = picking->picks->items[i];
        for (const Cell *cell = columns[pick]; cell < columns[pick + 1]; cell++) cells->items[cells->count++] = *cell;
    }
    for (const Cell *cell = columns[picking->width]; cell < row.cells + row.length; cell++)
        cells->items[cells->count++] = *cell;
    FDX_TRY_MEMORY(term_renumber(cells->items + start, cells->count - start, &variable_count) &&
                       list_end_string(&picking->bulk.list, start),
                   error);
    return bulk_is_full(&picking->bulk) ? bulk_flush(&picking->bulk, error) : FDX_OK;
}

fdx_status rows_pick(NodeStore *store, SetNode *rows, uint32_t width, const Rows *picks, SetNode **result,
                     fdx_error *error) {
    Picking picking = {{.store = store, .most_bytes = BULK_DEFAULT_BYTES}, width, picks, NULL};
    picking.columns = memory_allocate((size_t)width + 1, sizeof(const Cell *));
    fdx_status status = picking.columns ? set_each(rows, NO_CELLS, pick_row, &picking, error) : error_memory(error);
    memory_free(picking.columns);
    return bulk_finish(&picking.bulk, status, KEEP_ALL, NULL, result, error);
}

/* ---- Joining. The right side's subtries are hung below the left side's rows, and are not visited. ---- */

typedef struct {
    NodeStore *store;
    SetNode *right;
    uint32_t left_width, columns;
    StringList rows;
    ARRAY(SetNode *) tails;
    SetView last_view;
} Joining;

static CellString first_columns(CellString row, uint32_t count) {
    const Cell *end = row.cells;
    while (count--) end = term_end(end);
    return (CellString){row.cells, (size_t)(end - row.cells)};
}

static fdx_status refuse_join(const char *fault, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "cannot join: %s", fault);
    error_hint(error, "prove the conjunction in the set, and collect its answers");
    return FDX_ERROR_INPUT;
}

static fdx_status check_right_row(void *context, CellString row, fdx_error *error) {
    CellString key = first_columns(row, ((const Joining *)context)->columns);
    for (size_t i = 0; i < key.length; i++)
        if (cell_is_variable(key.cells[i]))
            return refuse_join("the right table has a variable in a joined column", error);
    return FDX_OK;
}

static fdx_status join_row(void *context, CellString row, fdx_error *error) {
    Joining *join = context;
    if (first_columns(row, join->left_width).length < row.length)
        return refuse_join("the left table has a rule", error);
    SetView view = set_below(join->right, first_columns(row, join->columns));
    if (!view.node) return FDX_OK;
    FDX_TRY_MEMORY(array_reserve(&join->tails, 1) && list_add(&join->rows, row), error);
    SetNode **tail = &join->tails.items[join->tails.count++];
    *tail = views_are_same(view, join->last_view) ? node_retain(tail[-1]) : set_prefixed(join->store, NO_CELLS, view);
    join->last_view = view;
    return store_settle(join->store, error);
}

static fdx_status join_rows(Joining *join, const SetNode *left, SetNode **result, fdx_error *error) {
    if (left && left->has_variables) return refuse_join("the left table has a variable", error);
    if (join->right && join->right->has_variables && join->columns)
        FDX_TRY(set_each(join->right, NO_CELLS, check_right_row, join, error));
    FDX_TRY(set_each(left, NO_CELLS, join_row, join, error));
    FDX_TRY_MEMORY(list_keep_order(&join->rows), error);
    SetNode *joined = set_graft(join->store, join->rows.sorted, join->tails.items, join->tails.count);
    return set_deliver(join->store, joined, result, error);
}

fdx_status rows_join(NodeStore *store, SetNode *left, uint32_t left_width, SetNode *right, uint32_t columns,
                     SetNode **result, fdx_error *error) {
    Joining join = {.store = store, .right = right, .left_width = left_width, .columns = columns};
    *result = NULL;
    fdx_status status = join_rows(&join, left, result, error);
    for (size_t i = 0; i < join.tails.count; i++) node_release(store, join.tails.items[i]);
    array_free(&join.tails);
    list_free(&join.rows);
    return status;
}
