/* A procedure is what a name and an arity stand for: a user's predicate if there is one, or else a built-in. */
#pragma once

#include "engine/prolog/clauses/factored.h"
#include "engine/prolog/clauses/resident.h"
#include "engine/prolog/compiler/effects.h"
#include "engine/prolog/library/natives.h"
#include "engine/prolog/machine/dispatch.h"
#include "engine/store/table_mode.h"

typedef enum {
    PROCEDURE_STORED,  /* in the database */
    PROCEDURE_SOURCED, /* in a clause source, or nowhere if the solver has one */
    PROCEDURE_DEFINED, /* a built-in that has clauses */
    PROCEDURE_NATIVE,
    PROCEDURE_CONTROL, /* compiled in line */
    PROCEDURE_CALL,    /* call/N */
    PROCEDURE_UNKNOWN
} ProcedureKind;

struct Procedure {
    Cell functor;
    Dispatch *dispatch;
    uint32_t arity;
    ProcedureKind kind;
    bool is_tabled, was_called;
    bool searches;     /* its C function may leave a choice point */
    bool is_empty;     /* it is unknown, but a call just fails */
    bool is_unordered; /* its heads must be matched with the unordered functors in mind */
    TableMode mode;
    Effect effect;
    const Builtin *builtin; /* of this name and arity, even if a user's predicate hides it; NULL for a helper */
    Native *native;
    unsigned variant;
    const Predicate *predicate;
    Resident *resident;
    uint64_t effort; /* spent in the indexes since `resident` last grew, in rows */
    int64_t clashes;
    FactoredProcedure *factored;
};

typedef struct {
    ARRAY(Procedure *) all;
    WordMap named;    /* by functor, as a user's goal sees them */
    WordMap built_in; /* as the clauses of a built-in see them */
    size_t bytes;
} Procedures;

/* Each returns NULL with the machine halted. The solver's arguments have room for the arity afterwards. */
Procedure *procedure_named(Solver *solver, Cell functor);
Procedure *procedure_built_in(Solver *solver, Cell functor);

static inline Control procedure_control(const Procedure *procedure) {
    return procedure->kind == PROCEDURE_CONTROL ? (Control)procedure->variant : CONTROL_NONE;
}

/* Whether the solver's new source hides the same built-ins as the last did. */
bool procedures_suit_source(const Solver *solver);
void procedures_free(Procedures *procedures);
