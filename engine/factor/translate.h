/* The source-to-source translation: each branch point of an automaton becomes a new predicate, whose arguments are the
 * positions that remain, and each edge a clause.
 *
 *     p(a,b,c).  p(a,c,d).  p(b,a,c).        p(a,A,B) :- p_1(A,B).    p_1(b,c).
 *                                            p(b,a,c).                p_1(c,d).
 *
 * A cut in a new predicate would cut too little. So a clause with a cut stays in the top predicate, and each run of
 * clauses between two such gets an automaton of its own. */
#pragma once

#include "engine/index/factoring/plan.h"
#include "engine/term/symbols.h"

/* Clauses as terms, one after another. All zeros is empty. */
typedef struct {
    Cells cells;
    size_t clause_count;
    uint64_t cost; /* of trying every head */
} FactoredProgram;

typedef struct {
    FactoredProgram program; /* the top predicate, then the new ones */
    uint32_t root_argument;  /* that the top predicate branches on, from 1; 0 if it is not one single argument */
    bool is_optimal;
} FactorTranslation;

/* Appends a clause, and adds its head's cost unless `costs` is NULL. False if memory runs out. */
bool program_add(FactoredProgram *program, Clause clause, const CostModel *costs);

/* Translates one predicate of at least one clause. The new names are ones that `symbols` lacks, and are added to it.
 * Free the result's cells even after a failure, which means that memory ran out. */
bool translate(const FactoredProgram *predicate, Symbols *symbols, const PlanOptions *options,
               FactorTranslation *translation);
