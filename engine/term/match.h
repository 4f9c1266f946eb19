/* The matcher confirms what an index proposes: it decides a match between a goal and a head exactly, with the occurs
 * check, for any repeated variables. The two terms never share a variable, whatever their numbers. */
#pragma once

#include "engine/base/error.h"
#include "engine/term/term.h"

typedef enum { SIDE_GOAL, SIDE_HEAD } Side;

/* A subterm of the goal or of the head. */
typedef struct {
    const Cell *cells;
    Side side;
} Subterm;

typedef struct {
    Subterm value;  /* NULL cells while unbound */
    uint32_t visit; /* the walk that saw it last */
    uint32_t number;
} Binding;

typedef struct {
    const Cell *left, *right;
    Side left_side, right_side;
    size_t open; /* subterms still to do on each side */
} MatchFrame;

/* Scratch space for one thread. All zeros is ready for use. */
typedef struct {
    ARRAY(Binding) bindings; /* the goal's variables, then the head's */
    ARRAY(MatchFrame) pending;
    ARRAY(MatchFrame) walk;
    uint32_t first_binding[2]; /* by side */
    uint32_t visit;
    bool has_bound[2];  /* whether any variable of that side has a value */
    bool out_of_memory; /* stays set; the match that set it returned false */
} Matcher;

void matcher_free(Matcher *matcher);

/* Whether `head` unifies with `goal`, or is an instance, a generalization or a variant of it. */
bool matcher_match(Matcher *matcher, fdx_match match, Term goal, Term head);

/* Unification in steps, for callers that have already compared the rest of the two terms. */
bool matcher_start(Matcher *matcher, uint32_t goal_variables, uint32_t head_variables);
bool matcher_unify(Matcher *matcher, Subterm left, Subterm right);

/* After a match, appends `term` with the bindings applied. Variables that remain are numbered in order, going on from
 * `*variable_count`, and consistently over calls that follow one match. Variants bind nothing. */
fdx_status matcher_apply(Matcher *matcher, Subterm term, Cells *out, uint32_t *variable_count, fdx_error *error);

/* The functors whose arguments match in any order. */
typedef struct {
    const Cell *functors;
    size_t count;
} Unordered;

static inline bool unordered_has(Unordered unordered, Cell functor) {
    for (size_t i = 0; i < unordered.count; i++)
        if (unordered.functors[i] == functor) return true;
    return false;
}

/* Whether any of them occurs in the term. */
bool unordered_occurs(Unordered unordered, Term term);

/* Whether a variable of a stored head may stand for any part of the goal, and the reverse. */
static inline bool match_binds_head(fdx_match match) { return match == FDX_UNIFIABLE || match == FDX_GENERALIZATIONS; }
static inline bool match_binds_goal(fdx_match match) { return match == FDX_UNIFIABLE || match == FDX_INSTANCES; }
