#include "loader/asp/pools.h"

#include <stdlib.h>

void pools_clear(Pools *pools) {
    pools->cells.count = pools->ends.count = pools->firsts.count = 0;
    pools->was_undefined = false;
}

void pools_free(Pools *pools) {
    array_free(&pools->cells);
    array_free(&pools->ends);
    array_free(&pools->firsts);
    array_free(&pools->choices);
}

void pools_drop(Pools *pools) {
    pools->ends.count = pools->firsts.items[--pools->firsts.count];
    pools->cells.count = pools_term_start(pools, pools->ends.count);
}

static fdx_status make_room(Pools *pools, size_t cells) {
    if (pools->cells.count + cells > pools->max_cells) return FDX_ERROR_LIMIT;
    return array_reserve(&pools->cells, cells) && array_reserve(&pools->ends, 1) ? FDX_OK : FDX_ERROR_MEMORY;
}

/* Ends a term with its last cell. */
static fdx_status end_term(Pools *pools, Cell cell) {
    if (cell == NO_CELL) return FDX_ERROR_MEMORY;
    FDX_TRY(make_room(pools, 1));
    pools->cells.items[pools->cells.count++] = cell;
    pools->ends.items[pools->ends.count++] = (uint32_t)pools->cells.count;
    return FDX_OK;
}

static fdx_status copy_cells(Pools *pools, size_t start, size_t end) {
    if (start == end) return FDX_OK;
    FDX_TRY(make_room(pools, end - start));
    memcpy(pools->cells.items + pools->cells.count, pools->cells.items + start, (end - start) * sizeof(Cell));
    pools->cells.count += end - start;
    return FDX_OK;
}

fdx_status pools_push(Pools *pools, const Cell *term, size_t length) {
    FDX_TRY_MEMORY(
        array_push(&pools->firsts, (uint32_t)pools->ends.count) && array_append(&pools->cells, term, length - 1), NULL);
    return end_term(pools, term[length - 1]);
}

/* Results are made above their operands. This moves them, the terms from `made` on, down in their place. */
static void replace_operands(Pools *pools, size_t operands, size_t made) {
    pools->firsts.count -= operands - 1;
    size_t first = pools->firsts.items[pools->firsts.count - 1], count = pools->ends.count - made;
    size_t to = pools_term_start(pools, first), from = pools_term_start(pools, made);
    memmove(pools->cells.items + to, pools->cells.items + from, (pools->cells.count - from) * sizeof(Cell));
    for (size_t i = 0; i < count; i++)
        pools->ends.items[first + i] = pools->ends.items[made + i] - (uint32_t)(from - to);
    pools->cells.count -= from - to;
    pools->ends.count = first + count;
}

/* ---- Functors ---- */

/* Counts up, with the last argument the fastest. `firsts` has one more entry, where the operands end. */
static bool next_choice(uint32_t *choices, const uint32_t *firsts, size_t arity) {
    for (size_t i = arity; i--;) {
        if (++choices[i] < firsts[i + 1]) return true;
        choices[i] = firsts[i];
    }
    return false;
}

static fdx_status apply_to_choices(Pools *pools, Cell functor, const uint32_t *firsts) {
    size_t arity = cell_arity(functor);
    pools->choices.count = 0;
    FDX_TRY_MEMORY(array_append(&pools->choices, firsts, arity), NULL);
    uint32_t *choices = pools->choices.items;
    do {
        for (size_t i = 0; i < arity; i++)
            FDX_TRY(copy_cells(pools, pools_term_start(pools, choices[i]), pools->ends.items[choices[i]]));
        FDX_TRY(end_term(pools, functor));
    } while (next_choice(choices, firsts, arity));
    return FDX_OK;
}

fdx_status pools_apply(Pools *pools, Cell functor) {
    size_t arity = cell_arity(functor), made = pools->ends.count;
    if (arity == 0) return pools_push(pools, &functor, 1);
    FDX_TRY_MEMORY(array_reserve(&pools->firsts, 1), NULL);
    uint32_t *firsts = pools->firsts.items + pools->firsts.count - arity;
    firsts[arity] = (uint32_t)made;
    bool has_none = false;
    for (size_t i = 0; i < arity; i++) has_none |= firsts[i] == firsts[i + 1];
    if (!has_none && made - firsts[0] == arity) {
        pools->firsts.count -= arity - 1;
        pools->ends.count = firsts[0];
        return end_term(pools, functor);
    }
    if (!has_none) FDX_TRY(apply_to_choices(pools, functor, firsts));
    replace_operands(pools, arity, made);
    return FDX_OK;
}

/* ---- Arithmetic ---- */

static bool raise_to(int64_t base, int64_t exponent, int64_t *result) {
    *result = exponent >= 0;
    if (base >= -1 && base <= 1 && exponent > 2) exponent = 2 - exponent % 2;
    for (; exponent > 0; exponent--)
        if (__builtin_mul_overflow(*result, base, result)) return false;
    return true;
}

/* The operands have 61 bits, so only a product can overflow a word. */
static bool calculate(char sign, int64_t a, int64_t b, int64_t *result) {
    switch (sign) {
    case '*': return !__builtin_mul_overflow(a, b, result);
    case 'p': return raise_to(a, b, result);
    case '+': *result = a + b; return true;
    case '-': *result = a - b; return true;
    case '/': *result = a / b; return true;
    case '\\': *result = a % b; return true;
    case '&': *result = a & b; return true;
    case '?': *result = a | b; return true;
    default: *result = a ^ b; return true;
    }
}

static fdx_status end_integer(Pools *pools, int64_t value) {
    return integer_is_small(value) ? end_term(pools, cell_integer(value)) : FDX_ERROR_INPUT;
}

static Cell root_of(const Pools *pools, size_t term) { return pools->cells.items[pools->ends.items[term] - 1]; }

static fdx_status no_value(Pools *pools, Cell left, Cell right) {
    if (cell_is_box(left, BOX_INTEGER) || cell_is_box(right, BOX_INTEGER)) return FDX_ERROR_INPUT;
    pools->was_undefined = true;
    return FDX_OK;
}

static bool is_operation(const Pools *pools, Cell root) {
    return cell_is_compound(root) && cell_text(pools->symbols, root).bytes[0] == OPERATION_MARK;
}

static bool is_unknown(const Pools *pools, Cell root) { return cell_is_variable(root) || is_operation(pools, root); }

static fdx_status copy_term(Pools *pools, size_t term) {
    return copy_cells(pools, pools_term_start(pools, term), pools->ends.items[term]);
}

static fdx_status end_operation(Pools *pools, char sign, uint32_t arity) {
    return end_term(pools, symbols_functor(pools->symbols, (Text){(char[]){OPERATION_MARK, sign}, 2}, arity));
}

static fdx_status combine(Pools *pools, char sign, size_t left_term, size_t right_term) {
    Cell left = root_of(pools, left_term), right = root_of(pools, right_term);
    bool is_left_known = cell_tag(left) == TAG_INTEGER, is_right_known = cell_tag(right) == TAG_INTEGER;
    if ((!is_left_known && !is_unknown(pools, left)) || (!is_right_known && !is_unknown(pools, right)) ||
        (right == cell_integer(0) && (sign == '/' || sign == '\\')))
        return no_value(pools, left, right);
    if (!is_left_known || !is_right_known) {
        FDX_TRY(copy_term(pools, left_term));
        FDX_TRY(copy_term(pools, right_term));
        return end_operation(pools, sign, 2);
    }
    int64_t a = cell_integer_value(left), b = cell_integer_value(right), result;
    if (sign == 'p' && a == 0 && b < 0) return no_value(pools, left, right);
    if (sign != '.') return calculate(sign, a, b, &result) ? end_integer(pools, result) : FDX_ERROR_INPUT;
    if (b >= a && (uint64_t)(b - a) >= pools->max_cells) return FDX_ERROR_LIMIT;
    for (; a <= b; a++) FDX_TRY(end_integer(pools, a));
    return FDX_OK;
}

fdx_status pools_binary(Pools *pools, char sign) {
    size_t left = pools->firsts.items[pools->firsts.count - 2], right = pools->firsts.items[pools->firsts.count - 1];
    size_t made = pools->ends.count;
    if ((right - left) * (made - right) > pools->max_cells) return FDX_ERROR_LIMIT;
    for (size_t i = left; i < right; i++)
        for (size_t j = right; j < made; j++) FDX_TRY(combine(pools, sign, i, j));
    replace_operands(pools, 2, made);
    return FDX_OK;
}

/* A minus before a name is classical negation, and two of them cancel. */
static fdx_status negate_term(Pools *pools, size_t term) {
    Cell minus = symbols_functor(pools->symbols, text_of("-"), 1);
    size_t start = pools_term_start(pools, term), end = pools->ends.items[term];
    if (root_of(pools, term) != minus) {
        FDX_TRY(copy_cells(pools, start, end));
        return end_term(pools, minus);
    }
    FDX_TRY(copy_cells(pools, start, end - 2));
    return end_term(pools, pools->cells.items[end - 2]);
}

static fdx_status change(Pools *pools, char sign, size_t term) {
    Cell root = root_of(pools, term);
    pools->has_odd_order |= sign == '-' && (cell_is_callable(root) || cell_is_variable(root));
    if (sign == TUPLE_TAIL_SIGN ? cell_is_variable(root) : is_unknown(pools, root)) {
        FDX_TRY(copy_term(pools, term));
        return end_operation(pools, sign, 1);
    }
    if (sign == TUPLE_TAIL_SIGN) {
        FDX_TRY(copy_cells(pools, pools_term_start(pools, term), pools->ends.items[term] - (root != CELL_COMMA)));
        return end_term(pools, root == CELL_COMMA ? CELL_FUNCTOR(SYMBOL_CURLY, 1) : root);
    }
    if (sign == '-' && cell_is_callable(root)) return negate_term(pools, term);
    if (cell_tag(root) != TAG_INTEGER) return no_value(pools, root, root);
    int64_t value = cell_integer_value(root);
    return end_integer(pools, sign == '-' ? -value : sign == '~' ? ~value : llabs(value));
}

fdx_status pools_unary(Pools *pools, char sign) {
    size_t made = pools->ends.count;
    /* In place, so that deep tuples take linear time. */
    if (sign == TUPLE_TAIL_SIGN && pools->firsts.items[pools->firsts.count - 1] + 1 == made) {
        Cell root = root_of(pools, made - 1);
        if (root == CELL_COMMA) return pools_apply(pools, CELL_FUNCTOR(SYMBOL_CURLY, 1));
        if (!cell_is_variable(root)) return FDX_OK;
    }
    for (size_t term = pools->firsts.items[pools->firsts.count - 1]; term < made; term++)
        FDX_TRY(change(pools, sign, term));
    replace_operands(pools, 1, made);
    return FDX_OK;
}
