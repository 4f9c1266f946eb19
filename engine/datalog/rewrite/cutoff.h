/* A ranking by a stored number is first tried on the few facts that lie beyond a cutoff, which a sample suggests. If
 * those give as many answers as are wanted, no other fact can give a better one. */
#pragma once

#include "engine/datalog/program/rule.h"
#include "engine/datalog/program/sequence.h"

typedef struct {
    Rule rule; /* with one more test */
    Literal literals[MAX_LITERALS];
    Cell terms[2];
} CutOffRule;

/* False if no cutoff suits the rule. */
bool rule_cut_off(const Workspace *workspace, const Rule *rule, const Sequence *sequence, CutOffRule *cut);
