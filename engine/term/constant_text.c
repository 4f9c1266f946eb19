#include "engine/term/constant_text.h"

#include <stdio.h>
#include <utf8proc.h>

Text constant_text(const Symbols *symbols, Cell cell, char digits[CONSTANT_TEXT_BYTES]) {
    if (cell_tag(cell) == TAG_INTEGER)
        return (Text){digits,
                      (size_t)snprintf(digits, CONSTANT_TEXT_BYTES, "%lld", (long long)cell_integer_value(cell))};
    if (cell_is_float(cell)) return (Text){digits, float_to_text(symbols_float_value(symbols, cell), digits)};
    return cell_symbol(cell) == SYMBOL_NIL ? text_of("[]") : cell_text(symbols, cell);
}

Text text_after(Text text, size_t count) {
    size_t at = 0;
    for (; count && at < text.size; count--)
        for (at++; at < text.size && utf8_continues(text.bytes[at]);) at++;
    return text_skip(text, at);
}

int32_t text_take_character(Text *text) {
    int32_t code;
    utf8proc_iterate((const uint8_t *)text->bytes, (utf8proc_ssize_t)text->size, &code);
    *text = text_after(*text, 1);
    return code >= 0 ? code : 0xfffd;
}

size_t text_length(Text text) {
    size_t length = text.size > 0;
    for (size_t at = 1; at < text.size; at++) length += !utf8_continues(text.bytes[at]);
    return length;
}

int32_t character_lower(int32_t code) {
    return code < 0x80 ? code | (code >= 'A' && code <= 'Z' ? 0x20 : 0) : utf8proc_tolower(code);
}

bool text_starts_caseless(Text text, Text part) {
    while (part.size) {
        if (!text.size) return false;
        int32_t found = text_take_character(&text), wanted = text_take_character(&part);
        if (found != wanted && character_lower(found) != wanted) return false;
    }
    return true;
}

const char *text_find_caseless(Text text, Text part) {
    for (size_t at = 0; at < text.size; at++) {
        /* Most places are turned away by their first byte. */
        bool is_ascii = (uint8_t)text.bytes[at] < 0x80;
        if (is_ascii ? part.size && (text.bytes[at] | 0x20) != (part.bytes[0] | 0x20) : utf8_continues(text.bytes[at]))
            continue;
        if (text_starts_caseless(text_skip(text, at), part)) return text.bytes + at;
    }
    return part.size ? NULL : text.bytes;
}
