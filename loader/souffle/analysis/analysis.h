/* The steps from syntax to a checked program, in their order. Each looks on after a problem, and fails at its end. */
#pragma once

#include "loader/souffle/problems.h"
#include "loader/souffle/syntax/syntax.h"

/* One instance of a component, or of one of its bases. NULL is the top of the program. */
typedef struct DlScope DlScope;
struct DlScope {
    const DlScope *outer;   /* the instance that holds this one */
    const DlScope *derived; /* of a base: the component that inherits from it */
    Text prefix;            /* of the names that it declares, as in "a.b." */
    DlFields bindings;      /* of its parameters */
    uint32_t component, depth;
};

typedef struct {
    const DlStatement *statement;
    const DlScope *scope;
} DlPlaced;

typedef struct {
    DlProgram *program;
    const DlSyntax *syntax;
    ARRAY(DlPlaced) placed;
    Bytes text;
} DlAnalysis;

/* components.c */
bool dl_place_statements(DlAnalysis *analysis);

/* The name under which a scope declares something. */
bool dl_full_name(DlAnalysis *analysis, const DlScope *scope, Symbol name, Symbol *full);

/* What a parameter of the scope stands for; any other name is itself. */
Symbol dl_bound_name(const DlScope *scope, Symbol name);

/* These look in the scope, and then in those around it. */
bool dl_find_relation(DlAnalysis *analysis, const DlScope *scope, Symbol name, DlPlace at, uint32_t *relation);
bool dl_find_branch(DlAnalysis *analysis, const DlScope *scope, Symbol name, DlPlace at, uint32_t *branch);
bool dl_find_type(DlAnalysis *analysis, const DlScope *scope, Symbol name, DlPlace at, uint32_t *type);

/* types.c */
bool dl_declare_types(DlAnalysis *analysis);

/* A copy of the fields with their types found. */
bool dl_type_fields(DlAnalysis *analysis, const DlScope *scope, DlFields written, DlFields *fields);

/* relations.c */
bool dl_declare_relations(DlAnalysis *analysis);

/* directives.c */
bool dl_read_directives(DlAnalysis *analysis);

/* alternatives.c: gives the relations their clauses. */
bool dl_add_clauses(DlAnalysis *analysis);

/* strata.c */
bool dl_stratify(DlProgram *program);

/* inlining.c: also checks that every variable is grounded. */
bool dl_inline(DlProgram *program);
