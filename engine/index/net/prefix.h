/* Unifies a goal with the start of a head as a depth-first search of a net reads it, label by label. Repeated variables
 * on either side count, and so does the occurs check, so a whole branch is left as soon as its heads cannot match.
 *
 * It only filters. Symbols are compared by their marks, and a variable beyond the first few of its side matches
 * anything. */
#pragma once

#include "engine/index/net/goal_labels.h"

enum { PREFIX_VARIABLES = 2 * NUMBERED_VARIABLES };

/* A symbol as unification sees it. */
typedef uint32_t PrefixToken;

typedef struct {
    const GoalSymbol *symbols;
    PrefixToken *tokens; /* the goal's, then those of the branch being searched */
    bool binds_head;     /* the match is unification, rather than instances */
    bool unifies;        /* some variable that can be bound may repeat */
    uint32_t token_limit;
} PrefixGoal;

/* How far a branch has come. A search copies it for each branch that it leaves for later. */
typedef struct {
    uint32_t symbol;                   /* the goal's next */
    uint32_t unread;                   /* stored subterms to read first, for the variable before that symbol */
    uint16_t start;                    /* the token at which that variable's subterm starts; 0 if it does not matter */
    uint16_t top;                      /* the next free token */
    uint16_t values[PREFIX_VARIABLES]; /* where each variable's value starts, plus one; or 0 */
} Prefix;

/* The room that `tokens` needs for a goal of this length. */
static inline size_t prefix_token_count(uint32_t length) { return (size_t)length + NET_MAX_SYMBOLS + 64; }

/* Completes `goal`, whose first three fields are set. `cells` are those that its symbols were made from. */
Prefix prefix_start(PrefixGoal *goal, const Cell *cells, uint32_t length, bool heads_repeat);

/* Reads the next label of the head. False if no head that starts so can match. */
bool prefix_read_label(const PrefixGoal *goal, Prefix *prefix, Label label);

/* The same for all that is known of the rest of one head: at most `count` marks, the first in the lowest byte. */
bool prefix_read_marks(const PrefixGoal *goal, Prefix prefix, uint64_t marks, unsigned count);

/* Whether any label may come next, since a variable of the goal takes it. Otherwise only the goal's next may, and
 * under unification a variable. */
static inline bool prefix_takes_any(const PrefixGoal *goal, const Prefix *prefix) {
    return prefix->unread || label_is_variable(goal->symbols[prefix->symbol].label);
}

/* Where any label may come next: passes over the next stored subterm unseen, unless it matters what that is. */
bool prefix_skip(const PrefixGoal *goal, Prefix *prefix);
