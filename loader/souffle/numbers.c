#include "loader/souffle/numbers.h"

#include "engine/base/ascii.h"
#include "engine/term/number.h"

#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { LONGEST_FLOAT = 512 };

static size_t read_magnitude(Text text, uint64_t *value) {
    unsigned radix = 10;
    size_t at = 0;
    if (text.size > 2 && text.bytes[0] == '0' && (text.bytes[1] == 'x' || text.bytes[1] == 'b')) {
        unsigned named = text.bytes[1] == 'x' ? 16 : 2;
        if (radix_digit(text.bytes[2]) < named) radix = named, at = 2;
    }
    for (*value = 0; at < text.size && radix_digit(text.bytes[at]) < radix; at++) {
        *value = *value * radix + radix_digit(text.bytes[at]);
        if (*value > UINT32_MAX) return 0;
    }
    return at;
}

static size_t read_integer(Text text, bool is_negative, DlKind kind, uint32_t *bits) {
    uint64_t value;
    size_t size = read_magnitude(text, &value);
    if (kind == DL_SIGNED ? value > (uint64_t)INT32_MAX + is_negative : is_negative) return 0;
    *bits = (uint32_t)(is_negative ? 0 - value : value);
    return size;
}

static size_t read_float(Text text, uint32_t *bits) {
    char copy[LONGEST_FLOAT], *end;
    size_t size = LESSER(text.size, sizeof copy - 1);
    if (!size) return 0;
    memcpy(copy, text.bytes, size);
    copy[size] = '\0';
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain) return 0;
    errno = 0;
    float value = strtof_l(copy, &end, plain);
    bool overflows = errno == ERANGE && isinf(value);
    freelocale(plain);
    *bits = dl_bits_of(value);
    return overflows ? 0 : (size_t)(end - copy);
}

size_t dl_read_number(Text text, DlKind kind, uint32_t *bits) {
    if (kind == DL_FLOAT) return read_float(text, bits);
    size_t at = 0;
    while (at < text.size && (text.bytes[at] == ' ' || text.bytes[at] == '\t')) at++;
    bool is_negative = at < text.size && text.bytes[at] == '-';
    at += is_negative || (at < text.size && text.bytes[at] == '+');
    size_t size = read_integer(text_skip(text, at), is_negative, kind, bits);
    return size ? at + size : 0;
}

bool dl_read_constant(Text text, bool is_negative, DlKind kind, uint32_t *bits) {
    if (text.bytes[text.size - 1] == 'u') {
        if (kind != DL_UNSIGNED) return false;
        text.size--;
    }
    if (kind != DL_FLOAT) return read_integer(text, is_negative, kind, bits) == text.size;
    if (read_float(text, bits) != text.size) return false;
    if (is_negative) *bits = dl_bits_of(-dl_float_of(*bits));
    return true;
}

double dl_shortest_double(float value) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), own = uselocale(plain);
    double shortest = (double)value;
    for (int digits = 6; digits <= 9 && isfinite(value); digits++) {
        char text[DL_NUMBER_BYTES];
        snprintf(text, sizeof text, "%.*g", digits, (double)value);
        shortest = strtod(text, NULL);
        if ((float)shortest == value) break;
    }
    uselocale(own);
    if (plain) freelocale(plain);
    return shortest;
}

size_t dl_write_float(double value, bool is_fixed, char text[DL_NUMBER_BYTES]) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), own = uselocale(plain);
    int size = snprintf(text, DL_NUMBER_BYTES, is_fixed ? "%f" : "%.9g", value);
    uselocale(own);
    if (plain) freelocale(plain);
    return LESSER((size_t)size, (size_t)DL_NUMBER_BYTES - 1);
}
