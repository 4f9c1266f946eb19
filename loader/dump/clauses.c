#include "loader/dump/clauses.h"

#include "engine/base/budget.h"

#include <stdatomic.h>

enum {
    FLUSH_BYTES = 1 << 18,
    BLOCK_CELLS = 1 << 14,
    SLICE_ROWS = 1 << 11,
    SLICE_BYTES = 1 << 20, /* a slice of long clauses stops here, and the writer prints the rest */
    SLICES_FOR_A_THREAD = 12,
    MOST_THREADS = 16 /* more would only wait for the one that writes */
};

typedef struct {
    const Part *part;
    uint32_t row, end;
} RowSpan;

/* ---- Blocks ---- */

static bool read_alike(const Segment *segment, const uint32_t *rows, ClauseBlock *block) {
    size_t length = (size_t)segment->path_count + 1;
    if (!array_reserve(&block->cells, length * block->count)) return false;
    Cell *cells = block->cells.items;
    for (size_t i = 0; i < block->count; i++) {
        cells[i * length] = segment->functor;
        block->terms[i] = (Term){NULL, (uint32_t)length, 0};
    }
    for (uint32_t place = 0; place < segment->path_count; place++) {
        uint32_t path = segment->uniform_paths[place];
        bool is_functor = segment->paths[path].child_count != 0;
        if (!is_functor) segment_read_constants(segment, path, rows, block->count, cells + 1 + place, length);
        for (size_t i = 0; is_functor && i < block->count; i++)
            cells[i * length + 1 + place] = segment->columns[path].header.base;
    }
    block->cells.count = length * block->count;
    return true;
}

/* Takes some rows from the start of the span. */
static bool read_block(RowSpan *span, ClauseBlock *block) {
    const Segment *segment = &span->part->segment;
    uint32_t rows[DUMP_BLOCK_ROWS];
    size_t cells = block->count = block->cells.count = 0;
    block->are_alike = segment->uniform_paths && !segment->residue;
    for (; span->row < span->end && block->count < DUMP_BLOCK_ROWS && cells < BLOCK_CELLS; span->row++) {
        if (part_is_deleted(span->part, span->row)) continue;
        if (block->are_alike) {
            rows[block->count++] = span->row;
            cells += segment->path_count;
            continue;
        }
        Clause clause;
        if (!segment_read(segment, span->row, &block->row, &clause) || !clause_append_as_term(clause, &block->cells))
            return false;
        block->terms[block->count++] = (Term){NULL, (uint32_t)(block->cells.count - cells), clause.variable_count};
        cells = block->cells.count;
    }
    if (block->are_alike && block->count && !read_alike(segment, rows, block)) return false;
    for (size_t i = 0, start = 0; i < block->count; start += block->terms[i++].length)
        block->terms[i].cells = block->cells.items + start;
    return true;
}

static void block_free(ClauseBlock *block) {
    array_free(&block->row);
    array_free(&block->cells);
}

static fdx_status print_block(DumpStream *stream, RowSpan *span, bool as_answers, Bytes *text, fdx_error *error) {
    ClauseBlock *block = &stream->block;
    FDX_TRY_MEMORY(read_block(span, block), error);
    symbols_prefetch_texts(database_symbols(stream->source->database), block->cells.items, block->cells.count);
    if (block->are_alike && block->count && (as_answers || !printer_needs_names(stream->printer)))
        return printer_answers(stream->printer, block->terms[0], block->count, text, error);
    for (size_t i = 0; i < block->count; i++)
        FDX_TRY((as_answers ? printer_answer : printer_clause)(stream->printer, block->terms[i], text, error));
    return FDX_OK;
}

fdx_status dump_seek(DumpStream *stream, const Predicate *predicate, ClauseTest *test, void *context, bool *is_found,
                     fdx_error *error) {
    *is_found = false;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        for (RowSpan span = {part, 0, part->segment.row_count}; span.row < span.end && !*is_found;) {
            FDX_TRY(budget_poll(budget_of_thread, error));
            FDX_TRY_MEMORY(read_block(&span, &stream->block), error);
            for (size_t i = 0; i < stream->block.count && !*is_found; i++)
                FDX_TRY(test(context, stream->block.terms[i], is_found, error));
        }
    return FDX_OK;
}

/* ---- On the caller's thread ---- */

void dump_stream_free(DumpStream *stream) {
    printer_destroy(stream->printer);
    array_free(&stream->text);
    block_free(&stream->block);
}

static fdx_status write_text(const DumpStream *stream, Bytes *text, fdx_error *error) {
    FDX_TRY(health_check(database_health(stream->source->database), error));
    FDX_TRY(budget_poll(budget_of_thread, error));
    if (text->count && !stream->output->write(stream->output->context, text->items, text->count))
        return error_set(error, FDX_ERROR_IO, "cannot write the output");
    text->count = 0;
    return FDX_OK;
}

fdx_status dump_flush(DumpStream *stream, fdx_error *error) { return write_text(stream, &stream->text, error); }

static fdx_status print_span(DumpStream *stream, RowSpan span, bool as_answers, fdx_error *error) {
    while (span.row < span.end) {
        FDX_TRY(print_block(stream, &span, as_answers, &stream->text, error));
        if (stream->text.count >= FLUSH_BYTES) FDX_TRY(dump_flush(stream, error));
    }
    return FDX_OK;
}

/* ---- On all threads ---- */

typedef struct {
    _Alignas(64) RowSpan rest; /* what has no text yet */
    Bytes text;
} DumpSlice;

typedef struct {
    DumpStream *stream;
    bool as_answers;
    size_t writer_bytes; /* of the budget, which the slices leave to the writer */
    DumpStream *lanes[MOST_THREADS];
    /* In each round one set is filled, and the other is written. */
    DumpSlice sets[2][MOST_THREADS * SLICES_FOR_A_THREAD], *filled, *written;
    size_t filled_count, written_count;
    atomic_size_t next;
    fdx_status status;
    fdx_error *error;
} DumpTeam;

/* A block that fails is left to the writer too, which so meets the first error in its place. */
static void fill_slice(const DumpTeam *team, DumpStream *lane, DumpSlice *slice) {
    while (slice->rest.row < slice->rest.end && slice->text.count < SLICE_BYTES &&
           budget_thread_room() > team->writer_bytes) {
        RowSpan rest = slice->rest;
        size_t size = slice->text.count;
        fdx_error ignored;
        if (print_block(lane, &rest, team->as_answers, &slice->text, &ignored) != FDX_OK) {
            slice->text.count = size;
            return;
        }
        slice->rest = rest;
    }
}

static fdx_status write_slices(DumpTeam *team, fdx_error *error) {
    for (DumpSlice *slice = team->written; slice < team->written + team->written_count; slice++) {
        FDX_TRY(dump_flush(team->stream, error));
        FDX_TRY(write_text(team->stream, &slice->text, error));
        if (slice->text.capacity > SLICE_BYTES) array_free(&slice->text);
        FDX_TRY(print_span(team->stream, slice->rest, team->as_answers, error));
    }
    return FDX_OK;
}

static void work_on_round(void *context, unsigned worker) {
    DumpTeam *team = context;
    if (worker == 0) team->status = write_slices(team, team->error);
    for (size_t i; (i = atomic_fetch_add(&team->next, 1)) < team->filled_count;)
        fill_slice(team, team->lanes[worker], &team->filled[i]);
}

static fdx_status run_rounds(DumpTeam *team, const Predicate *predicate, unsigned threads) {
    const Part *part = predicate->parts, *end = part + predicate->part_count;
    uint32_t row = 0;
    for (size_t round = 0; team->status == FDX_OK && (part < end || team->filled_count); round++) {
        team->written = team->sets[round % 2];
        team->written_count = team->filled_count;
        team->filled = team->sets[(round + 1) % 2];
        for (team->filled_count = 0; part < end && team->filled_count < (size_t)threads * SLICES_FOR_A_THREAD;) {
            uint32_t stop = LESSER(row + SLICE_ROWS, part->segment.row_count);
            team->filled[team->filled_count++].rest = (RowSpan){part, row, stop};
            row = stop == part->segment.row_count ? 0 : stop;
            part += row == 0;
        }
        team->next = 0;
        threads_run(team->filled_count ? threads : 1, work_on_round, team);
    }
    return team->status;
}

static fdx_status print_as_team(DumpStream *stream, const Predicate *predicate, bool as_answers, unsigned threads,
                                fdx_error *error) {
    DumpTeam team = {stream, as_answers, budget_thread_room() / 2, .lanes = {stream}, .error = error};
    for (unsigned i = 1; team.status == FDX_OK && i < threads; i++) {
        DumpStream *lane = team.lanes[i] = memory_zeroed(1, sizeof *lane);
        if (lane) lane->source = stream->source;
        team.status = lane ? printer_copy(stream->printer, stream->source->operators, &lane->printer, error)
                           : error_memory(error);
    }
    Crew crew;
    crew_gather(&crew);
    fdx_status status = run_rounds(&team, predicate, threads);
    crew_dismiss(&crew);
    for (unsigned i = 1; i < threads && team.lanes[i]; i++) {
        dump_stream_free(team.lanes[i]);
        memory_free(team.lanes[i]);
    }
    for (size_t set = 0; set < COUNT_OF(team.sets); set++)
        for (size_t i = 0; i < COUNT_OF(team.sets[set]); i++) array_free(&team.sets[set][i].text);
    return status;
}

fdx_status dump_print_clauses(DumpStream *stream, const Predicate *predicate, bool as_answers, fdx_error *error) {
    uint64_t useful = printer_holds_rows(stream->printer)
                          ? 1
                          : LESSER(predicate->clause_count / SLICE_ROWS / 2, (uint64_t)MOST_THREADS);
    unsigned threads =
        useful > 1 ? LESSER(threads_resolve((unsigned)LESSER(stream->output->threads, useful)), (unsigned)useful) : 1;
    if (threads > 1) return print_as_team(stream, predicate, as_answers, threads, error);
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        FDX_TRY(print_span(stream, (RowSpan){part, 0, part->segment.row_count}, as_answers, error));
    return FDX_OK;
}
