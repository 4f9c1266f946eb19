/* Text out: a query's answers or its plan, a batch's answers, and one term. */
#include "api/query.h"
#include "engine/query/explain.h"
#include "loader/goals/parameters.h"

fdx_status fdx_print(fdx_query *query, const fdx_output *output, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    fdx_output ours;
    FDX_TRY(output_read(&ours, output, error));
    FDX_TRY(query_restart(query, error));
    GoalHeading heading = {1, false, query->cursor.context.options.match, query->pattern, query->names};
    return print_goal(&query->cursor, query->db->operators, &heading, query->goal, &ours, error);
}

fdx_status fdx_print_batch(fdx_db *db, const fdx_input *goals, const fdx_query_options *options,
                           const fdx_output *output, fdx_error *error) {
    GoalSetting setting;
    fdx_input input;
    fdx_output ours;
    FDX_TRY(options_read(&input, sizeof input, goals, error));
    if (!input.text && !input.path) return error_set(error, FDX_ERROR_USAGE, "an input needs a path or a text");
    FDX_TRY(output_read(&ours, output, error));
    FDX_TRY(db_goal_setting(db, &setting, options, error));
    return print_text_batch(&setting, &input, &ours, error);
}

fdx_status fdx_print_each(fdx_query *query, const fdx_input *table, const fdx_output *output, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    fdx_input input;
    fdx_output ours;
    if (query->cursor.answerer) return error_set(error, FDX_ERROR_USAGE, "a query on a set cannot be run as a batch");
    FDX_TRY(options_read(&input, sizeof input, table, error));
    FDX_TRY(output_read(&ours, output, error));
    FDX_TRY(query_restart(query, error));
    for (size_t i = 0; i < query->pattern.variable_count; i++)
        if (query->parameters[i].count)
            return error_set(error, FDX_ERROR_USAGE, "only the table may bind this query's variables");
    const QueryContext *context = &query->cursor.context;
    GoalSetting setting = {query->db->database, query->db->indexes, query->db->operators, context->options};
    GoalHeading heading = {.goal = query->pattern, .variable_names = query->names};
    ParameterTable rows = {0};
    fdx_status status = parameters_read(&rows, &input, &setting.options.index, error);
    if (status == FDX_OK) status = print_parameter_batch(&setting, context->symbols, &heading, &rows, &ours, error);
    parameters_free(&rows);
    return status;
}

static bool describe_goal(const fdx_query *query, Bytes *text) {
    PrologWriter *writer = prolog_writer_create(query->cursor.context.symbols, query->db->operators);
    /* The plan gives every variable a letter, and the writer only those that occur twice. */
    Term goal = query->goal;
    Cells twice = {0};
    bool ok = writer && array_append(&twice, goal.cells, goal.length) &&
              array_append(&twice, goal.cells, goal.length) && bytes_append_text(text, "goal        ") &&
              prolog_write_part(writer, (Term){twice.items, 2 * goal.length, goal.variable_count}, twice.items, text) &&
              array_push(text, '\n');
    array_free(&twice);
    if (writer) prolog_writer_destroy(writer);
    return ok;
}

fdx_status fdx_explain(fdx_query *query, fdx_write_fn *write, void *context, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    if (query->cursor.answerer) return error_set(error, FDX_ERROR_USAGE, "a query on a set has no plan to explain");
    FDX_TRY(query_restart(query, error));
    Bytes text = {0};
    fdx_status status =
        describe_goal(query, &text) ? cursor_explain(&query->cursor, query->goal, &text, error) : error_memory(error);
    if (status == FDX_OK && !write(context, text.items, text.count))
        status = error_set(error, FDX_ERROR_IO, "cannot write the output");
    array_free(&text);
    return status;
}

static fdx_status write_term(Symbols *symbols, const Operators *operators, const fdx_term *nodes, Cells *cells,
                             Bytes *text, fdx_error *error) {
    Term term;
    FDX_TRY(term_import(symbols, nodes, cells, &term, error));
    PrologWriter *writer = prolog_writer_create(symbols, operators);
    FDX_TRY_MEMORY(writer, error);
    bool written = prolog_write_part(writer, term, term.cells, text);
    prolog_writer_destroy(writer);
    return written ? FDX_OK : error_memory(error);
}

fdx_status fdx_print_term(fdx_db *db, const fdx_term *term, fdx_write_fn *write, void *context, fdx_error *error) {
    Symbols *symbols = symbols_create(NULL);
    Operators *standard = symbols && !db ? operators_create(symbols, NULL, 0) : NULL;
    Cells cells = {0};
    Bytes text = {0};
    fdx_status status = symbols && (db || standard)
                            ? write_term(symbols, db ? db->operators : standard, term, &cells, &text, error)
                            : error_memory(error);
    if (status == FDX_OK && !write(context, text.items, text.count))
        status = error_set(error, FDX_ERROR_IO, "cannot write the output");
    array_free(&text);
    array_free(&cells);
    if (standard) operators_destroy(standard);
    symbols_destroy(symbols);
    return status;
}
