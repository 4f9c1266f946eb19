/* A transaction's symbol table, and the stored runs that it is written as. */
#pragma once

#include "engine/store/database.h"
#include "engine/store/file/appender.h"

/* What keeps a run that this transaction wrote readable. */
typedef struct {
    Mapping mapping;
    void *block;
} RunHolder;

typedef struct {
    Symbols *symbols;
    Health *health;
    ARRAY(RunRecord) records;
    ARRAY(RunHolder) holders; /* one for each record that the table has attached: all, or all but the last */
    bool has_changed;
} SymbolRuns;

/* `base` must outlive the runs, which start as zeros. */
fdx_status runs_start(SymbolRuns *runs, const Database *base, fdx_error *error);
void runs_free(SymbolRuns *runs);

/* Writes the symbols that no run holds, merged with the last runs if those are not much larger. With `last`, the table
 * is left as it is. */
fdx_status runs_flush(SymbolRuns *runs, Appender *appender, uint64_t memory, bool last, fdx_error *error);
