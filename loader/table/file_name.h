/* How a table's file is named after its predicate, and the other way round. Bytes that are unsafe in a file's name are
 * written as %XX, and where predicates share a name, @ and the arity follow it. */
#pragma once

#include "engine/base/array.h"

/* The last part of a path, without the ending of a compressor; `ending` is what follows its last dot, and the result is
 * what comes before. */
Text file_name_split(const char *path, Text *ending);

bool file_name_has_arity(const char *path, size_t arity);

/* Each appends, and returns false if memory runs out. */
bool file_name_of_predicate(Text name, Bytes *out);
bool predicate_of_file_name(const char *path, size_t arity, Bytes *out);
