/* The library's option structs, filled from a call's flags and wired to the messages, the progress bar, standard
 * output and Ctrl-C. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

fdx_writer_options writer_settings(const Call *call);
fdx_query_options query_settings(const Call *call);
fdx_input input_settings(const Call *call, const char *path);
fdx_output output_settings(const Call *call);
