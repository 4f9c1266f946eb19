/* Text out: a query's answers, its plan or its proof, a batch's answers, and one term. */
#include "api/query.h"
#include "engine/query/why/why.h"
#include "loader/goals/parameters.h"
#include "loader/goals/reports.h"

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

static fdx_status start_report(fdx_query *query, const fdx_output *output, ReportFormat last, Report *report,
                               fdx_error *error) {
    fdx_output ours;
    *report = (Report){0};
    if (query->cursor.answerer) return error_set(error, FDX_ERROR_USAGE, "a query on a set has no plan and no proof");
    FDX_TRY(output_read(&ours, output, error));
    FDX_TRY(query_restart(query, error));
    return report_start(report, &query->cursor.context, &ours, last, error);
}

static fdx_status explain(fdx_query *query, bool runs, Report *report, fdx_error *error) {
    Explanation explanation;
    fdx_error stop;
    fdx_status status = cursor_explain(&query->cursor, query->goal, runs, &explanation, &stop), printed = FDX_OK;
    if (status == FDX_OK || status == FDX_ERROR_CANCELLED || status == FDX_ERROR_LIMIT || status == FDX_ERROR_MEMORY)
        printed = print_plan(report, query->goal, &explanation, status == FDX_OK ? NULL : stop.message, error);
    array_free(&explanation.plan);
    return status == FDX_OK ? printed : error_copy(error, &stop);
}

fdx_status fdx_print_plan(fdx_query *query, bool runs, const fdx_output *output, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    Report report;
    fdx_status status = start_report(query, output, REPORT_DOT, &report, error);
    if (status == FDX_OK) status = explain(query, runs, &report, error);
    report_end(&report);
    return status;
}

fdx_status fdx_explain(fdx_query *query, fdx_write_fn *write, void *context, fdx_error *error) {
    return fdx_print_plan(query, true, &(fdx_output){.size = sizeof(fdx_output), .write = write, .context = context},
                          error);
}

fdx_status fdx_why(fdx_query *query, const fdx_output *output, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    if (query->cursor.context.options.match != FDX_UNIFIABLE)
        return error_set(error, FDX_ERROR_USAGE, "only a goal that is solved has a proof, so it takes no other match");
    Report report;
    Proof proof = {0};
    fdx_status status = start_report(query, output, REPORT_LINES, &report, error);
    if (status == FDX_OK) status = why_prove(&query->cursor, query->goal, &proof, error);
    if (status == FDX_OK) status = print_proof(&report, &proof, error);
    if (status == FDX_OK && proof_step(&proof, proof.root)->kind == PROOF_NO_ANSWER) status = FDX_DONE;
    proof_free(&proof);
    report_end(&report);
    return status;
}

static fdx_status write_term(Symbols *symbols, const Operators *operators, const fdx_term *nodes, Cells *cells,
                             Bytes *text, fdx_error *error) {
    Term term;
    FDX_TRY(term_import(symbols, nodes, cells, &term, error));
    return prolog_write_term(operators, symbols, term, text) ? FDX_OK : error_memory(error);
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
