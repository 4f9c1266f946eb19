/* A program is what a goal needs, as Datalog. Its definitions are the tabled predicates and the negated conjunctions;
 * each stands for a set of rows. Every other predicate is unfolded into the rules that call it. */
#pragma once

#include "engine/datalog/program/rule.h"

enum { MAX_DEFINITIONS = 64 };

/* A bit for each definition. */
typedef uint64_t Definitions;

/* A goal as a union of rules, whose heads are the goal's first variables. */
typedef struct {
    Rules rules;
    Kinds kinds[MAX_WIDTH];
    Definitions calls, negates; /* the first includes the second */
} Unfolded;

typedef struct {
    Term goal;
    uint32_t width;
    bool is_tabled;  /* its goal is the most general call */
    bool is_closure; /* it is the transitive closure of its rules */
    uint32_t level;  /* above that of all that it negates */
    Definitions reaches;
    Unfolded unfolded;
    Cell cells[];
} Definition;

typedef struct {
    Workspace *workspace;
    uint32_t count;
    Definition *definitions[MAX_DEFINITIONS];
} Program;

/* Unfolds a goal, and adds all that it needs to the program. After a failure the program is as it was. */
bool program_compile(Program *program, Term goal, uint32_t width, Unfolded *unfolded);
void program_free(Program *program);

/* Finds or adds the definition of a goal's first `width` variables. */
bool program_define(Program *program, Term goal, uint32_t width, bool is_tabled, uint32_t *number);
