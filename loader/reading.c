#include "loader/reading.h"

#include "engine/base/threads.h"
#include "loader/formats.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

/* A chunk's text and cells stay in one core's cache. */
enum { CHUNK_BYTES = 256 << 10, LEAST_CHUNK_BYTES = 4 << 10, REPORTED_ERRORS = 20 };

/* Each level takes some 22 KB of stack. */
enum { DEEPEST_INCLUDE = 32 };

typedef struct {
    dev_t device;
    ino_t inode;
    bool is_open, is_included;
} SeenFile;

struct Reading {
    Transaction *transaction;
    Builder *builder;
    fdx_writer_options options;
    uint64_t rejected, input_bytes;
    fdx_error first_problem;
    ARRAY(SeenFile) seen;
    const char *current_path; /* NULL for text and standard input */
    unsigned depth, inherited_flags;
};

Reading *reading_create(Transaction *transaction, Builder *builder, const fdx_writer_options *options) {
    Reading *reading = memory_allocate(1, sizeof *reading);
    if (reading) *reading = (Reading){.transaction = transaction, .builder = builder, .options = *options};
    return reading;
}

void reading_destroy(Reading *reading) {
    if (reading) array_free(&reading->seen);
    memory_free(reading);
}

const fdx_writer_options *reading_options(const Reading *reading) { return &reading->options; }
unsigned *reading_inherited_flags(Reading *reading) { return &reading->inherited_flags; }
Symbols *reading_symbols(Reading *reading) { return transaction_symbols(reading->transaction); }

void reading_changes(const Reading *reading, fdx_changes *changes) {
    changes->added = builder_clause_count(reading->builder);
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

void reading_report(Reading *reading, fdx_severity severity, const fdx_error *report) {
    if (reading->options.report) reading->options.report(reading->options.context, severity, report);
}

fdx_status reading_reject(Reading *reading, const fdx_error *problem, fdx_error *error) {
    bool skips = reading->options.skip_errors;
    if (reading->rejected++ == 0) reading->first_problem = *problem;
    if (reading->rejected <= REPORTED_ERRORS) reading_report(reading, skips ? FDX_WARNING : FDX_ERROR, problem);
    if (reading->rejected != REPORTED_ERRORS + 1) return FDX_OK;
    fdx_error note;
    error_set(&note, FDX_OK, "there are more errors than these %d", REPORTED_ERRORS);
    reading_report(reading, FDX_NOTE, &note);
    return skips ? FDX_OK : error_copy(error, &reading->first_problem);
}

static fdx_status note_progress(Reading *reading, const Source *source, uint64_t text_bytes, fdx_error *error) {
    const fdx_writer_options *options = &reading->options;
    uint64_t done = 0, total = 0;
    reading->input_bytes += text_bytes;
    if (options->progress) source_progress(source, &done, &total);
    if (is_cancelled(options->cancel) || (options->progress && !options->progress(options->context, done, total)))
        return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    return FDX_OK;
}

fdx_status reading_add(Reading *reading, Source *source, ClauseBatch *batch, uint64_t text_bytes, fdx_error *error) {
    FDX_TRY(builder_add(reading->builder, batch, text_bytes, error));
    batch_clear(batch);
    return note_progress(reading, source, text_bytes, error);
}

typedef struct {
    Reading *reading;
    Source *source;
    Pieces *places[MAX_THREADS];
} Intake;

static void prepare_batch(void *context, unsigned worker, ClauseBatch *batch) {
    (void)worker;
    builder_prepare(((Intake *)context)->reading->builder, batch);
}

static fdx_status admit_batch(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool *alone,
                              fdx_error *error) {
    Intake *intake = context;
    FDX_TRY(builder_admit(intake->reading->builder, batch, &intake->places[worker], error));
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
    Intake intake = {.reading = reading, .source = source};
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

static fdx_status read_source(Reading *reading, const fdx_input *input, const char *path, fdx_error *error) {
    Source *source;
    FDX_TRY(source_open(input, reading->options.report, reading->options.context, &source, error));
    const char *outer_path = reading->current_path;
    reading->current_path = path;
    fdx_status status = format_read(reading, source, input, error);
    reading->current_path = outer_path;
    source_close(source);
    return status;
}

static SeenFile *find_seen(const Reading *reading, const struct stat *file) {
    for (size_t i = 0; i < reading->seen.count; i++)
        if (reading->seen.items[i].device == file->st_dev && reading->seen.items[i].inode == file->st_ino)
            return &reading->seen.items[i];
    return NULL;
}

static fdx_status read_file(Reading *reading, const fdx_input *input, fdx_error *error) {
    struct stat file;
    if (stat(input->path, &file) != 0) return read_source(reading, input, input->path, error);
    if (database_is_file(input->path)) {
        error_set(error, FDX_ERROR_INPUT, "%s is a database, not text to load", input->path);
        error_hint(error, "query it directly, or pipe `factdex dump` of it into the load");
        return FDX_ERROR_INPUT;
    }
    if (!find_seen(reading, &file))
        FDX_TRY_MEMORY(array_push(&reading->seen, (SeenFile){file.st_dev, file.st_ino, false, false}), error);
    size_t number = (size_t)(find_seen(reading, &file) - reading->seen.items);
    reading->seen.items[number].is_open = true;
    reading->seen.items[number].is_included |= reading->depth != 0;
    fdx_status status = read_source(reading, input, input->path, error);
    reading->seen.items[number].is_open = false;
    return status;
}

static bool was_included(const Reading *reading, const char *path) {
    struct stat file;
    const SeenFile *seen = stat(path, &file) == 0 ? find_seen(reading, &file) : NULL;
    return seen && seen->is_included;
}

static fdx_status read_folder(Reading *reading, const fdx_input *folder, fdx_error *error) {
    Bytes paths = {0};
    fdx_input input = *folder;
    fdx_status status = format_list_folder(reading, folder, &paths, error);
    for (size_t at = 0; status == FDX_OK && at < paths.count; at += strlen(input.path) + 1) {
        input.path = paths.items + at;
        if (!was_included(reading, input.path)) status = read_file(reading, &input, error);
    }
    array_free(&paths);
    return status;
}

fdx_status reading_input(Reading *reading, const fdx_input *input, fdx_error *error) {
    struct stat file;
    if (!input->text && !input->path) return error_set(error, FDX_ERROR_USAGE, "an input needs a path or a text");
    if (input->text || strcmp(input->path, "-") == 0)
        FDX_TRY(read_source(reading, input, NULL, error));
    else if (stat(input->path, &file) == 0 && S_ISDIR(file.st_mode))
        FDX_TRY(read_folder(reading, input, error));
    else
        FDX_TRY(read_file(reading, input, error));
    return reading->rejected && !reading->options.skip_errors ? error_copy(error, &reading->first_problem) : FDX_OK;
}

/* Prolog leaves the ending of a file's name out. */
static bool find_included(const Reading *reading, const char *name, const char *format, char *path, struct stat *file) {
    const char *slash = reading->current_path && name[0] != '/' ? strrchr(reading->current_path, '/') : NULL;
    int folder_size = slash ? (int)(slash - reading->current_path) + 1 : 0;
    for (int with_ending = !format || strcmp(format, "prolog") == 0; with_ending >= 0; with_ending--) {
        int size = snprintf(path, PATH_MAX, "%.*s%s%s", folder_size, slash ? reading->current_path : "", name,
                            with_ending ? ".pl" : "");
        if (size < PATH_MAX && stat(path, file) == 0 && S_ISREG(file->st_mode)) return true;
    }
    return false;
}

fdx_status reading_include(Reading *reading, const char *path, const char *format, bool once, fdx_error *error) {
    char found[PATH_MAX];
    struct stat file;
    if (!find_included(reading, path, format, found, &file)) {
        error_set(error, FDX_ERROR_INPUT, "cannot find the included file %s", found);
        error_hint(error, "a relative path starts from the folder of the file that includes it");
        return FDX_ERROR_INPUT;
    }
    const SeenFile *seen = find_seen(reading, &file);
    if (seen && once) return FDX_OK;
    if (seen && seen->is_open) return error_set(error, FDX_ERROR_INPUT, "%s includes itself", found);
    if (reading->depth == DEEPEST_INCLUDE)
        return error_set(error, FDX_ERROR_INPUT, "includes are nested over %d deep", DEEPEST_INCLUDE);
    reading->depth++;
    fdx_status status =
        read_file(reading, &(fdx_input){.size = sizeof(fdx_input), .path = found, .format = format}, error);
    reading->depth--;
    return status;
}
