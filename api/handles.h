/* What the public handles hold, and the conversions between public and internal forms. */
#pragma once

#include "engine/context/deriver.h"
#include "engine/update/removal.h"
#include "loader/goals/printing.h"

struct fdx_db {
    atomic_size_t references;
    Database *database;
    Indexes *indexes;
    Operators *operators;
    Deriver *deriver; /* of its Souffle program; or NULL */
    unsigned default_threads;
    uint64_t default_memory;
    FileSet inputs; /* what it was opened or loaded from */
};

/* Takes over `database`, even when it fails. */
fdx_status db_wrap(Database *database, fdx_db **db, fdx_error *error);
fdx_db *db_retain(fdx_db *db);

/* Finds the predicate that "name/arity" names. An unknown one is an error that suggests near names. */
fdx_status db_find_predicate(const Database *database, const char *indicator, size_t *number, fdx_error *error);

typedef ARRAY(fdx_term) Nodes;

struct fdx_writer {
    fdx_writer_options options;
    Budget budget;
    Transaction *transaction;
    Builder *builder;
    Reading *reading;
    Cells cells;
    Cell checked_head;        /* the latest that may be defined, or 0 */
    Removal *removal;         /* the latest run of removals, which is not yet recorded; or NULL */
    uint64_t removal_clauses; /* how many had been added when it started */
    MarkedRows marked;
    uint64_t skipped_heads;
    Deriver *deriver;    /* of the database that it extends; or NULL */
    FileSet base_inputs; /* of the database that it extends */
    fdx_take_fn *take;   /* from fdx_offer_facts */
    void *take_context;
    Nodes offered;
    bool is_in_group, has_failed;
};

/* Every change passes its status through writer_note, and starts with WRITER_BEGIN. */
#define WRITER_BEGIN(writer, error)       \
    FDX_TRY(writer_check(writer, error)); \
    WORK_UNDER(&(writer)->budget)

fdx_status writer_check(const fdx_writer *writer, fdx_error *error);
fdx_status writer_note(fdx_writer *writer, fdx_status status);

/* Appends a term under the transaction's symbols, unless it is not a clause. */
fdx_status writer_add_term(fdx_writer *writer, Term term, uint64_t text_bytes, fdx_error *error);

/* Brings the transaction up to date with the reading, the builder and the removal, which no open group allows. `last`
 * is as in builder_flush. */
fdx_status writer_settle(fdx_writer *writer, bool last, fdx_error *error);

/* Copies a caller's options struct, of any version or NULL, into ours, with zeros for what it lacks. */
fdx_status options_read(void *ours, size_t our_size, const void *theirs, fdx_error *error);

/* FDX_ERROR_USAGE unless `theirs` is a struct whose size is set. */
fdx_status options_check(const void *theirs, fdx_error *error);

/* Fills as much of a checked struct as its size allows. */
void options_write(void *theirs, const void *ours, size_t our_size);

fdx_status output_read(fdx_output *ours, const fdx_output *theirs, fdx_error *error);
fdx_status writer_options_read(fdx_writer_options *ours, const fdx_writer_options *theirs, fdx_error *error);

static inline void writer_budget_init(Budget *budget, const fdx_writer_options *options) {
    budget_init(budget, options->memory, (Cancellation){.flag = options->cancel});
}

/* With the defaults that were found when the database was opened. */
fdx_status db_query_options(const fdx_db *db, QueryOptions *ours, const fdx_query_options *theirs, fdx_error *error);
fdx_status db_goal_setting(const fdx_db *db, GoalSetting *setting, const fdx_query_options *options, fdx_error *error);

/* Checks a caller's term and appends its cells, interning its symbols. Its variables are renumbered. */
fdx_status term_import(Symbols *symbols, const fdx_term *nodes, Cells *cells, Term *term, fdx_error *error);

/* The same for terms that follow each other, whose names are looked up together. */
fdx_status terms_import(Symbols *symbols, const fdx_term *nodes, size_t count, Cells *cells, Term *terms,
                        fdx_error *error);

/* Replaces `nodes` with a node for each cell. Symbols from `shared_symbols` on are private, and get no number. */
bool term_export(const Symbols *symbols, uint32_t shared_symbols, const Cell *cells, size_t length, Nodes *nodes);

/* The same for a term whose symbols are still a batch's own. */
bool term_export_unresolved(const ClauseBatch *batch, Term term, Nodes *nodes);

/* The same for `count` terms as long as the first, which follow it. An atom that gets a number gets no text. */
bool term_export_deferred(const Symbols *symbols, uint32_t shared_symbols, Term first, size_t count, Nodes *nodes);
