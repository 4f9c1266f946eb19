/* A term index is a changing bag of terms in memory, each with a payload, as a theorem prover keeps its clauses.
 * Insertions, removals and searches may be mixed freely, also while cursors are open.
 *
 * - You number the variables, with any numbers. A query and a stored term never share a variable, whatever their
 *   numbers; only FDX_FIND_IDENTICAL and fdx_term_index_remove compare them.
 * - Inserting and removing take amortized time in proportion to the term. Memory follows what the index holds now, and
 *   that includes the names of its symbols.
 * - An index and its cursors belong to one thread at a time. A call that fails changes nothing. */
#ifndef FACTDEX_TERM_INDEX_H
#define FACTDEX_TERM_INDEX_H

#include "factdex.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fdx_term_index fdx_term_index;
typedef struct fdx_term_cursor fdx_term_cursor;

FDX_API fdx_status fdx_term_index_create(fdx_term_index **index, fdx_error *error);

/* Gives up the handle. The index lasts until its cursors are freed too. */
FDX_API void fdx_term_index_free(fdx_term_index *index);

/* The payload is yours: a number, or a pointer cast through uintptr_t. */
FDX_API fdx_status fdx_term_index_insert(fdx_term_index *index, const fdx_term *term, uint64_t payload,
                                         fdx_error *error);

/* Removes the latest entry that has this very term and payload, or returns FDX_DONE if there is none. */
FDX_API fdx_status fdx_term_index_remove(fdx_term_index *index, const fdx_term *term, uint64_t payload,
                                         fdx_error *error);

/* What the stored terms should be to the query, and what a hit then binds. */
typedef enum fdx_retrieval {
    FDX_FIND_UNIFIABLE,       /* with the occurs check: all variables of both, to terms over new ones numbered from 0 */
    FDX_FIND_INSTANCES,       /* the query's variables, to parts of the stored term */
    FDX_FIND_GENERALIZATIONS, /* the stored term's variables, to parts of the query */
    FDX_FIND_VARIANTS,        /* the variables of each, to those of the other */
    FDX_FIND_IDENTICAL        /* nothing */
} fdx_retrieval;

/* Opens a cursor over the entries that fit `query`, oldest first. It leaves out those inserted after this call, and
 * those removed before it comes to them. */
FDX_API fdx_status fdx_term_index_find(fdx_term_index *index, fdx_retrieval retrieval, const fdx_term *query,
                                       fdx_term_cursor **cursor, fdx_error *error);

typedef struct fdx_binding {
    int64_t variable; /* your number */
    const fdx_term *value;
} fdx_binding;

/* A stored term and the substitution. Bindings come in the order in which their variables first appear. */
typedef struct fdx_hit {
    size_t size;
    const fdx_term *term;
    const fdx_binding *query_bindings;
    size_t query_binding_count;
    const fdx_binding *stored_bindings;
    size_t stored_binding_count;
} fdx_hit;

/* Moves to the next entry, or returns FDX_DONE. `payload` and `hit`, whose `size` you have set, may be NULL. What `hit`
 * points to lasts until the cursor moves or is freed, even if the entry is removed. */
FDX_API fdx_status fdx_term_cursor_next(fdx_term_cursor *cursor, uint64_t *payload, fdx_hit *hit, fdx_error *error);
FDX_API void fdx_term_cursor_free(fdx_term_cursor *cursor);

#ifdef __cplusplus
}
#endif

#endif
