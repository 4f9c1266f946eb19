/* What a load has to say. The engine may report from its own threads, so reports wait until the load is over. */
#pragma once

#include "errors.h"

typedef struct {
    fdx_severity severity;
    fdx_error detail;
} SwiLoadReport;

typedef LIST(SwiLoadReport) Reports;

/* Options that collect into `reports`, and let Prolog's signals stop the load. */
fdx_writer_options reporting_options(Reports *reports);

/* Prints the reports as Prolog messages and frees them, then is as `succeeded`. */
bool finish_load(Reports *reports, fdx_status status, const fdx_error *error);
