#include "loader/souffle/deriver.h"

#include "loader/souffle/io/terms.h"
#include "loader/souffle/lowering/lowering.h"

typedef struct {
    Deriver deriver;
    pthread_mutex_t lock;
    DlProgram *program;
    DlInputs inputs;
    Database *database;
    Indexes *indexes;
    QueryContext context;
    DlLowering lowering; /* made when first needed, and again after it has stopped */
    DlConverter converter;
    /* Of the goal whose turn it is: */
    QueryContext *caller;
    Cell functor;
    DlFields columns;
    Cells *answers;
} DlDeriver;

static bool may_go_on(void *context) {
    DlDeriver *own = context;
    return !own->caller || budget_poll(&own->caller->budget, NULL) == FDX_OK;
}

/* An argument that is not ground is left to the caller's unification. */
static bool import_argument(DlDeriver *own, const Cell *argument, uint32_t type, Cell *value) {
    *value = ANY_VALUE;
    for (const Cell *cell = argument, *end = term_end(argument); cell < end; cell++)
        if (cell_is_variable(*cell)) return true;
    return dl_import_term(&own->converter, own->caller->symbols, argument, type, value);
}

static fdx_status take_rows(void *context, const Cell *rows, size_t count, fdx_error *error) {
    DlDeriver *own = context;
    for (size_t row = 0; row < count; row++)
        FDX_TRY_BUDGET(dl_export_row(&own->converter, own->functor, rows + row * own->columns.count, own->columns,
                                     own->caller->symbols, own->answers),
                       &own->caller->budget, error);
    return FDX_OK;
}

static fdx_status find_rows(DlDeriver *own, Term goal, fdx_error *error) {
    const DlProgram *program = own->program;
    Text name = cell_text(own->caller->symbols, own->functor);
    uint32_t relation = word_map_get(&program->relation_numbers, symbols_find(program->names, name));
    if (relation == WORD_MAP_ABSENT) return FDX_OK;
    DlFields columns = own->columns = program->relations.items[relation].columns;
    if (columns.count != cell_arity(own->functor)) return FDX_OK;
    if (!own->lowering.evaluation) FDX_TRY(dl_lower(&own->lowering, &own->inputs, true, &own->context, error));
    own->lowering.options =
        (DlOptions){.report = own->caller->options.index.report, .context = own->caller->options.index.context};
    own->converter.values = &own->lowering.workspace->values;
    Cell pattern[MAX_WIDTH];
    const Cell *argument = goal.cells + 1;
    for (uint32_t i = 0; i < columns.count; i++, argument = term_end(argument))
        if (!import_argument(own, argument, columns.items[i].type, &pattern[i]))
            return own->converter.reader.expected ? FDX_OK : budget_error(&own->context.budget, error);
    FDX_TRY(dl_each_row(&own->lowering, relation, pattern, take_rows, own, error));
    return dl_check_faults(&own->lowering) ? FDX_OK : workspace_error(own->lowering.workspace, error);
}

static fdx_status find(Deriver *deriver, QueryContext *caller, Term goal, Cells *answers, fdx_error *error) {
    DlDeriver *own = (DlDeriver *)deriver;
    if (!cell_is_callable(goal.cells[0])) return FDX_OK;
    pthread_mutex_lock(&own->lock);
    own->caller = caller;
    own->functor = goal.cells[0];
    own->answers = answers;
    own->context.plan = caller->plan;
    context_start_goal(&own->context);
    fdx_status status = find_rows(own, goal, error);
    if (status != FDX_OK) dl_lowering_free(&own->lowering);
    own->caller = NULL;
    pthread_mutex_unlock(&own->lock);
    /* The caller knows whether it was interrupted or out of time. */
    if (status == FDX_ERROR_CANCELLED) FDX_TRY(budget_poll(&caller->budget, error));
    return status;
}

static void destroy(Deriver *deriver) {
    DlDeriver *own = (DlDeriver *)deriver;
    dl_lowering_free(&own->lowering);
    if (own->indexes) context_free(&own->context);
    indexes_destroy(own->indexes);
    database_release(own->database);
    memory_free(own->inputs.relations);
    dl_program_destroy(own->program);
    dl_converter_free(&own->converter);
    memory_free(own);
}

fdx_status dl_deriver_create(DlProgram *program, DlInputs inputs, Database *database, const QueryOptions *options,
                             Deriver **deriver, fdx_error *error) {
    DlDeriver *own = memory_allocate(1, sizeof *own);
    if (!own) {
        memory_free(inputs.relations);
        dl_program_destroy(program);
        return error_memory(error);
    }
    *own = (DlDeriver){.deriver = {1, find, destroy},
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .program = program,
                       .inputs = inputs,
                       .converter.reader.program = program,
                       .database = database_retain(database),
                       .indexes = indexes_create(database)};
    QueryOptions kept = {.limit = UINT64_MAX,
                         .index = {.threads = options->index.threads,
                                   .memory = options->index.memory,
                                   .method = options->index.method,
                                   .cancellation = {.poll = may_go_on, .context = own}}};
    if (!own->indexes || !context_init(&own->context, database, own->indexes, &kept)) {
        destroy(&own->deriver);
        return error_memory(error);
    }
    *deriver = &own->deriver;
    return FDX_OK;
}

bool dl_is_program(Text text) {
    static const char *const starts[] = {".decl",   ".type",    ".comp",    ".init",  ".input",
                                         ".output", ".include", "#include", "#define"};
    for (size_t at = 0; at < text.size; at++) {
        while (at < text.size && (text.bytes[at] == ' ' || text.bytes[at] == '\t')) at++;
        for (size_t i = 0; i < COUNT_OF(starts); i++) {
            size_t size = strlen(starts[i]);
            if (at + size < text.size && memcmp(text.bytes + at, starts[i], size) == 0 &&
                (text.bytes[at + size] == ' ' || text.bytes[at + size] == '\t'))
                return true;
        }
        while (at < text.size && text.bytes[at] != '\n' && text.bytes[at] != '\r') at++;
    }
    return false;
}
