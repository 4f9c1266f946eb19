/* Cuts a table's text into rows and fields. A row ends at a line feed, a carriage return or both, outside quotes. A
 * quote opens only at the start of a field; anywhere else it is data. */
#pragma once

#include "loader/table/schema.h"

enum { MAX_ROW_BYTES = 1 << 26 };

typedef struct {
    Text delimiter;
    char quote;           /* 0 for none */
    bool has_backslashes; /* inside a field, a backslash goes before a quote or a backslash */
    /* If not 0: a quote is data where its line and the next have this many fields with no regard to quotes. */
    size_t stray_width;
    bool trims;        /* spaces around a field, outside its quotes, are not data */
    const char *nests; /* for each of the first columns: whether a delimiter inside brackets is data */
    size_t nest_count;
} Dialect;

/* Most programs that write tabs or bars do not quote. */
static inline bool delimiter_is_rarely_quoted(const Dialect *dialect) {
    return text_is(dialect->delimiter, "\t") || text_is(dialect->delimiter, "|");
}

typedef struct {
    uint32_t start, size; /* without the quotes */
    bool has_escapes;     /* doubled quotes, or backslashes */
} RowField;

typedef enum {
    ROW_WHOLE,
    ROW_NONE,        /* the text is used up, or what is left needs more text */
    ROW_OPEN_QUOTE,  /* never closed */
    ROW_STRAY_QUOTE, /* more text follows the closing quote */
    ROW_NO_MEMORY
} RowResult;

enum { SCANNED_BYTES = 4096 };

/* All zeros before its first start. */
typedef struct {
    Dialect dialect;
    const char *text;
    size_t size;
    bool is_last;
    size_t at;        /* the start of the next row */
    size_t plain_end; /* rows_take_plain takes only rows that end before this; at first, the size */
    /* The row: */
    size_t row_start;
    ARRAY(RowField) fields; /* one more than MAX_COLUMNS at most */
    size_t fault;           /* the opening quote of a bad field, or of the last one that holds a line break */
    bool was_trimmed, spans_lines;
    bool kept_quotes; /* a field starts with a quote that is data */
    /* Where fields may end, in the text up to `scanned`: */
    size_t scanned, next_stop, stop_count;
    uint32_t stops[2 * SCANNED_BYTES]; /* with room for those that a row has before the latest scan */
} RowScanner;

/* A NUL follows the text. */
void rows_start(RowScanner *scanner, const Dialect *dialect, Text text, bool is_last);

/* After a bad quote, it goes on at the next line. */
RowResult rows_next(RowScanner *scanner);

typedef struct {
    uint32_t start, size;
} PlainField;

enum { BLOCK_FIELDS = 512 };

/* Takes rows of `width` fields for as long as they need no thought: no escapes or line breaks inside quotes, no spaces
 * to trim, and a first field that is not empty. Returns how many; rows_next takes what comes then. `fields` has room
 * for `room` of them. */
size_t rows_take_plain(RowScanner *scanner, size_t width, PlainField *fields, size_t room);

/* Goes back to the start of an earlier row. */
void rows_return_to(RowScanner *scanner, size_t row_start);

void rows_free(RowScanner *scanner);

static inline Text field_raw_text(const RowScanner *scanner, size_t field) {
    return (Text){scanner->text + scanner->fields.items[field].start, scanner->fields.items[field].size};
}

/* For the start of a field. */
static inline bool rows_follows_quote(const RowScanner *scanner, size_t start) {
    return scanner->dialect.quote && start && scanner->text[start - 1] == scanner->dialect.quote;
}

static inline bool field_is_quoted(const RowScanner *scanner, size_t field) {
    return rows_follows_quote(scanner, scanner->fields.items[field].start);
}

static inline size_t plain_row_start(const RowScanner *scanner, const PlainField *row) {
    return row->start - rows_follows_quote(scanner, row->start);
}

/* The text with its escapes undone, for which it may use `scratch`. False if memory runs out. */
bool field_text(const RowScanner *scanner, size_t field, Bytes *scratch, Text *text);

/* How many fields are not empty. Quotes around the first of a row of empty ones, and no other, count as one. */
size_t row_filled_count(const RowScanner *scanner);

/* A guess at the end of the last whole row in text that starts with a row; 0 if there is none. */
size_t rows_guess_boundary(char quote, const char *text, size_t size);

/* Fails if the text that a chunk leaves over is longer than a row may be. */
fdx_status rows_check_rest(const Chunk *chunk, fdx_error *error);

/* Gives a report the place of `offset` in a chunk's text, in the row that starts at `row_start`. `cursor` is all zeros
 * at first, and then follows the rows, so that many reports cost no more than one. */
void rows_place(const Chunk *chunk, Passage *cursor, size_t row_start, size_t offset, fdx_error *report);

/* ---- For formats that have a row on each line ---- */

/* A ChunkParser's `guess_boundary`. */
size_t rows_guess_line_end(void *shared, const char *text, size_t size);

/* Moves the chunk's `consumed` to the text of the next line that is not blank. False if there is no whole one. */
bool rows_next_line(Chunk *chunk, Text *line);
