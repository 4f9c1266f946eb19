/* A program is a file and those that it includes. A #const holds in all of them, wherever it stands, so they are all
 * read, and the constants settled, before any fact is. */
#pragma once

#include "loader/asp/terms.h"
#include "loader/input/document.h"

typedef struct {
    Document *document;
    AspToken value;
} AspDefinition;

typedef struct {
    ARRAY(Document *) documents;
    Document *document; /* the one that the parser is in */
    AspParser parser;
    ARRAY(AspDefinition) definitions; /* one for each of the parser's constants */
    bool is_in_base;                  /* outside the parts that #program opens */
    WordMap seen, tabled, bound;
    Cells clause;
    size_t left_out, warnings;
} AspProgram;

/* Moves the parser to the first token of a document. */
void program_enter(AspProgram *program, Document *document);

static inline size_t program_offset(const AspProgram *program, AspToken token) {
    return (size_t)(token.text.bytes - program->document->text.items);
}

/* Moves past the next full stop, and the brackets that may follow one. False if there is none. */
bool program_skip_statement(AspProgram *program);

/* Rejects the statement at the parser's token, with the parser's problem, and moves past it. */
fdx_status program_reject(AspProgram *program, fdx_error *error);

/* Reads the includes, and gives the constants their values. */
fdx_status program_prepare(AspProgram *program, fdx_error *error);

/* Reads a fact or a rule, up to its full stop, and leaves its clauses as the only pool. It fails as asp_read_term does,
 * and with FDX_ERROR_GOAL for a statement that cannot be run. */
fdx_status program_read_clauses(AspProgram *program);

/* FDX_ERROR_INPUT if a clause, in postfix order, has a variable that its body does not bind. */
fdx_status program_check_safety(AspProgram *program, const Cell *clause, size_t length);

/* Where the subterm that ends with the cell at `root` starts. */
size_t postfix_start(const Cell *postfix, size_t root);
