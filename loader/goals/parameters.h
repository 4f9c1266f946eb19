/* A batch that is one goal, with a table of values for some of its variables. */
#pragma once

#include "loader/goals/printing.h"

/* All zeros is empty. */
typedef struct {
    Budget budget;
    Symbols *symbols;
    size_t symbol_bytes; /* as charged */
    Cells cells;         /* each row as a fact */
    ARRAY(size_t) starts;
    Cells names;      /* of the columns, as atoms */
    bool is_untyped;  /* every cell is the atom of its text */
    const char *path; /* for messages */
} ParameterTable;

/* Reads a table that has a header, or JSON Lines. Free it even after a failure; it must not move. */
fdx_status parameters_read(ParameterTable *table, const fdx_input *input, const IndexOptions *options,
                           fdx_error *error);
void parameters_free(ParameterTable *table);

/* Writes the answers of the heading's goal for each row, in order. The goal's symbols are `symbols`. */
fdx_status print_parameter_batch(const GoalSetting *setting, const Symbols *symbols, const GoalHeading *heading,
                                 const ParameterTable *table, const fdx_output *output, fdx_error *error);
