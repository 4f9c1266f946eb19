/* Reads a table of parameters with the ordinary readers, and keeps its rows in place of storing them. */
#include "loader/formats.h"
#include "loader/goals/parameters.h"

static void prepare_rows(void *context, ClauseBatch *batch) { (void)context, (void)batch; }

static fdx_status finish_rows(void *context, ClauseBatch *batch, fdx_error *error) {
    (void)context, (void)batch, (void)error;
    return FDX_OK;
}

static fdx_status keep_rows(void *context, ClauseBatch *batch, fdx_error *error) {
    ParameterTable *table = context;
    Budget *budget = &table->budget;
    FDX_TRY_BUDGET(batch_resolve(batch, table->symbols) &&
                       budget_hold(budget, &table->symbol_bytes, symbols_new_bytes(table->symbols)),
                   budget, error);
    for (size_t i = 0; i < batch->entries.count; i++) {
        Term row = batch_term(batch, i);
        FDX_TRY_BUDGET(budget_push(budget, &table->starts, table->cells.count) &&
                           budget_reserve(budget, &table->cells, row.length) &&
                           array_append(&table->cells, row.cells, row.length),
                       budget, error);
    }
    return FDX_OK;
}

static fdx_status name_columns(ParameterTable *table, Reading *reading, fdx_error *error) {
    size_t count, tables = 0;
    const Declaration *declarations = reading_declarations(reading, &count), *columns = NULL;
    for (size_t i = 0; i < count; i++)
        if (declarations[i].kind == DECLARE_COLUMNS) columns = &declarations[i], tables++;
    for (size_t i = 0; columns && i < columns->detail_count; i += 2) {
        Cell name = symbols_import(table->symbols, reading_symbols(reading), columns->detail[i]);
        FDX_TRY_MEMORY(name != NO_CELL && array_push(&table->names, name), error);
    }
    bool is_table = tables <= 1;
    for (size_t i = 0; is_table && i < table->starts.count; i++)
        is_table = columns && cell_arity(table->cells.items[table->starts.items[i]]) == table->names.count;
    if (is_table) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "%s is not one table with named columns", table->path);
    error_hint(error, "give CSV or TSV whose header names variables of the goal, or JSON Lines with those keys");
    return FDX_ERROR_INPUT;
}

/* What the table would be stored as is of no interest. */
static void report_problem(void *context, fdx_severity severity, const fdx_error *report) {
    const IndexOptions *options = context;
    if (severity != FDX_NOTE && options->report) options->report(options->context, severity, report);
}

static fdx_status read_rows(ParameterTable *table, const fdx_input *input, Transaction *transaction,
                            const fdx_writer_options *options, fdx_error *error) {
    BatchTaker taker = {table, prepare_rows, keep_rows, finish_rows};
    Builder *builder = builder_create(transaction, options->threads, options->memory);
    Reading *reading = builder ? reading_create(transaction, builder, options) : NULL;
    fdx_status status = reading ? FDX_OK : error_memory(error);
    if (reading) {
        builder_divert(builder, &taker);
        status = reading_input(reading, input, error);
    }
    if (status == FDX_OK) status = name_columns(table, reading, error);
    reading_destroy(reading);
    builder_destroy(builder);
    return status;
}

fdx_status parameters_read(ParameterTable *table, const fdx_input *input, const IndexOptions *options,
                           fdx_error *error) {
    IndexOptions reporting = *options;
    fdx_writer_options reading = {.size = sizeof reading,
                                  .threads = options->threads,
                                  .memory = options->memory,
                                  .cancel = options->cancellation.flag,
                                  .report = report_problem,
                                  .context = &reporting};
    fdx_input named = *input;
    named.name = "row";
    named.header = FDX_HEADER_PRESENT;
    /* A column of plain words has no delimiter to tell it by. */
    if (!named.format && !(named.path && format_has_ending(named.path))) named.format = "csv";
    table->is_untyped = !named.types && format_has_cells(&named);
    if (table->is_untyped) named.types = "text...";
    table->path = !input->path ? "the table" : strcmp(input->path, "-") == 0 ? "standard input" : input->path;
    budget_init(&table->budget, options->memory, (Cancellation){0});
    FDX_TRY_MEMORY(table->symbols = symbols_create(NULL), error);
    Transaction *transaction;
    FDX_TRY(transaction_create(NULL, false, &transaction, error));
    fdx_status status = read_rows(table, &named, transaction, &reading, error);
    transaction_abort(transaction);
    return status;
}

void parameters_free(ParameterTable *table) {
    symbols_destroy(table->symbols);
    array_free(&table->cells);
    array_free(&table->starts);
    array_free(&table->names);
}
