/* Atoms, strings, numbers and variables. */
#include "engine/base/ascii.h"
#include "loader/prolog/writer/writer.h"

#include "engine/base/ticks.h"
#include "engine/term/number.h"

/* Controls, the two characters that some programs take for line ends, and those that reorder the text on a screen. */
static size_t control_size(const uint8_t *at, const uint8_t *end) {
    if (*at < ' ' || *at == 0x7f) return 1;
    if (*at == 0xc2 && end - at >= 2 && at[1] >= 0x80 && at[1] < 0xa0) return 2;
    if (*at != 0xe2 || end - at < 3) return 0;
    return (at[1] == 0x80 && at[2] >= 0xa8 && at[2] <= 0xae) || (at[1] == 0x81 && at[2] >= 0xa6 && at[2] <= 0xa9) ? 3
                                                                                                                  : 0;
}

static bool write_control(const char *at, size_t size, Bytes *out) {
    uint32_t code = character_at(at, at + size).code;
    if (code >= '\a' && code <= '\r') return bytes_append(out, (char[]){'\\', "abtnvfr"[code - '\a']}, 2);
    return bytes_format(out, "\\x%X\\", code);
}

/* Whether any of 8 bytes is a control, a quote, a backslash or beyond ASCII. */
static bool word_needs_a_look(uint64_t word, char quote) {
    const uint64_t ones = EACH_BYTE(1);
    uint64_t quotes = word ^ ones * (uint8_t)quote, backslashes = word ^ ones * '\\';
    return (word | (word + ones) | (word - ones * ' ') | (quotes - ones) | (backslashes - ones)) & ones << 7;
}

static const char *unescaped_end(const char *at, const char *end, char quote) {
    for (uint64_t word; end - at >= 8; at += 8) {
        memcpy(&word, at, sizeof word);
        if (word_needs_a_look(word, quote)) break;
    }
    while (at < end && *at != quote && *at != '\\' && !control_size((const uint8_t *)at, (const uint8_t *)end)) at++;
    return at;
}

bool write_quoted(Text text, char quote, Bytes *out) {
    if (!array_push(out, quote)) return false;
    for (const char *at = text.bytes, *end = at + text.size;;) {
        const char *special = unescaped_end(at, end, quote);
        if (!bytes_append(out, at, (size_t)(special - at))) return false;
        if (special == end) return array_push(out, quote);
        size_t size = control_size((const uint8_t *)special, (const uint8_t *)end);
        if (!(size ? write_control(special, size, out) : bytes_append(out, (char[]){'\\', *special}, 2))) return false;
        at = special + GREATER(size, 1);
    }
}

/* Short texts are still written after a timeout, for its message. */
static bool has_time_for(Text text) { return LIKELY(text.size < 1024) || tick(text.size); }

bool write_name(const PrologWriter *writer, Symbol name, Bytes *out) {
    if (name == SYMBOL_NIL) return bytes_append_text(out, "[]");
    Text text = symbols_text(writer->symbols, name);
    if (!has_time_for(text)) return false;
    return atom_is_bare(text) ? bytes_append(out, text.bytes, text.size) : write_quoted(text, '\'', out);
}

static bool write_variable(uint32_t name, Bytes *out) {
    if (name-- == 0) return array_push(out, '_');
    return array_push(out, (char)('A' + name % 26)) && (name < 26 || bytes_append_integer(out, name / 26));
}

static bool write_float(double value, Bytes *out) {
    if (!array_reserve(out, FLOAT_TEXT_BYTES)) return false;
    out->count += float_to_text(value, out->items + out->count);
    return true;
}

static bool write_box(const PrologWriter *writer, Cell cell, Bytes *out) {
    if (cell_box_kind(cell) == BOX_FLOAT) return write_float(symbols_float_value(writer->symbols, cell), out);
    Text text = cell_text(writer->symbols, cell);
    if (!has_time_for(text)) return false;
    return cell_box_kind(cell) == BOX_STRING ? write_quoted(text, '"', out) : bytes_append(out, text.bytes, text.size);
}

bool write_leaf(const PrologWriter *writer, Cell cell, Bytes *out) {
    switch (cell_tag(cell)) {
    case TAG_VARIABLE: return write_variable(writer->variable_names.items[cell_variable_number(cell)], out);
    case TAG_INTEGER: return bytes_append_integer(out, cell_integer_value(cell));
    case TAG_FLOAT: return write_float(cell_float_value(cell), out);
    case TAG_BOXED: return write_box(writer, cell, out);
    default: return write_name(writer, cell_symbol(cell), out);
    }
}
