#include "engine/sets/matching.h"

#include "engine/sets/tables.h"
#include "engine/sets/trie/bulk.h"

void set_matcher_free(SetMatcher *matcher) {
    walk_free(&matcher->walk);
    matcher_free(&matcher->matcher);
    array_free(&matcher->asked);
    array_free(&matcher->stored);
}

static bool as_term(Clause clause, Cells *cells, Term *term) {
    cells->count = 0;
    if (!clause_append_as_term(clause, cells)) return false;
    *term = (Term){cells->items, (uint32_t)cells->count, clause.variable_count};
    return true;
}

static fdx_status has_match(SetMatcher *scratch, const SetNode *set, fdx_match match, Clause clause, bool *is_found,
                            fdx_error *error) {
    Term asked, stored;
    CellString string;
    *is_found = false;
    FDX_TRY_MEMORY(as_term(clause, &scratch->asked, &asked), error);
    fdx_status status = walk_start(&scratch->walk, set, (CellString){clause.cells, clause.head_length}, error);
    while (status == FDX_OK && !*is_found && (status = walk_next(&scratch->walk, &string, error)) == FDX_OK) {
        Clause element = string_clause(string);
        bool by_head = match == FDX_GENERALIZATIONS && clause_is_fact(element);
        FDX_TRY_MEMORY(as_term(element, &scratch->stored, &stored), error);
        *is_found = matcher_match(&scratch->matcher, match, by_head ? clause_head(clause) : asked, stored);
        FDX_TRY_MEMORY(!scratch->matcher.out_of_memory, error);
    }
    return status == FDX_DONE ? FDX_OK : status;
}

fdx_status set_unifies(SetMatcher *matcher, const SetNode *set, Clause clause, bool *unifies, fdx_error *error) {
    return has_match(matcher, set, FDX_UNIFIABLE, clause, unifies, error);
}

/* ---- Retracting ---- */

static fdx_status gather_unifiable(SetMatcher *scratch, const SetNode *set, Term head, Bulk *bulk, fdx_error *error) {
    CellString string;
    fdx_status status = walk_start(&scratch->walk, set, (CellString){head.cells, head.length}, error);
    while (status == FDX_OK && (status = walk_next(&scratch->walk, &string, error)) == FDX_OK) {
        if (matcher_match(&scratch->matcher, FDX_UNIFIABLE, head, term_at(string.cells)))
            FDX_TRY(bulk_add(bulk, string, error));
        FDX_TRY_MEMORY(!scratch->matcher.out_of_memory, error);
    }
    return status == FDX_DONE ? FDX_OK : status;
}

fdx_status set_retract(NodeStore *store, SetNode *set, CellString heads, SetNode **result, fdx_error *error) {
    SetMatcher scratch = {0};
    Bulk bulk = {.store = store, .most_bytes = BULK_DEFAULT_BYTES};
    fdx_status status = FDX_OK;
    node_retain(set);
    while (status == FDX_OK && heads.length) {
        Term head = term_at(heads.cells);
        SetTable table;
        heads = string_after(heads, head.length);
        /* A whole table goes at once, which leaves only heads with a variable in its prefix. */
        if (head.variable_count && table_of_term(head, &table))
            node_replace(store, &set, table_replace(store, set, table, NULL));
        status = store_settle(store, error);
        if (status == FDX_OK) status = gather_unifiable(&scratch, set, head, &bulk, error);
    }
    status = bulk_finish(&bulk, status, KEEP_LEFT, set, result, error);
    node_release(store, set);
    set_matcher_free(&scratch);
    return status;
}

/* ---- Subsumption ---- */

typedef struct {
    SetMatcher scratch;
    const SetNode *general;
    bool holds;
} Subsumption;

static fdx_status check_subsumed(void *context, CellString string, fdx_error *error) {
    Subsumption *test = context;
    FDX_TRY(has_match(&test->scratch, test->general, FDX_GENERALIZATIONS, string_clause(string), &test->holds, error));
    return test->holds ? FDX_OK : FDX_DONE;
}

fdx_status set_is_subsumed(NodeStore *store, SetNode *left, SetNode *right, bool *holds, fdx_error *error) {
    SetNode *rest;
    FDX_TRY(set_deliver(store, set_combine(store, KEEP_LEFT, left, right), &rest, error));
    Subsumption test = {.general = right, .holds = true};
    fdx_status status = set_each(rest, NO_CELLS, check_subsumed, &test, error);
    *holds = test.holds;
    set_matcher_free(&test.scratch);
    node_release(store, rest);
    return status;
}
