/* Values as they are written in files: 12, text, [1, [a, nil]], $Name(1, a). */
#pragma once

#include "engine/term/clause_batch.h"
#include "loader/souffle/program.h"

/* The name of the term for a record. One with no fields is an atom, which is printed as it is. */
static inline Text dl_record_name(uint32_t field_count) { return text_of(field_count ? "record" : "[]"); }

typedef struct {
    const DlField *next, *end;
    char closing;
} DlOpenValue;

/* Set the first two fields. */
typedef struct {
    const DlProgram *program;
    ClauseBatch *batch;
    const char *expected; /* after a failure: as in "a number", or NULL if memory ran out */
    size_t offset;        /* and where */
    Text text;
    ARRAY(DlOpenValue) open;
    Bytes scratch;
} DlValueReader;

/* Appends to the batch the cells of a value that fills the text. */
bool dl_read_value(DlValueReader *reader, Text text, uint32_t type);
void dl_value_reader_free(DlValueReader *reader);

typedef struct {
    const Symbols *symbols;
    bool quotes_symbols; /* inside a record or a branch, so that they may hold commas and brackets */
    Rows open;           /* for each compound, twice the arguments to come, and one more if it is a record */
} DlValueWriter;

/* For a ground term in preorder. */
bool dl_write_term(DlValueWriter *writer, const Cell *term, Bytes *text);
void dl_value_writer_free(DlValueWriter *writer);
