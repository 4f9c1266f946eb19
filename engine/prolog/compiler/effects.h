/* What can be told of a call without running it. A harmless call ends, and throws nothing, so answers of it that lead
 * nowhere can be passed over unseen. */
#pragma once

#include "engine/prolog/machine/code.h"

typedef enum {
    EFFECT_UNEXAMINED,
    EFFECT_ANY,
    EFFECT_GROUNDS, /* harmless, and its answers hold no variable */
    EFFECT_TESTS,   /* harmless, and binds nothing */
    EFFECT_COMPARES /* the same, if its arguments are numbers */
} EffectKind;

typedef struct {
    EffectKind kind;
    uint64_t numbers; /* a bit for each of the first 64 arguments that is a number in every answer */
} Effect;

/* Fills in the procedure's `effect`, once. False with the machine halted. */
bool effect_examine(Solver *solver, Procedure *procedure);
