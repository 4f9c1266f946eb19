/* Turns a caller's terms into cells. Names wait to be interned together, so that their cache misses overlap. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term/symbols.h"
#include "engine/term/term.h"
#include "factdex.h"

enum { WAITING_NAMES = 64, NAME_PADDING = 16, COPIED_NAME_BYTES = 4096 };

typedef struct {
    Symbols *symbols;
    Cells *cells;
    bool outlasts_nodes; /* the caller's texts may be gone once import_next has returned */
    bool borrows_text;   /* some waiting name has no copy */
    uint32_t variable_count;
    WordMap variables; /* empty for as long as the caller's numbers are the same as ours */
    size_t waiting, copied;
    Name names[WAITING_NAMES];
    size_t places[WAITING_NAMES]; /* in `cells` */
    char copies[COPIED_NAME_BYTES + NAME_PADDING];
} Import;

/* Not an initializer, which would clear the arrays for every small goal. */
static inline void import_start(Import *import, Symbols *symbols, Cells *cells, bool outlasts_nodes) {
    import->symbols = symbols;
    import->cells = cells;
    import->outlasts_nodes = outlasts_nodes;
    import->borrows_text = false;
    import->waiting = import->copied = 0;
}

/* Checks a term and appends its cells, or on failure none. `term` gets its sizes. At least `later_terms` follow it in
 * the same array. */
fdx_status import_next(Import *import, const fdx_term *nodes, size_t later_terms, Term *term, fdx_error *error);

/* Drops the terms from that cell on. */
void import_take_back(Import *import, size_t start);

/* Gives all cells their symbols. False if memory runs out, and then it may be called again. */
bool import_settle(Import *import);
