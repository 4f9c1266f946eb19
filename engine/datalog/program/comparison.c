#include "engine/datalog/program/comparison.h"

#include "engine/builtin/arithmetic.h"

bool cells_compare(const Symbols *symbols, Cell a, Cell b, unsigned *outcome) {
    *outcome = 0;
    if (!cell_is_number(a) || !cell_is_number(b)) return true;
    int order = cells_rough_order(a, b);
    *outcome = 1U << (order + 1);
    if (order || (a == b && cell_is_small_number(a))) return true;
    Number left = number_integer(0), right = number_integer(0);
    bool is_compared = !number_of_cell(symbols, a, &left) && !number_of_cell(symbols, b, &right) &&
                       !number_compare(&left, &right, &order);
    *outcome = 1U << (order + 1);
    number_free(&left);
    number_free(&right);
    return is_compared;
}
