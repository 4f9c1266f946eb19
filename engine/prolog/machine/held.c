#include "engine/prolog/machine/held.h"

#include "engine/builtin/arithmetic_exact.h"
#include "engine/term/order.h"

/* A held number is a structure of raw words: twice the numerator's count of digits, plus one if it is negative; those
 * digits; and a denominator's. */
enum { HELD_SIGNED_COUNT = 1, HELD_DIGITS };

static Word hold(Solver *solver, const mp_int *top, const mp_int *bottom) {
    uint32_t top_count = (uint32_t)top->used, bottom_count = bottom ? (uint32_t)bottom->used : 0;
    uint32_t size = HELD_DIGITS + top_count + bottom_count;
    if (!heap_reserve(solver, size)) return NO_WORD;
    uint32_t at = heap_take(solver, size);
    Word *words = solver->heap + at, *digits = words + HELD_DIGITS;
    words[0] = CELL_FUNCTOR(SYMBOL_NIL, size - 1);
    words[HELD_SIGNED_COUNT] = word_of_raw(2 * top_count + mp_isneg(top));
    for (uint32_t i = 0; i < top_count; i++) digits[i] = word_of_raw(top->dp[i]);
    for (uint32_t i = 0; i < bottom_count; i++) digits[top_count + i] = word_of_raw(bottom->dp[i]);
    return cell_boxed(bottom ? BOX_RATIONAL : BOX_INTEGER, at) | WORD_HELD;
}

static Word hold_integer(Solver *solver, int64_t value) {
    mp_digit digits[64 / MP_DIGIT_BIT + 1];
    mp_int big = {.alloc = COUNT_OF(digits), .dp = digits};
    mp_set_i64(&big, value);
    return hold(solver, &big, NULL);
}

Word word_of_number(Solver *solver, const Number *number) {
    if (number->kind == NUMBER_INTEGER)
        return integer_is_small(number->integer) ? cell_integer(number->integer)
                                                 : hold_integer(solver, number->integer);
    if (number->kind == NUMBER_RATIO)
        return hold(solver, &number->ratio->numerator,
                    ratio_is_whole(number->ratio) ? NULL : &number->ratio->denominator);
    Cell cell = cell_float(number->real);
    if (cell != NO_CELL) return cell;
    transients_begin(solver);
    cell = symbols_float(solver->symbols, number->real);
    if (cell == NO_CELL) halt_for_memory(solver);
    return cell;
}

static mp_err read_digits(const Word *digits, uint32_t count, mp_int *big) {
    MP_TRY(mp_grow(big, (int)count));
    mp_digit *restrict to = big->dp;
    for (uint32_t i = 0; i < count; i++) to[i] = (mp_digit)word_raw(digits[i]);
    big->used = (int)count;
    return MP_OKAY;
}

static mp_err read_held(const Word *words, Ratio *ratio) {
    uint32_t signed_count = (uint32_t)words[HELD_SIGNED_COUNT], count = signed_count / 2;
    uint32_t rest = functor_arity(words[0]) + 1 - HELD_DIGITS - count;
    MP_TRY(read_digits(words + HELD_DIGITS, count, &ratio->numerator));
    ratio->numerator.sign = signed_count % 2 ? MP_NEG : MP_ZPOS;
    return rest ? read_digits(words + HELD_DIGITS + count, rest, &ratio->denominator) : MP_OKAY;
}

/* Hashes and masks are often just beyond a cell. */
static bool read_machine_integer(const Word *words, int64_t *value) {
    uint32_t signed_count = (uint32_t)words[HELD_SIGNED_COUNT];
    if (signed_count / 2 != 2 || functor_arity(words[0]) != HELD_DIGITS + 1 ||
        word_raw(words[HELD_DIGITS + 1]) >> (63 - MP_DIGIT_BIT))
        return false;
    int64_t magnitude = (int64_t)(word_raw(words[HELD_DIGITS + 1]) << MP_DIGIT_BIT | word_raw(words[HELD_DIGITS]));
    *value = signed_count % 2 ? -magnitude : magnitude;
    return true;
}

ArithmeticFault number_of_word(const Solver *solver, Word word, Number *number) {
    if (!word_is_held(word)) return number_of_cell(solver->symbols, word, number);
    const Word *words = solver->heap + word_index(word);
    *number = number_integer(0);
    if (read_machine_integer(words, &number->integer)) return ARITHMETIC_OK;
    Ratio *ratio = ratio_create((int)functor_arity(*words));
    if (!ratio || read_held(words, ratio) != MP_OKAY) {
        ratio_destroy(ratio);
        return ARITHMETIC_NO_MEMORY;
    }
    ratio_adopt(ratio, number);
    return ARITHMETIC_OK;
}

Cell held_to_cell(Solver *solver, Word held) {
    Number number;
    size_t size = functor_arity(solver->heap[word_index(held)]);
    machine_spend(solver, size * size / 16 + 8);
    transients_begin(solver);
    Cell cell = number_of_word(solver, held, &number) ? NO_CELL : number_to_cell(solver->symbols, &number);
    number_free(&number);
    if (cell == NO_CELL) halt_for_memory(solver);
    return cell;
}

static bool is_exact(Word word) {
    return word_is_integer(word) ||
           (cell_tag(word) == TAG_BOXED && (cell_box_kind(word) == BOX_INTEGER || cell_box_kind(word) == BOX_RATIONAL));
}

static int order_exactly(Solver *solver, Word a, Word b) {
    Number left = {0}, right = {0};
    int order = 0;
    ArithmeticFault fault = number_of_word(solver, a, &left);
    if (!fault) fault = number_of_word(solver, b, &right);
    if (!fault) fault = number_compare(&left, &right, &order);
    number_free(&left);
    number_free(&right);
    /* A stored number may be too large for arithmetic, and so is beyond any that is held. */
    if (fault == ARITHMETIC_TOO_LARGE) return NUMBERS_UNORDERED;
    if (fault) halt_for_memory(solver);
    machine_spend(solver, functor_arity(solver->heap[word_index(word_is_held(a) ? a : b)]));
    return order;
}

int held_order(Solver *solver, Word a, Word b) {
    int order = is_exact(a) && is_exact(b) ? order_exactly(solver, a, b) : NUMBERS_UNORDERED;
    if (order != NUMBERS_UNORDERED) return order;
    /* Against anything but a number, one number is as good as another. */
    bool are_numbers = cell_is_number(a) && cell_is_number(b);
    if (word_is_held(a)) a = are_numbers ? held_to_cell(solver, a) : cell_integer(0);
    if (word_is_held(b)) b = are_numbers ? held_to_cell(solver, b) : cell_integer(0);
    if (a == NO_CELL || b == NO_CELL) return 0;
    machine_accept(solver, cell_order(solver->symbols, a, b, &order, solver->error));
    return ORDER_OF(order, 0);
}

bool held_equals(Solver *solver, Word held, Word other) {
    if (cell_tag(other) != TAG_BOXED || cell_box_kind(other) != cell_box_kind(held)) return false;
    if (!word_is_held(other)) return order_exactly(solver, held, other) == 0;
    const Word *left = solver->heap + word_index(held), *right = solver->heap + word_index(other);
    return *left == *right && memcmp(left + 1, right + 1, functor_arity(*left) * sizeof(Word)) == 0;
}
