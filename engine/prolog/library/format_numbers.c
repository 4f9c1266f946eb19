/* The directives of format/3 that print numbers. Each evaluates its argument. */
#include "engine/builtin/arithmetic_exact.h"
#include "engine/prolog/library/format.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

enum { DEFAULT_PLACES = 6, GROUP_DIGITS = 3, MOST_PLACES = 1 << 16, MOST_RADIX = 36 };

static bool put(Formatting *formatting, Text text) { return text_append(formatting->solver, &formatting->out, text); }

static Word value_of(Solver *solver, Word expression) {
    return expression == NO_WORD ? (halt_for_memory(solver), NO_WORD) : evaluate_to_word(solver, expression);
}

/* Writes the sign, and gives the text that follows it. */
static bool put_sign(Formatting *formatting, Word number, Text *digits) {
    if (number == NO_WORD || !read_text(formatting->solver, number, false, &formatting->solver->other_text, digits))
        return false;
    if (digits->bytes[0] != '-') return true;
    *digits = text_after(*digits, 1);
    return put(formatting, text_of("-"));
}

/* The last `places` digits follow a point, and the others stand in groups if there is a separator. */
static bool put_digits(Formatting *formatting, Text digits, size_t places, const char *separator, size_t group) {
    size_t whole = digits.size - LESSER(places, digits.size);
    if (!whole && !put(formatting, text_of("0"))) return false;
    for (size_t at = 0, size; at < whole; at += size) {
        size = *separator ? (whole - at - 1) % group + 1 : whole;
        if ((at && !put(formatting, text_of(separator))) || !put(formatting, (Text){digits.bytes + at, size}))
            return false;
    }
    return !places ||
           (put(formatting, text_of(".")) && format_repeat(formatting, '0', places - (digits.size - whole)) &&
            put(formatting, text_skip(digits, whole)));
}

static bool put_exact_places(Formatting *formatting, Word number, int64_t places) {
    Solver *solver = formatting->solver;
    Text digits;
    if (!put_sign(formatting, number, &digits)) return false;
    if (type_of(number) & TYPE_INTEGER)
        return put(formatting, digits) &&
               (!places || (put(formatting, text_of(".")) && format_repeat(formatting, '0', (size_t)places)));
    Word scale = make_named(solver, "^", 2, cell_integer(10), cell_integer(places));
    Word scaled = make_named(solver, "*", 2, make_named(solver, "abs", 1, number, 0), scale);
    return put_sign(formatting, value_of(solver, make_named(solver, "round", 1, scaled, 0)), &digits) &&
           put_digits(formatting, digits, (size_t)places, "", 0);
}

static bool put_float(Formatting *formatting, char letter, Word number, int64_t places) {
    Solver *solver = formatting->solver;
    Word real = value_of(solver, make_named(solver, "float", 1, number, 0));
    if (real == NO_WORD) return false;
    double value = symbols_float_value(solver->symbols, real);
    Bytes *text = &solver->other_text;
    text->count = 0;
    if (!bytes_format(text, letter == 'e' ? "%.*e" : letter == 'f' ? "%.*f" : "%.*g", (int)places, value))
        return halt_for_memory(solver);
    /* Whatever the locale has put for the point becomes one. */
    size_t size = 0;
    for (size_t i = 0; i < text->count; i++) {
        char byte = text->items[i];
        bool is_point = radix_digit(byte) == MOST_RADIX && byte != '-' && byte != '+';
        if (!is_point || text->items[size - 1] != '.') text->items[size++] = is_point ? '.' : byte;
    }
    return put(formatting, (Text){text->items, size});
}

static bool put_in_radix(Formatting *formatting, char letter, Word number, int64_t radix) {
    Solver *solver = formatting->solver;
    if (radix < 2 || radix > MOST_RADIX) return throw_domain(solver, "radix", cell_integer(radix));
    Number value;
    Ratio *ratio = number_of_word(solver, number, &value) ? NULL : ratio_of_number(&value);
    size_t at = formatting->out.count;
    bool is_written = ratio && big_append_digits(&ratio->numerator, (unsigned)radix, &formatting->out) == MP_OKAY;
    ratio_destroy(ratio);
    number_free(&value);
    machine_spend(solver, formatting->out.count - at);
    for (char *digit = formatting->out.items + at; letter == 'R' && at < formatting->out.count; digit++, at++)
        if (*digit >= 'a') *digit = (char)(*digit - 'a' + 'A');
    return is_written || halt_for_memory(solver);
}

bool format_number(Formatting *formatting, char letter, int64_t count, Word expression) {
    Solver *solver = formatting->solver;
    Word number =
        word_is_constant(expression) && cell_is_number(expression) ? expression : value_of(solver, expression);
    if (number == NO_WORD) return false;
    if (count > MOST_PLACES) return throw_domain(solver, "format_places", cell_integer(count));
    if (strchr("efg", letter)) {
        int64_t places = count == NO_COUNT ? DEFAULT_PLACES : count;
        return letter == 'f' && type_of(number) != TYPE_FLOAT ? put_exact_places(formatting, number, places)
                                                              : put_float(formatting, letter, number, places);
    }
    if (!(type_of(number) & TYPE_INTEGER)) return format_refuse(solver, letter, expression);
    if (letter == 'r' || letter == 'R') return put_in_radix(formatting, letter, number, count == NO_COUNT ? 8 : count);
    Text digits;
    if (!put_sign(formatting, number, &digits)) return false;
    if (letter == 'I') return put_digits(formatting, digits, 0, "_", count > 0 ? (size_t)count : GROUP_DIGITS);
    return put_digits(formatting, digits, (size_t)GREATER(count, 0), letter == 'D' ? "," : "", GROUP_DIGITS);
}
