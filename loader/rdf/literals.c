#include "engine/base/utf8.h"
#include "loader/rdf/scanner.h"
#include "loader/rdf/vocabulary.h"

/* ---- Strings ---- */

static bool read_escape(RdfScanner *scanner) {
    static const char letters[] = "tbnrf\"'\\", meanings[] = "\t\b\n\r\f\"'\\";
    const char *found = memchr(letters, scanner->at[1], sizeof letters - 1);
    uint32_t code;
    if (!found) return rdf_read_code(scanner, &code) && bytes_append_character(&scanner->decoded, code);
    scanner->at += 2;
    return array_push(&scanner->decoded, meanings[found - letters]);
}

/* To the next backslash, the closing quotes, or what a string of this kind cannot pass. */
static const char *run_end(const RdfScanner *scanner, char quote, bool is_long) {
    const char stops[] = {quote, '\\', is_long ? '\0' : '\n', '\r', '\0'};
    for (const char *at = scanner->at;; at++) {
        at += strcspn(at, stops);
        if (at >= scanner->end) return scanner->end;
        if (*at == quote ? !is_long || (at[1] == quote && at[2] == quote) : *at != '\0') return at;
    }
}

static bool read_string(RdfScanner *scanner, Cell *cell) {
    const char *open = scanner->at, quote = *open;
    bool is_long = !rdf_has_lines(scanner->file->syntax) && open[1] == quote && open[2] == quote;
    size_t quotes = is_long ? 3 : 1;
    Bytes *decoded = &scanner->decoded;
    decoded->count = 0;
    for (scanner->at += quotes;;) {
        const char *start = scanner->at, *stop = scanner->at = run_end(scanner, quote, is_long);
        if (stop == scanner->end || is_line_end(*stop)) {
            scanner->at = open;
            return rdf_fail(scanner, is_long ? "this string is never closed" : "this string is not closed on its line");
        }
        bool is_plain = *stop == quote && decoded->count == 0;
        if (!is_plain && !bytes_append(decoded, start, (size_t)(stop - start))) return false;
        if (*stop == quote) {
            scanner->at += quotes;
            Symbol symbol = is_plain ? batch_name(scanner->batch, start, (size_t)(stop - start))
                                     : batch_copy_name(scanner->batch, (Text){decoded->items, decoded->count});
            *cell = cell_atom(symbol);
            return symbol != NO_SYMBOL;
        }
        if (!read_escape(scanner)) return false;
    }
}

static bool take_atom(RdfScanner *scanner, const char *start, const char *end, Cell *cell) {
    Symbol symbol = batch_name(scanner->batch, start, (size_t)(end - start));
    *cell = cell_atom(symbol);
    scanner->at = end;
    return symbol != NO_SYMBOL;
}

static bool read_language(RdfScanner *scanner, Cell *tag) {
    const char *start = scanner->at + 1, *end = start;
    while (byte_is_letter(*end)) end++;
    if (end == start) return rdf_fail(scanner, "a language tag starts with a letter");
    while (*end == '-' && (byte_is_letter(end[1]) || byte_is_digit(end[1])))
        for (end++; byte_is_letter(*end) || byte_is_digit(*end);) end++;
    return take_atom(scanner, start, end, tag);
}

/* ---- Literals ---- */

static bool make_functor(RdfScanner *scanner, RdfWord name, uint32_t arity, Cell *cell) {
    if (!rdf_word(scanner, name, cell)) return false;
    *cell = cell_functor(cell_symbol(*cell), arity);
    return true;
}

static bool make_literal(RdfScanner *scanner, RdfWord kind, Cell qualifier, Cell text, RdfObject *object) {
    *object = (RdfObject){{NO_CELL, NO_CELL, qualifier, text}, 4};
    return make_functor(scanner, WORD_LITERAL, 1, &object->cells[0]) &&
           make_functor(scanner, kind, 2, &object->cells[1]);
}

static bool read_quoted(RdfScanner *scanner, RdfObject *object) {
    Cell text, qualifier;
    if (!read_string(scanner, &text)) return false;
    char next = rdf_peek(scanner);
    if (next == '@')
        return read_language(scanner, &qualifier) && make_literal(scanner, WORD_LANG, qualifier, text, object);
    if (next == '^' && scanner->at[1] == '^') {
        scanner->at += 2;
        if (!rdf_read_resource(scanner, false, "a datatype's IRI is expected here", &qualifier)) return false;
        if (!text_is(batch_text(scanner->batch, qualifier), XSD_IRI "string"))
            return make_literal(scanner, WORD_TYPE, qualifier, text, object);
    }
    *object = (RdfObject){{NO_CELL, text}, 2};
    return make_functor(scanner, WORD_LITERAL, 1, &object->cells[0]);
}

/* `start` itself if no number starts there. A full stop that no digit follows ends the statement. */
static const char *number_end(const char *start, RdfWord *type) {
    const char *digits = start + (*start == '+' || *start == '-'), *end = digits_end(digits);
    *type = WORD_XSD_INTEGER;
    if (*end == '.' && (byte_is_digit(end[1]) || (end > digits && exponent_end(end + 1) != end + 1))) {
        *type = WORD_XSD_DECIMAL;
        end = digits_end(end + 1);
    }
    if (end == digits) return start;
    if (exponent_end(end) != end) *type = WORD_XSD_DOUBLE;
    return exponent_end(end);
}

bool rdf_read_object(RdfScanner *scanner, RdfObject *object) {
    char first = rdf_peek(scanner);
    bool is_turtle = !rdf_has_lines(scanner->file->syntax);
    if (first == '"' || (first == '\'' && is_turtle)) return read_quoted(scanner, object);
    const char *start = scanner->at, *end = start;
    RdfWord type = WORD_XSD_BOOLEAN;
    if (is_turtle && first != '<') {
        bool is_boolean = rdf_take_word(scanner, first == 't' ? "true" : "false", false);
        end = is_boolean ? scanner->at : number_end(start, &type);
    }
    Cell text, datatype;
    if (end != start)
        return take_atom(scanner, start, end, &text) && rdf_word(scanner, type, &datatype) &&
               make_literal(scanner, WORD_TYPE, datatype, text, object);
    object->length = 1;
    return rdf_read_resource(scanner, true, "an object is expected here", object->cells);
}
