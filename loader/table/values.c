#include "loader/table/values.h"

#include "engine/base/ascii.h"
#include "engine/term/number.h"

#include <inttypes.h>
#include <math.h>

static size_t skip_digits(Text text, size_t at) {
    while (at < text.size && byte_is_digit(text.bytes[at])) at++;
    return at;
}

static bool is_exponent(Text text, size_t at) {
    if ((text.bytes[at++] | 0x20) != 'e') return false;
    at += at < text.size && (text.bytes[at] == '-' || text.bytes[at] == '+');
    return at < text.size && skip_digits(text, at) == text.size;
}

NumberShape number_shape(Text text, bool allows_comma) {
    size_t first = text.size && text.bytes[0] == '-', mark = skip_digits(text, first);
    if (mark == first || (text.bytes[first] == '0' && mark > first + 1)) return SHAPE_TEXT;
    if (mark == text.size) return SHAPE_INTEGER;
    bool is_comma = allows_comma && text.bytes[mark] == ',';
    if (!is_comma && text.bytes[mark] != '.') return is_exponent(text, mark) ? SHAPE_EXPONENT : SHAPE_TEXT;
    size_t end = skip_digits(text, mark + 1);
    if (end == mark + 1 || (end < text.size && !is_exponent(text, end))) return SHAPE_TEXT;
    if (end == text.size && end - mark == 4 && mark - first <= 3 && text.bytes[first] != '0')
        return is_comma ? SHAPE_COMMA_OR_GROUP : SHAPE_POINT_OR_GROUP;
    return is_comma ? SHAPE_COMMA : SHAPE_POINT;
}

bool text_labels_total(Text text) {
    static const char *const words[] = {"total", "totals", "total:", "sum", "grand total"};
    return text_may_label_total(text) && text_is_among_any_case(text, words, COUNT_OF(words));
}

bool text_needs_guard(Text text) {
    size_t at = 0;
    while (at < text.size && text.bytes[at] == '\'') at++;
    /* A spreadsheet may trim the cell before it looks. */
    while (at < text.size && (text.bytes[at] == ' ' || text.bytes[at] == '\n')) at++;
    return at < text.size && text.bytes[at] != 0 && strchr("=+-@\t\r", text.bytes[at]);
}

bool special_float(Text text, bool takes_nan, double *value) {
    static const char *const infinities[] = {"inf", "infinity", "1.0Inf"}, *const nans[] = {"1.5NaN", "nan"};
    size_t sign = text.size && (text.bytes[0] == '-' || text.bytes[0] == '+');
    Text word = {text.bytes + sign, text.size - sign};
    if (word.size < 3 || !strchr("iInN1", word.bytes[0])) return false;
    bool is_infinite = text_is_among_any_case(word, infinities, COUNT_OF(infinities));
    *value = !is_infinite ? NAN : text.bytes[0] == '-' ? -INFINITY : INFINITY;
    return is_infinite || text_is_among_any_case(word, nans, takes_nan ? 2 : 1);
}

void value_reader_free(ValueReader *reader) {
    array_free(&reader->digits);
    array_free(&reader->box);
    array_free(&reader->text);
    array_free(&reader->open);
}

fdx_status value_exact(ValueReader *reader, Text text, ClauseBatch *batch) {
    Cell cell;
    BoxKind kind;
    FDX_TRY(exact_from_text(text, &cell, &kind, &reader->box, NULL));
    if (cell == NO_CELL) cell = batch_box(batch, kind, (Text){reader->box.items, reader->box.count});
    return value_push(batch, cell);
}

static fdx_status push_integer(ValueReader *reader, Text text, ClauseBatch *batch) {
    enum { DIGITS_THAT_FIT = 18 };
    if (UNLIKELY(text.size > DIGITS_THAT_FIT)) return value_exact(reader, text, batch);
    bool is_negative = text.bytes[0] == '-';
    int64_t value = 0;
    for (size_t at = is_negative; at < text.size; at++) value = value * 10 + (text.bytes[at] - '0');
    return value_push(batch, cell_integer(is_negative ? -value : value));
}

static fdx_status push_float(Text text, ClauseBatch *batch) {
    double value;
    return float_from_text(text, &value) ? value_push(batch, batch_float(batch, value)) : FDX_ERROR_INPUT;
}

fdx_status value_number(ValueReader *reader, Text text, NumberShape shape, ClauseBatch *batch) {
    if (shape == SHAPE_INTEGER) return push_integer(reader, text, batch);
    if (shape == SHAPE_TEXT) return FDX_ERROR_INPUT;
    if (shape != SHAPE_COMMA && shape != SHAPE_COMMA_OR_GROUP) return push_float(text, batch);
    reader->digits.count = 0;
    FDX_TRY_MEMORY(bytes_append(&reader->digits, text.bytes, text.size), NULL);
    *(char *)memchr(reader->digits.items, ',', text.size) = '.';
    return push_float((Text){reader->digits.items, text.size}, batch);
}

/* ---- Other spellings, rewritten as the usual one ---- */

static fdx_status respell_radix(Text digits, unsigned bits, Bytes *out) {
    uint64_t value = 0;
    for (size_t at = 0; at < digits.size; at++) {
        unsigned digit = radix_digit(digits.bytes[at]);
        if (digit >> bits || value >> (64 - bits)) return FDX_ERROR_INPUT;
        value = value << bits | digit;
    }
    return bytes_format(out, "%" PRIu64, value) ? FDX_OK : FDX_ERROR_MEMORY;
}

static fdx_status respell_decimal(Text text, bool allows_comma, Bytes *out) {
    size_t first = 0, mark = skip_digits(text, 0), end = mark;
    bool has_mark = mark < text.size && (text.bytes[mark] == '.' || (allows_comma && text.bytes[mark] == ','));
    if (has_mark) end = skip_digits(text, mark + 1);
    if (end == (size_t)has_mark) return FDX_ERROR_INPUT;
    while (first < mark && text.bytes[first] == '0') first++;
    bool is_done = first == mark ? array_push(out, '0') : bytes_append(out, text.bytes + first, mark - first);
    if (has_mark)
        is_done = is_done && array_push(out, '.') &&
                  (end == mark + 1 ? array_push(out, '0') : bytes_append(out, text.bytes + mark + 1, end - mark - 1));
    return is_done && bytes_append(out, text.bytes + end, text.size - end) ? FDX_OK : FDX_ERROR_MEMORY;
}

static fdx_status respell(Text text, bool allows_comma, Bytes *out) {
    out->count = 0;
    if (text.size && text.bytes[0] == '-') FDX_TRY_MEMORY(array_push(out, '-'), NULL);
    if (text.size && (text.bytes[0] == '-' || text.bytes[0] == '+')) text = text_skip(text, 1);
    char radix = text.size > 2 && text.bytes[0] == '0' ? (char)(text.bytes[1] | 0x20) : 0;
    if (radix != 'x' && radix != 'b') return respell_decimal(text, allows_comma, out);
    return respell_radix(text_skip(text, 2), radix == 'x' ? 4 : 1, out);
}

fdx_status value_any_number(ValueReader *reader, Text text, bool allows_comma, bool as_float, ClauseBatch *batch) {
    NumberShape shape = number_shape(text, false);
    if (shape == SHAPE_TEXT) {
        FDX_TRY(respell(text, allows_comma, &reader->digits));
        text = (Text){reader->digits.items, reader->digits.count};
        shape = number_shape(text, false);
    }
    return value_number(reader, text, as_float && shape == SHAPE_INTEGER ? SHAPE_POINT : shape, batch);
}
