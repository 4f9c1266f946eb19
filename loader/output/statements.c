/* N-Triples and N-Quads. An answer or a fact of rdf/3 or rdf/4 is a statement, and so are the three or four named
 * variables of any other goal. */
#include "engine/base/ascii.h"
#include "engine/base/text.h"
#include "loader/output/printer.h"
#include "loader/rdf/resolve.h"
#include "loader/rdf/vocabulary.h"

#include <math.h>

static bool is_atom(Cell cell) { return cell_tag(cell) == TAG_ATOM && cell != CELL_NIL; }

/* Escapes control characters, and the signs in `escaped`. */
static bool append_escaped(Text text, const char *escaped, bool has_short_escapes, Bytes *out) {
    size_t start = 0;
    for (size_t at = 0; at < text.size;) {
        char byte = text.bytes[at];
        uint32_t code = (uint8_t)byte;
        size_t width = code < 0x20 || code >= 0x7f
                           ? control_character(text.bytes + at, text.size - at, &code)
                           : !byte_is_digit(byte) && !byte_is_letter(byte) && strchr(escaped, byte);
        at += GREATER(width, 1);
        if (!width) continue;
        const char *shortly = has_short_escapes && byte ? strchr("\"\"\\\\\nn\rr\tt", byte) : NULL;
        if (!bytes_append(out, text.bytes + start, at - width - start) ||
            !(shortly ? bytes_format(out, "\\%c", shortly[1]) : bytes_format(out, "\\u%04X", code)))
            return false;
        start = at;
    }
    return bytes_append(out, text.bytes + start, text.size - start);
}

/* Different atoms give different labels, whatever bytes they hold. */
static bool append_label(Text name, Bytes *out) {
    if (!bytes_append_text(out, "_:") || (name.size == 0 && !array_push(out, '_'))) return false;
    for (size_t at = 0; at < name.size; at++) {
        char byte = name.bytes[at];
        bool is_kept = byte_is_digit(byte) || byte_is_letter(byte) || (byte == '#' && at);
        if (!(is_kept ? array_push(out, byte == '#' ? '-' : byte) : bytes_format(out, "_%02X", (uint8_t)byte)))
            return false;
    }
    return true;
}

/* Each gives FDX_ERROR_INPUT, with no detail, for a term that is not of its kind. */

static fdx_status append_resource(Printer *printer, Cell cell, bool may_be_blank, Bytes *out) {
    Text text = is_atom(cell) ? cell_text(printer->symbols, cell) : text_of("");
    Cell *known = &printer->plain_iris[cell_symbol(cell) % COUNT_OF(printer->plain_iris)];
    if (text.size && *known == cell) return append_between(out, '<', text, '>') ? FDX_OK : FDX_ERROR_MEMORY;
    if (may_be_blank && text_starts(text, "_:"))
        return append_label(text_skip(text, 2), out) ? FDX_OK : FDX_ERROR_MEMORY;
    bool is_iri = !iri_is_relative(text);
    if (is_iri && text_is_plain(text, " <>\"{}|^`\\")) {
        *known = cell;
        return append_between(out, '<', text, '>') ? FDX_OK : FDX_ERROR_MEMORY;
    }
    for (size_t at = 0; at < text.size; at++)
        is_iri &= text.bytes[at] && text.bytes[at] != ' ' && (text.bytes[at] | 2) != '>';
    if (!is_iri) return FDX_ERROR_INPUT;
    return array_push(out, '<') && append_escaped(text, "\"{}|^`\\", false, out) && array_push(out, '>')
               ? FDX_OK
               : FDX_ERROR_MEMORY;
}

static fdx_status append_lexical_form(Printer *printer, Term whole, const Cell *value, Bytes *out) {
    Text text;
    if (!cell_is_constant(*value)) return FDX_ERROR_INPUT;
    FDX_TRY(printer_value_text(printer, whole, value, &text, NULL));
    if (text_is_plain(text, "\"\\")) return append_between(out, '"', text, '"') ? FDX_OK : FDX_ERROR_MEMORY;
    return array_push(out, '"') && append_escaped(text, "\"\\", true, out) && array_push(out, '"') ? FDX_OK
                                                                                                   : FDX_ERROR_MEMORY;
}

static fdx_status append_language(Text tag, Bytes *out) {
    bool is_tag = tag.size && tag.bytes[tag.size - 1] != '-', is_first_part = true;
    for (size_t at = 0; is_tag && at < tag.size; at++) {
        char byte = tag.bytes[at];
        is_tag = byte_is_letter(byte) ||
                 (byte == '-' ? at && tag.bytes[at - 1] != '-' : byte_is_digit(byte) && !is_first_part);
        is_first_part &= byte != '-';
    }
    if (!is_tag) return FDX_ERROR_INPUT;
    return array_push(out, '@') && bytes_append(out, tag.bytes, tag.size) ? FDX_OK : FDX_ERROR_MEMORY;
}

/* A number or a string that a rule has made is a literal too. */
static fdx_status append_plain_literal(Printer *printer, Term whole, const Cell *value, Bytes *out) {
    bool is_float = cell_is_float(*value);
    if (cell_is_box(*value, BOX_RATIONAL) || (is_float && !isfinite(symbols_float_value(printer->symbols, *value))))
        return FDX_ERROR_INPUT;
    FDX_TRY(append_lexical_form(printer, whole, value, out));
    return !cell_is_number(*value) || bytes_format(out, "^^<" XSD_IRI "%s>", is_float ? "double" : "integer")
               ? FDX_OK
               : FDX_ERROR_MEMORY;
}

static fdx_status append_object(Printer *printer, Term whole, const Cell *value, Bytes *out) {
    if (is_atom(*value)) return append_resource(printer, *value, true, out);
    value += cell_has_name(printer->symbols, *value, "literal", 1);
    if (!cell_is_compound(*value)) return append_plain_literal(printer, whole, value, out);
    bool has_language = cell_has_name(printer->symbols, *value, "lang", 2);
    if (!(has_language || cell_has_name(printer->symbols, *value, "type", 2)) || !is_atom(value[1]))
        return FDX_ERROR_INPUT;
    FDX_TRY(append_lexical_form(printer, whole, value + 2, out));
    if (has_language) return append_language(cell_text(printer->symbols, value[1]), out);
    return bytes_append_text(out, "^^") ? append_resource(printer, value[1], false, out) : FDX_ERROR_MEMORY;
}

static fdx_status refuse_term(Printer *printer, Term whole, const Cell *value, size_t place, fdx_error *error) {
    static const char *const roles[] = {"subject", "predicate", "object", "graph"};
    Text text;
    FDX_TRY(printer_value_text(printer, whole, value, &text, error));
    error_set(error, FDX_ERROR_INPUT, "`%.*s` cannot be the %s of an RDF statement", TEXT_ARGUMENTS(text),
              roles[place]);
    error_hint(error,
               "an IRI is an absolute one with no spaces, a blank node starts with _:, and text is literal(Text)");
    return FDX_ERROR_INPUT;
}

static fdx_status write_statement(Printer *printer, Row row, Bytes *out, fdx_error *error) {
    const Cell *values[4], *fact = row.whole.cells;
    bool is_rdf = cell_has_name(printer->symbols, *fact, "rdf", 3) || cell_has_name(printer->symbols, *fact, "rdf", 4);
    size_t first = printer->heading.in_batch, count = is_rdf ? cell_arity(*fact) : printer->columns.count - first;
    if (count != 3 && (count != 4 || printer->format != &nquads_output)) {
        error_set(error, FDX_ERROR_INPUT, "the %s format cannot hold a row of %zu values", printer->format->name,
                  count);
        error_hint(error, "it takes rdf/3 or three named variables; --format nquads also takes rdf/4 or four");
        return FDX_ERROR_INPUT;
    }
    for (size_t i = 0; i < count; i++) {
        values[i] = !is_rdf ? row.values[first + i] : i ? term_end(values[i - 1]) : fact + 1;
        fdx_status status = i == 2 ? append_object(printer, row.whole, values[i], out)
                                   : append_resource(printer, *values[i], i != 1, out);
        if (status == FDX_ERROR_INPUT) return refuse_term(printer, row.whole, values[i], i, error);
        FDX_TRY_MEMORY(status == FDX_OK && array_push(out, ' '), error);
    }
    return bytes_append_text(out, ".\n") ? FDX_OK : error_memory(error);
}

const OutputFormat ntriples_output = {
    .name = "ntriples", .ending = "nt", .has_empty_rows = true, .row = write_statement};
const OutputFormat nquads_output = {.name = "nquads", .ending = "nq", .has_empty_rows = true, .row = write_statement};
