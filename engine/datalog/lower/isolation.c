#include "engine/datalog/lower/isolation.h"

enum { MOST_CELLS = 48 };

static const char *const TEST_NAMES[] = {[WHEN_LESS] = "<",
                                         [WHEN_LESS | WHEN_EQUAL] = "=<",
                                         [WHEN_EQUAL] = "=:=",
                                         [WHEN_GREATER | WHEN_EQUAL] = ">=",
                                         [WHEN_GREATER] = ">"};

/* The side that holds the variable shrinks, and the other grows in both directions. */
typedef struct {
    const Symbols *symbols;
    const Cell *place; /* of the variable */
    const Cell *side;
    Cell plus, minus;
    Cell *first, *end;
    unsigned accepted;
    bool negates_magnitude, has_magnitude;
} Balance;

static unsigned mirrored(unsigned accepted) {
    return (accepted & WHEN_EQUAL) | (accepted & WHEN_LESS ? WHEN_GREATER : 0) |
           (accepted & WHEN_GREATER ? WHEN_LESS : 0);
}

static bool side_is(const Balance *balance, const char *name, uint32_t arity) {
    return cell_arity(*balance->side) == arity && text_is(cell_text(balance->symbols, *balance->side), name);
}

static void apply_to_other(Balance *balance, Cell functor, const Cell *operand) {
    *--balance->first = functor;
    for (const Cell *end = term_end(operand); operand < end;) *balance->end++ = *operand++;
}

static void take_other_from(Balance *balance, const Cell *minuend) {
    for (const Cell *end = term_end(minuend); end > minuend;) *--balance->first = *--end;
    *--balance->first = balance->minus;
    balance->accepted = mirrored(balance->accepted);
}

/* Undoes the side's outermost operator, if it can. A magnitude is below a bound if both of its signs are. */
static bool peel(Balance *balance) {
    const Cell zero = cell_integer(0), *left = balance->side + 1, *right = term_end(left);
    bool is_left = balance->place < right;
    if (side_is(balance, "+", 2)) {
        apply_to_other(balance, balance->minus, is_left ? right : left);
    } else if (side_is(balance, "-", 2) && is_left) {
        apply_to_other(balance, balance->plus, right);
    } else if (side_is(balance, "-", 2) || side_is(balance, "-", 1)) {
        take_other_from(balance, is_left ? &zero : left);
    } else if (side_is(balance, "abs", 1) && !balance->has_magnitude &&
               (balance->accepted & ~(unsigned)WHEN_EQUAL) == WHEN_LESS) {
        balance->has_magnitude = true;
        if (balance->negates_magnitude) take_other_from(balance, &zero);
    } else {
        return false;
    }
    balance->side = is_left ? left : right;
    return true;
}

static Cell binary_functor(Symbols *symbols, const char *name) {
    Symbol symbol = symbols_intern(symbols, (Text){name, strlen(name)});
    return symbol == NO_SYMBOL ? NO_CELL : cell_functor(symbol, 2);
}

/* NULL unless it occurs just once. */
static const Cell *find_place(const Branch *branch, Subgoal goal, size_t length, Cell variable) {
    const Cell *place = NULL;
    for (size_t at = 1; at < length; at++) {
        if (branch_cell(branch, goal, at) != variable) continue;
        if (place) return NULL;
        place = goal.cells + at;
    }
    return place;
}

bool comparison_isolate(Branch *branch, Comparison comparison, Cell variable, Isolation *isolation) {
    const Cell *left = comparison.goal.cells + 1, *right = term_end(left);
    size_t length = (size_t)(term_end(right) - comparison.goal.cells);
    const Cell *place = length <= MOST_CELLS ? find_place(branch, comparison.goal, length, variable) : NULL;
    isolation->count = 0;
    if (!place) return true;
    Symbols *symbols = branch_values(branch)->symbols;
    Cell plus = binary_functor(symbols, "+"), minus = binary_functor(symbols, "-");
    if (plus == NO_CELL || minus == NO_CELL) return false;
    for (bool goes_on = true; goes_on;) {
        /* Each cell that is peeled off puts at most two before the other side, or one after it. */
        Cell *room = pool_take(branch_pool(branch), 3 * length * sizeof *room);
        if (!room) return false;
        bool is_left = place < right;
        Balance balance = {symbols,
                           place,
                           is_left ? left : right,
                           plus,
                           minus,
                           .first = room + 2 * length,
                           .end = room + 2 * length,
                           .negates_magnitude = isolation->count};
        balance.accepted = is_left ? comparison.accepted & ~(unsigned)WHEN_UNORDERED : mirrored(comparison.accepted);
        for (const Cell *cell = is_left ? right : left, *end = term_end(cell); cell < end;) *balance.end++ = *cell++;
        while (balance.side != place)
            if (!peel(&balance)) return true;
        *--balance.first = *place;
        if ((*--balance.first = binary_functor(symbols, TEST_NAMES[balance.accepted])) == NO_CELL) return false;
        Comparison *part = &isolation->parts[isolation->count++];
        *part = (Comparison){comparison.goal, balance.accepted};
        part->goal.cells = balance.first;
        goes_on = balance.has_magnitude && isolation->count == 1;
    }
    return true;
}
