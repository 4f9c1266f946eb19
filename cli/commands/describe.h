/* What `info` prints about a database, on standard output: a table for people, or JSON for programs. */
#pragma once

#include <stdio.h>

#include "factdex.h"

fdx_status describe_as_table(fdx_db *db, fdx_error *error);
fdx_status describe_as_json(fdx_db *db, fdx_error *error);

/* Prints a name as a goal would have it: in quotes if it needs them. */
fdx_status print_atom(FILE *out, const char *name, size_t length, fdx_error *error);

/* Prints the names of the kinds in a column's set, each between two `quote`s, with `separator` between them. */
void print_kinds(FILE *out, uint32_t kinds, const char *quote, const char *separator);

/* Prints the positions in an index's set of arguments, as in 1,3. */
void print_positions(FILE *out, uint64_t arguments);
