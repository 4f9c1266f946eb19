/* Each row of a table becomes a goal. A cell is read by the kinds of term in the columns that its variable meets. */
#include "loader/goals/binding.h"
#include "loader/goals/parameters.h"
#include "loader/input/place.h"
#include "loader/table/values.h"

#include <inttypes.h>

enum {
    NUMBER_KINDS = KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_BIG_INTEGER) | KIND_BIT(FDX_RATIONAL),
    TEXT_KINDS = KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING)
};

typedef struct {
    uint32_t variable;
    unsigned kinds;
} Parameter;

typedef struct {
    PrintedBatch printed;
    const Symbols *symbols;
    const GoalHeading *heading;
    const ParameterTable *table;
    ARRAY(Parameter) parameters; /* by column */
} ParameterBatch;

typedef struct {
    PrintLane printing;
    Cells pattern;      /* under the lane's symbols */
    ClauseBatch cells;  /* an entry for each cell of the stretch; one that cannot be read is empty */
    ARRAY(Term) values; /* by variable */
    ValueReader reader;
    bool has_header;
} ParameterLane;

static fdx_status push_text(ClauseBatch *cells, Text text, unsigned kinds) {
    Symbol symbol = batch_name(cells, text.bytes, text.size);
    if (symbol == NO_SYMBOL) return FDX_ERROR_MEMORY;
    return value_push(cells, (kinds & TEXT_KINDS) == KIND_BIT(FDX_STRING) ? cell_boxed(BOX_STRING, symbol)
                                                                          : cell_atom(symbol));
}

/* FDX_DONE if the text is to stay text, and FDX_ERROR_INPUT if that would be a guess. */
static fdx_status push_typed(ParameterLane *lane, Text text, unsigned kinds) {
    NumberShape shape = number_shape(text, kinds & NUMBER_KINDS);
    if (shape == SHAPE_COMMA_OR_GROUP) return FDX_ERROR_INPUT;
    fdx_status status = FDX_ERROR_INPUT;
    size_t start = lane->cells.cells.count;
    if (kinds & NUMBER_KINDS) {
        /* Where a column has both, 007 is the atom if that is known. */
        const Symbols *stored = database_symbols(lane->printing.lane.scheduler->database);
        if (shape != SHAPE_TEXT || !(kinds & TEXT_KINDS) || symbols_find(stored, text) == NO_SYMBOL)
            status = value_any_number(&lane->reader, text, true, (kinds & NUMBER_KINDS) == KIND_BIT(FDX_FLOAT),
                                      &lane->cells);
    } else if (!(kinds & TEXT_KINDS)) {
        status = kinds ? value_record(&lane->reader, text, &lane->cells)
                       : value_number(&lane->reader, text, shape, &lane->cells);
    }
    if (status == FDX_ERROR_INPUT) lane->cells.cells.count = start;
    return status == FDX_ERROR_INPUT ? FDX_DONE : status;
}

static fdx_status push_value(ParameterLane *lane, const ParameterTable *table, const Cell *value, unsigned kinds) {
    if (table->is_untyped) {
        Text text = cell_text(table->symbols, *value);
        fdx_status status = push_typed(lane, text, kinds);
        return status == FDX_DONE ? push_text(&lane->cells, text, kinds) : status;
    }
    for (const Cell *end = term_end(value); value < end; value++) {
        Cell cell = *value;
        if (cell_has_symbol(cell) && cell_symbol(cell) >= KNOWN_SYMBOLS) {
            Text text = cell_text(table->symbols, cell);
            Symbol symbol = batch_name(&lane->cells, text.bytes, text.size);
            cell = symbol == NO_SYMBOL ? NO_CELL : cell_with_symbol(cell, symbol);
        }
        FDX_TRY(value_push(&lane->cells, cell));
    }
    return FDX_OK;
}

static bool read_cells(ParameterLane *own, const ParameterBatch *batch) {
    const Lane *lane = &own->printing.lane;
    const ParameterTable *table = batch->table;
    if (!own->cells.recent && !batch_init(&own->cells)) return false;
    batch_clear(&own->cells);
    for (size_t row = lane->goals_before; row < lane->goals_before + lane->goals.count; row++) {
        const Cell *value = table->cells.items + table->starts.items[row] + 1;
        for (size_t column = 0; column < batch->parameters.count; column++, value = term_end(value)) {
            size_t start = own->cells.cells.count;
            if (push_value(own, table, value, batch->parameters.items[column].kinds) == FDX_ERROR_MEMORY ||
                !batch_add_entry(&own->cells, start, 0, 0))
                return false;
        }
    }
    return batch_resolve(&own->cells, lane->worker.cursor.context.symbols);
}

static bool import_pattern(ParameterLane *own, const ParameterBatch *batch) {
    Term goal = batch->heading->goal;
    own->pattern.count = own->values.count = 0;
    for (uint32_t i = 0; i < goal.length; i++) {
        Cell cell = symbols_import(own->printing.lane.worker.cursor.context.symbols, batch->symbols, goal.cells[i]);
        if (cell == NO_CELL || !array_push(&own->pattern, cell)) return false;
    }
    while (own->values.count < goal.variable_count)
        if (!array_push(&own->values, (Term){0})) return false;
    return true;
}

static fdx_status begin_goal(Lane *lane, fdx_error *error) {
    const ParameterBatch *batch = lane->scheduler->context;
    ParameterLane *own = (ParameterLane *)lane;
    Term pattern = {own->pattern.items, (uint32_t)own->pattern.count, batch->heading->goal.variable_count};
    return print_lane_begin(&own->printing, pattern, batch->heading->variable_names, error);
}

/* All goals have the same columns. So each lane's printer writes the header once, and only the first is kept. */
static fdx_status pass_header(ParameterLane *own, fdx_error *error) {
    Lane *lane = &own->printing.lane;
    const Printer *printer = own->printing.printer;
    if (own->has_header || !lane->scheduler->form.answer || !printer_is_serial(printer) || printer_holds_rows(printer))
        return FDX_OK;
    own->has_header = true;
    FDX_TRY(begin_goal(lane, error));
    if (lane->turn) lane->out.count = 0;
    return FDX_OK;
}

static fdx_status make_goals(Lane *lane, fdx_error *error) {
    const ParameterBatch *batch = lane->scheduler->context;
    ParameterLane *own = (ParameterLane *)lane;
    FDX_TRY_MEMORY(import_pattern(own, batch) && read_cells(own, batch), error);
    Term pattern = {own->pattern.items, (uint32_t)own->pattern.count, batch->heading->goal.variable_count};
    for (size_t i = 0, entry = 0; i < lane->goals.count; i++) {
        bool is_whole = true;
        for (size_t column = 0; column < batch->parameters.count; column++) {
            Term value = own->values.items[batch->parameters.items[column].variable] = batch_term(&own->cells, entry++);
            is_whole &= value.length != 0;
        }
        lane->goals.items[i] = (Term){0};
        if (is_whole) FDX_TRY(goal_bind(pattern, own->values.items, &lane->goal_cells, &lane->goals.items[i], error));
    }
    return pass_header(own, error);
}

static void name_row(Lane *lane, fdx_error *problem) {
    const ParameterBatch *batch = lane->scheduler->context;
    if (problem->status == FDX_OK) {
        error_set(problem, FDX_ERROR_INPUT, "a number's comma may mark decimals or group thousands");
        error_hint(problem, "write numbers as in 1234.5");
    }
    fdx_error bare = *problem;
    error_set(problem, bare.status, "row %" PRIu64 " of %.200s: %s", lane_goal_number(lane) + 1, batch->table->path,
              bare.message);
    error_hint(problem, "%s", bare.hint);
}

static void close_lane(Lane *lane) {
    ParameterLane *own = (ParameterLane *)lane;
    array_free(&own->pattern);
    array_free(&own->values);
    batch_free(&own->cells);
    value_reader_free(&own->reader);
}

static fdx_status add_parameter(ParameterBatch *batch, Cell name, fdx_error *error) {
    const GoalHeading *heading = batch->heading;
    Text text = name == CELL_NIL ? text_of("") : cell_text(batch->table->symbols, name);
    Parameter parameter;
    FDX_TRY(goal_find_variable(heading->goal, heading->variable_names, text, &parameter.variable, error));
    for (size_t i = 0; i < batch->parameters.count; i++)
        if (batch->parameters.items[i].variable == parameter.variable)
            return error_set(error, FDX_ERROR_INPUT, "two columns are named %.*s", TEXT_ARGUMENTS(text));
    FDX_TRY(goal_column_kinds(batch->printed.scheduler.database, batch->symbols, heading->goal, parameter.variable,
                              &parameter.kinds, error));
    return array_push(&batch->parameters, parameter) ? FDX_OK : error_memory(error);
}

static fdx_status run_rows(ParameterBatch *batch, fdx_error *error) {
    Scheduler *scheduler = &batch->printed.scheduler;
    const ParameterTable *table = batch->table;
    for (size_t i = 0; i < table->names.count; i++) {
        fdx_status status = add_parameter(batch, table->names.items[i], error);
        if (status == FDX_ERROR_INPUT) error_place_line(error, table->path, 1);
        FDX_TRY(status);
    }
    FDX_TRY_MEMORY(budget_charge(&scheduler->budget, atomic_load(&table->budget.bytes)), error);
    bool is_serial = scheduler->form.answer && printer_holds_rows(((PrintLane *)scheduler->lanes[0])->printer);
    return scheduler_run(scheduler, table->starts.count, is_serial, error);
}

fdx_status print_parameter_batch(const GoalSetting *setting, const Symbols *symbols, const GoalHeading *heading,
                                 const ParameterTable *table, const fdx_output *output, fdx_error *error) {
    ParameterBatch batch = {.symbols = symbols, .heading = heading, .table = table};
    BatchForm form = {.lane_bytes = sizeof(ParameterLane),
                      .close = close_lane,
                      .fill = make_goals,
                      .begin = begin_goal,
                      .blame = name_row};
    fdx_status status = printed_batch_init(&batch.printed, setting, output, form, error);
    if (status == FDX_OK) status = run_rows(&batch, error);
    array_free(&batch.parameters);
    return scheduler_finish(&batch.printed.scheduler, status, error);
}
