/* The table of built-in predicates, with what can be told of each without running it. Its rows are in rows.h.
 *
 * A user's predicate of the same name and arity wins over a built-in that is not reserved, so ask the database first.
 */
#pragma once

#include "engine/term/symbols.h"

typedef enum {
#define ROW(id, ...) BUILTIN_##id,
#include "engine/builtin/rows.h"
#undef ROW
    BUILTIN_COUNT
} BuiltinId;

/* Each speaks of the built-in itself, apart from the goals that it is given. */
typedef enum {
    BUILTIN_IS_PURE = 1,       /* its answers follow from its arguments: it calls no goal and reads no clause */
    BUILTIN_ONLY_TESTS = 2,    /* it binds nothing, and succeeds at most once */
    BUILTIN_MAY_RAISE = 4,     /* on some arguments */
    BUILTIN_MAY_LOOP = 8,      /* on some arguments it has endless answers, or searches for ever */
    BUILTIN_SUITS_SHARDS = 16, /* it reaches facts only through its `goals`, so it does the same on any shard */
    BUILTIN_IS_RESERVED = 32   /* no clause may define it */
} BuiltinProperty;

typedef struct {
    BuiltinId id;
    const char *name;
    uint32_t arity;
    unsigned properties;
    /* Empty if it takes no goal. Otherwise a character for each argument: for a goal, the digit that says how many
     * arguments are added to it, and `-` for anything else. */
    const char *goals;
} Builtin;

const Builtin *builtin_at(BuiltinId id);

/* Each gives NULL if there is none. */
const Builtin *builtin_find(Text name, uint32_t arity);
const Builtin *builtin_of_functor(const Symbols *symbols, Cell functor);

static inline bool builtin_has(const Builtin *builtin, BuiltinProperty property) {
    return builtin->properties & property;
}

/* Whether this names a control construct, which no clause may define. */
bool builtin_is_reserved(Text name, uint32_t arity);
