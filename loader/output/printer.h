/* What the output formats share. All but `prolog` write rows: a goal has columns, and each answer gives each column a
 * value. */
#pragma once

#include "engine/term/number.h"
#include "loader/output/output.h"
#include "loader/output/plain_text.h"

typedef struct {
    Term whole;                /* names the variables */
    const Cell *const *values; /* one for each column */
} Row;

typedef struct {
    const char *name;
    const char *ending; /* of its files, if that is not its name */
    bool is_serial;
    bool has_empty_rows; /* otherwise a goal with no variables gets a column that says `true` */
    /* Each may be NULL. */
    fdx_status (*begin)(Printer *printer, Bytes *out, fdx_error *error);
    fdx_status (*row)(Printer *printer, Row row, Bytes *out, fdx_error *error);
    fdx_status (*end)(Printer *printer, Bytes *out, fdx_error *error);
} OutputFormat;

extern const OutputFormat csv_output, tsv_output, facts_output, json_output, aligned_output, ntriples_output,
    nquads_output;

/* A compound or a list that is being written as JSON or as a record. */
typedef struct {
    uint32_t remaining; /* arguments */
    bool is_list;
} OpenCompound;

struct Printer {
    const OutputFormat *format;
    fdx_output output;
    const Symbols *symbols;
    PrologWriter *writer;
    GoalHeading heading;
    TableStyle style;
    Matcher matcher;
    ARRAY(Text) columns; /* their names */
    ARRAY(const Cell *) values, bindings;
    Bytes value_text;
    Bytes header; /* the one written last */
    /* For JSON and records: */
    ARRAY(OpenCompound) frames;
    Bytes keys; /* what goes before each value of an object; empty until a row needs it */
    Rows key_ends;
    Rows list_marks;
    bool has_terms_mark;
    Cell plain_iris[256]; /* for RDF: atoms that were lately found to need no escape */
    /* For an aligned table, whose rows wait until the widths are known: */
    Bytes page;
    ARRAY(size_t) widths;
    size_t page_rows;
    bool has_header;
};

/* For a number that needs no box. All formats spell those alike. */
static inline bool append_plain_number(Bytes *out, Cell cell) {
    if (cell_tag(cell) == TAG_INTEGER) return bytes_append_integer(out, cell_integer_value(cell));
    if (!array_reserve(out, FLOAT_TEXT_BYTES)) return false;
    out->count += float_to_text(cell_float_value(cell), out->items + out->count);
    return true;
}

/* A value as a table's cell: atoms and strings as their text, and all else as Prolog text. Valid until the next call.
 */
fdx_status printer_value_text(Printer *printer, Term whole, const Cell *value, Text *text, fdx_error *error);

/* The same, but in Souffle's notation if that can hold the value. */
fdx_status printer_record_text(Printer *printer, Term whole, const Cell *value, Text *text, fdx_error *error);

/* Sets `list_marks` for the value's cells that start a list which ends in []. */
bool printer_mark_lists(Printer *printer, const Cell *value);

/* After a leaf: closes all the frames that it ends, and moves `next` past the cells that join a list's elements. */
bool printer_close(Printer *printer, const Cell **next, const char *comma, const char *compound_end, Bytes *out);

/* The size of the control character that starts the text, whose code goes to `code`; 0 if there is none. The marks that
 * reverse the direction of text count too. */
size_t control_character(const char *text, size_t size, uint32_t *code);

/* Appends text with its control characters spelled as Prolog's escapes. */
bool append_visible(Bytes *out, Text text);

bool json_append_string(Bytes *out, Text text);
bool json_append_term(Printer *printer, Term whole, const Cell *value, Bytes *out);
