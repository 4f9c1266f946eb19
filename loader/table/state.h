/* What the steps of reading one table share. */
#pragma once

#include "loader/table/missing.h"
#include "loader/table/rows.h"
#include "loader/table/schema.h"
#include "loader/table/values.h"

typedef enum { TABLE_CSV, TABLE_TSV, TABLE_FACTS } TableKind;

typedef struct {
    Dialect dialect;
    size_t width;       /* fields in a row; 0 if there are no rows */
    size_t first_row;   /* where the header or the first data starts, in the sample */
    size_t second_row;  /* where the row after it starts */
    size_t titles;      /* rows above it that are not empty */
    size_t first_title; /* where they start */
    size_t empty_rows;  /* above it */
    size_t good_rows, bad_rows;
    bool is_quoted_with_care; /* some cell on one line has quotes that it needs */
    bool has_count;           /* the one title is an integer, which must be the number of rows */
    Text rival;               /* another delimiter that fits as well; empty if there is none */
} Layout;

/* A cell to point at in a message. */
typedef struct {
    uint64_t line; /* 0 if there is none; in a chunk's findings, its offset plus one */
    char text[48];
} Example;

/* What one field holds, over the rows surveyed. */
typedef struct {
    uint64_t numbers, texts;
    uint64_t words;                     /* such as NA and inf, which are text unless the rest are numbers */
    uint64_t shapes;                    /* a bit for each NumberShape */
    uint64_t decimals;                  /* a bit for each number of digits after the mark */
    uint32_t integer_sizes, code_sizes; /* as in TableColumn */
    Example text;                       /* the first that is not a number */
    Example word;                       /* the first that is missing if the column is numeric */
    Example group;                      /* the first whose mark might group thousands */
    Example padded;                     /* the first whose decimals end in a needless zero */
} Evidence;

enum { CELL_MARK_BITS = 14 };

static inline size_t cell_mark(Text cell) { return text_end_hash(cell) >> (64 - CELL_MARK_BITS); }

/* What the rows below the first show, apart from that. */
typedef struct {
    uint64_t rows;      /* that are not empty; right only where the layout has a count */
    uint64_t recurring; /* a field, from 1, whose cell in the first row they have too; or 0 */
    uint64_t has_judged_header;
} SurveyTotals;

typedef struct {
    Reading *reading;
    Source *source;
    const fdx_input *input;
    TableKind kind;
    Bytes sample; /* the first rows, padded as a chunk is */
    bool is_sample_whole;
    Bytes nests;
    MissingCells missing;
    Layout layout;
    RowScanner scanner; /* for the sample */
    Schema schema;
    TableColumns known; /* of the earlier tables that are as wide */
    ARRAY(Text) names;  /* by field */
    /* The first row: */
    ARRAY(Text) first_cells;
    WordMap first_symbols; /* from its cells that are not empty, as symbols of the schema, to their fields */
    uint64_t first_marks[(1 << CELL_MARK_BITS) / 64]; /* a bit for the cell_mark of each */
    bool is_first_row_quoted, has_first_number;
    fdx_header header;
    /* The survey of the rows below it: */
    ARRAY(Evidence) evidence; /* by field */
    SurveyTotals surveyed;
    /* What the parse met, in its turns: */
    uint64_t empty_rows, empty_symbols, repeated_headers;
    atomic_bool has_trimmed, has_warned_of_quotes, has_kept_quotes, has_removed_guard;
} TableReading;

static inline bool table_allows_comma(const TableReading *table) {
    return text_is(table->layout.dialect.delimiter, ";");
}

/* Whether a field starts with the apostrophe by which a CSV keeps a spreadsheet from running it. */
bool table_is_guarded(const TableReading *table, const RowScanner *scanner, size_t field);

static inline Passage table_sample(const TableReading *table) {
    return (Passage){source_name(table->source), table->sample.items, table->sample.count, 1, 1};
}

/* Whether the row at `row`, in a chunk's text, is the first row over again, as in files that were joined. */
bool table_repeats_first_row(const TableReading *table, const RowScanner *scanner, size_t row);

uint64_t table_line(const TableReading *table, size_t sample_offset);

/* Gives a report or an error the table's file, and a line. */
void table_place(const TableReading *table, uint64_t line, fdx_error *report);
void table_warn(const TableReading *table, uint64_t line, const char *hint, const char *format, ...) PRINTF_LIKE(4);

/* ---- The steps ---- */

/* `layout` comes with its dialect, whose delimiter is empty if it is to be detected. A NUL follows the sample. */
typedef struct {
    Text sample;
    bool is_whole;
    TableKind kind;
    fdx_header header;
    bool may_choose_quotes;
} LayoutQuestion;
fdx_status layout_find(const LayoutQuestion *question, RowScanner *scanner, Layout *layout, fdx_error *error);

/* The same, with quotes as the dialect has them. */
fdx_status layout_find_in_dialect(const LayoutQuestion *question, RowScanner *scanner, Layout *layout,
                                  fdx_error *error);

/* Gathers evidence from the rows below the first, until more could change nothing. */
fdx_status table_survey(TableReading *table, fdx_error *error);
void evidence_add(const TableReading *table, Evidence *evidence, Text cell, uint64_t line);

/* Takes the evidence that the survey of a group found in this file. False if there is none. */
bool table_recall_survey(TableReading *table);
fdx_status table_keep_survey(const TableReading *table, fdx_error *error);

/* Whether it is text that a column of numbers may hold: a missing cell, or a float that is not finite. */
static inline bool cell_is_numeric_word(const MissingCells *missing, Text cell) {
    return missing_among_numbers(missing, cell) || special_float(cell, false, &(double){0});
}

fdx_status table_judge_header(TableReading *table, fdx_error *error);

/* Settles the header, the columns and their types. */
fdx_status table_judge(TableReading *table, fdx_error *error);

/* Warns of what looks like a misreading. */
fdx_status table_doubt(TableReading *table, fdx_error *error);

/* Starts on a chunk. The table's last filled row is never taken as a plain one, since it may be a footer. */
void table_start_rows(const TableReading *table, const Chunk *chunk, RowScanner *scanner);

/* Whether the scanner's row ends the text, and looks like a sum or a note under the table. */
bool row_may_be_footer(const RowScanner *scanner);

/* Whether it does so plainly that it is not to be read as data, unless the user has said what the rows are. */
bool row_is_total(const TableReading *table, const RowScanner *scanner);

/* Where a chunk may end. It leaves two filled rows to the next, since any may turn out to be the last, and a footer is
 * told by what stands before it. */
size_t boundary_before_footer(char quote, const char *text, size_t size);

ChunkParser table_parser(TableReading *table);

/* Says what was taken, and what was left out. */
fdx_status table_summarize(const TableReading *table, fdx_error *error);

/* A thread's state, for both the survey and the parse. */
typedef struct {
    RowScanner scanner;
    ValueReader values;
    ARRAY(Evidence) evidence;
    ARRAY(uint64_t) digits;
} TableWorker;
void *table_worker_create(void *table);
void table_worker_destroy(void *worker);
