/* What the term index's calls and its cursors share. */
#pragma once

#include "api/handles.h"
#include "api/import.h"
#include "engine/term_index/generation.h"
#include "factdex.h"

enum { WAITING_TERMS = 32, WAITING_CELLS = 1024 };

/* Terms that have been inserted, but wait outside the generation until their names are interned together. */
typedef struct {
    Import import;
    Cells cells; /* each term's, then the numbers of its variables */
    size_t first, end;
    struct {
        size_t start;
        Term term; /* only its sizes */
        uint64_t payload;
    } items[WAITING_TERMS];
} WaitingTerms;

struct fdx_term_index {
    size_t references; /* the caller's and the cursors' */
    Generation *generation;
    uint64_t next_serial;
    Cells cells;
    fdx_term_cursor *spare; /* one that was freed, whose buffers serve the next search; or NULL */
    WaitingTerms waiting;
};

void term_cursor_destroy(fdx_term_cursor *cursor);

/* Brings a caller's query into the current generation, which first gets the waiting terms, and is renewed if that is
 * due. The query lies in `cells`, and its new symbols count as waste. */
fdx_status term_index_import(fdx_term_index *index, const fdx_term *nodes, Cells *cells, NumberedTerm *numbered,
                             fdx_error *error);
