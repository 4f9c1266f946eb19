#include "api/term_index.h"

enum { ENTRIES_AHEAD = 16, CELLS_AHEAD = 8, KEPT_ITEMS = 1024 };

struct fdx_term_cursor {
    fdx_term_index *index;
    Generation *generation; /* the one that was current at the start */
    fdx_retrieval retrieval;
    Cells query_cells;
    NumberedTerm query;
    Rows candidates;
    size_t next;
    Matcher matcher;
    /* The current hit: the stored term, then the value of each binding. */
    Cells cells;
    Nodes nodes;
    ARRAY(fdx_binding) bindings;
};

static fdx_match match_of(fdx_retrieval retrieval) {
    static const fdx_match matches[] = {FDX_UNIFIABLE, FDX_INSTANCES, FDX_GENERALIZATIONS, FDX_VARIANTS, FDX_VARIANTS};
    return matches[retrieval];
}

static fdx_status start_cursor(fdx_term_cursor *cursor, const fdx_term *query, fdx_error *error) {
    FDX_TRY(term_index_import(cursor->index, query, &cursor->query_cells, &cursor->query, error));
    cursor->generation = cursor->index->generation;
    cursor->generation->references++;
    FDX_TRY_MEMORY(
        generation_find(cursor->generation, match_of(cursor->retrieval), cursor->query.term, &cursor->candidates),
        error);
    return FDX_OK;
}

fdx_status fdx_term_index_find(fdx_term_index *index, fdx_retrieval retrieval, const fdx_term *query,
                               fdx_term_cursor **cursor, fdx_error *error) {
    if (cursor) *cursor = NULL;
    if (!index || !query || !cursor)
        return error_set(error, FDX_ERROR_USAGE,
                         "fdx_term_index_find needs an index, a query and a place for the cursor");
    if ((unsigned)retrieval > FDX_FIND_IDENTICAL)
        return error_set(error, FDX_ERROR_USAGE, "%d is not an fdx_retrieval", (int)retrieval);
    fdx_term_cursor *made = index->spare ? index->spare : memory_zeroed(1, sizeof *made);
    FDX_TRY_MEMORY(made, error);
    index->spare = NULL;
    made->index = index;
    made->generation = NULL;
    made->retrieval = retrieval;
    made->candidates.count = made->next = 0;
    index->references++;
    fdx_status status = start_cursor(made, query, error);
    if (status == FDX_OK)
        *cursor = made;
    else
        fdx_term_cursor_free(made);
    return status;
}

void fdx_term_cursor_free(fdx_term_cursor *cursor) {
    if (!cursor) return;
    fdx_term_index *index = cursor->index;
    generation_release(cursor->generation);
    if (index->spare ||
        cursor->candidates.capacity + cursor->query_cells.capacity + cursor->cells.capacity > KEPT_ITEMS)
        term_cursor_destroy(cursor);
    else
        index->spare = cursor;
    fdx_term_index_free(index);
}

void term_cursor_destroy(fdx_term_cursor *cursor) {
    if (!cursor) return;
    array_free(&cursor->query_cells);
    array_free(&cursor->candidates);
    matcher_free(&cursor->matcher);
    array_free(&cursor->cells);
    array_free(&cursor->nodes);
    array_free(&cursor->bindings);
    memory_free(cursor);
}

/* ---- Hits ---- */

/* Appends the cells of the values of one side's variables. */
static fdx_status append_values(fdx_term_cursor *cursor, Side side, uint32_t count, uint32_t *new_variables,
                                fdx_error *error) {
    for (uint32_t i = 0; i < count; i++) {
        Cell variable = cell_variable(i);
        if (cursor->retrieval == FDX_FIND_UNIFIABLE) {
            FDX_TRY(matcher_apply(&cursor->matcher, (Subterm){&variable, side}, &cursor->cells, new_variables, error));
            continue;
        }
        const Binding *binding = &cursor->matcher.bindings.items[cursor->matcher.first_binding[side] + i];
        const Cell *value = cursor->retrieval == FDX_FIND_VARIANTS ? &variable : binding->value.cells;
        size_t length = (size_t)(term_end(value) - value);
        FDX_TRY_MEMORY(array_append(&cursor->cells, value, length), error);
    }
    return FDX_OK;
}

/* Gives the variables of a term the caller's numbers, unless `numbers` is NULL, and returns the node after it. */
static fdx_term *restore_numbers(fdx_term *node, const uint64_t *numbers) {
    for (const fdx_term *end = fdx_term_end(node); node < end; node++)
        if (numbers && node->kind == FDX_VARIABLE) node->integer = (int64_t)numbers[node->integer];
    return node;
}

static fdx_term *bind_values(fdx_term_cursor *cursor, fdx_term *node, size_t count, NumberedTerm own,
                             NumberedTerm other) {
    for (size_t i = 0; i < count; i++) {
        cursor->bindings.items[cursor->bindings.count++] = (fdx_binding){(int64_t)own.numbers[i], node};
        node = restore_numbers(node, cursor->retrieval == FDX_FIND_UNIFIABLE ? NULL : other.numbers);
    }
    return node;
}

static fdx_status describe_hit(fdx_term_cursor *cursor, NumberedTerm stored, fdx_hit *hit, fdx_error *error) {
    fdx_retrieval retrieval = cursor->retrieval;
    bool binds_both = retrieval == FDX_FIND_UNIFIABLE || retrieval == FDX_FIND_VARIANTS;
    uint32_t query_count = binds_both || retrieval == FDX_FIND_INSTANCES ? cursor->query.term.variable_count : 0;
    uint32_t stored_count = binds_both || retrieval == FDX_FIND_GENERALIZATIONS ? stored.term.variable_count : 0;
    uint32_t new_variables = 0;
    cursor->cells.count = cursor->bindings.count = 0;
    FDX_TRY_MEMORY(array_append(&cursor->cells, stored.term.cells, stored.term.length), error);
    FDX_TRY(append_values(cursor, SIDE_GOAL, query_count, &new_variables, error));
    FDX_TRY(append_values(cursor, SIDE_HEAD, stored_count, &new_variables, error));
    FDX_TRY_MEMORY(
        array_reserve(&cursor->bindings, (size_t)query_count + stored_count + 1) &&
            term_export(cursor->generation->symbols, 0, cursor->cells.items, cursor->cells.count, &cursor->nodes),
        error);
    fdx_term *node = restore_numbers(cursor->nodes.items, stored.numbers);
    node = bind_values(cursor, node, query_count, cursor->query, stored);
    bind_values(cursor, node, stored_count, stored, cursor->query);
    const fdx_binding *bindings = cursor->bindings.items;
    fdx_hit ours = {sizeof ours, cursor->nodes.items, bindings, query_count, bindings + query_count, stored_count};
    options_write(hit, &ours, sizeof ours);
    return FDX_OK;
}

static void prefetch_candidates(const fdx_term_cursor *cursor) {
    const Entries *entries = &cursor->generation->entries;
    const uint32_t *next = cursor->candidates.items + cursor->next;
    size_t left = cursor->candidates.count - cursor->next;
    if (left > ENTRIES_AHEAD) prefetch(&entries->all.items[next[ENTRIES_AHEAD]]);
    if (left > CELLS_AHEAD) prefetch(entry_term(entries, next[CELLS_AHEAD]).term.cells);
}

static bool is_hit(fdx_term_cursor *cursor, const TermEntry *entry, NumberedTerm stored) {
    if (entry->is_removed) return false;
    bool fits = cursor->retrieval == FDX_FIND_IDENTICAL
                    ? numbered_terms_equal(cursor->query, stored)
                    : matcher_match(&cursor->matcher, match_of(cursor->retrieval), cursor->query.term, stored.term);
    const Generation *current = cursor->index->generation;
    return fits && (current == cursor->generation || generation_has(current, entry->serial));
}

fdx_status fdx_term_cursor_next(fdx_term_cursor *cursor, uint64_t *payload, fdx_hit *hit, fdx_error *error) {
    if (!cursor) return error_set(error, FDX_ERROR_USAGE, "fdx_term_cursor_next needs a cursor");
    if (hit) FDX_TRY(options_check(hit, error));
    const Entries *entries = &cursor->generation->entries;
    cursor->matcher.out_of_memory = false;
    for (; cursor->next < cursor->candidates.count; cursor->next++) {
        prefetch_candidates(cursor);
        uint32_t number = cursor->candidates.items[cursor->next];
        NumberedTerm stored = entry_term(entries, number);
        bool has_hit = is_hit(cursor, &entries->all.items[number], stored);
        FDX_TRY_MEMORY(!cursor->matcher.out_of_memory, error);
        if (!has_hit) continue;
        if (hit) FDX_TRY(describe_hit(cursor, stored, hit, error));
        if (payload) *payload = entries->all.items[number].payload;
        cursor->next++;
        return FDX_OK;
    }
    return FDX_DONE;
}
