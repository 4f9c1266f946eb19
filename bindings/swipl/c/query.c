/* Whole goals for the engine: solving, matching and counting. */
#include "cursor.h"
#include "options.h"

static SwiCursor *prepare(term_t handle, term_t goal, term_t option_list) {
    SwiDatabase *database;
    fdx_query_options options;
    fdx_error error;
    if (!get_query_options(option_list, &options) || !get_database(handle, &database)) return NULL;
    SwiCursor *cursor = cursor_create(sizeof *cursor, database);
    database_release(database);
    if (!cursor) return NULL;
    reader_start(&cursor->reader, READ_EXACTLY);
    if (read_term(&cursor->reader, goal) &&
        succeeded(fdx_prepare_term(database->db, cursor->reader.nodes.items, &options, &cursor->query, &error), &error))
        return cursor;
    cursor_free(cursor);
    return NULL;
}

static foreign_t search(term_t handle, term_t goal, term_t options, term_t answer, control_t control) {
    if (PL_foreign_control(control) != PL_FIRST_CALL) return cursor_resume(control, answer, 1);
    SwiCursor *cursor = prepare(handle, goal, options);
    if (!cursor) return FALSE;
    cursor->needs_trial = !PL_is_variable(answer) && PL_compare(answer, goal) != 0;
    return cursor_first(cursor, answer, 1);
}

static foreign_t count_answers(term_t handle, term_t goal, term_t options, term_t result) {
    SwiCursor *cursor = prepare(handle, goal, options);
    if (!cursor) return FALSE;
    uint64_t count;
    fdx_error error;
    fdx_status status = fdx_count(cursor->query, &count, &error);
    cursor_free(cursor);
    return succeeded(status, &error) && PL_unify_uint64(result, count);
}

static foreign_t count_cursors(term_t count) { return PL_unify_uint64(count, cursors_alive()) != 0; }

void install_query(void) {
    PL_register_foreign_in_module("factdex_foreign", "search", 4, search, PL_FA_NONDETERMINISTIC);
    PL_register_foreign_in_module("factdex_foreign", "count_answers", 4, count_answers, 0);
    PL_register_foreign_in_module("factdex_foreign", "count_cursors", 1, count_cursors, 0);
}
