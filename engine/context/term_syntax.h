/* Goals turn terms into text and back. Prolog's syntax belongs to the loader, which lends it to them in this form. */
#pragma once

#include "engine/base/budget.h"
#include "engine/term/clause_batch.h"

/* The options of write_term/2: quoted, numbervars and ignore_ops. */
enum { WRITE_QUOTED = 1, WRITE_NUMBERED_VARIABLES = 2, WRITE_WITHOUT_OPERATORS = 4 };

typedef struct {
    const void *operators;

    /* Appends what SWI-Prolog would write. Variables are _0, _1, ..., by their numbers. */
    fdx_status (*write)(const void *operators, const Symbols *symbols, const Cell *term, unsigned style, Budget *budget,
                        Bytes *out, fdx_error *error);

    /* Makes the first term of the text the only entry of the empty batch; a blank text makes none. FDX_ERROR_INPUT if
     * it cannot be read. */
    fdx_status (*read)(const void *operators, Text text, Budget *budget, ClauseBatch *batch, fdx_error *error);

    /* Appends a term as answers are printed. False if memory runs out. */
    bool (*write_quoted)(const void *operators, const Symbols *symbols, Term term, Bytes *out);
} TermSyntax;
