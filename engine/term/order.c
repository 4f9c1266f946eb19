#include "engine/term/order.h"

#include "engine/term/number.h"

/* UTF-8 sorts by code point, and the empty list before every atom. */
static int name_order(const Symbols *symbols, Cell a, Cell b) {
    if (cell_symbol(a) == SYMBOL_NIL) return -1;
    if (cell_symbol(b) == SYMBOL_NIL) return 1;
    return text_order(cell_text(symbols, a), cell_text(symbols, b));
}

fdx_status cell_order(const Symbols *symbols, Cell a, Cell b, int *order, fdx_error *error) {
    bool by_cell = a == b || (cell_tag(a) == cell_tag(b) && cell_tag(a) <= TAG_INTEGER);
    if (by_cell)
        *order = ORDER_OF(a, b);
    else if (order_class(a) != order_class(b))
        *order = ORDER_OF(order_class(a), order_class(b));
    else if (cell_is_number(a))
        return (*order = cells_rough_order(a, b)) ? FDX_OK : number_order(symbols, a, b, order, error);
    else if (cell_arity(a) != cell_arity(b))
        *order = ORDER_OF(cell_arity(a), cell_arity(b));
    else
        *order = name_order(symbols, a, b);
    return FDX_OK;
}

fdx_status term_order(const Symbols *symbols, const Cell *a, const Cell *b, int *order, fdx_error *error) {
    for (size_t open = 1; open; open--, a++, b++) {
        if (*a != *b) return cell_order(symbols, *a, *b, order, error);
        open += cell_arity(*a);
    }
    *order = 0;
    return FDX_OK;
}
