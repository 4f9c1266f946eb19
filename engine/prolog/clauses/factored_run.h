/* Runs a factoring automaton on heap words. It binds nothing: below a variable of the call, every step succeeds. */
#pragma once

#include "engine/index/factoring/cases.h"
#include "engine/prolog/machine/word.h"

/* Beyond these, the call is too open for the automaton to be of use. */
enum { MOST_STATES_TRIED = 128, MOST_ROWS_FOUND = 32 };

typedef struct {
    FactoringPlan plan;
    Case *cases;
    Word *positions;
} WordAutomaton;

typedef struct {
    uint32_t rows[MOST_ROWS_FOUND]; /* ascending */
    uint32_t count;
    uint32_t work; /* states tried and steps made */
} FoundRows;

/* False if it gave up. The arguments are resolved. */
bool word_automaton_run(const WordAutomaton *automaton, const Word *heap, const Word *arguments, uint32_t arity,
                        FoundRows *found);
