/* Operations on the tables that prefix terms name. */
#include "api/sets/set.h"

#include "engine/base/word_map.h"
#include "engine/sets/tables.h"
#include "engine/sets/trie/build.h"
#include "engine/sets/trie/bulk.h"
#include "engine/sets/trie/descent.h"

typedef struct {
    Cells cells;
    SetTable table;
    const fdx_term *variables; /* one for each column; NULL for Name/Arity */
    SetNode *rows;
} TableOperand;

static void operand_free(NodeStore *store, TableOperand *operand) {
    array_free(&operand->cells);
    node_release(store, operand->rows);
}

static bool is_indicator(const fdx_term *nodes) {
    return nodes->kind == FDX_COMPOUND && nodes->arity == 2 && text_is((Text){nodes->text, nodes->length}, "/") &&
           nodes[1].arity == 0 && (nodes[1].kind == FDX_ATOM || nodes[1].kind == FDX_NIL) &&
           nodes[2].kind == FDX_INTEGER;
}

static fdx_status refuse_prefix(const char *fault, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "not a prefix term: %s", fault);
    error_hint(error, "write r/2, r(_, _) or r(a, _), but not r(_, b) or r(X, X)");
    return FDX_ERROR_INPUT;
}

static fdx_status read_table(Family *family, const fdx_term *nodes, bool is_kept, TableOperand *operand,
                             fdx_error *error) {
    Term term;
    FDX_TRY(family_import(family, nodes, is_kept, &term, error));
    if (is_indicator(nodes)) {
        if (nodes[2].integer < 0 || nodes[2].integer > MAX_ARITY)
            return refuse_prefix("an arity is out of range", error);
        uint32_t arity = (uint32_t)nodes[2].integer;
        FDX_TRY_MEMORY(array_push(&operand->cells, cell_functor(cell_symbol(term.cells[1]), arity)), error);
        operand->table = (SetTable){string_of_cells(&operand->cells), arity};
    } else {
        FDX_TRY_MEMORY(array_append(&operand->cells, term.cells, term.length), error);
        term.cells = operand->cells.items;
        if (!table_of_term(term, &operand->table))
            return refuse_prefix("a variable is repeated, or comes before a symbol", error);
        operand->variables = nodes + operand->table.prefix.length;
    }
    return string_cell(operand->table.prefix, 0) == CELL_NECK ? refuse_prefix("it is a rule, not a head", error)
                                                              : FDX_OK;
}

static fdx_status read_rows(fdx_set *set, const fdx_term *nodes, TableOperand *operand, fdx_error *error) {
    NodeStore *store = &set->family->store;
    FDX_TRY(read_table(set->family, nodes, false, operand, error));
    return set_deliver(store, table_rows(store, set->root, operand->table), &operand->rows, error);
}

static fdx_status check_width(const char *which, const TableOperand *operand, uint64_t width, fdx_error *error) {
    if (operand->table.width == width) return FDX_OK;
    return error_set(error, FDX_ERROR_INPUT, "the %s table has %u column%s, and needs %llu", which,
                     operand->table.width, operand->table.width == 1 ? "" : "s", (unsigned long long)width);
}

/* ---- Deriving ---- */

typedef struct {
    NodeStore *store;
    uint32_t columns;
    TableOperand left, right, target;
    Rows picks;
    WordMap column_of_variable;
} TableDerivation;

static fdx_status check_columns(const TableDerivation *job, const char *which, const TableOperand *operand,
                                fdx_error *error) {
    return job->columns <= operand->table.width ? FDX_OK : check_width(which, operand, job->columns, error);
}

static fdx_status join(TableDerivation *job, fdx_error *error) {
    uint32_t width = job->left.table.width;
    FDX_TRY(check_columns(job, "left", &job->left, error));
    FDX_TRY(check_columns(job, "right", &job->right, error));
    FDX_TRY(check_width("target", &job->target, width + job->right.table.width - job->columns, error));
    return rows_join(job->store, job->left.rows, width, job->right.rows, job->columns, &job->target.rows, error);
}

static fdx_status project(TableDerivation *job, fdx_error *error) {
    uint32_t width = job->left.table.width;
    FDX_TRY(check_columns(job, "left", &job->left, error));
    FDX_TRY(check_width("target", &job->target, width - job->columns, error));
    for (uint32_t i = job->columns; i < width; i++) FDX_TRY_MEMORY(array_push(&job->picks, i), error);
    return rows_pick(job->store, job->left.rows, width, &job->picks, &job->target.rows, error);
}

static fdx_status reorder(TableDerivation *job, fdx_error *error) {
    const fdx_term *from = job->left.variables, *to = job->target.variables;
    uint32_t width = job->left.table.width;
    for (uint32_t i = 0; from && i < width; i++)
        FDX_TRY_MEMORY(word_map_put(&job->column_of_variable, (uint64_t)from[i].integer, i), error);
    for (uint32_t i = 0; i < width; i++) {
        uint32_t pick = to ? word_map_get(&job->column_of_variable, (uint64_t)to[i].integer) : WORD_MAP_ABSENT;
        if (pick == WORD_MAP_ABSENT) {
            error_set(error, FDX_ERROR_INPUT, "the two tables of a reordering must have the same variables");
            error_hint(error, "as in e(A, B) and back(B, A)");
            return FDX_ERROR_INPUT;
        }
        FDX_TRY_MEMORY(array_push(&job->picks, pick), error);
    }
    return rows_pick(job->store, job->left.rows, width, &job->picks, &job->target.rows, error);
}

static fdx_status make_rows(TableDerivation *job, fdx_set_operation operation, fdx_error *error) {
    if (operation == FDX_SET_JOIN) return join(job, error);
    if (operation == FDX_SET_PROJECT) return project(job, error);
    if (job->columns) return error_set(error, FDX_ERROR_USAGE, "only a join and a projection take a number of columns");
    FDX_TRY(check_width("target", &job->target, job->left.table.width, error));
    if (operation == FDX_SET_REORDER) return reorder(job, error);
    if (operation == FDX_SET_COPY || operation == FDX_SET_MOVE) {
        job->target.rows = node_retain(job->left.rows);
        return FDX_OK;
    }
    FDX_TRY(check_width("right", &job->right, job->left.table.width, error));
    return roots_combine(job->store, operation, job->left.rows, job->right.rows, &job->target.rows, error);
}

static fdx_status derive(TableDerivation *job, SetNode *set, fdx_set_operation operation, SetNode **root,
                         fdx_error *error) {
    NodeStore *store = job->store;
    FDX_TRY(make_rows(job, operation, error));
    if (job->target.table.prefix.length == 0) return rows_as_elements(store, job->target.rows, root, error);
    *root = operation == FDX_SET_MOVE ? table_replace(store, set, job->left.table, NULL) : node_retain(set);
    node_replace(store, root, table_replace(store, *root, job->target.table, job->target.rows));
    return FDX_OK;
}

fdx_status fdx_set_derive(fdx_set *set, fdx_set_operation operation, const fdx_term *left, const fdx_term *right,
                          uint32_t columns, const fdx_term *target, fdx_set **result, fdx_error *error) {
    *result = NULL;
    FDX_TRY(sets_check(set, set, error));
    if ((unsigned)operation > FDX_SET_REORDER)
        return error_set(error, FDX_ERROR_USAGE, "there is no operation numbered %u", operation);
    if ((operation <= FDX_SET_JOIN) != (right != NULL))
        return error_set(error, FDX_ERROR_USAGE, "this operation takes %s", right ? "one table" : "two tables");
    Family *family = family_lock(set);
    TableDerivation job = {.store = &family->store, .columns = columns};
    SetNode *root = NULL;
    /* The target's new symbols come first, or they would take the numbers that stand for the others' unknown ones. */
    fdx_status status = read_table(family, target, true, &job.target, error);
    if (status == FDX_OK) status = read_rows(set, left, &job.left, error);
    if (status == FDX_OK && right) status = read_rows(set, right, &job.right, error);
    if (status == FDX_OK) status = derive(&job, set->root, operation, &root, error);
    operand_free(job.store, &job.left);
    operand_free(job.store, &job.right);
    operand_free(job.store, &job.target);
    array_free(&job.picks);
    word_map_free(&job.column_of_variable);
    return family_finish(family, status, root, result, error);
}

/* ---- Asking ---- */

static fdx_status compare(NodeStore *store, fdx_set_relation relation, TableOperand *left, TableOperand *right,
                          bool *holds, fdx_error *error) {
    FDX_TRY(check_width("right", right, left->table.width, error));
    if (relation == FDX_SET_SUBSUMED) {
        /* Matching needs whole terms, and any name will do for both. */
        Cell name = cell_functor(SYMBOL_TRUE, left->table.width);
        node_replace(store, &left->rows, set_prefixed(store, (CellString){&name, 1}, view_of(left->rows)));
        node_replace(store, &right->rows, set_prefixed(store, (CellString){&name, 1}, view_of(right->rows)));
        FDX_TRY(store_settle(store, error));
    }
    return roots_compare(store, relation, left->rows, right->rows, holds, error);
}

fdx_status fdx_set_compare_tables(fdx_set *set, fdx_set_relation relation, const fdx_term *left, const fdx_term *right,
                                  bool *holds, fdx_error *error) {
    *holds = false;
    FDX_TRY(sets_check(set, set, error));
    Family *family = family_lock(set);
    TableOperand first = {0}, second = {0};
    fdx_status status = read_rows(set, left, &first, error);
    if (status == FDX_OK) status = read_rows(set, right, &second, error);
    if (status == FDX_OK) status = compare(&family->store, relation, &first, &second, holds, error);
    operand_free(&family->store, &first);
    operand_free(&family->store, &second);
    family_unlock(family);
    return status;
}

fdx_status fdx_set_table_size(fdx_set *set, const fdx_term *table, uint64_t *size, fdx_error *error) {
    *size = 0;
    FDX_TRY(sets_check(set, set, error));
    Family *family = family_lock(set);
    TableOperand operand = {0};
    fdx_status status = read_table(family, table, false, &operand, error);
    if (status == FDX_OK) *size = view_count(set_below(set->root, operand.table.prefix));
    operand_free(&family->store, &operand);
    family_unlock(family);
    return status;
}
