/* A Souffle program that has been read and checked. It no longer changes, so threads may share it.
 *
 *     text -> syntax/ -> analysis/ -> this -> lowering/ -> the evaluator -> io/
 *
 * Its components are instantiated, and each of its clauses is one flat, typed conjunction. Until then, false means that
 * the reading has stopped: for a problem if dl_fail was called, and otherwise for want of memory. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/relation/pool.h"
#include "engine/term/symbols.h"
#include "loader/souffle/operators.h"

#include <sys/types.h>

#define DL_TRY(succeeded)                         \
    do {                                          \
        if (UNLIKELY(!(succeeded))) return false; \
    } while (0)

#define DL_NONE UINT32_MAX
enum { DL_MAX_PROBLEMS = 20, DL_MAX_COLUMNS = 47, DL_CLAUSE_TICKS = 64 };

/* Points into the text of a DlSource. */
typedef const char *DlPlace;

typedef struct {
    Bytes text; /* a NUL follows it */
    const char *name;
    bool is_preprocessed; /* it has line markers */
    bool is_file;
    bool is_verbatim; /* a file that needed no decoding, so that another program can read it */
    dev_t device;
    ino_t inode;
} DlSource;

typedef struct {
    Symbol name, type_name;
    uint32_t type;
    DlPlace at;
} DlField;

typedef struct {
    DlField *items;
    uint32_t count;
} DlFields;

/* The types that have no other name come first, in the order of their kinds; the record there has any fields. */
typedef struct {
    Symbol name;
    DlKind kind;
    DlPlace at;
    uint32_t original; /* itself, or the record or algebraic type of which it is another name */
    DlFields fields;   /* of a record */
    uint64_t *members; /* a bit for itself and for each type below it; a union or an alias has no bit of its own */
} DlType;

typedef struct {
    Symbol name;
    Symbol functor; /* the name after a $ */
    uint32_t type;
    DlFields fields;
} DlBranch;

/* A slot holds a variable, or the value of a part of an expression. */
typedef struct {
    Symbol name; /* NO_SYMBOL unless it is a named variable */
    bool is_anonymous;
    DlKind kind;
    DlPlace at;
} DlSlot;

typedef enum {
    DL_STEP_HEAD,
    DL_STEP_CALL,
    DL_STEP_TEST,
    DL_STEP_FALSE,
    /* These have a result: */
    DL_STEP_NUMBER,
    DL_STEP_SYMBOL,
    DL_STEP_NIL,
    DL_STEP_RECORD,
    DL_STEP_BRANCH,
    DL_STEP_OPERATION,
    DL_STEP_AGGREGATE /* its slots are the variables that it takes from outside */
} DlStepKind;

/* The steps that compute a step's operands come after it. */
typedef struct {
    DlStepKind kind;
    DlOperator op;
    bool is_negated; /* a call or a test; a number, if it is negative */
    uint32_t block;  /* 0 for the clause's body, or the number of an aggregate's */
    /* A relation, a branch, the type of a cast, the block of an aggregate, or the name that is a constant's text. */
    uint32_t subject;
    uint32_t result, target; /* slots; the second is what an aggregate combines, or DL_NONE */
    uint32_t count, *slots;
    DlPlace at;
} DlStep;

/* Its first step is its head. In a subsumption, the head has no slots, and two calls stand for the rows compared. */
typedef struct {
    DlStep *steps;
    DlSlot *slots;
    uint32_t step_count, slot_count, block_count;
    uint32_t worse, better; /* those two steps; 0 in any other clause */
    uint32_t number;        /* from 1, of the rule or fact that it was written as, among its relation's */
    Text text;              /* of that rule */
} DlClause;

typedef ARRAY(DlClause) DlClauses;

typedef struct {
    Symbol name;
    DlPlace at;
    DlFields columns;
    bool is_equivalence, is_inline;
    bool is_input, is_output;
    bool is_open;        /* inline, and its variables need values from its calls */
    bool is_needed;      /* by an output */
    uint64_t size_limit; /* 0 for none */
    uint64_t *choices;   /* for each choice domain, a bit for each column */
    uint32_t choice_count;
    uint32_t stratum; /* the same for relations that depend on each other, and above that of any other that it calls */
    bool is_recursive;
    DlClauses clauses, subsumptions;
} DlRelation;

typedef enum { DL_INPUT, DL_OUTPUT, DL_PRINTSIZE, DL_LIMITSIZE } DlDirectiveKind;

typedef struct {
    DlDirectiveKind kind;
    uint32_t relation;
    DlPlace at;
    Text name, filename, delimiter; /* the file's name may be empty */
    bool is_stream, has_headers, is_quoted, is_compressed, picks_columns;
    uint32_t *columns; /* for each of the relation's, the file's */
} DlDirective;

typedef struct {
    const char *const *include_folders, *const *macros;
    size_t include_folder_count, macro_count;
    fdx_report_fn *report;
    void *context;
    const volatile int *cancel;
} DlOptions;

typedef struct {
    Budget budget;
    Pool pool;
    Symbols *names;
    ARRAY(DlSource) sources;
    ARRAY(DlType) types;
    size_t type_words;                   /* of a set of types */
    uint64_t *kind_types[DL_KIND_COUNT]; /* the set of each kind */
    ARRAY(DlBranch) branches;
    ARRAY(DlRelation) relations;
    ARRAY(DlDirective) directives;
    WordMap type_numbers, branch_numbers, relation_numbers; /* by name */
    Text fact_folder, output_folder;                        /* from pragmas, or empty */
    bool wants_demand;                                      /* it asks for magic sets somewhere */
    bool is_legacy;                                         /* a head may take any type of its column's kind */

    DlOptions options;
    DlPlace problem_places[DL_MAX_PROBLEMS];
    unsigned problem_count;
    bool has_new_problem;
    fdx_error first_problem;
} DlProgram;

/* The first DL_MAX_PROBLEMS problems are reported, and the first is returned. */
fdx_status dl_program_read(const fdx_input *input, const DlOptions *options, uint64_t memory, DlProgram **program,
                           fdx_error *error);
void dl_program_destroy(DlProgram *program);

static inline Text dl_text(const DlProgram *program, Symbol name) { return symbols_text(program->names, name); }

/* For "%.*s". */
#define DL_NAME(program, name) TEXT_ARGUMENTS(dl_text(program, name))

/* The relation that a goal's first cell names, or DL_NONE. */
uint32_t dl_relation_called(const DlProgram *program, const Symbols *symbols, Cell functor);

static inline DlKind dl_field_kind(const DlProgram *program, const DlField *field) {
    return program->types.items[field->type].kind;
}

static inline bool dl_has_result(const DlStep *step) { return step->kind >= DL_STEP_NUMBER; }
