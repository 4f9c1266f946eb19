/* Reads the numbers that number_codes/2 and its kin are given. */
#include "engine/builtin/arithmetic_exact.h"
#include "engine/prolog/library/text.h"
#include "engine/term/big_integer.h"

#include <math.h>

static bool take(Text *text, const char *prefix) {
    if (!text_starts(*text, prefix)) return false;
    *text = text_skip(*text, strlen(prefix));
    return true;
}

static size_t count_digits(Text text, unsigned radix) {
    size_t count = 0;
    while (count < text.size && radix_digit(text.bytes[count]) < radix) count++;
    return count;
}

/* 0 if no prefix names one. */
static unsigned take_radix(Text *text) {
    if (take(text, "0x")) return 16;
    if (take(text, "0o")) return 8;
    if (take(text, "0b")) return 2;
    size_t count = count_digits(*text, 10);
    if (count == 0 || count > 2 || count == text->size || text->bytes[count] != '\'') return 0;
    unsigned radix = radix_digit(text->bytes[count - 1]) + (count == 2 ? 10 * radix_digit(text->bytes[0]) : 0);
    if (radix < 2 || radix > 36) return 0;
    *text = text_after(*text, count + 1);
    return radix;
}

/* As in 1_000_000, or with no groups at all. */
static bool is_grouped_digits(Text text, unsigned radix) {
    for (size_t count; (count = count_digits(text, radix));) {
        text = text_skip(text, count);
        if (!take(&text, "_")) return !text.size;
    }
    return false;
}

static bool read_in_radix(Solver *solver, Text digits, unsigned radix, bool negative, Cell *number) {
    if (digits.size > MAX_INTEGER_BITS / 6 || !is_grouped_digits(digits, radix)) return true;
    Number value = number_integer(0);
    Ratio *ratio = ratio_of_number(&value);
    mp_err outcome = ratio ? big_from_digits(&ratio->numerator, digits, radix) : MP_MEM;
    if (!outcome && negative) outcome = mp_neg(&ratio->numerator, &ratio->numerator);
    if (ratio_finish(ratio, outcome, &value) == ARITHMETIC_OK) *number = number_to_cell(solver->symbols, &value);
    number_free(&value);
    return *number != NO_CELL || halt_for_memory(solver);
}

static bool take_digits(Text *text) {
    size_t count = count_digits(*text, 10);
    *text = text_skip(*text, count);
    return count;
}

static bool is_float_text(Text text) {
    if (!take_digits(&text) || !text.size || (take(&text, ".") && !take_digits(&text))) return false;
    if (!take(&text, "e") && !take(&text, "E")) return !text.size;
    if (!take(&text, "-")) take(&text, "+");
    return take_digits(&text) && !text.size;
}

static bool read_float(Text text, double *value) {
    if (!text_is(text, "1.0Inf") && !text_is(text, "1.5NaN"))
        return is_float_text(text) && float_from_text(text, value);
    *value = text_is(text, "1.0Inf") ? INFINITY : NAN;
    return true;
}

static bool read_exact(Solver *solver, Text text, Cell *number) {
    BoxKind kind = BOX_INTEGER;
    Bytes box = {0};
    fdx_status status = exact_from_text(text, number, &kind, &box, NULL);
    if (status != FDX_OK)
        *number = NO_CELL;
    else if (*number == NO_CELL)
        *number = symbols_box(solver->symbols, kind, (Text){box.items, box.count});
    array_free(&box);
    return *number != NO_CELL || (status != FDX_OK && status != FDX_ERROR_MEMORY) || halt_for_memory(solver);
}

bool text_to_number(Solver *solver, Text text, Cell *number) {
    *number = NO_CELL;
    Text digits = text;
    bool negative = take(&digits, "-");
    if (!negative && take(&digits, "+")) text = digits;
    if (!count_digits(digits, 10)) return true;
    if (take(&digits, "0'")) {
        if (text_is(digits, "''")) digits.size = 1;
        int32_t code = digits.size ? text_take_character(&digits) : -1;
        if (code >= 0 && !digits.size) *number = cell_integer(negative ? -code : code);
        return true;
    }
    unsigned radix = take_radix(&digits);
    if (!radix && memchr(digits.bytes, '_', digits.size)) radix = 10;
    if (radix) return read_in_radix(solver, digits, radix, negative, number);
    double value;
    if (!read_float(digits, &value)) return read_exact(solver, text, number);
    *number = symbols_float(solver->symbols, negative && !isnan(value) ? -value : value);
    return *number != NO_CELL || halt_for_memory(solver);
}
