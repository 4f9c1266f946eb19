/* What the term index's calls and its cursors share. */
#pragma once

#include "api/handles.h"
#include "engine/term_index/generation.h"
#include "factdex.h"

struct fdx_term_index {
    size_t references; /* the caller's and the cursors' */
    Generation *generation;
    uint64_t next_serial;
    Cells cells;
    fdx_term_cursor *spare; /* one that was freed, whose buffers serve the next search; or NULL */
};

void term_cursor_destroy(fdx_term_cursor *cursor);

/* Brings a caller's term into the current generation, which it first renews if that is due. The term lies in `cells`.
 * Its new symbols count as waste unless it `is_to_be_stored`. */
fdx_status term_index_import(fdx_term_index *index, const fdx_term *nodes, bool is_to_be_stored, Cells *cells,
                             NumberedTerm *term, fdx_error *error);
