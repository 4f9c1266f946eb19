/* A lowering is a Souffle program as definitions of one evaluation. False means that it has stopped, as in
 * engine/relation/workspace.h.
 *
 * A symbol is an atom, and a number the integer or float of its value. A record is the compound record(...), nil is the
 * empty list, and the branch $Name(...) is '$Name'(...). A record or a branch with no fields is an atom. */
#pragma once

#include "engine/datalog/evaluation.h"
#include "loader/souffle/io/inputs.h"
#include "loader/souffle/lowering/expression.h"
#include "loader/souffle/lowering/gates.h"

/* The definitions of a relation, which for a plain one are all the same. */
typedef struct {
    uint32_t entry;     /* takes what its rules derive */
    uint32_t growing;   /* is what the rules of its own stratum see */
    uint32_t final;     /* is what all others see */
    uint32_t classes;   /* of an equivalence, in place of its pairs; or DL_NONE */
    uint32_t roots;     /* with `classes`: each value with only its last class */
    const Facts *facts; /* if it is nothing but these stored facts, which may repeat */
} DlLowered;

/* An expression that may meet a fault, with its rule. */
typedef struct {
    Rule rule;
    uint32_t literal;
} DlSuspect;

typedef struct {
    const DlProgram *source;
    DlOptions options; /* only for reports */
    Evaluation *evaluation;
    Program *program;
    Workspace *workspace;
    Pool pool;
    DlLowered *relations;
    ARRAY(DlGate *) gates;
    ARRAY(DlSuspect) suspects;
    DlPatterns patterns;
    size_t checked_patterns;
    uint32_t next_number; /* of autoinc */
    DlOrdinals ordinals;
    bool makes_symbols;
} DlLowering;

/* Only the first leaves out the relations that no output needs. */
typedef enum { DL_FOR_OUTPUTS, DL_FOR_GOALS, DL_FOR_PROOFS } DlPurpose;

/* Lowers the program. The context has the database that `inputs` is about. A lowering
 * must not move, and is to be freed even after a failure. */
fdx_status dl_lower(DlLowering *lowering, const DlInputs *inputs, DlPurpose purpose, QueryContext *context,
                    fdx_error *error);
void dl_lowering_free(DlLowering *lowering);

/* After deriving: fails if a rule has met a fault, and warns of patterns that are not valid. */
bool dl_check_faults(DlLowering *lowering);

/* Derives these relations together. */
bool dl_derive(DlLowering *lowering, const uint32_t *relations, size_t count);
bool dl_count_rows(DlLowering *lowering, uint32_t relation, uint64_t *count);

/* Opens the evaluation's question for the rows that fit `pattern`, as in evaluation_question_of. */
bool dl_open_rows(DlLowering *lowering, uint32_t relation, const Cell *pattern);

/* Takes `count` rows, each of the relation's width. */
typedef fdx_status DlRowTaker(void *context, const Cell *rows, size_t count, fdx_error *error);

/* Passes on those rows, in the standard order. */
fdx_status dl_each_row(DlLowering *lowering, uint32_t relation, const Cell *pattern, DlRowTaker *take, void *context,
                       fdx_error *error);

static inline Symbols *dl_symbols(const DlLowering *lowering) { return lowering->workspace->values.symbols; }

/* ---- Within lowering/ ---- */

/* A definition with a new gate, which has `map_count` maps of no width yet. NULL if there is no room. */
DlGate *dl_define_gate(DlLowering *lowering, uint32_t width, Gate gate, uint32_t map_count, uint32_t *definition);

bool dl_lower_clause(DlLowering *lowering, const DlClause *clause, uint32_t definition);

/* Adds a rule that gives each row of `rows` that another subsumes, with a 1 after it if the definition is wider. */
bool dl_lower_subsumption(DlLowering *lowering, const DlClause *clause, uint32_t rows, uint32_t definition);

/* Gives the relation's entry the rows of its inputs. */
bool dl_lower_inputs(DlLowering *lowering, const DlInputs *inputs, uint32_t relation);

/* Stops the evaluation with a problem at a place. */
bool dl_stop_at(DlLowering *lowering, DlPlace at, fdx_error *problem);
