/* The operations on clause sets that library(prolog_db) is made of. */
#include "cursor.h"
#include "load.h"
#include "options.h"
#include "set_handle.h"

/* Each is in the order of its enum. */
static const char *const CHANGES[] = {"insert", "erase", "retract", NULL};
static const char *const OPERATIONS[] = {
    "union", "intersection", "difference", "symmetric_difference", "join", "project", "copy", "move", "reorder", NULL};
static const char *const RELATIONS[] = {"equal", "subset", "disjoint", "subsumed", NULL};
static const char *const SEARCHES[] = {"prove", "facts", "clauses", "elements", NULL};

static const fdx_query_options SEARCH_OPTIONS = {.size = sizeof SEARCH_OPTIONS, .poll = poll_signals};

/* The terms of a Prolog list, which share the numbers of their variables. */
typedef struct {
    SwiReader reader;
    size_t count;
    const fdx_term **items;
} Terms;

static bool read_terms(term_t list, Terms *terms) {
    reader_start(&terms->reader, READ_WITH_SETS);
    if (PL_skip_list(list, 0, &terms->count) != PL_LIST) return PL_type_error("list", list);
    if (!read_term(&terms->reader, list)) return false;
    if (!(terms->items = calloc(terms->count + 1, sizeof *terms->items))) return out_of_memory();
    const fdx_term *cell = terms->reader.nodes.items;
    for (size_t i = 0; i < terms->count; i++, cell = fdx_term_end(cell + 1)) terms->items[i] = cell + 1;
    return true;
}

static bool free_terms(Terms *terms, bool result) {
    reader_free(&terms->reader);
    free(terms->items);
    return result;
}

static foreign_t set_update(term_t how, term_t list, term_t before, term_t after) {
    unsigned change;
    fdx_set *set, *result;
    fdx_error error;
    Terms terms = {0};
    if (!get_choice(how, CHANGES, &change) || !get_set(before, &set) || !read_terms(list, &terms))
        return free_terms(&terms, false);
    fdx_status status = fdx_set_update(set, (fdx_set_change)change, terms.items, terms.count, &result, &error);
    return free_terms(&terms, unify_new_set(after, status, result, &error));
}

static foreign_t set_combine(term_t how, term_t first, term_t second, term_t combined) {
    unsigned operation;
    fdx_set *left, *right, *result;
    fdx_error error;
    if (!get_choice(how, OPERATIONS, &operation) || !get_set(first, &left) || !get_set(second, &right)) return FALSE;
    fdx_status status = fdx_set_combine((fdx_set_operation)operation, left, right, &result, &error);
    return unify_new_set(combined, status, result, &error);
}

static foreign_t set_compare(term_t how, term_t first, term_t second) {
    unsigned relation;
    fdx_set *left, *right;
    fdx_error error;
    bool holds;
    return get_choice(how, RELATIONS, &relation) && get_set(first, &left) && get_set(second, &right) &&
           succeeded(fdx_set_compare((fdx_set_relation)relation, left, right, &holds, &error), &error) && holds;
}

static foreign_t set_size(term_t handle, term_t size) {
    fdx_set *set;
    return get_set(handle, &set) && PL_unify_uint64(size, fdx_set_size(set));
}

/* `tables` is [Target, Left] or [Target, Left, Right]. */
static foreign_t set_derive(term_t how, term_t tables, term_t column_count, term_t before, term_t after) {
    unsigned operation;
    size_t columns;
    fdx_set *set, *result;
    fdx_error error;
    Terms terms = {0};
    if (!get_choice(how, OPERATIONS, &operation) || !PL_get_size_ex(column_count, &columns) || !get_set(before, &set) ||
        !read_terms(tables, &terms) || terms.count < 2)
        return free_terms(&terms, false);
    fdx_status status =
        fdx_set_derive(set, (fdx_set_operation)operation, terms.items[1], terms.items[2],
                       columns < UINT32_MAX ? (uint32_t)columns : UINT32_MAX, terms.items[0], &result, &error);
    return free_terms(&terms, unify_new_set(after, status, result, &error));
}

/* `tables` is [Left, Right]. */
static foreign_t set_compare_tables(term_t how, term_t tables, term_t handle) {
    unsigned relation;
    fdx_set *set;
    fdx_error error;
    Terms terms = {0};
    bool holds;
    if (!get_choice(how, RELATIONS, &relation) || !get_set(handle, &set) || !read_terms(tables, &terms) ||
        terms.count != 2)
        return free_terms(&terms, false);
    fdx_status status =
        fdx_set_compare_tables(set, (fdx_set_relation)relation, terms.items[0], terms.items[1], &holds, &error);
    return free_terms(&terms, succeeded(status, &error) && holds);
}

/* `tables` is [Table]. */
static foreign_t set_table_size(term_t tables, term_t handle, term_t result) {
    fdx_set *set;
    fdx_error error;
    Terms terms = {0};
    uint64_t size;
    return free_terms(&terms, get_set(handle, &set) && read_terms(tables, &terms) &&
                                  succeeded(fdx_set_table_size(set, terms.items[0], &size, &error), &error) &&
                                  PL_unify_uint64(result, size));
}

static foreign_t set_search(term_t how, term_t goal, term_t handle, control_t control) {
    if (PL_foreign_control(control) != PL_FIRST_CALL) return cursor_resume(control, goal, 1);
    unsigned search;
    fdx_set *set;
    fdx_error error;
    SwiCursor *cursor;
    if (!get_choice(how, SEARCHES, &search) || !get_set(handle, &set) ||
        !(cursor = cursor_create(sizeof *cursor, NULL)))
        return FALSE;
    reader_start(&cursor->reader, READ_WITH_SETS);
    if (read_term(&cursor->reader, goal) &&
        succeeded(fdx_set_prepare_term(set, (fdx_set_search)search, cursor->reader.nodes.items, &SEARCH_OPTIONS,
                                       &cursor->query, &error),
                  &error))
        return cursor_first(cursor, goal, 1);
    cursor_free(cursor);
    return FALSE;
}

/* `parts` is [Goal, Pattern]. */
static foreign_t set_collect(term_t parts, term_t source, term_t before, term_t after) {
    fdx_set *searched, *set, *result = NULL;
    fdx_query *query = NULL;
    fdx_error error;
    Terms terms = {0};
    if (!get_set(source, &searched) || !get_set(before, &set) || !read_terms(parts, &terms) || terms.count != 2)
        return free_terms(&terms, false);
    fdx_status status = fdx_set_prepare_term(searched, FDX_SET_PROVE, terms.items[0], &SEARCH_OPTIONS, &query, &error);
    if (status == FDX_OK) status = fdx_set_collect(set, query, terms.items[1], &result, &error);
    fdx_query_free(query);
    return free_terms(&terms, unify_new_set(after, status, result, &error));
}

static foreign_t set_load(term_t file, term_t exclusions, term_t before, term_t after) {
    fdx_input input = FDX_INIT(input);
    fdx_set *excluded, *set, *result;
    fdx_error error;
    Reports reports = {0};
    fdx_writer_options options = reporting_options(&reports);
    if (!PL_get_file_name(file, (char **)&input.path, 0) || !get_set(exclusions, &excluded) || !get_set(before, &set))
        return FALSE;
    fdx_status status = fdx_set_load(set, &input, excluded, &options, &result, &error);
    if (finish_load(&reports, status, &error)) return unify_new_set(after, status, result, &error);
    fdx_set_release(result);
    return FALSE;
}

void install_sets(void) {
    PL_register_foreign_in_module("factdex_foreign", "set_update", 4, set_update, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_combine", 4, set_combine, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_compare", 3, set_compare, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_size", 2, set_size, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_derive", 5, set_derive, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_compare_tables", 3, set_compare_tables, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_table_size", 3, set_table_size, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_search", 3, set_search, PL_FA_NONDETERMINISTIC);
    PL_register_foreign_in_module("factdex_foreign", "set_collect", 4, set_collect, 0);
    PL_register_foreign_in_module("factdex_foreign", "set_load", 4, set_load, 0);
}
