/* A Prolog file being read: what its directives have changed, and what it has been warned of. Only a parse in its turn
 * changes it. Each kind of warning needs a turn only the first time, so a file that is full of them is still read on
 * all cores. */
#pragma once

#include "loader/prolog/chunk_reader.h"
#include "loader/prolog/meaning/checks.h"
#include "loader/prolog/meaning/load.h"
#include "loader/prolog/operators.h"

/* The ways in which the stored clauses may mean something else than the text does to a Prolog system. */
typedef enum {
    ALTERED_CONDITIONS,
    ALTERED_PREFIXES,
    ALTERED_MODULES,
    ALTERED_TEST_UNITS,
    ALTERED_OPTIONS,
    ALTERED_SYNTAX,
    ALTERED_ASSERTS,
    ALTERATION_KINDS
} Alteration;

enum { LISTED_DIRECTIVES = 8, DIRECTIVE_LABEL_BYTES = 48 };

/* The directives that were not run, for one warning at the end. */
typedef struct {
    char labels[LISTED_DIRECTIVES + 1][DIRECTIVE_LABEL_BYTES]; /* the last only says that there are more */
    size_t count;
    fdx_error first; /* its place */
} PassedOver;

/* An :- if that is open. */
typedef struct {
    bool is_skipped; /* its current branch */
    bool is_settled; /* a branch has surely been taken, so the rest are skipped */
    bool has_else;
    Cause outer_doubt;
    Cause doubt;  /* once a condition could not be tested */
    Cell missing; /* the predicate that the branch is for if it does not exist, until a clause comes; or NO_CELL */
    uint64_t line;
} ConditionalSection;

/* What an operator was before a module changed it for itself. */
typedef struct {
    Cell name;
    Fixity fixity;
    Operator definition;
} HiddenOperator;

#define USER_MODULE CELL_NIL

struct PrologFile {
    Reading *reading;
    PrologLoad *load;
    Source *source;
    size_t name; /* in the load's `file_names` */
    Operators *operators;
    Syntax syntax;
    bool altered[ALTERATION_KINDS];
    PassedOver passed_over;
    uint32_t kept_directives;
    bool is_included, has_warned_of_digits;
    atomic_bool has_rules; /* any parse may set it */
    unsigned singletons;   /* that it has been warned of */
    Cell module;
    Cell module_around_tests; /* 0 outside a unit of tests */
    WordMap exports;
    ARRAY(HiddenOperator) hidden_operators;
    ARRAY(ConditionalSection) conditionals;
    Cause doubt, doubt_of_rules; /* for refusing all that follows, or the rules among it */
    WordMap noted;               /* by a hash, the predicates and directives that need no turn any more */
};

static inline bool file_is_skipping(const PrologFile *file) {
    return file->conditionals.count && file->conditionals.items[file->conditionals.count - 1].is_skipped;
}

/* Why a clause at this point may not be what it seems, if there is a reason. */
Cause file_doubt(const PrologFile *file);

/* After a change to the flags or the conditionals. */
void file_update_syntax(PrologFile *file);

/* The stored module of a local prefix. False if memory runs out. */
bool file_name_module(const PrologFile *file, const ClauseBatch *batch, Cell prefix, Cell *module);

/* Each of these returns FDX_DONE, having done nothing, if it needs a turn that this parse does not have. */

/* Counts the complete reader's term as a bad clause. */
fdx_status file_reject(PrologFile *file, ChunkReader *reader, Problem problem, fdx_error *error);

/* Warns once in a file. */
fdx_status file_warn_of_digit_first(PrologFile *file, ChunkReader *reader, const char *at);

/* Warns if the complete reader's term is a rule with a named variable that occurs once. */
fdx_status file_warn_of_singleton(PrologFile *file, ChunkReader *reader, const Cell *term);

/* Notes that the complete reader's directive, or a part of it, is not run. */
fdx_status file_pass_over(PrologFile *file, ChunkReader *reader, const char *label);

/* Stores the text of the complete reader's directive. `goal` is NULL if it could not be read. */
fdx_status file_keep_directive(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error);

/* Stores, once in a file, why the program cannot be written anew with the same meaning. */
fdx_status file_note_alteration(PrologFile *file, ChunkReader *reader, Alteration alteration, fdx_error *error);

void file_sum_up(PrologFile *file);

/* Honours what it can of the goal of the complete reader's directive. */
fdx_status directive_run(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error);

/* For one in a branch that is not taken. */
fdx_status directive_skip(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error);

/* Reads another file in turn, as reading_include does, and takes up its operators. It starts with this file's flags,
 * and unless it is loaded as a unit of its own, it may change them. */
fdx_status file_include(PrologFile *file, const char *path, bool is_unit, fdx_error *error);
