/* Carries out a program's .output and .printsize directives. */
#pragma once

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

fdx_status dl_write_outputs(DlLowering *lowering, const DlOutputs *outputs, fdx_error *error);
