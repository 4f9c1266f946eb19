/* A program as it is written: statements in components, and rules as trees of nodes in postfix order. */
#pragma once

#include "loader/souffle/program.h"

typedef enum {
    /* Values: */
    DL_NODE_VARIABLE,
    DL_NODE_ANY,
    DL_NODE_NUMBER,
    DL_NODE_SYMBOL,
    DL_NODE_NIL,
    DL_NODE_RECORD,
    DL_NODE_BRANCH,
    DL_NODE_OPERATION,
    DL_NODE_AGGREGATE, /* its target, unless it counts, and then its body */
    /* Formulas: */
    DL_NODE_ATOM,
    DL_NODE_TEST,
    DL_NODE_TRUE,
    DL_NODE_FALSE,
    DL_NODE_CONNECTIVE
} DlNodeKind;

typedef struct {
    DlNodeKind kind;
    DlOperator op;
    bool is_negative;
    Symbol name;    /* of a variable, a relation, a branch or a cast's type, or a constant's text */
    uint32_t count; /* of its children */
    uint32_t size;  /* of its tree */
    DlPlace at;
} DlNode;

/* A node's last child is just before it, and this leads from a child to the one before. */
static inline const DlNode *dl_node_before(const DlNode *node) { return node - node->size; }

typedef struct {
    Symbol name;
    DlPlace at;
    DlFields fields; /* a branch's fields, or a component's parameters as names of types */
} DlReference;

typedef struct {
    DlReference *items;
    uint32_t count;
} DlReferences;

typedef enum {
    DL_SAYS_SUBTYPE,   /* parts: its base */
    DL_SAYS_UNION,     /* parts: its members; one, for an alias */
    DL_SAYS_RECORD,    /* fields */
    DL_SAYS_ALGEBRAIC, /* parts: its branches */
    DL_SAYS_RELATION,  /* fields; parts: its choice domains, each with the names of columns */
    DL_SAYS_DIRECTIVE, /* fields: its parameters, with each value as a type's name */
    DL_SAYS_RULE,
    DL_SAYS_INSTANCE, /* parts: its component */
    DL_SAYS_OVERRIDE,
    DL_SAYS_COMPONENT /* fields: its parameters; parts: its bases */
} DlStatementKind;

enum { DL_IS_EQUIVALENCE = 1, DL_IS_INLINE = 2, DL_IS_NOT_INLINE = 4, DL_IS_OVERRIDABLE = 8, DL_IS_MAGIC = 16 };

typedef struct {
    DlStatementKind kind;
    uint32_t owner; /* the statement of the component that holds it, or DL_NONE */
    uint32_t end;   /* the statement after it and all that it holds */
    Symbol name;
    DlPlace at;
    DlFields fields;
    DlReferences parts;
    unsigned qualifiers;
    DlDirectiveKind directive;
    uint32_t head, better, body; /* a rule's nodes; DL_NONE unless it is a subsumption, and if it is a fact */
    Text text;                   /* of a rule that is no fact, on one line */
} DlStatement;

typedef struct {
    ARRAY(DlNode) nodes;
    ARRAY(DlStatement) statements;
} DlSyntax;

/* Parses the program's first source. Free the syntax even after a failure. */
bool dl_parse(DlProgram *program, DlSyntax *syntax);
void dl_syntax_free(DlSyntax *syntax);
