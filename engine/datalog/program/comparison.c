#include "engine/datalog/program/comparison.h"

#include "engine/builtin/arithmetic.h"

#define OUTCOME(a, b) ((a) < (b) ? WHEN_LESS : (a) > (b) ? WHEN_GREATER : WHEN_EQUAL)

bool cells_compare(const Symbols *symbols, Cell a, Cell b, unsigned *outcome) {
    *outcome = 0;
    if (!cell_is_number(a) || !cell_is_number(b)) return true;
    if (cell_tag(a) == cell_tag(b) && cell_tag(a) <= TAG_FLOAT) {
        *outcome = cell_tag(a) == TAG_INTEGER ? OUTCOME(a, b) : OUTCOME(cell_float_value(a), cell_float_value(b));
        return true;
    }
    Number left = number_integer(0), right = number_integer(0);
    int order = 0;
    bool is_compared = !number_of_cell(symbols, a, &left) && !number_of_cell(symbols, b, &right) &&
                       !number_compare(&left, &right, &order);
    *outcome = 1U << (order + 1);
    number_free(&left);
    number_free(&right);
    return is_compared;
}
