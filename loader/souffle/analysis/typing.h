/* Finds the kind of each slot of a clause. A slot starts with every type, and each step takes away those that it rules
 * out, until none does. What is then left open is a number. */
#pragma once

#include "loader/souffle/program.h"

/* Set `program`, and zero the rest. It may be used for one clause after another. */
typedef struct {
    DlProgram *program;
    DlClause *clause;
    ARRAY(uint64_t) sets;
    /* A slot whose type comes from a declaration must fit where it is put. A constant or a sum takes any of its kind.
     */
    ARRAY(bool) is_declared;
    bool has_changed;
} DlTyper;

bool dl_type_clause(DlTyper *typer, DlClause *clause);
void dl_typer_free(DlTyper *typer);
