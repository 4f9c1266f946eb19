/* The reader and the writer with no database around them. */
#pragma once

#include "loader/prolog/chunk_reader.h"
#include "tests/support/support.h"

typedef struct {
    Symbols *symbols;
    Operators *operators;
    Syntax syntax;
    PrologWriter *writer;
    ClauseBatch batch;
    Parser parser;
    Bytes input, output;
} Workbench;

/* A cmocka fixture. Beside the standard operators it has post (xf), both (xfx and xf), pre (fy) and yy (yfx). */
int workbench_open(void **state);
int workbench_close(void **state);
#define WORKBENCH_TEST(test) cmocka_unit_test_setup_teardown(test, workbench_open, workbench_close)

/* Clears the batch, and points the parser at a padded copy of the text, which is returned. */
Text workbench_attach(Workbench *bench, Text text, bool is_last);

/* The first term of the text, from the complete reader. Valid until the next read. */
Term workbench_read(Workbench *bench, Text text);

/* The clause without its newline. Valid until the next write. */
const char *workbench_write(Workbench *bench, Term term);

/* Appends `count` copies. */
void append_repeated(Bytes *text, const char *piece, size_t count);

#define PICK(random, choices) ((choices)[random_below(random, COUNT_OF(choices))])
