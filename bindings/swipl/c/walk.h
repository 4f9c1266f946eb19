/* A walk over a Prolog term in preorder, without recursion. It takes a term reference for each level of nesting, and
 * none for a last argument, so a long list needs only one. */
#pragma once

#include "common.h"

typedef struct {
    term_t term;
    size_t visited, arity;
} OpenCompound;

typedef struct {
    LIST(OpenCompound) open;
    size_t levels_with_terms;
    term_t at; /* the current subterm; 0 until the walk enters a compound */
} SwiWalk;

/* Needed in each new foreign frame, since term references do not outlive one. Walks within it share them. */
static inline void walk_start(SwiWalk *walk) { walk->open.count = walk->levels_with_terms = walk->at = 0; }

static inline bool walk_enter(SwiWalk *walk, term_t compound, size_t arity) {
    if (!list_grow(&walk->open) || (!walk->at && !(walk->at = PL_new_term_ref()))) return false;
    OpenCompound *level = &walk->open.items[walk->open.count++];
    if (walk->open.count > walk->levels_with_terms) {
        if (!(level->term = PL_new_term_ref())) return false;
        walk->levels_with_terms++;
    }
    level->visited = 0;
    level->arity = arity;
    return PL_put_term(level->term, compound);
}

static inline bool walk_is_over(const SwiWalk *walk) { return walk->open.count == 0; }

static inline bool walk_next(SwiWalk *walk) {
    OpenCompound *level = &walk->open.items[walk->open.count - 1];
    walk->open.count -= ++level->visited == level->arity;
    return _PL_get_arg_sz(level->visited, level->term, walk->at);
}
