/* A database is an immutable snapshot: a symbol table, declarations, and predicates in load order, each a list of
 * parts. It is a mapped file, sections in memory, or the second on top of the first. Threads share it freely. */
#pragma once

#include "engine/store/file/catalog.h"
#include "engine/store/file/header.h"
#include "engine/store/segment/segment.h"
#include "engine/term/match.h"
#include "engine/term/symbols.h"

typedef struct Database Database;

/* An index section. The store keeps it without knowing what it means. */
typedef struct {
    uint32_t kind, version;
    uint64_t arguments; /* as in fdx_index */
    Region region;
} StoredIndex;

/* A segment, with what has been added to it since. */
typedef struct {
    Segment segment;
    const uint64_t *deleted; /* a bit for each row, or NULL */
    uint32_t deleted_count;
    uint32_t index_count;
    const StoredIndex *indexes;
} Part;

static inline bool part_is_deleted(const Part *part, uint32_t row) {
    return part->deleted && bitmap_test(part->deleted, row);
}

typedef struct {
    Cell functor;
    size_t number; /* in the database */
    uint64_t clause_count;
    bool has_rules, is_dynamic, is_tabled;
    bool is_mostly_facts; /* it has rules, but they are few among many clauses */
    size_t part_count;
    const Part *parts;
} Predicate;

/* A predicate's rows in their order, without those that are deleted:
 *
 *     for (LiveRow at = live_rows(predicate); live_row_next(&at);) ... */
typedef struct {
    const Part *part;
    uint32_t row;
    size_t parts_left;
} LiveRow;

static inline LiveRow live_rows(const Predicate *predicate) {
    return (LiveRow){predicate->parts, UINT32_MAX, predicate->part_count};
}

static inline bool live_row_next(LiveRow *at) {
    for (; at->parts_left; at->parts_left--, at->part++, at->row = UINT32_MAX)
        while (++at->row < at->part->segment.row_count)
            if (!part_is_deleted(at->part, at->row)) return true;
    return false;
}

/* The numbers are stored. */
typedef enum {
    DECLARE_NOTHING,  /* never stored */
    DECLARE_OPERATOR, /* subject: the atom. detail: the priority, and the type as an atom. Later ones win. */
    DECLARE_DYNAMIC,  /* subject: the functor. The predicate exists, even with no clauses. */
    DECLARE_TABLE,    /* likewise */
    DECLARE_DISCONTIGUOUS,
    DECLARE_MODE,       /* detail: an atom for each argument, such as +, - or ? */
    DECLARE_UNORDERED,  /* subject: any functor */
    DECLARE_COLUMNS,    /* detail: for each argument of a table, its name ([] if none) and its type, as atoms */
    DECLARE_INDEX,      /* detail: an index kind and its arguments, as integers; new segments get it too */
    DECLARE_DIRECTIVE,  /* subject: the text of one that was not run. detail: a DirectivePlace, and its number */
    DECLARE_REFUSED,    /* its clauses are not what its source means. detail: the reason and a hint, as atoms */
    DECLARE_MODULE,     /* detail: the module that defines it, and 1 if it is private to it or else 0 */
    DECLARE_EMPTY = 16, /* subject: the name of an empty relation whose arity is not known */
    DECLARE_PREFIX,     /* subject: the name of a prefix that an RDF file declared. detail: its IRI, as an atom */
    DECLARE_RDF         /* subject: rdf/3 or rdf/4. detail: 1 if calls of it may use prefixes, else 0 */
} DeclarationKind;

/* Where a directive belongs in a program that is written anew. A lost one was too long, or one too many. */
typedef enum {
    DIRECTIVE_FIRST,
    DIRECTIVE_BEFORE_CLAUSES,
    DIRECTIVE_AFTER_CLAUSES,
    DIRECTIVE_LOST,
    DIRECTIVE_ALTERED /* no directive: the text says how the stored program differs from its source */
} DirectivePlace;

typedef struct {
    DeclarationKind kind;
    Cell subject;
    const Cell *detail; /* constants only */
    size_t detail_count;
} Declaration;

typedef struct DeclarationTable DeclarationTable;

fdx_status database_open(const char *path, Database **database, fdx_error *error);
bool database_is_file(const char *path);

/* Snapshots are counted; the last release frees. */
Database *database_retain(Database *database);
void database_release(Database *database);

const Symbols *database_symbols(const Database *database);
Health *database_health(const Database *database);

size_t database_predicate_count(const Database *database);
Cell database_functor(const Database *database, size_t number);
size_t database_find(const Database *database, Cell functor); /* NO_PREDICATE if there is none */

/* Opens a predicate's parts on first use. The result lasts as long as the database. */
fdx_status database_stored_predicate(const Database *database, size_t number, const Predicate **predicate,
                                     fdx_error *error);

/* For a pass over all predicates. Where they are many, one that is not open yet is opened only for the loan. */
typedef struct {
    const Predicate *predicate;
    Predicate *owned;
} PredicateLoan;

fdx_status database_lend_predicate(const Database *database, size_t number, PredicateLoan *loan, fdx_error *error);
void predicate_loan_end(PredicateLoan *loan);

/* Declares a loan that ends with its block. */
#define PREDICATE_LOAN(name) __attribute__((cleanup(predicate_loan_end))) PredicateLoan name = {0}

/* As database_stored_predicate, for answering goals: one that is refused gives FDX_ERROR_GOAL, with the reason. */
fdx_status database_predicate(const Database *database, size_t number, const Predicate **predicate, fdx_error *error);

/* In the order in which they were made. */
const Declaration *database_declarations(const Database *database, size_t *count);
Unordered database_unordered(const Database *database);

/* The latest of its kind and subject, or NULL. */
const Declaration *database_declaration(const Database *database, DeclarationKind kind, Cell subject);
const DeclarationTable *database_declared(const Database *database);

/* Whether any predicate has the columns of a table. */
bool database_has_tables(const Database *database);

/* Whether any is declared with `:- table`. */
bool database_has_tabling(const Database *database);

/* Whether calls of any predicate, or of this one, may write IRIs with prefixes. */
bool database_has_rdf(const Database *database);
bool database_is_rdf(const Database *database, Cell functor);

/* Whether a functor that names no predicate stands for an empty relation: one whose file was empty, and whose name no
 * predicate has. */
bool database_has_empty_relation(const Database *database, Cell functor);

/* ---- For the rest of the store ---- */

/* The snapshot that the headers of an open file name. */
fdx_status database_open_file(const File *file, const Headers *headers, Database **database, fdx_error *error);

/* The snapshot whose catalog starts at `root`. `path` is for messages, and may be NULL. */
fdx_status database_open_space(Space *space, Section root, const char *path, Database **database, fdx_error *error);

const Catalog *database_catalog(const Database *database);

/* The section of each of the catalog's symbol runs. */
const Region *database_symbol_runs(const Database *database);

uint32_t database_format(const Database *database);
bool database_has_damaged_header(const Database *database);
