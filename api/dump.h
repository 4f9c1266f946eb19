/* A dump writes a database's clauses as text, to one stream or to a file for each predicate. */
#pragma once

#include "api/handles.h"

typedef ARRAY(const Predicate *) Predicates;

static inline bool dump_writes_rdf(const fdx_output *output) {
    return output->format && (strcmp(output->format, "ntriples") == 0 || strcmp(output->format, "nquads") == 0);
}

/* Writes the predicates, and the declarations that bear on them, to `output`. With `is_whole`, they are all that the
 * database has. */
fdx_status dump_predicates(fdx_db *db, const Predicate *const *predicates, size_t count, bool is_whole,
                           const fdx_output *output, fdx_error *error);

fdx_status dump_folder(fdx_db *db, const Predicates *predicates, const char *folder, const fdx_output *output,
                       fdx_error *error);
