#include "engine/prolog/library/text.h"

#include <stdio.h>
#include <utf8proc.h>

Text constant_text(const Symbols *symbols, Cell cell, char digits[CONSTANT_TEXT_BYTES]) {
    if (word_is_integer(cell))
        return (Text){digits,
                      (size_t)snprintf(digits, CONSTANT_TEXT_BYTES, "%lld", (long long)cell_integer_value(cell))};
    if (cell_tag(cell) == TAG_FLOAT || cell_is_box(cell, BOX_FLOAT))
        return (Text){digits, float_to_text(symbols_float_value(symbols, cell), digits)};
    return cell_symbol(cell) == SYMBOL_NIL ? text_of("[]") : cell_text(symbols, cell);
}

Text text_after(Text text, size_t count) {
    size_t at = 0;
    for (; count && at < text.size; count--)
        for (at++; at < text.size && utf8_continues(text.bytes[at]);) at++;
    return (Text){text.bytes + at, text.size - at};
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

int32_t character_code(const Symbols *symbols, Word word) {
    if ((cell_tag(word) != TAG_ATOM && !cell_is_box(word, BOX_STRING)) || word == CELL_NIL) return -1;
    Text text = cell_text(symbols, word);
    int32_t code = text.size ? text_take_character(&text) : -1;
    return text.size ? -1 : code;
}
