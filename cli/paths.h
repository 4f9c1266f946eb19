/* Questions about the paths on a command line. */
#pragma once

#include <stdbool.h>

/* Whether it is `-`. */
bool is_standard_stream(const char *path);

bool path_exists(const char *path);

/* Whether both paths lead to one file that exists. */
bool is_same_file(const char *path, const char *other);

/* `ending` includes its dot. */
bool has_ending(const char *path, const char *ending);

/* Whether it has an ending that people give to printed clauses, such as .pl or .csv. */
bool is_named_as_text(const char *path);
