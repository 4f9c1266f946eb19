/* A dump writes a database's clauses as text, to one stream or to a file for each predicate. */
#pragma once

#include "engine/store/database.h"
#include "loader/input/file_set.h"
#include "loader/output/output.h"

typedef struct {
    const Database *database;
    const Operators *operators;
    const FileSet *inputs; /* which no file may replace */
} DumpSource;

typedef ARRAY(size_t) PredicateNumbers;

static inline bool dump_writes_rdf(const fdx_output *output) {
    return output->format && (strcmp(output->format, "ntriples") == 0 || strcmp(output->format, "nquads") == 0);
}

/* Writes the predicates, and the declarations that bear on them, to `output`. With `is_whole`, they are all that the
 * database has. */
fdx_status dump_predicates(const DumpSource *source, const size_t *predicates, size_t count, bool is_whole,
                           const fdx_output *output, fdx_error *error);

fdx_status dump_folder(const DumpSource *source, const PredicateNumbers *predicates, const char *folder,
                       const fdx_output *output, fdx_error *error);
