/* The library's option structs, filled from a call's flags and wired to the messages, the progress bar, standard
 * output and Ctrl-C. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

fdx_writer_options writer_settings(const Call *call);
fdx_query_options query_settings(const Call *call);
fdx_input input_settings(const Call *call, const char *path);
fdx_output output_settings(const Call *call);
fdx_run_options run_settings(const Call *call); /* with no facts */

/* Inputs that go together. The first has them all as its `others`. */
typedef struct {
    fdx_input *inputs;
    const fdx_input **all;
} InputList;

fdx_status input_list_make(InputList *list, const Call *call, const char *const *paths, size_t count, fdx_error *error);
void input_list_free(InputList *list);
