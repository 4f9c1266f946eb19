/* Souffle programs: running one, and opening one to goals. */
#include "api/handles.h"
#include "engine/base/profile.h"
#include "engine/builtin/builtin.h"
#include "loader/souffle/deriver.h"
#include "loader/souffle/io/outputs.h"
#include "loader/souffle/io/terms.h"
#include "loader/souffle/problems.h"

typedef struct {
    fdx_run_options run;
    QueryOptions query;
    fdx_writer_options writing;
    DlProgram *program;
    DlInputs inputs;
    fdx_db *facts; /* the caller's, and those of the files */
    double clock;
} ProgramCall;

static void end_phase(ProgramCall *call, const char *phase) {
    call->clock = profile_phase(call->query.index.profile, phase, call->clock, 0);
}

static fdx_status read_options(ProgramCall *call, const fdx_run_options *run, const fdx_query_options *limits,
                               fdx_error *error) {
    FDX_TRY(options_read(&call->run, sizeof call->run, run, error));
    FDX_TRY(db_query_options(NULL, &call->query, limits, error));
    if (call->run.facts && call->run.facts_folder)
        return error_set(error, FDX_ERROR_USAGE, "the facts are a database or a folder, not both");
    const IndexOptions *given = &call->query.index;
    call->writing = (fdx_writer_options){.size = sizeof call->writing,
                                         .threads = given->threads,
                                         .memory = given->memory,
                                         .cancel = given->cancellation.flag,
                                         .report = given->report,
                                         .context = given->context,
                                         .profile = given->profile};
    call->clock = profile_now(given->profile);
    return FDX_OK;
}

static fdx_status start_writer(const ProgramCall *call, fdx_db *base, fdx_writer **writer, fdx_error *error) {
    return base ? fdx_extend(base, &call->writing, writer, error) : fdx_create(NULL, &call->writing, writer, error);
}

static fdx_status finish_writer(fdx_writer *writer, fdx_status status, fdx_db **db, fdx_error *error) {
    if (status == FDX_OK) return fdx_commit(writer, db, error);
    fdx_abort(writer);
    return status;
}

static fdx_status load(ProgramCall *call, const fdx_input *text, bool wants_all, fdx_error *error) {
    const fdx_run_options *run = &call->run;
    fdx_input input;
    FDX_TRY(options_read(&input, sizeof input, text, error));
    if (!input.text && !input.path) return error_set(error, FDX_ERROR_USAGE, "a program needs a path or a text");
    DlOptions options = {run->include_folders, run->macros,           run->include_folder_count, run->macro_count,
                         call->writing.report, call->writing.context, call->writing.cancel};
    FDX_TRY(dl_program_read(&input, &options, call->writing.memory, &call->program, error));
    end_phase(call, "check the program");
    call->inputs = (DlInputs){call->program, run->facts_folder, run->encoding, run->facts != NULL, wants_all, NULL};
    fdx_writer *writer;
    FDX_TRY(start_writer(call, run->facts, &writer, error));
    FDX_TRY(finish_writer(writer, dl_read_inputs(&call->inputs, writer->reading, error), &call->facts, error));
    call->clock = profile_now(call->writing.profile);
    return dl_find_inputs(&call->inputs, call->facts->database, error);
}

static void call_free(ProgramCall *call) {
    memory_free(call->inputs.relations);
    dl_program_destroy(call->program);
    fdx_close(call->facts);
}

/* NO_CELL, with a warning, for a name that Prolog keeps for itself. */
static fdx_status name_relation(const ProgramCall *call, const DlProgram *program, const DlRelation *relation,
                                fdx_writer *writer, Cell *functor, fdx_error *error) {
    Text name = dl_text(program, relation->name);
    *functor = symbols_functor(transaction_symbols(writer->transaction), name, relation->columns.count);
    FDX_TRY_MEMORY(*functor != NO_CELL, error);
    if (!builtin_is_reserved(name, relation->columns.count)) return FDX_OK;
    *functor = NO_CELL;
    dl_warn(program, &(DlOptions){.report = call->writing.report, .context = call->writing.context}, relation->at,
            "goals cannot ask for %.*s, since Prolog reserves that name", TEXT_ARGUMENTS(name));
    return FDX_OK;
}

typedef struct {
    DlConverter *converter;
    fdx_writer *writer;
    DlFields columns;
    Cell functor;
} ResultStore;

static fdx_status store_rows(void *context, const Cell *rows, size_t count, fdx_error *error) {
    enum { TEXT_BYTES_OF_CELL = 8 };
    ResultStore *store = context;
    Cells *cells = &store->writer->cells;
    for (size_t row = 0; row < count; row++) {
        cells->count = 0;
        FDX_TRY_MEMORY(dl_export_row(store->converter, store->functor, rows + row * store->columns.count,
                                     store->columns, transaction_symbols(store->writer->transaction), cells),
                       error);
        Term fact = {cells->items, (uint32_t)cells->count, 0};
        FDX_TRY(writer_add_term(store->writer, fact, cells->count * TEXT_BYTES_OF_CELL, error));
    }
    return FDX_OK;
}

static fdx_status store_results(const ProgramCall *call, DlLowering *lowering, DlConverter *converter,
                                fdx_writer *writer, fdx_error *error) {
    for (uint32_t i = 0; i < call->program->relations.count; i++) {
        const DlRelation *relation = &call->program->relations.items[i];
        ResultStore store = {converter, writer, relation->columns, NO_CELL};
        if (relation->is_output) FDX_TRY(name_relation(call, call->program, relation, writer, &store.functor, error));
        if (store.functor == NO_CELL) continue;
        FDX_TRY(
            reading_declare(writer->reading, &(Declaration){.kind = DECLARE_DYNAMIC, .subject = store.functor}, error));
        FDX_TRY(dl_each_row(lowering, i, NULL, store_rows, &store, error));
    }
    return FDX_OK;
}

static fdx_status evaluate(ProgramCall *call, QueryContext *context, DlLowering *lowering, fdx_db **results,
                           fdx_error *error) {
    WORK_UNDER(&context->budget);
    DlOutputs outputs = {call->run.output_folder, call->run.write, call->run.context, &call->facts->inputs};
    if (!results) FDX_TRY(dl_prepare_outputs(call->program, &outputs, error));
    context_start_goal(context);
    FDX_TRY(dl_lower(lowering, &call->inputs, DL_FOR_OUTPUTS, context, error));
    end_phase(call, "lower the program");
    FDX_TRY(dl_derive_outputs(lowering, error));
    end_phase(call, "derive");
    FDX_TRY(context_poll(context, error));
    if (results) {
        fdx_writer *writer;
        FDX_TRY(start_writer(call, NULL, &writer, error));
        DlConverter converter = {.reader.program = call->program, .values = &lowering->workspace->values};
        fdx_status status = store_results(call, lowering, &converter, writer, error);
        dl_converter_free(&converter);
        return finish_writer(writer, status, results, error);
    }
    FDX_TRY(dl_write_outputs(lowering, &outputs, error));
    end_phase(call, "write the outputs");
    return FDX_OK;
}

fdx_status fdx_run(const fdx_input *program, const fdx_run_options *options, const fdx_query_options *limits,
                   fdx_db **results, fdx_error *error) {
    ProgramCall call = {0};
    if (results) *results = NULL;
    fdx_status status = read_options(&call, options, limits, error);
    if (status == FDX_OK) status = load(&call, program, false, error);
    if (status == FDX_OK) {
        QueryContext context;
        DlLowering lowering = {0};
        call.query.limit = UINT64_MAX;
        status = context_init(&context, call.facts->database, call.facts->indexes, &call.query)
                     ? evaluate(&call, &context, &lowering, results, error)
                     : error_memory(error);
        if (status == FDX_ERROR_LIMIT && context.budget.deadline > 0 && clock_seconds() > context.budget.deadline) {
            error_set(error, status, "the program did not finish in %g seconds", call.query.timeout);
            error_hint(error,
                       "raise --timeout, or look for a recursion with no bound: --profile names the busiest rules");
        }
        dl_lowering_free(&lowering);
        context_free(&context);
    }
    call_free(&call);
    return status;
}

/* The program's relation takes the place of a stored predicate, which it has as its input if it says so. */
static fdx_status drop_stored(const fdx_db *base, Text name, uint32_t arity, fdx_writer *writer, fdx_error *error) {
    Symbol symbol = base ? symbols_find(database_symbols(base->database), name) : NO_SYMBOL;
    if (symbol == NO_SYMBOL || database_find(base->database, cell_functor(symbol, arity)) == NO_PREDICATE)
        return FDX_OK;
    Bytes indicator = {0};
    bool is_named = array_push(&indicator, '\'') && bytes_append(&indicator, name.bytes, name.size) &&
                    bytes_format(&indicator, "'/%u", arity) && array_push(&indicator, '\0');
    fdx_status status = is_named ? fdx_drop(writer, indicator.items, error) : error_memory(error);
    array_free(&indicator);
    return status;
}

static fdx_status add_derived_call(fdx_writer *writer, Cell functor, fdx_error *error) {
    uint32_t arity = cell_arity(functor);
    Cell cells[2 * DL_MAX_COLUMNS + 4] = {CELL_NECK, functor};
    cells[arity + 2] = symbols_functor(transaction_symbols(writer->transaction), text_of(DERIVED_CALL), 1);
    cells[arity + 3] = functor;
    for (uint32_t i = 0; i < arity; i++) cells[i + 2] = cells[arity + i + 4] = cell_variable(i);
    FDX_TRY_MEMORY(cells[arity + 2] != NO_CELL, error);
    return writer_add_term(writer, (Term){cells, 2 * arity + 4, arity}, 0, error);
}

static fdx_status add_derived_calls(const ProgramCall *call, fdx_writer *writer, fdx_error *error) {
    const DlProgram *program = call->program;
    const DlRelation *first = program->relations.items, *end = first + program->relations.count;
    for (const DlRelation *relation = first; relation != end; relation++)
        FDX_TRY(drop_stored(call->run.facts, dl_text(program, relation->name), relation->columns.count, writer, error));
    for (const DlRelation *relation = first; relation != end; relation++) {
        Cell functor = NO_CELL;
        if (!relation->is_open) FDX_TRY(name_relation(call, program, relation, writer, &functor, error));
        if (functor != NO_CELL) FDX_TRY(add_derived_call(writer, functor, error));
    }
    return FDX_OK;
}

static fdx_status open_program(ProgramCall *call, fdx_db **db, fdx_error *error) {
    fdx_writer *writer;
    if (call->run.facts && call->run.facts->deriver)
        return error_set(error, FDX_ERROR_USAGE, "a database takes one program, which may include others");
    FDX_TRY(start_writer(call, call->run.facts, &writer, error));
    FDX_TRY(finish_writer(writer, add_derived_calls(call, writer, error), db, error));
    FDX_TRY_MEMORY(file_set_add_all(&(*db)->inputs, &call->facts->inputs), error);
    fdx_status status =
        dl_deriver_create(call->program, call->inputs, call->facts->database, &call->query, &(*db)->deriver, error);
    call->program = NULL;
    call->inputs.relations = NULL;
    return status;
}

fdx_status fdx_open_program(const fdx_input *program, const fdx_run_options *options, const fdx_query_options *limits,
                            fdx_db **db, fdx_error *error) {
    ProgramCall call = {0};
    *db = NULL;
    fdx_status status = read_options(&call, options, limits, error);
    if (status == FDX_OK) status = load(&call, program, true, error);
    if (status == FDX_OK) status = open_program(&call, db, error);
    if (status != FDX_OK) {
        fdx_close(*db);
        *db = NULL;
    }
    call_free(&call);
    return status;
}

bool fdx_is_program(const char *path) {
    enum { SAMPLE_BYTES = 1 << 26 };
    size_t length = strlen(path);
    struct stat found;
    Source *source;
    Text start;
    if (length < 3 || strcmp(path + length - 3, ".dl") != 0 || stat(path, &found) != 0 || !S_ISREG(found.st_mode) ||
        source_open(&(fdx_input){.path = path}, NULL, NULL, NULL, &source, NULL) != FDX_OK)
        return false;
    size_t wanted = LESSER(2 * (size_t)found.st_size + 1, (size_t)SAMPLE_BYTES);
    bool is_program = source_peek(source, wanted, &start, NULL) == FDX_OK && dl_is_program(start);
    source_close(source);
    return is_program;
}
