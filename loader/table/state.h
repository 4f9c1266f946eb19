/* What the steps of reading one table share. */
#pragma once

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
    Text rival; /* another delimiter that fits as well; empty if there is none */
} Layout;

/* A cell to point at in a message. */
typedef struct {
    uint64_t line; /* 0 if there is none; in a chunk's findings, its offset plus one */
    char text[48];
} Example;

/* What one field holds, over the rows surveyed. */
typedef struct {
    uint64_t numbers, texts;
    uint64_t shapes; /* a bit for each NumberShape */
    Example text;    /* the first that is not a number */
    Example group;   /* the first whose mark might group thousands */
} Evidence;

typedef struct {
    Reading *reading;
    Source *source;
    const fdx_input *input;
    TableKind kind;
    Bytes sample; /* the first rows, padded as a chunk is */
    bool is_sample_whole;
    Bytes nests;
    Layout layout;
    RowScanner scanner; /* for the sample */
    Schema schema;
    TableColumns known; /* of the earlier tables that are as wide */
    ARRAY(Text) names;  /* by field */
    /* The first row: */
    ARRAY(Text) first_cells;
    WordMap first_symbols; /* its cells that are not empty, as symbols of the schema */
    uint64_t first_sizes;  /* a bit for each of their sizes, modulo 64 */
    fdx_header header;
    /* The survey of the rows below it: */
    ARRAY(Evidence) evidence; /* by field */
    Text recurring;           /* a cell of the first row that they have too; empty if there is none */
    /* What the parse met, in its turns: */
    uint64_t empty_rows, empty_symbols;
    atomic_bool has_trimmed, has_warned_of_quotes, has_kept_quotes;
} TableReading;

static inline bool table_allows_comma(const TableReading *table) {
    return text_is(table->layout.dialect.delimiter, ";");
}

static inline Passage table_sample(const TableReading *table) {
    return (Passage){source_name(table->source), table->sample.items, table->sample.count, 1, 1};
}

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
} LayoutQuestion;
fdx_status layout_find(const LayoutQuestion *question, RowScanner *scanner, Layout *layout, fdx_error *error);

/* Gathers evidence from the rows below the first, until more could change nothing. */
fdx_status table_survey(TableReading *table, fdx_error *error);
void evidence_add(Evidence *evidence, Text cell, bool allows_comma, uint64_t line);

/* Settles the header, the columns and their types. */
fdx_status table_judge(TableReading *table, fdx_error *error);

/* Warns of what looks like a misreading. */
fdx_status table_doubt(TableReading *table, fdx_error *error);
void table_doubt_first_row(TableReading *table); /* which is taken as data */

/* Whether the scanner's row ends the text, and looks like a sum or a note under the table. */
bool row_may_be_footer(const RowScanner *scanner);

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
} TableWorker;
void *table_worker_create(void *table);
void table_worker_destroy(void *worker);
