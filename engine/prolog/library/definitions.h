/* The library's clauses. The build embeds the files of predicates/, and a predicate is read when it is first called.
 *
 * The files keep to a small part of Prolog's syntax: a fixed set of operators, no floats, strings or escapes, and
 * comments on lines of their own. A clause starts a line with its name, and those of one name stand together. A name
 * that starts with $ is a helper, which only these clauses can call. */
#pragma once

#include "engine/term/symbols.h"
#include "engine/term/term.h"

typedef struct {
    char name[28];
    uint32_t start; /* in the text */
} LibraryName;

extern const char LIBRARY_TEXT[];
extern const LibraryName LIBRARY_NAMES[]; /* sorted */
extern const size_t LIBRARY_NAME_COUNT;

enum { MAX_DEFINITION_CLAUSES = 16 };

/* The first clause of this name and arity; NULL if there is none. */
const char *definition_first(Text name, uint32_t arity);

/* The same from the end of one of them on. */
const char *definition_next(const char *text, Text name, uint32_t arity);

/* Reads one clause into `cells`, and moves `text` past it. False if memory runs out or the text is malformed. */
bool definition_read(Symbols *symbols, const char **text, Cells *cells, Term *clause);
