/* Carries out a program's .output and .printsize directives. */
#pragma once

#include "loader/souffle/io/sink.h"
#include "loader/souffle/lowering/lowering.h"

typedef struct {
    const char *folder;  /* NULL for the program's pragma, or else the current folder; "-" prints every output */
    fdx_write_fn *write; /* takes what is printed; may be NULL */
    void *context;
    const FileSet *inputs; /* which no output may replace */
} DlOutputs;

/* Finds what would stop the writing, before the time for the evaluation is spent. It makes the folder. */
fdx_status dl_prepare_outputs(const DlProgram *program, const DlOutputs *outputs, fdx_error *error);

/* Derives every relation that has such a directive. */
fdx_status dl_derive_outputs(DlLowering *lowering, fdx_error *error);

/* The files get their names once all are written. */
fdx_status dl_write_outputs(DlLowering *lowering, const DlOutputs *outputs, fdx_error *error);

/* rows_write.c. The text is ambiguous if a symbol holds the delimiter or a line end. */
fdx_status dl_write_rows(DlLowering *lowering, const DlDirective *directive, DlSink *sink, bool *is_ambiguous,
                         fdx_error *error);
