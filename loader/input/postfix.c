#include "loader/input/postfix.h"

/* In preorder, a cell comes after its ancestors and after every subterm that ends before its own starts. */
static void write_preorder(const Cell *postfix, size_t length, uint32_t *scratch, Cell *preorder) {
    uint32_t *starts = scratch, *ancestors = scratch + length, depth = 0;
    for (uint32_t at = 0; at < length; at++) {
        starts[at] = at;
        for (uint32_t i = cell_arity(postfix[at]); i; i--) starts[at] = starts[starts[at] - 1];
    }
    for (size_t at = length; at--;) {
        while (depth && ancestors[depth - 1] > at) depth--;
        preorder[starts[at] + depth] = postfix[at];
        ancestors[depth++] = starts[at];
    }
}

bool batch_add_postfix(ClauseBatch *batch, const Cell *postfix, size_t length, Rows *scratch) {
    Cells *cells = &batch->cells;
    size_t start = cells->count;
    uint32_t variable_count;
    if (!array_reserve(cells, length) || !array_reserve(scratch, 2 * length)) return false;
    write_preorder(postfix, length, scratch->items, cells->items + start);
    if (!term_renumber(cells->items + start, length, &variable_count)) return false;
    cells->count += length;
    return batch_add_entry(batch, start, variable_count, 0);
}
