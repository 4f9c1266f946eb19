/* A set as a source of clauses for the solver. */
#pragma once

#include "engine/prolog/clause_source.h"
#include "engine/sets/translator.h"
#include "engine/sets/trie/walk.h"

typedef struct SourceCursor SourceCursor;

/* Set the first two, and leave the rest zero. The translator's own table is the solver's. */
typedef struct {
    SetNode *root;
    SymbolTranslator translator;
    SourceCursor *idle;
    Cells clause;
} SetSource;

ClauseSource set_source_interface(SetSource *source);

/* Its cursors must all be closed. */
void set_source_free(SetSource *source);
