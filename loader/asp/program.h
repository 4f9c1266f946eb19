/* A program is all the answer-set inputs of a load, with the files that they include. A #const holds in all of them,
 * and whether a predicate is settled depends on all their rules, so nothing is grounded until the last has been read.
 */
#pragma once

#include "loader/asp/dependencies.h"
#include "loader/asp/terms.h"
#include "loader/input/document.h"

typedef struct {
    Document document;
    bool starts_in_base; /* an included file is in the part that includes it */
} AspFile;

/* Where a statement or a value starts. */
typedef struct {
    AspFile *file;
    AspToken token;
} AspPlace;

typedef struct {
    AspPlace value;
    bool overrides;
} AspDefinition;

struct AspProgram {
    Reading *reading;
    ARRAY(AspFile *) files;
    AspFile *file; /* the one that the parser is in */
    AspParser parser;
    ARRAY(AspDefinition) definitions; /* one for each of the parser's constants */
    bool is_in_base;                  /* outside the parts that #program opens */
    bool grounds_parts;               /* a script or an incremental mode may ground those too */
    ARRAY(AspPlace) rules;            /* they are stored after the facts */
    ARRAY(AspPlace) constraints;
    WordMap defined; /* the functors that have clauses, or are refused */
    Dependencies dependencies;
    Cells clause;
    size_t warnings;
};

/* Moves the parser to the first token of a file, or to a place. */
void program_enter(AspProgram *program, AspFile *file);
void program_move(AspProgram *program, AspPlace place);

static inline size_t program_offset(const AspProgram *program, AspToken token) {
    return (size_t)(token.text.bytes - program->file->document.text.items);
}

/* Moves past the next full stop, and the brackets that may follow one. False if there is none. */
bool program_skip_statement(AspProgram *program);

/* Counts the statement that starts at `start` as bad, for a fault at `at`. `hint` may be NULL. */
fdx_status program_reject(AspProgram *program, AspToken start, AspToken at, const char *message, const char *hint,
                          fdx_error *error);

/* Follows #program, and the end of an include, at the parser's token. */
void program_note_part(AspProgram *program);

/* Reads the includes of the files from `first` on, and notes their constants. */
fdx_status program_scan(AspProgram *program, size_t first, fdx_error *error);

fdx_status program_settle_constants(AspProgram *program, fdx_error *error);

/* Reads a fact or a rule, up to its full stop, and leaves its clauses as the only pool. It fails as asp_read_term does,
 * and with FDX_ERROR_GOAL for a statement that cannot be run.
 *
 * A literal of a rule is an atom, or has a name that starts with #: a comparison such as #<, or #not. */
fdx_status program_read_clauses(AspProgram *program);

/* Where the subterm that ends with the cell at `root` starts. */
size_t postfix_start(const Cell *postfix, size_t root);

/* The same functor in the database's symbols; NO_CELL if memory runs out. */
static inline Cell program_stored(const AspProgram *program, Cell functor) {
    return symbols_import(reading_symbols(program->reading), program->parser.pools.symbols, functor);
}
