/* Walks the calls of a goal or a rule's body, through the built-ins that take goals, in the order of the text. */
#pragma once

#include "engine/builtin/builtin.h"
#include "engine/term/term.h"

typedef struct {
    const Symbols *symbols;
    const Cell *next;
    /* Of the call that was given last: */
    uint32_t added_arguments; /* as maplist/3 adds two */
    const Builtin *builtin;   /* or NULL */
    Bytes pending;            /* the letters, as in Builtin.goals, of the arguments to come, the next one last */
    bool has_started, is_out_of_memory;
} CallWalk;

static inline CallWalk calls_of(const Symbols *symbols, const Cell *goal) {
    return (CallWalk){.symbols = symbols, .next = goal};
}

/* The next atom or compound that is called, a control construct too; NULL at the end. */
const Cell *calls_next(CallWalk *walk);

/* For the call that was given last, if a program has its own predicate of that name: its arguments are not goals. */
void calls_pass_over(CallWalk *walk, const Cell *call);

/* False if memory ran out on the way. */
bool calls_end(CallWalk *walk);
