/* The file of --rejects: a JSON line for each row that --skip-errors leaves out. The lines wait in a temporary file
 * until the inputs have been read, since the path may prove to be one of them. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

/* The `reject` of fdx_writer_options. It needs no context. */
bool rejects_add(void *context, const fdx_error *problem, const char *text, size_t size);

/* Writes the file, if the call names one, with all the lines so far. */
fdx_status rejects_save(const Call *call, fdx_error *error);
