/* A table may keep only the best value of one argument for each value of the others, as in `:- table path(_,_,min)`.
 * The details of its declaration are the argument's number from 0, the kind, and for a lattice its predicate's name. */
#pragma once

#include "engine/store/database.h"

/* The numbers are stored. */
typedef enum { KEEP_ALL, KEEP_MIN, KEEP_MAX, KEEP_FIRST, KEEP_LATTICE, KEEP_KINDS } KeepKind;
#define KEEP_NAMES \
    { "index", "min", "max", "first", "lattice" }

typedef struct {
    KeepKind kind;
    uint32_t argument;
    Cell join; /* an atom */
} TableMode;

/* KEEP_ALL for any other declaration. */
TableMode table_mode_of(const Declaration *declaration);
TableMode database_table_mode(const Database *database, Cell functor);
