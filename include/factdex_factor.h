/* Unification factoring of Prolog programs. The model and the caveats of factdex.h apply. */
#ifndef FACTDEX_FACTOR_H
#define FACTDEX_FACTOR_H

#include "factdex.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Factoring ---- */

typedef struct fdx_factor_options {
    size_t size;
    const char *const *predicates; /* those to factor, as "name/arity"; default: all */
    size_t predicate_count;
    const char *const *modes; /* as in "p(+,-)"; they override the program's own */
    size_t mode_count;
    const char *cost;      /* "unit" (the default) counts unifications; "refined" also calls and choice points */
    bool any_order;        /* clauses may be reordered, as those of a tabled predicate always may */
    bool all;              /* factor even where the cost does not fall */
    fdx_report_fn *report; /* hears a note for each predicate: its cost and size, before and after */
    void *context;
} fdx_factor_options;

/* Writes the whole of `db` as an equivalent Prolog program, in which clauses share the unifications that their heads
 * have in common. With the format "dot" it draws each predicate's automaton instead, for Graphviz. */
FDX_API fdx_status fdx_factor(fdx_db *db, const fdx_factor_options *options, const fdx_output *output,
                              fdx_error *error);

#ifdef __cplusplus
}
#endif

#endif
