#include "loader/reading.h"

#include "engine/base/threads.h"
#include "loader/asp/asp.h"
#include "loader/prolog/prolog.h"
#include "loader/reading_state.h"
#include "loader/table/group.h"

/* A chunk's text and cells stay in one core's cache. */
enum { CHUNK_BYTES = 256 << 10, LEAST_CHUNK_BYTES = 4 << 10 };

Reading *reading_create(Transaction *transaction, Builder *builder, const fdx_writer_options *options) {
    Reading *reading = memory_allocate(1, sizeof *reading);
    if (reading) *reading = (Reading){.transaction = transaction, .builder = builder, .options = *options};
    return reading;
}

static void forget_languages(Reading *reading) {
    prolog_load_destroy(reading->languages.prolog);
    asp_program_destroy(reading->languages.asp);
    reading->languages = (LanguageStates){0};
    word_map_free(&reading->refused_functors);
}

void reading_destroy(Reading *reading) {
    if (!reading) return;
    forget_languages(reading);
    checks_free(&reading->checks);
    group_destroy(reading->table_group);
    addition_free(&reading->addition);
    word_map_free(&reading->handover.predicates);
    file_set_free(&reading->seen);
    file_set_free(&reading->outputs);
    memory_free(reading);
}

const fdx_writer_options *reading_options(const Reading *reading) { return &reading->options; }
ClauseAddition *reading_addition(Reading *reading) { return &reading->addition; }
LanguageStates *reading_languages(Reading *reading) { return &reading->languages; }
TableGroup *reading_table_group(const Reading *reading) { return reading->table_group; }
Symbols *reading_symbols(Reading *reading) { return transaction_symbols(reading->transaction); }

void reading_changes(const Reading *reading, fdx_changes *changes) {
    changes->added = builder_clause_count(reading->builder) - reading->rdf.rewritten;
    changes->skipped = reading->rejected;
    changes->input_bytes = reading->input_bytes;
}

const Declaration *reading_declarations(const Reading *reading, size_t *count) {
    return transaction_declarations(reading->transaction, count);
}

fdx_status reading_declare(Reading *reading, const Declaration *declaration, fdx_error *error) {
    FDX_TRY(builder_place_predicates(reading->builder, error));
    return transaction_declare(reading->transaction, declaration, error);
}

fdx_status reading_keep_distinct(Reading *reading, Cell functor, fdx_error *error) {
    return functor != NO_CELL && word_map_put(&reading->addition.sets, functor, 0) ? FDX_OK : error_memory(error);
}

const Declaration *reading_declaration(const Reading *reading, DeclarationKind kind, Cell subject) {
    return declarations_find(&transaction_draft(reading->transaction)->declarations, kind, subject);
}

fdx_status reading_place_predicates(Reading *reading, fdx_error *error) {
    return builder_place_predicates(reading->builder, error);
}

fdx_status reading_flush(Reading *reading, fdx_error *error) { return builder_flush(reading->builder, false, error); }

Standing reading_standing(Reading *reading, Cell functor) {
    Draft *draft = transaction_draft(reading->transaction);
    size_t number = draft_find(draft, functor);
    if (number == NO_PREDICATE) return STANDING_ABSENT;
    if (number < draft->base_count && !reading->addition.replaces) return STANDING_STORED;
    return draft_has_grown(draft, number) ? STANDING_ADDED : STANDING_EMPTY;
}

bool reading_has_name_among(Reading *reading, const WordMap *names) {
    const Draft *draft = transaction_draft(reading->transaction);
    for (size_t i = 0; i < draft_predicate_count(draft); i++)
        if (word_map_get(names, cell_symbol(draft_functor(draft, i))) != WORD_MAP_ABSENT) return true;
    return false;
}

fdx_status reading_snapshot(Reading *reading, Database **snapshot, fdx_error *error) {
    if (reading->handover.has_taken)
        return error_set(error, FDX_ERROR_USAGE, "this program's directives need the facts that were taken");
    FDX_TRY(reading_flush(reading, error));
    return transaction_snapshot(reading->transaction, snapshot, error);
}

fdx_status reading_finish(Reading *reading, fdx_error *error) {
    fdx_status status = prolog_load_finish(reading->languages.prolog, error);
    if (status == FDX_OK) status = asp_program_finish(reading->languages.asp, error);
    forget_languages(reading);
    FDX_TRY(status);
    return reading->failure.status == FDX_OK ? FDX_OK : error_copy(error, &reading->failure);
}

RuleChecks *reading_rule_checks(Reading *reading) { return &reading->checks; }

bool reading_may_refuse(const Reading *reading) {
    size_t count;
    const Declaration *declarations = reading_declarations(reading, &count);
    while (reading->checks.rules.count && count--)
        if (declarations[count].kind == DECLARE_COLUMNS) return true;
    return false;
}

fdx_status reading_check_rules(Reading *reading, fdx_error *error) {
    if (reading->checks.rules.count == 0) return FDX_OK;
    Database *snapshot;
    FDX_TRY(transaction_snapshot(reading->transaction, &snapshot, error));
    FDX_TRY(checks_run(&reading->checks, reading, snapshot, error));
    return reading->failure.status == FDX_OK ? FDX_OK : error_copy(error, &reading->failure);
}

static fdx_status note_progress(Reading *reading, const Source *source, uint64_t text_bytes, fdx_error *error) {
    const fdx_writer_options *options = &reading->options;
    uint64_t done = 0, total = 0;
    reading->input_bytes += text_bytes;
    if (options->progress && source) source_progress(source, &done, &total);
    if (is_cancelled(options->cancel) || (options->progress && !options->progress(options->context, done, total)))
        return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    return FDX_OK;
}

void reading_hand_over(Reading *reading, FactTaker *take, void *context) {
    reading->handover.take = take;
    reading->handover.context = context;
}

static fdx_status offer(Reading *reading, ClauseBatch *batch, fdx_error *error) {
    return handover_offer(&reading->handover, reading_symbols(reading), &reading->addition.sets, batch, error);
}

fdx_status reading_add(Reading *reading, Source *source, ClauseBatch *batch, uint64_t text_bytes, fdx_error *error) {
    FDX_TRY(offer(reading, batch, error));
    FDX_TRY(builder_add(reading->builder, batch, text_bytes, error));
    batch_clear(batch);
    return note_progress(reading, source, text_bytes, error);
}

typedef struct {
    Reading *reading;
    Source *source;
    BatchReview *review;
    void *shared;
    PackedPieces *places[MAX_THREADS];
} Intake;

static void prepare_batch(void *context, unsigned worker, ClauseBatch *batch) {
    (void)worker;
    builder_prepare(((Intake *)context)->reading->builder, batch);
}

static fdx_status admit_batch(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool *alone,
                              fdx_error *error) {
    Intake *intake = context;
    FDX_TRY(offer(intake->reading, batch, error));
    FDX_TRY(builder_admit(intake->reading->builder, batch, &intake->places[worker], error));
    /* A batch that is passed on has other symbols. */
    if (intake->review && intake->places[worker]) FDX_TRY_MEMORY(intake->review(intake->shared, batch, passage), error);
    *alone = builder_is_full(intake->reading->builder);
    return note_progress(intake->reading, intake->source, passage->size, error);
}

static fdx_status pack_batch(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool alone,
                             fdx_error *error) {
    Intake *intake = context;
    FDX_TRY(builder_pack(intake->reading->builder, batch, intake->places[worker], passage->size, error));
    return alone ? builder_flush(intake->reading->builder, false, error) : FDX_OK;
}

fdx_status reading_chunks(Reading *reading, Source *source, uint64_t first_line, const ChunkParser *parser,
                          fdx_error *error) {
    return reading_reviewed_chunks(reading, source, first_line, parser, NULL, error);
}

fdx_status reading_reviewed_chunks(Reading *reading, Source *source, uint64_t first_line, const ChunkParser *parser,
                                   BatchReview *review, fdx_error *error) {
    Intake intake = {.reading = reading, .source = source, .review = review, .shared = parser->shared};
    ChunkSink sink = {.context = &intake,
                      .prepare = prepare_batch,
                      .admit = admit_batch,
                      .finish = pack_batch,
                      .profile = reading->options.profile};
    /* A byte of text can take about 16 as cells, names and scratch; together they get a quarter of the budget. */
    uint64_t affordable = reading->options.memory / 64 / reading->options.threads;
    size_t chunk_bytes = GREATER(LESSER(affordable, (uint64_t)CHUNK_BYTES), (uint64_t)LEAST_CHUNK_BYTES);
    return chunks_read(source, first_line, chunk_bytes, reading->options.threads, parser, &sink, error);
}
