/* Walks the calls of a goal or a rule's body, through the built-ins that take goals, in the order of the text. */
#pragma once

#include "engine/builtin/builtin.h"
#include "engine/term/term.h"

/* Set `next` to the goal, and the rest to zeros. `name_of` and `names` say how to read the cells' symbols. */
typedef struct {
    Text (*name_of)(const void *names, Cell cell);
    const void *names;
    const Cell *next;
    /* Of the call that was given last: */
    uint32_t added_arguments; /* as maplist/3 adds two */
    const Builtin *builtin;   /* or NULL */
    Bytes pending;            /* the letters, as in Builtin.goals, of the arguments to come, the next one last */
    bool has_started, is_out_of_memory;
} CallWalk;

CallWalk calls_of(const Symbols *symbols, const Cell *goal);

/* The next atom or compound that is called, a control construct too; NULL at the end. */
const Cell *calls_next(CallWalk *walk);

/* False if memory ran out on the way. */
bool calls_end(CallWalk *walk);
