#include "loader/souffle/deriver.h"

#include "loader/souffle/io/terms.h"
#include "loader/souffle/proofs.h"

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

static fdx_status take_rows(void *context, const Cell *rows, size_t count, fdx_error *error) {
    DlDeriver *own = context;
    for (size_t row = 0; row < count; row++)
        FDX_TRY_BUDGET(dl_export_row(&own->converter, own->functor, rows + row * own->columns.count, own->columns,
                                     own->caller->symbols, own->answers),
                       &own->caller->budget, error);
    return FDX_OK;
}

static fdx_status find_rows(DlDeriver *own, uint32_t relation, Term goal, fdx_error *error) {
    own->functor = goal.cells[0];
    own->columns = own->program->relations.items[relation].columns;
    if (!own->lowering.evaluation) FDX_TRY(dl_lower(&own->lowering, &own->inputs, DL_FOR_GOALS, &own->context, error));
    own->lowering.options =
        (DlOptions){.report = own->caller->options.index.report, .context = own->caller->options.index.context};
    own->converter.values = &own->lowering.workspace->values;
    Cell pattern[MAX_WIDTH];
    if (!dl_import_pattern(&own->converter, own->caller->symbols, goal.cells, own->columns, pattern))
        return own->converter.reader.expected ? FDX_OK : budget_error(&own->context.budget, error);
    FDX_TRY(dl_each_row(&own->lowering, relation, pattern, take_rows, own, error));
    return dl_check_faults(&own->lowering) ? FDX_OK : workspace_error(own->lowering.workspace, error);
}

static void start_turn(DlDeriver *own, QueryContext *caller) {
    pthread_mutex_lock(&own->lock);
    own->caller = caller;
    own->context.plan = caller->plan;
    own->context.calls = caller->calls;
    context_start_goal(&own->context);
}

static fdx_status end_turn(DlDeriver *own, fdx_status status, fdx_error *error) {
    QueryContext *caller = own->caller;
    own->caller = NULL;
    own->context.plan = NULL;
    own->context.calls = NULL;
    pthread_mutex_unlock(&own->lock);
    /* The caller knows whether it was interrupted or out of time. */
    if (status == FDX_ERROR_CANCELLED) FDX_TRY(budget_poll(&caller->budget, error));
    return status;
}

static fdx_status find(Deriver *deriver, QueryContext *caller, Term goal, Cells *answers, fdx_error *error) {
    DlDeriver *own = (DlDeriver *)deriver;
    uint32_t relation = dl_relation_called(own->program, caller->symbols, goal.cells[0]);
    if (relation == DL_NONE) return FDX_OK;
    start_turn(own, caller);
    own->answers = answers;
    fdx_status status = find_rows(own, relation, goal, error);
    if (status != FDX_OK) dl_lowering_free(&own->lowering);
    return end_turn(own, status, error);
}

static bool defines(const Deriver *deriver, const Symbols *symbols, Cell functor) {
    const DlProgram *program = ((const DlDeriver *)deriver)->program;
    uint32_t relation = dl_relation_called(program, symbols, functor);
    return relation != DL_NONE && !program->relations.items[relation].is_open;
}

static fdx_status prove(Deriver *deriver, QueryContext *caller, Proof *proof, const Rows *steps, fdx_error *error) {
    DlDeriver *own = (DlDeriver *)deriver;
    DlLowering lowering;
    start_turn(own, caller);
    fdx_status status = dl_lower(&lowering, &own->inputs, DL_FOR_PROOFS, &own->context, error);
    if (status == FDX_OK && steps) status = dl_prove(&lowering, caller->symbols, proof, steps, error);
    if (status == FDX_OK && proof_step(proof, proof->root)->kind == PROOF_NO_ANSWER)
        status = dl_refute(&lowering, caller->symbols, proof, error);
    dl_lowering_free(&lowering);
    return end_turn(own, status, error);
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
    *own = (DlDeriver){.deriver = {1, find, defines, prove, destroy},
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
