/* Values as goals and databases have them, which is how a table's column of type `term` is read: a record is a list,
 * nil is the empty list, and the branch $Name(...) is Name(...). */
#pragma once

#include "engine/relation/values.h"
#include "loader/souffle/io/values.h"

/* Set `reader.program` and `values`, and zero the rest. It must not move. */
typedef struct {
    DlValueReader reader;
    Values *values;
    ClauseBatch batch;
    ARRAY(DlOpenValue) open;
    Bytes text;
    Cells cells;
} DlConverter;

/* Makes a ground term, which is under the symbols `from`, a value of a type. A constant is read from its text, as if it
 * had come from a file, so the integer 7 may be a symbol. After a failure, `reader.expected` says why. */
bool dl_import_term(DlConverter *converter, const Symbols *from, const Cell *term, uint32_t type, Cell *value);

/* The same for each argument of a goal. One that is not ground becomes ANY_VALUE. */
bool dl_import_pattern(DlConverter *converter, const Symbols *from, const Cell *goal, DlFields columns, Cell *pattern);

/* Appends a row as the term functor(...), under the symbols `to`. False if memory runs out. */
bool dl_export_row(DlConverter *converter, Cell functor, const Cell *row, DlFields columns, Symbols *to, Cells *term);

void dl_converter_free(DlConverter *converter);
