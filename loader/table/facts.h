/* Turns the fields of rows that are data into facts. */
#pragma once

#include "loader/table/state.h"

typedef struct {
    TableReading *table;
    TableWorker *worker;
    RowScanner *scanner;
    Chunk *chunk;
    ClauseBatch *batch;
    Cell functor;
    bool allows_comma;
    const TableColumn *bad_column;
    Passage cursor; /* for rows_place */
} Parse;

/* Adds the scanner's row. FDX_ERROR_INPUT if a cell does not fit `bad_column`. Failures have no detail. */
fdx_status facts_add_row(Parse *parse);

/* Adds plain rows a block at a time, and leaves the scanner at the first that it does not take. False if memory runs
 * out. */
bool facts_add_plain_rows(Parse *parse);
