/* Finds a table's delimiter and title rows. Each delimiter is tried on the sample, and the one that leaves the fewest
 * rows unexplained wins. */
#include "loader/table/state.h"

#include <strings.h>

enum { SKETCHED_ROWS = 512, MAX_TITLES = 64, MAX_BARE_TITLES = 3 };

/* A row that is not empty. */
typedef struct {
    uint32_t start, end;
    uint32_t width; /* 0 after a bad quote */
    uint32_t filled, numbers;
    uint32_t empty_rows; /* above it, in all */
    bool is_first_filled, is_first_number, is_comment, has_space, is_count;
} RowSketch;

typedef struct {
    const LayoutQuestion *question;
    RowSketch rows[SKETCHED_ROWS];
    size_t count, empty_rows;
} Sketch;

typedef struct {
    Layout layout;
    size_t cost;
    double numeric_share;
} LayoutTrial;

static RowSketch sketch_row(const RowScanner *scanner, RowResult result) {
    RowSketch row = {.start = (uint32_t)scanner->row_start, .end = (uint32_t)scanner->at, .filled = 1};
    row.is_comment = scanner->text[scanner->row_start] == '#';
    if (result != ROW_WHOLE) return row;
    row.width = (uint32_t)scanner->fields.count;
    row.filled = (uint32_t)row_filled_count(scanner);
    row.is_first_filled = scanner->fields.items[0].size != 0;
    row.has_space = memchr(field_raw_text(scanner, 0).bytes, ' ', scanner->fields.items[0].size) != NULL;
    row.is_count = row.width == 1 && number_shape(field_raw_text(scanner, 0), false) == SHAPE_INTEGER;
    for (size_t i = 0; i < row.width; i++) {
        bool is_number = number_shape(field_raw_text(scanner, i), true) != SHAPE_TEXT;
        row.numbers += is_number;
        row.is_first_number |= is_number && i == 0;
    }
    return row;
}

static fdx_status sketch_rows(Sketch *sketch, RowScanner *scanner, const Dialect *dialect, size_t start,
                              fdx_error *error) {
    rows_start(scanner, dialect, sketch->question->sample, sketch->question->is_whole);
    scanner->at = start;
    sketch->count = sketch->empty_rows = 0;
    for (RowResult result; sketch->count < SKETCHED_ROWS && (result = rows_next(scanner)) != ROW_NONE;) {
        FDX_TRY_MEMORY(result != ROW_NO_MEMORY, error);
        RowSketch row = sketch_row(scanner, result);
        row.empty_rows = (uint32_t)sketch->empty_rows;
        if (row.filled == 0 && (sketch->question->kind != TABLE_FACTS || row.width == 1))
            sketch->empty_rows++;
        else
            sketch->rows[sketch->count++] = row;
    }
    return FDX_OK;
}

static size_t count_good_rows(const Sketch *sketch, size_t first) {
    size_t count = 0;
    for (size_t i = first; i < sketch->count; i++) count += sketch->rows[i].width == sketch->rows[first].width;
    return sketch->rows[first].width ? count : 0;
}

static bool follows_gap(const Sketch *sketch, size_t row) {
    bool is_double_spaced = row + 1 < sketch->count && sketch->rows[row + 1].empty_rows > sketch->rows[row].empty_rows;
    return sketch->rows[row].empty_rows > sketch->rows[row - 1].empty_rows && !is_double_spaced;
}

/* A spreadsheet pads its title rows, so they differ from sparse data only by what follows. */
static bool is_padded_title(const Sketch *sketch, const RowSketch *row, size_t first, size_t good_rows) {
    const RowSketch *top = &sketch->rows[first];
    bool all_have_numbers = true, is_dense = top->filled == top->width;
    for (size_t i = first + 1; i < sketch->count; i++) {
        all_have_numbers &= sketch->rows[i].numbers > 0;
        is_dense &= sketch->rows[i].filled > 1;
    }
    if (!row->is_first_filled || row->filled > 2) return false;
    if (follows_gap(sketch, first)) return row->filled < top->filled || (all_have_numbers && row->has_space);
    if (row->filled > 1 || top->filled < 2) return false;
    if (top[1].numbers > 0) return top->filled > 2 || all_have_numbers;
    return is_dense && first <= MAX_BARE_TITLES && first < good_rows && (top->width > 2 || row->has_space);
}

/* Whether `row` reads as a title over a table that starts at `first`. */
static bool is_title(const Sketch *sketch, const RowSketch *row, size_t first, size_t good_rows) {
    const RowSketch *top = &sketch->rows[first];
    bool has_gap = follows_gap(sketch, first), has_header = top->numbers == 0 && good_rows > 1;
    if (row->is_first_number) return false;
    if (row->width == top->width) return has_header && is_padded_title(sketch, row, first, good_rows);
    if (row->is_comment) return true;
    if (has_gap) return row->filled == 1 ? good_rows > 1 : has_header && (row->width < top->width || first < good_rows);
    /* One column of numbers with decimal commas looks like a title over two columns. */
    if (top->width == 2 && top->numbers == 2 && sketch->question->sample.bytes[top->start] != '"' &&
        memchr(sketch->question->sample.bytes + top->start, ',', top->end - top->start))
        return false;
    return row->filled == 1 && first <= MAX_BARE_TITLES && first < good_rows;
}

static bool may_start_table(const Sketch *sketch, size_t first, size_t good_rows) {
    const RowSketch *top = &sketch->rows[first];
    if (top->width < 2 || (sketch->question->header == FDX_HEADER_PRESENT && top->numbers)) return false;
    for (size_t i = 0; i < first; i++)
        if (!is_title(sketch, &sketch->rows[i], first, good_rows)) return false;
    return true;
}

/* Many sets of triples and of edges start with a line that says how many follow. */
static bool starts_with_count(const Sketch *sketch) {
    return sketch->question->kind != TABLE_FACTS && sketch->count > 1 && sketch->rows[0].is_count &&
           sketch->rows[1].width > 1 && 2 * count_good_rows(sketch, 1) >= sketch->count;
}

static size_t find_first_row(const Sketch *sketch) {
    if (starts_with_count(sketch)) return 1;
    if (sketch->question->kind == TABLE_FACTS || sketch->question->header == FDX_HEADER_ABSENT) return 0;
    size_t best = 0, fewest_bad = sketch->count - count_good_rows(sketch, 0);
    for (size_t first = 1; first < sketch->count && first <= MAX_TITLES; first++) {
        size_t good_rows = count_good_rows(sketch, first), bad_rows = sketch->count - first - good_rows;
        if (bad_rows > fewest_bad || !may_start_table(sketch, first, good_rows)) continue;
        best = first;
        fewest_bad = bad_rows;
    }
    return best;
}

static LayoutTrial judge_sketch(const Sketch *sketch, const Dialect *dialect) {
    LayoutTrial trial = {.layout = {.dialect = *dialect, .empty_rows = sketch->empty_rows}};
    if (sketch->count == 0) return trial;
    Layout *layout = &trial.layout;
    size_t first = layout->titles = find_first_row(sketch);
    const RowSketch *top = &sketch->rows[first];
    /* Souffle skips a header without reading it. */
    bool skips_header = sketch->question->kind == TABLE_FACTS && sketch->question->header == FDX_HEADER_PRESENT;
    layout->width = GREATER(top[skips_header && sketch->count > 1].width, 1);
    layout->has_count = starts_with_count(sketch);
    layout->first_title = sketch->rows[0].start;
    layout->first_row = top->start;
    layout->second_row = top->end;
    layout->empty_rows = top->empty_rows;
    layout->good_rows = count_good_rows(sketch, first);
    layout->bad_rows = sketch->count - first - layout->good_rows;
    trial.cost =
        2 * layout->bad_rows +
        (first && (follows_gap(sketch, first) || sketch->rows[0].is_comment || layout->has_count) ? 1 : 2 * first);
    for (size_t i = first; i < sketch->count; i++)
        trial.numeric_share += sketch->rows[i].numbers / (double)(layout->width * (sketch->count - first));
    return trial;
}

static fdx_status try_delimiter(Sketch *sketch, RowScanner *scanner, Dialect dialect, size_t start, LayoutTrial *trial,
                                fdx_error *error) {
    dialect.stray_width = 0;
    /* A `sep=` line or a guess may name the quote, and one byte cannot be both. */
    if (dialect.delimiter.bytes[0] == dialect.quote) dialect.quote = 0;
    if (sketch->question->may_choose_quotes && delimiter_is_rarely_quoted(&dialect)) {
        /* Until the width is known, the first line's stands for it. */
        const char *line = sketch->question->sample.bytes + start;
        for (size_t at = 0, end = strcspn(line, "\r\n"); at < end; at++)
            if (line[at] == dialect.delimiter.bytes[0]) dialect.stray_width += dialect.stray_width ? 1 : 2;
    }
    FDX_TRY(sketch_rows(sketch, scanner, &dialect, start, error));
    *trial = judge_sketch(sketch, &dialect);
    return FDX_OK;
}

/* ---- Choosing ---- */

static bool is_better(const LayoutTrial *trial, const LayoutTrial *best) {
    if (best->layout.width < 2) return true;
    if (trial->cost != best->cost) return trial->cost < best->cost;
    if (trial->numeric_share != best->numeric_share) return trial->numeric_share > best->numeric_share;
    /* Commas are common in text and in numbers, and tabs are not. */
    return text_is(trial->layout.dialect.delimiter, "\t") ||
           (text_is(trial->layout.dialect.delimiter, ";") && trial->numeric_share > 0 &&
            text_is(best->layout.dialect.delimiter, ","));
}

static fdx_status detect_delimiter(Sketch *sketch, RowScanner *scanner, Layout *layout, fdx_error *error) {
    static const char *const delimiters[] = {",", "\t", ";", "|"};
    bool is_tsv = sketch->question->kind == TABLE_TSV;
    Dialect dialect = layout->dialect;
    dialect.delimiter = text_of(delimiters[is_tsv]);
    LayoutTrial best, trial;
    FDX_TRY(try_delimiter(sketch, scanner, dialect, 0, &best, error));
    bool is_settled = is_tsv && best.layout.width > 1;
    for (size_t i = 0; i < COUNT_OF(delimiters) && !is_settled; i++) {
        if (i == (size_t)is_tsv) continue;
        dialect.delimiter = text_of(delimiters[i]);
        FDX_TRY(try_delimiter(sketch, scanner, dialect, 0, &trial, error));
        if (trial.layout.width < 2 || trial.layout.good_rows < trial.layout.bad_rows || (is_tsv && trial.cost > 1))
            continue;
        bool is_tied = best.layout.width > 1 && trial.cost == best.cost;
        if (is_tied) trial.layout.rival = best.layout.dialect.delimiter;
        if (is_better(&trial, &best))
            best = trial;
        else if (is_tied)
            best.layout.rival = dialect.delimiter;
    }
    *layout = best.layout;
    return FDX_OK;
}

/* A spreadsheet names its delimiter in a first line of `sep=;`. Returns the line's size, or 0. */
static size_t read_delimiter_line(Text sample, Text *delimiter) {
    size_t quotes = sample.bytes[0] == '"', end = strcspn(sample.bytes, "\r\n"), at = quotes + 5;
    if (strncasecmp(sample.bytes + quotes, "sep=", 4) != 0 || end < at + quotes) return 0;
    for (size_t i = at + quotes; i < end; i++)
        if (sample.bytes[i] != sample.bytes[at - 1]) return 0;
    if (delimiter->size == 0) *delimiter = (Text){sample.bytes + at - 1, 1};
    return end == sample.size ? end : end + 1 + (sample.bytes[end] == '\r' && sample.bytes[end + 1] == '\n');
}

fdx_status layout_find_in_dialect(const LayoutQuestion *question, RowScanner *scanner, Layout *layout,
                                  fdx_error *error) {
    Sketch sketch;
    sketch.question = question;
    size_t start =
        question->kind == TABLE_FACTS ? 0 : read_delimiter_line(question->sample, &layout->dialect.delimiter);
    if (layout->dialect.delimiter.size == 0) return detect_delimiter(&sketch, scanner, layout, error);
    LayoutTrial trial;
    FDX_TRY(try_delimiter(&sketch, scanner, layout->dialect, start, &trial, error));
    *layout = trial.layout;
    return FDX_OK;
}
