#include "loader/rdf/predicates.h"

#include "engine/base/text.h"
#include "engine/query/prefixes.h"
#include "engine/update/removal.h"
#include "loader/reading_state.h"

static const Declaration *find_mark(const Reading *reading, Cell functor) {
    return declarations_find(&transaction_draft(reading->transaction)->declarations, DECLARE_RDF, functor);
}

static fdx_status mark(Reading *reading, Cell functor, bool takes_prefixes, fdx_error *error) {
    Cell detail = cell_integer(takes_prefixes);
    return reading_declare(reading, &(Declaration){DECLARE_RDF, functor, &detail, 1}, error);
}

fdx_status rdf_begin_file(Reading *reading, fdx_error *error) {
    for (uint32_t arity = 3; arity <= 4; arity++) {
        Cell functor = symbols_functor(reading_symbols(reading), text_of("rdf"), arity);
        FDX_TRY(reading_keep_distinct(reading, functor, error));
        if (find_mark(reading, functor)) continue;
        reading->rdf.has_unknown_rows |= !transaction_is_load(reading->transaction);
        FDX_TRY(mark(reading, functor, true, error));
    }
    reading->rdf.statements -= builder_clause_count(reading->builder);
    return FDX_OK;
}

void rdf_end_file(Reading *reading) { reading->rdf.statements += builder_clause_count(reading->builder); }

static bool has_other_clauses(const Reading *reading) {
    return builder_clause_count(reading->builder) != reading->rdf.statements;
}

bool rdf_needs_settling(const Reading *reading) {
    if (!has_other_clauses(reading) && transaction_is_load(reading->transaction)) return false;
    return declarations_have(&transaction_draft(reading->transaction)->declarations, DECLARE_RDF);
}

void rdf_note_growth(Reading *reading) {
    Draft *draft = transaction_draft(reading->transaction);
    for (size_t number = 0; draft_next_grown(draft, &number); number++) {
        const Declaration *found = find_mark(reading, draft_functor(draft, number));
        reading->rdf.has_unknown_rows |=
            found && (has_other_clauses(reading) || found->detail[0] == cell_integer(false));
    }
}

/* ---- Clauses ---- */

typedef struct {
    Reading *reading;
    Removal *removal;
    const Database *database;
    const Predicate *predicate;
    Cells row, term;
    /* Of the predicate's rules: */
    bool has_names;    /* that can be written out */
    fdx_error problem; /* with the first that cannot */
} StoredClauses;

/* FDX_DONE ends the visit. */
typedef fdx_status StoredClauseVisitor(StoredClauses *clauses, const Part *part, uint32_t row, Clause clause,
                                       fdx_error *error);

static fdx_status visit_clauses(StoredClauses *clauses, StoredClauseVisitor *visit, fdx_error *error) {
    for (LiveRow at = live_rows(clauses->predicate); live_row_next(&at);) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(&at.part->segment, at.row, &clauses->row, &clause), error);
        FDX_TRY(visit(clauses, at.part, at.row, clause, error));
    }
    return FDX_OK;
}

static fdx_status seek_foreign(StoredClauses *clauses, const Part *part, uint32_t row, Clause clause,
                               fdx_error *error) {
    (void)part, (void)row, (void)error;
    if (!clause_is_fact(clause) || clause.variable_count) return FDX_DONE;
    for (size_t at = 1; at < clause.length; at++)
        if (cell_has_name(database_symbols(clauses->database), clause.cells[at], ":", 2)) return FDX_DONE;
    return FDX_OK;
}

static fdx_status judge_predicates(StoredClauses *clauses, fdx_error *error) {
    Database *database;
    FDX_TRY(transaction_snapshot(clauses->reading->transaction, &database, error));
    clauses->database = database;
    Symbol name = symbols_find(database_symbols(database), text_of("rdf"));
    for (uint32_t arity = 3; name != NO_SYMBOL && arity <= 4; arity++) {
        size_t number = database_find(database, cell_functor(name, arity));
        if (number == NO_PREDICATE || !find_mark(clauses->reading, cell_functor(name, arity))) continue;
        FDX_TRY(database_stored_predicate(database, number, &clauses->predicate, error));
        fdx_status status = visit_clauses(clauses, seek_foreign, error);
        if (status != FDX_DONE) FDX_TRY(status);
        FDX_TRY(mark(clauses->reading, cell_functor(name, arity), status == FDX_OK, error));
    }
    return FDX_OK;
}

/* ---- Rules ---- */

static fdx_status expand(StoredClauses *clauses, Clause clause, Term *term, fdx_error *error) {
    clauses->term.count = 0;
    FDX_TRY_MEMORY(clause_append_as_term(clause, &clauses->term), error);
    *term = (Term){clauses->term.items, (uint32_t)clauses->term.count, clause.variable_count};
    if (clause_is_fact(clause)) return FDX_OK;
    Symbols *symbols = reading_symbols(clauses->reading);
    FDX_TRY_MEMORY(prefixes_expand(clauses->database, symbols, clauses->term.items, &term->length), error);
    return FDX_OK;
}

static fdx_status study_names(StoredClauses *clauses, const Part *part, uint32_t row, Clause clause, fdx_error *error) {
    (void)part, (void)row;
    if (clause_is_fact(clause)) return FDX_OK;
    Term term;
    FDX_TRY(expand(clauses, clause, &term, error));
    clauses->has_names |= term.length < clauses->term.count;
    if (clauses->problem.status != FDX_OK) return FDX_OK;
    fdx_status status =
        prefixes_check(clauses->database, reading_symbols(clauses->reading), term.cells, &clauses->problem);
    return status == FDX_ERROR_MEMORY ? error_memory(error) : FDX_OK;
}

#define BAD_NAME "in a rule, "

static bool is_refusal_of(const Declaration *declaration, const void *functor) {
    return declaration->kind == DECLARE_REFUSED && declaration->subject == *(const Cell *)functor;
}

/* A later file may declare the prefix that a rule lacked. */
static fdx_status judge_names(StoredClauses *clauses, fdx_error *error) {
    Reading *reading = clauses->reading;
    Cell functor = clauses->predicate->functor;
    const Declaration *refusal = reading_declaration(reading, DECLARE_REFUSED, functor);
    if (!refusal && clauses->problem.status != FDX_OK) {
        fdx_error cause;
        error_set(&cause, FDX_OK, BAD_NAME "%s", clauses->problem.message);
        error_hint(&cause, "%s", clauses->problem.hint);
        return reading_refuse(reading, functor, &cause, error);
    }
    bool is_mended = refusal && clauses->problem.status == FDX_OK &&
                     text_starts(cell_text(reading_symbols(reading), refusal->detail[0]), BAD_NAME);
    DeclarationTable *declarations = &transaction_draft(reading->transaction)->declarations;
    return !is_mended || declarations_forget(declarations, is_refusal_of, &functor) ? FDX_OK : error_memory(error);
}

/* All of a predicate's clauses move, so that they keep their order. */
static fdx_status store_again(StoredClauses *clauses, const Part *part, uint32_t row, Clause clause, fdx_error *error) {
    Term term;
    FDX_TRY(expand(clauses, clause, &term, error));
    FDX_TRY(removal_mark_row(clauses->removal, clauses->predicate, part, row, &(uint64_t){0}, error));
    clauses->reading->rdf.rewritten++;
    return builder_add_clause(clauses->reading->builder, clause_of_term(term), term.length * sizeof(Cell), error);
}

static fdx_status expand_rules(StoredClauses *clauses, fdx_error *error) {
    FDX_TRY(removal_start(clauses->reading->transaction, &clauses->reading->options, &clauses->removal, error));
    const Database *database = clauses->database = removal_database(clauses->removal);
    for (size_t number = 0; number < database_predicate_count(database); number++) {
        FDX_TRY(database_stored_predicate(database, number, &clauses->predicate, error));
        if (!clauses->predicate->has_rules) continue;
        clauses->has_names = false;
        clauses->problem.status = FDX_OK;
        FDX_TRY(visit_clauses(clauses, study_names, error));
        FDX_TRY(judge_names(clauses, error));
        if (clauses->has_names) FDX_TRY(visit_clauses(clauses, store_again, error));
    }
    return removal_finish(clauses->removal, error);
}

fdx_status rdf_settle(Reading *reading, bool *has_added, fdx_error *error) {
    StoredClauses clauses = {.reading = reading};
    uint64_t rewritten = reading->rdf.rewritten;
    fdx_status status = reading->rdf.has_unknown_rows ? judge_predicates(&clauses, error) : FDX_OK;
    reading->rdf.has_unknown_rows = false;
    if (status == FDX_OK) status = expand_rules(&clauses, error);
    *has_added = reading->rdf.rewritten != rewritten;
    removal_destroy(clauses.removal);
    array_free(&clauses.row);
    array_free(&clauses.term);
    return status == FDX_OK && reading->failure.status != FDX_OK ? error_copy(error, &reading->failure) : status;
}
