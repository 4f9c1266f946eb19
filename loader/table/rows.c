#include "loader/table/rows.h"

#include "engine/base/ascii.h"
#include "simd/bytes.h"
#include "simd/delimiters.h"

void rows_start(RowScanner *scanner, const Dialect *dialect, Text text, bool is_last) {
    scanner->dialect = *dialect;
    scanner->text = text.bytes;
    scanner->size = scanner->plain_end = text.size;
    scanner->is_last = is_last;
    scanner->at = scanner->row_start = scanner->scanned = scanner->next_stop = scanner->stop_count = 0;
}

void rows_free(RowScanner *scanner) { array_free(&scanner->fields); }

/* ---- Stops ---- */

/* Keeps the stops that have not been taken, which are at most SCANNED_BYTES. */
static bool scan_more(RowScanner *scanner, size_t from) {
    size_t start = GREATER(scanner->scanned, from), kept = scanner->stop_count - scanner->next_stop;
    if (start >= scanner->size) return false;
    size_t size = LESSER(scanner->size - start, SCANNED_BYTES);
    const Dialect *dialect = &scanner->dialect;
    memmove(scanner->stops, scanner->stops + scanner->next_stop, kept * sizeof *scanner->stops);
    scanner->stop_count = kept + delimiter_kernels()->find(scanner->text + start, size, dialect->delimiter.bytes[0],
                                                           dialect->quote ? dialect->quote : '\n', (uint32_t)start,
                                                           scanner->stops + kept);
    scanner->next_stop = 0;
    scanner->scanned = start + size;
    return true;
}

/* Takes the first stop at or after `from`; the text's size if there is none. */
static inline size_t take_stop(RowScanner *scanner, size_t from) {
    for (;;) {
        if (UNLIKELY(scanner->next_stop == scanner->stop_count)) {
            if (!scan_more(scanner, from)) return scanner->size;
            continue;
        }
        size_t stop = scanner->stops[scanner->next_stop++];
        if (LIKELY(stop >= from)) return stop;
    }
}

/* Allows stops that were taken to be taken again. */
static void forget_stops(RowScanner *scanner) { scanner->scanned = scanner->next_stop = scanner->stop_count = 0; }

static inline bool ends_field(const RowScanner *scanner, size_t at) {
    Text delimiter = scanner->dialect.delimiter;
    if (at == scanner->size || is_line_end(scanner->text[at])) return true;
    if (scanner->text[at] != delimiter.bytes[0]) return false;
    return LIKELY(delimiter.size == 1) ||
           (scanner->size - at >= delimiter.size && memcmp(scanner->text + at, delimiter.bytes, delimiter.size) == 0);
}

/* ---- Fields ---- */

static size_t skip_spaces(RowScanner *scanner, size_t at) {
    if (!scanner->dialect.trims) return at;
    while (scanner->text[at] == ' ' && !ends_field(scanner, at)) at++;
    return at;
}

/* The place after the brackets that a record or a constructor opens; `start` if its line does not close them. */
static size_t skip_brackets(const RowScanner *scanner, size_t start) {
    size_t depth = 0;
    bool is_quoted = false;
    for (size_t at = start; at < scanner->size && !is_line_end(scanner->text[at]); at++) {
        char byte = scanner->text[at];
        if (is_quoted) {
            at += byte == '\\' && !is_line_end(scanner->text[at + 1]);
            is_quoted = byte != '"';
        } else if (depth == 0 && ends_field(scanner, at)) {
            break;
        } else if (byte == '[' || byte == '(') {
            depth++;
        } else if (depth && (byte == ']' || byte == ')')) {
            if (--depth == 0) return at + 1;
        } else {
            is_quoted = depth && byte == '"';
        }
    }
    return start;
}

/* Each returns the field's end. */
static inline size_t scan_bare(RowScanner *scanner, size_t start, size_t from, RowField *field) {
    size_t end = take_stop(scanner, from);
    while (UNLIKELY(!ends_field(scanner, end))) end = take_stop(scanner, end + 1);
    size_t last = end;
    if (scanner->dialect.trims)
        for (; last > start && UNLIKELY(scanner->text[last - 1] == ' '); last--) scanner->was_trimmed = true;
    *field = (RowField){(uint32_t)start, (uint32_t)(last - start), false};
    return end;
}

typedef struct {
    size_t fields, end;
    bool has_quoted_field;
} RawLine;

static RawLine split_raw_line(const RowScanner *scanner, size_t at) {
    RawLine line = {.fields = 1};
    const char *text = scanner->text, quote = scanner->dialect.quote;
    for (size_t start = at;; at++) {
        if (!ends_field(scanner, at)) continue;
        line.has_quoted_field |= at > start + 1 && text[start] == quote && text[at - 1] == quote;
        line.end = at;
        if (at == scanner->size || is_line_end(text[at])) return line;
        line.fields++;
        start = at + 1;
    }
}

/* Two stray quotes would join the rows between them, and one would take the rest of the file. */
static bool is_stray_quote(const RowScanner *scanner) {
    RawLine line = split_raw_line(scanner, scanner->row_start);
    if (line.fields != scanner->dialect.stray_width || line.has_quoted_field) return false;
    size_t start = line.end;
    while (start < scanner->size && is_line_end(scanner->text[start])) start++;
    if (start == scanner->size) return scanner->is_last;
    RawLine next = split_raw_line(scanner, start);
    return next.fields == line.fields && !next.has_quoted_field && !ends_field(scanner, start) &&
           (next.end < scanner->size || scanner->is_last);
}

static bool follows_backslash(const RowScanner *scanner, size_t at) {
    size_t count = 0;
    while (count < at && scanner->text[at - 1 - count] == '\\') count++;
    return count % 2;
}

static size_t keep_quotes(RowScanner *scanner, size_t open, RowField *field) {
    forget_stops(scanner);
    scanner->kept_quotes = true;
    return scan_bare(scanner, open, open + 1, field);
}

/* As in "Barking" cough. Where the field ends in a quote too, it was quoted, and the quotes inside were forgotten. */
static bool may_keep_quotes(const RowScanner *scanner, size_t close) {
    if (follows_backslash(scanner, close)) return false;
    if (delimiter_is_rarely_quoted(&scanner->dialect)) return true;
    while (!ends_field(scanner, ++close))
        if (scanner->text[close] == scanner->dialect.quote) return false;
    return true;
}

static size_t scan_quoted(RowScanner *scanner, size_t open, RowField *field, RowResult *result) {
    const Dialect *dialect = &scanner->dialect;
    bool is_doubled = false, holds_stop = false;
    size_t close = take_stop(scanner, open + 1);
    for (; close < scanner->size; close = take_stop(scanner, close + 1)) {
        if (scanner->text[close] != dialect->quote) {
            if (!holds_stop && dialect->stray_width && is_stray_quote(scanner))
                return keep_quotes(scanner, open, field);
            holds_stop = true;
            if (!is_line_end(scanner->text[close])) continue;
            scanner->spans_lines = true;
            scanner->fault = open;
        } else if (UNLIKELY(dialect->has_backslashes) && follows_backslash(scanner, close)) {
            continue;
        } else if (scanner->text[close + 1] == dialect->quote) {
            is_doubled = true;
            close++;
        } else {
            break;
        }
    }
    size_t end = close == scanner->size ? close : skip_spaces(scanner, close + 1);
    *field = (RowField){(uint32_t)open + 1, (uint32_t)(close - open - 1), is_doubled};
    if (close < scanner->size && ends_field(scanner, end)) return end;
    if (close < scanner->size && !holds_stop && may_keep_quotes(scanner, close))
        return keep_quotes(scanner, open, field);
    *result = close == scanner->size ? ROW_OPEN_QUOTE : ROW_STRAY_QUOTE;
    scanner->fault = open;
    return end;
}

static size_t scan_unusual(RowScanner *scanner, size_t at, RowField *field, RowResult *result) {
    const Dialect *dialect = &scanner->dialect;
    size_t start = skip_spaces(scanner, at), column = scanner->fields.count;
    if (dialect->quote && scanner->text[start] == dialect->quote) return scan_quoted(scanner, start, field, result);
    scanner->was_trimmed |= start != at;
    bool nests = column < dialect->nest_count && dialect->nests[column];
    return scan_bare(scanner, start, nests ? skip_brackets(scanner, start) : start, field);
}

/* ---- Rows ---- */

static RowResult end_row(RowScanner *scanner, size_t end, RowResult result) {
    if (end == scanner->size && !scanner->is_last) return ROW_NONE;
    if (result != ROW_WHOLE) {
        forget_stops(scanner);
        for (end = scanner->fault; end < scanner->size && !is_line_end(scanner->text[end]);) end++;
        if (end == scanner->size && !scanner->is_last) return ROW_NONE;
    }
    if (end < scanner->size) end += scanner->text[end] == '\r' && scanner->text[end + 1] == '\n' ? 2 : 1;
    scanner->at = end;
    return result;
}

RowResult rows_next(RowScanner *scanner) {
    size_t at = scanner->row_start = scanner->at;
    if (at == scanner->size) return ROW_NONE;
    scanner->fields.count = 0;
    scanner->was_trimmed = scanner->spans_lines = scanner->kept_quotes = false;
    for (RowResult result = ROW_WHOLE;; at += scanner->dialect.delimiter.size) {
        if (!array_reserve(&scanner->fields, 1)) return ROW_NO_MEMORY;
        RowField *field = &scanner->fields.items[scanner->fields.count];
        char first = scanner->text[at];
        if (LIKELY(first != ' ' && first != scanner->dialect.quote && scanner->dialect.nest_count == 0))
            at = scan_bare(scanner, at, at, field);
        else
            at = scan_unusual(scanner, at, field, &result);
        if (UNLIKELY(scanner->dialect.has_backslashes))
            field->has_escapes |= memchr(scanner->text + field->start, '\\', field->size) != NULL;
        scanner->fields.count += scanner->fields.count <= MAX_COLUMNS;
        if (at == scanner->size || is_line_end(scanner->text[at]) || result != ROW_WHOLE)
            return end_row(scanner, at, result);
    }
}

/* ---- Plain rows ---- */

/* From an opening quote to the stop after the closing one. NULL if the field is not plain, and `last` if the stops run
 * out. */
static inline const uint32_t *pass_quotes(const RowScanner *scanner, const uint32_t *stop, const uint32_t *last) {
    const Dialect *dialect = &scanner->dialect;
    for (stop++; stop + 1 < last && scanner->text[*stop] != dialect->quote; stop++)
        if (is_line_end(scanner->text[*stop]) || dialect->stray_width) return NULL;
    return stop + 1 >= last ? last : stop[1] == stop[0] + 1 ? stop + 1 : NULL;
}

/* Returns the stop that ends the row, or fails as pass_quotes does. */
static inline const uint32_t *split_plain_row(const RowScanner *scanner, uint32_t start, const uint32_t *stop,
                                              const uint32_t *last, PlainField *field, const PlainField *last_field) {
    const char *text = scanner->text, delimiter = scanner->dialect.delimiter.bytes[0];
    bool has_space = false;
    for (; stop < last; start = *stop++ + 1, field++) {
        char end = text[*stop];
        if (end != delimiter && !is_line_end(end)) {
            if (*stop != start || !(stop = pass_quotes(scanner, stop, last))) return NULL;
            if (stop == last) break;
            *field = (PlainField){start + 1, *stop - start - 2};
            end = text[*stop];
        } else {
            *field = (PlainField){start, *stop - start};
            has_space |= (text[start] == ' ') | (text[*stop - 1] == ' ');
        }
        if (field == last_field) return is_line_end(end) && !(has_space && scanner->dialect.trims) ? stop : NULL;
        if (end != delimiter) return NULL;
    }
    return last;
}

size_t rows_take_plain(RowScanner *scanner, size_t width, PlainField *fields, size_t room) {
    const Dialect *dialect = &scanner->dialect;
    if (dialect->delimiter.size != 1 || dialect->nest_count || dialect->has_backslashes) return 0;
    const char *text = scanner->text;
    size_t count = 0;
    while (room >= width) {
        const uint32_t *stop = scanner->stops + scanner->next_stop, *last = scanner->stops + scanner->stop_count;
        uint32_t at = (uint32_t)scanner->at;
        while (stop < last && *stop < at) stop++;
        if (stop < last && *stop == at && (!dialect->quote || text[at] != dialect->quote)) break;
        const uint32_t *end = split_plain_row(scanner, at, stop, last, fields, fields + width - 1);
        if (UNLIKELY(end == last)) {
            scanner->next_stop = (size_t)(stop - scanner->stops);
            if (last - stop > SCANNED_BYTES || !scan_more(scanner, at)) break;
            continue;
        }
        if (!end || *end >= scanner->plain_end || fields->size == 0 || (width == 1 && text[fields->start] == ' '))
            break;
        scanner->at = *end + 1 + (text[*end] == '\r' && text[*end + 1] == '\n');
        scanner->next_stop = (size_t)(end + 1 - scanner->stops);
        fields += width;
        room -= width;
        count++;
    }
    return count;
}

void rows_return_to(RowScanner *scanner, size_t row_start) {
    forget_stops(scanner);
    scanner->at = row_start;
}

bool field_text(const RowScanner *scanner, size_t field, Bytes *scratch, Text *text) {
    Text raw = *text = field_raw_text(scanner, field);
    if (!scanner->fields.items[field].has_escapes) return true;
    scratch->count = 0;
    if (!array_reserve(scratch, raw.size)) return false;
    char quote = scanner->dialect.quote;
    for (size_t at = 0; at < raw.size; at++) {
        char byte = raw.bytes[at], next = at + 1 < raw.size ? raw.bytes[at + 1] : '\0';
        bool is_backslash = byte == '\\' && scanner->dialect.has_backslashes;
        at += is_backslash ? next == quote || next == '\\' : byte == quote && next == quote;
        scratch->items[scratch->count++] = raw.bytes[at];
    }
    *text = (Text){scratch->items, scratch->count};
    return true;
}

size_t row_filled_count(const RowScanner *scanner) {
    size_t count = 0;
    for (size_t i = 0; i < scanner->fields.count; i++) count += scanner->fields.items[i].size != 0;
    return count ? count : field_is_quoted(scanner, 0) && (scanner->fields.count == 1 || !field_is_quoted(scanner, 1));
}

size_t rows_guess_boundary(char quote, const char *text, size_t size) {
    if (size && text[size - 1] == '\r') size--; /* a line feed may follow */
    bool is_quoted = quote && byte_kernels()->count(text, size, quote) % 2;
    size_t last_line_end = 0;
    for (size_t end = size; end; end--) {
        if (quote && text[end - 1] == quote) is_quoted = !is_quoted;
        if (!is_line_end(text[end - 1]) || (text[end - 1] == '\r' && end < size && text[end] == '\n')) continue;
        if (!is_quoted) return end;
        if (!last_line_end) last_line_end = end;
    }
    return last_line_end;
}

fdx_status rows_check_rest(const Chunk *chunk, fdx_error *error) {
    if (!chunk->in_turn || chunk->passage.size - chunk->consumed <= MAX_ROW_BYTES) return FDX_OK;
    error_set(error, FDX_ERROR_LIMIT, "the row is longer than %d MiB", MAX_ROW_BYTES >> 20);
    error_hint(error, "look for a quote that is never closed");
    error_place(error, &chunk->passage, chunk->consumed);
    return FDX_ERROR_LIMIT;
}

void rows_place(const Chunk *chunk, Passage *cursor, size_t row_start, size_t offset, fdx_error *report) {
    const char *start = chunk->passage.text + row_start;
    if (!cursor->text || cursor->text > start) *cursor = chunk->passage;
    passage_advance(cursor, (size_t)(start - cursor->text));
    error_place(report, cursor, offset - row_start);
}

size_t rows_guess_line_end(void *shared, const char *text, size_t size) {
    (void)shared;
    return rows_guess_boundary(0, text, size);
}

/* A window at a time, since either kind of line end may be missing from the whole text. */
static size_t line_end(const char *text, size_t at, size_t size) {
    enum { WINDOW_BYTES = 1024 };
    for (size_t window; at < size; at += window) {
        window = LESSER(size - at, (size_t)WINDOW_BYTES);
        const char *feed = memchr(text + at, '\n', window);
        const char *carriage_return = memchr(text + at, '\r', feed ? (size_t)(feed - text) - at : window);
        if (carriage_return || feed) return (size_t)((carriage_return ? carriage_return : feed) - text);
    }
    return size;
}

bool rows_next_line(Chunk *chunk, Text *line) {
    const char *text = chunk->passage.text;
    size_t size = chunk->passage.size, start = chunk->consumed;
    while (is_line_end(text[start]) || text[start] == ' ' || text[start] == '\t' || text[start] == '\x1e') start++;
    size_t end = line_end(text, chunk->consumed = start, size);
    *line = (Text){text + start, end - start};
    return start < size && (end < size || chunk->is_last);
}
