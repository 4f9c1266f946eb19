/* A program is Datalog with records, functions and merged columns, to which Prolog and Souffle text both lower. Each
 * definition stands for a set of rows. Add definitions and their rules in any order, and then call program_finish. */
#pragma once

#include "engine/datalog/program/rule.h"
#include "engine/relation/table.h"

/* A gate stands between a definition's rules and its rows. After each round it gets the rows that are derived for the
 * first time, in a fixed order, and appends those that the definition gains, which may be any. It is the first field of
 * a struct that holds its state. */
typedef struct Gate Gate;
struct Gate {
    bool (*admit)(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);
    bool makes_rows; /* that were not derived */
};

/* The share of a callee's facts from which demand costs more than it saves, with and without a recursion to run. */
enum { RECURSIVE_SHARE = 8, PLAIN_SHARE = 32 };

typedef struct {
    Cell functor; /* for messages; 0 for a part of a rule */
    uint32_t width;
    /* There is one row for each value of the columns that are MERGE_KEY. For a sum, every way of satisfying a rule's
     * body counts, with its anonymous variables and the repeats among stored facts. A sum cannot recurse. */
    Merge merges[MAX_WIDTH];
    Columns required; /* every call gives these columns values, which the rules may then use */
    Gate *gate;
    Rules rules;
    Cells facts; /* `width` values for each of more rows; only where the width is not 0 */

    /* What program_finish finds: */
    uint32_t component; /* of the definitions that call each other; above that of all that it calls */
    bool is_recursive, is_closure;
    Rules directed_rules[2];    /* of a closure: those that keep the first end of a path, and the second */
    bool computes_in_recursion; /* numbers */
    bool computes_calls;        /* of itself */
    bool is_risky;              /* its own rules may raise, or never end */
    uint32_t set_column;        /* or NO_COLUMN */
    uint64_t stored_rows;       /* of the largest predicate that it rests on */
    uint64_t seed_rows;         /* the same, for the rules of its component that do not recurse */
    Columns passed_on;          /* its recursive rules all leave these as they find them in its own rows */
    uint64_t likely_rows;       /* of its own; a low guess */

    bool has_calls_in_sets; /* those that bind only its set column have proved many enough to move together */
    bool is_wanted_whole;   /* its calls have proved too many to answer apart */

    /* What changes once all rows of some definition have been derived: */
    bool is_derived;
    bool follows_source;  /* it rests on a risk, so it is asked exactly what the solver would ask */
    bool needs_recursion; /* it rests on one that is yet to run */
} Definition;

typedef struct {
    Workspace *workspace;
    bool is_bottom_up; /* it means what evaluating everything gives, so the order of a rule's literals says nothing */
    bool keeps_rules;  /* for proofs: no rewriting changes the ways in which a row is derived */
    Pool pool;         /* for rules, and whatever else must last as long */
    ARRAY(Definition *) definitions;
    Rows order; /* the numbers of those that are finished, by component */
    uint32_t component_count;
} Program;

/* False, here and below, as in workspace.h. The definition has no rules, and every column is a key. */
bool program_define(Program *program, Cell functor, uint32_t width, uint32_t *number);

static inline Definition *program_at(const Program *program, uint32_t number) {
    return program->definitions.items[number];
}

Columns definition_merged(const Definition *definition);
bool definition_sums(const Definition *definition);

/* It is for the caller to commit. */
bool definition_add_facts(const Definition *definition, Table *table);

/* Copies the rule, which may have any number of literals, and of variables below its `variable_count`. Each variable
 * must get a value from a positive literal, or through conditions. Set the definition's merges first. */
bool program_add_rule(Program *program, uint32_t number, const Rule *rule);

/* The same for a goal, whose normal form lasts as long as `pool`. */
bool program_normalize_goal(Program *program, Pool *pool, Rule *rule, bool counts_repeats);

/* The columns of a call that must have values before it runs. */
Columns program_needed_columns(const Program *program, const Literal *literal);

/* A definition's name, for a message that takes "%s". */
typedef struct {
    char text[96];
} PredicateName;
PredicateName program_name(const Program *program, Cell functor);

/* Analyses and rewrites the definitions that are new. It refuses negation or a sum through recursion. */
bool program_finish(Program *program);

/* Brings up to date what follows from `is_derived`. */
void program_review(Program *program);

/* Keeps the first `count` definitions, which must be all that one call of program_finish saw, or more. */
void program_truncate(Program *program, uint32_t count);
void program_free(Program *program);
