/* The table of input formats. */
#pragma once

#include "loader/reading.h"

/* Reads a whole source into the reading. The input has the user's options, and every field is present. */
typedef fdx_status FormatReader(Reading *reading, Source *source, const fdx_input *input, fdx_error *error);

/* Reads with the reader picked by the input's `format`, else by its file's ending, else by its content. */
FormatReader format_read;

/* Adds a file to the group that is being surveyed, if it is a table that others may bear on. `has_namesake` says that
 * one of them may feed the same predicate. */
fdx_status format_survey(Reading *reading, const fdx_input *input, bool has_namesake, fdx_error *error);

/* Whether the ending of a path fixes a format. */
bool format_has_ending(const char *path);

/* Whether the `format` of an input, or else its ending, says that it is a table whose cells are all written as text. */
bool format_has_cells(const fdx_input *input);

/* Appends the paths of the files to read in a folder, sorted, each with its NUL. Files that are passed over are
 * reported. */
fdx_status format_list_folder(Reading *reading, const fdx_input *folder, Bytes *paths, fdx_error *error);
