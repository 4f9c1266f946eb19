/* Turns a rule into a Prolog clause with the same answers. Each operation on a variable becomes a goal of its own, and
 * the goals are ordered so that each finds its variables bound. Both rule and clause are in postfix order. */
#pragma once

#include "engine/base/error.h"
#include "engine/base/word_map.h"
#include "engine/term/symbols.h"

typedef enum { STEP_ATOM, STEP_NEGATION, STEP_COMPARISON, STEP_OPERATION } AspStepKind;

typedef struct {
    AspStepKind kind;
    bool is_done;
    Cell functor;      /* of a negation, a comparison or an operation */
    size_t start, end; /* in `terms`: the atom, the two sides, or the operands and then the result */
} AspStep;

/* All zeros but for the first fields is ready for use. */
typedef struct {
    Symbols *symbols;
    bool has_standard_order; /* no term compares otherwise than by @< */
    bool has_infimum;        /* some term is less than the integers */
    bool has_own_names;      /* integer/1 or between/3 is a predicate of the program */
    Cells clause;            /* the result */
    Cells terms, stack;      /* without operations */
    ARRAY(AspStep) steps;
    WordMap bound, integers; /* variables */
    uint32_t new_variables;
    size_t goal_count;
    bool is_out_of_memory;
} RuleTranslation;

/* FDX_ERROR_INPUT if nothing binds some variable, FDX_ERROR_GOAL if the rule cannot be run, or FDX_ERROR_MEMORY. */
fdx_status rule_translate(RuleTranslation *translation, const Cell *rule, size_t length);

void rule_translation_free(RuleTranslation *translation);
