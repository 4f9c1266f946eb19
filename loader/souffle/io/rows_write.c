/* Writes a relation's rows. Threads take stretches of them in turn, make their text side by side, and deliver in order.
 */
#include "engine/query/relay.h"
#include "loader/output/plain_text.h"
#include "loader/souffle/io/outputs.h"

enum { STRETCH_CELLS = 1 << 14, MOST_REMEMBERED_BYTES = 4 << 20 };

typedef struct {
    DlLowering *lowering;
    const DlDirective *directive;
    uint32_t width;
    DlSink *sink;
    Relay relay;
    pthread_mutex_t lock; /* of the evaluation and the next two */
    uint64_t next_turn;
    bool is_at_end;
    atomic_bool is_ambiguous;
} DlRowWriting;

typedef struct {
    DlRowWriting *shared;
    DlValueWriter writer;
    Cells rows, term;
    size_t row_count;
    Bytes text, unquoted;
    /* A record or a float is slow to spell, and most come many times. Each text here follows its size. */
    WordMap places;
    Bytes remembered;
} DlRowWriter;

static void check_spelling(DlRowWriter *own, size_t start) {
    Text value = {own->text.items + start, own->text.count - start}, delimiter = own->shared->directive->delimiter;
    if (memchr(value.bytes, '\n', value.size) || memmem(value.bytes, value.size, delimiter.bytes, delimiter.size))
        atomic_store(&own->shared->is_ambiguous, true);
}

static bool write_symbol(DlRowWriter *own, Cell value) {
    Text symbol = cell_text(own->writer.symbols, value);
    DL_TRY(array_reserve(&own->text, symbol.size + 1));
    size_t start = own->text.count;
    char *to = own->text.items + start, delimiter = *own->shared->directive->delimiter.bytes;
    bool is_suspect = false;
    for (size_t i = 0; i < symbol.size; i++) {
        char byte = to[i] = symbol.bytes[i];
        is_suspect |= (byte == '\n') | (byte == delimiter);
    }
    own->text.count += symbol.size;
    if (is_suspect) check_spelling(own, start);
    return true;
}

static bool spell(DlRowWriter *own, Cell value) {
    own->term.count = own->unquoted.count = 0;
    DL_TRY(values_expand(&own->shared->lowering->workspace->values, value, &own->term));
    if (!own->shared->directive->is_quoted || cell_is_number(value))
        return dl_write_term(&own->writer, own->term.items, &own->text);
    return dl_write_term(&own->writer, own->term.items, &own->unquoted) &&
           append_quoted(&own->text, (Text){own->unquoted.items, own->unquoted.count}, '"');
}

static bool write_remembered(DlRowWriter *own, Cell value) {
    uint32_t place = word_map_get(&own->places, value);
    size_t size, start = own->text.count;
    if (place != WORD_MAP_ABSENT) {
        memcpy(&size, own->remembered.items + place, sizeof size);
        return bytes_append(&own->text, own->remembered.items + place + sizeof size, size);
    }
    DL_TRY(spell(own, value));
    if (own->remembered.count > MOST_REMEMBERED_BYTES) {
        own->remembered.count = 0;
        word_map_clear(&own->places);
    }
    size = own->text.count - start;
    return word_map_put(&own->places, value, (uint32_t)own->remembered.count) &&
           bytes_append(&own->remembered, &size, sizeof size) &&
           bytes_append(&own->remembered, own->text.items + start, size);
}

static bool write_value(DlRowWriter *own, Cell value) {
    if (cell_tag(value) == TAG_INTEGER) return bytes_append_integer(&own->text, cell_integer_value(value));
    bool is_plain = cell_tag(value) == TAG_ATOM && value != CELL_NIL && !own->shared->directive->is_quoted;
    return is_plain ? write_symbol(own, value) : write_remembered(own, value);
}

static bool write_row(DlRowWriter *own, const Cell *row) {
    Text delimiter = own->shared->directive->delimiter;
    uint32_t width = own->shared->width;
    for (uint32_t i = 0; i < width; i++) {
        if (i)
            DL_TRY(delimiter.size == 1 ? array_push(&own->text, *delimiter.bytes)
                                       : bytes_append(&own->text, delimiter.bytes, delimiter.size));
        DL_TRY(write_value(own, row[i]));
    }
    return (width || bytes_append_text(&own->text, "()")) && array_push(&own->text, '\n');
}

static bool take_stretch(DlRowWriter *own, uint64_t *turn) {
    DlRowWriting *shared = own->shared;
    bool is_sound = true;
    own->rows.count = own->row_count = 0;
    pthread_mutex_lock(&shared->lock);
    while (is_sound && !shared->is_at_end && own->rows.count < STRETCH_CELLS) {
        AnswerRows rows;
        is_sound = evaluation_step(shared->lowering->evaluation, &rows) &&
                   array_append(&own->rows, rows.cells, rows.count * shared->width);
        shared->is_at_end = !is_sound || rows.is_end;
        own->row_count += rows.count;
    }
    *turn = shared->next_turn;
    shared->next_turn += own->row_count != 0;
    pthread_mutex_unlock(&shared->lock);
    return is_sound;
}

static fdx_status write_stretch(DlRowWriter *own, fdx_error *error) {
    DlRowWriting *shared = own->shared;
    uint64_t turn;
    if (!take_stretch(own, &turn)) return workspace_error(shared->lowering->workspace, error);
    for (size_t row = 0; row < own->row_count; row++) {
        FDX_TRY_MEMORY(write_row(own, shared->width ? own->rows.items + row * shared->width : NULL), error);
        if (relay_is_due(&shared->relay, turn, own->text.count))
            FDX_TRY(relay_write(&shared->relay, turn, &own->text, error));
    }
    return own->row_count ? relay_end_turn(&shared->relay, turn, &own->text, error) : FDX_OK;
}

static void write_stretches(DlRowWriting *shared, size_t most) {
    DlRowWriter own = {shared,
                       .writer = {dl_symbols(shared->lowering), .quotes_symbols = shared->directive->is_quoted}};
    fdx_error error;
    fdx_status status;
    do status = write_stretch(&own, &error);
    while (status == FDX_OK && own.row_count && --most);
    relay_share_failure(&shared->relay, status, &error, NULL);
    dl_value_writer_free(&own.writer);
    array_free(&own.rows);
    array_free(&own.term);
    array_free(&own.text);
    array_free(&own.unquoted);
    word_map_free(&own.places);
    array_free(&own.remembered);
}

static void work(void *shared, unsigned worker) {
    (void)worker;
    write_stretches(shared, SIZE_MAX);
}

static bool deliver(void *context, const char *bytes, size_t size) {
    DlRowWriting *shared = context;
    fdx_error error;
    fdx_status status = dl_sink_write(shared->sink, (Text){bytes, size}, &error);
    return relay_share_failure(&shared->relay, status, &error, NULL) == FDX_OK;
}

fdx_status dl_write_rows(DlLowering *lowering, const DlDirective *directive, DlSink *sink, bool *is_ambiguous,
                         fdx_error *error) {
    const QueryContext *context = lowering->workspace->context;
    DlRowWriting shared = {lowering, directive, lowering->source->relations.items[directive->relation].columns.count,
                           sink, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (!dl_open_rows(lowering, directive->relation, NULL)) return workspace_error(lowering->workspace, error);
    IndexOptions options = context->options.index;
    relay_init(&shared.relay, context->searcher.database, &options, deliver, &shared);
    write_stretches(&shared, 1);
    if (!shared.is_at_end && shared.relay.failure.status == FDX_OK) threads_run(options.threads, work, &shared);
    evaluation_close(lowering->evaluation);
    relay_free(&shared.relay);
    *is_ambiguous = shared.is_ambiguous;
    return shared.relay.failure.status == FDX_OK ? FDX_OK : error_copy(error, &shared.relay.failure);
}
