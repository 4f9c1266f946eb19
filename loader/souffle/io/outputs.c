#include "loader/souffle/io/outputs.h"

#include "loader/souffle/problems.h"

#include <errno.h>

/* Each holds a descriptor. */
enum { MOST_WAITING_FILES = 256, PUBLISHING_THREADS = 8 };

typedef struct {
    DlLowering *lowering;
    const DlOutputs *outputs;
    const DlDirective *directive;
    Bytes text, path;
    ARRAY(DlSink *) waiting; /* files that are whole, and are yet to get their names */
} DlWriting;

static bool prints_all(const DlProgram *program, const DlOutputs *outputs) {
    return text_is(outputs->folder ? text_of(outputs->folder) : program->output_folder, "-");
}

static bool has_file(const DlProgram *program, const DlOutputs *outputs, const DlDirective *directive) {
    return directive->kind == DL_OUTPUT && !directive->is_stream && !prints_all(program, outputs);
}

static bool is_input(const DlProgram *program, const DlOutputs *outputs, const char *path) {
    struct stat found;
    if (stat(path, &found) != 0) return false;
    for (const DlSource *source = program->sources.items; source < program->sources.items + program->sources.count;
         source++)
        if (source->is_file && source->device == found.st_dev && source->inode == found.st_ino) return true;
    return file_set_has_path(outputs->inputs, path);
}

static fdx_status prepare_file(const DlProgram *program, const DlOutputs *outputs, const DlDirective *directive,
                               Bytes *path, fdx_error *error) {
    FDX_TRY_MEMORY(dl_path_of(program, directive, outputs->folder, path), error);
    if (is_input(program, outputs, path->items)) {
        error_set(error, FDX_ERROR_INPUT, "the output %s is also an input", path->items);
        error_hint(error, "give the output another filename, or name another folder with -D");
        dl_place(program, directive->at, error);
        return FDX_ERROR_INPUT;
    }
    for (char *slash = strchr(path->items + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        struct stat found;
        *slash = '\0';
        if (stat(path->items, &found) == 0 ? (errno = ENOTDIR, !S_ISDIR(found.st_mode))
                                           : mkdir(path->items, 0777) != 0 && errno != EEXIST)
            return error_system(error, errno, "cannot make the folder %s", path->items);
        *slash = '/';
    }
    return FDX_OK;
}

fdx_status dl_prepare_outputs(const DlProgram *program, const DlOutputs *outputs, fdx_error *error) {
    Bytes path = {0};
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < program->directives.count && status == FDX_OK; i++)
        if (has_file(program, outputs, &program->directives.items[i]))
            status = prepare_file(program, outputs, &program->directives.items[i], &path, error);
    array_free(&path);
    return status;
}

fdx_status dl_derive_outputs(DlLowering *lowering, fdx_error *error) {
    const DlProgram *program = lowering->source;
    uint32_t *relations = pool_take(&lowering->pool, program->relations.count * sizeof *relations), count = 0;
    for (uint32_t i = 0; relations && i < program->relations.count; i++)
        if (program->relations.items[i].is_output) relations[count++] = i;
    if (relations && !count)
        dl_warn(program, &lowering->options, NULL, "the program has no .output or .printsize, so nothing is derived");
    return relations && dl_derive(lowering, relations, count) ? FDX_OK : workspace_error(lowering->workspace, error);
}

static bool write_header(DlWriting *writing) {
    const DlProgram *program = writing->lowering->source;
    DlFields columns = program->relations.items[writing->directive->relation].columns;
    Text delimiter = writing->directive->delimiter;
    for (uint32_t i = 0; i < columns.count; i++) {
        Text name = dl_text(program, columns.items[i].name);
        DL_TRY(bytes_append(&writing->text, delimiter.bytes, i ? delimiter.size : 0) &&
               bytes_append(&writing->text, name.bytes, name.size));
    }
    return array_push(&writing->text, '\n');
}

static bool write_name(DlWriting *writing, const char *before, const char *after) {
    Text name = writing->directive->name;
    return bytes_append_text(&writing->text, before) && bytes_append(&writing->text, name.bytes, name.size) &&
           bytes_append_text(&writing->text, after);
}

static fdx_status flush(DlWriting *writing, DlSink *sink, fdx_error *error) {
    Text text = {writing->text.items, writing->text.count};
    writing->text.count = 0;
    return dl_sink_write(sink, text, error);
}

static fdx_status write_relation(DlWriting *writing, DlSink *sink, fdx_error *error) {
    static const char rule[] = "===============\n";
    DlLowering *lowering = writing->lowering;
    const DlDirective *directive = writing->directive;
    bool is_printed = sink->write, is_ambiguous;
    if (is_printed) FDX_TRY_MEMORY(write_name(writing, "---------------\n", "\n"), error);
    if (directive->has_headers || prints_all(lowering->source, writing->outputs))
        FDX_TRY_MEMORY(write_header(writing), error);
    if (is_printed) FDX_TRY_MEMORY(bytes_append_text(&writing->text, rule), error);
    FDX_TRY(flush(writing, sink, error));
    FDX_TRY(dl_write_rows(lowering, directive, sink, &is_ambiguous, error));
    if (is_ambiguous)
        dl_warn(lowering->source, &lowering->options, directive->at,
                "a symbol holds the delimiter or a line end, so this output reads back only with rfc4180=true");
    return is_printed ? dl_sink_write(sink, text_of(rule), error) : dl_sink_finish(sink, error);
}

static fdx_status print(DlWriting *writing, fdx_error *error) {
    DlSink sink;
    uint64_t count;
    if (!writing->outputs->write) return FDX_OK;
    dl_sink_to_function(&sink, writing->outputs->write, writing->outputs->context);
    if (writing->directive->kind == DL_OUTPUT) return write_relation(writing, &sink, error);
    if (!dl_count_rows(writing->lowering, writing->directive->relation, &count))
        return workspace_error(writing->lowering->workspace, error);
    FDX_TRY_MEMORY(write_name(writing, "", "\t") && bytes_format(&writing->text, "%llu\n", (unsigned long long)count),
                   error);
    return flush(writing, &sink, error);
}

static fdx_status publish_one(void *writing, size_t number, unsigned worker, fdx_error *error) {
    (void)worker;
    return dl_sink_publish(((DlWriting *)writing)->waiting.items[number], error);
}

/* Files that wait for the disk together share its flushes. After a failure they are only dropped. */
static fdx_status publish(DlWriting *writing, fdx_status status, fdx_error *error) {
    if (status == FDX_OK)
        status = threads_each(PUBLISHING_THREADS, writing->waiting.count, publish_one, writing, error);
    while (writing->waiting.count) {
        DlSink *sink = writing->waiting.items[--writing->waiting.count];
        dl_sink_close(sink);
        memory_free(sink);
    }
    return status;
}

/* As in Souffle, the last output to a file wins. */
static void drop_replaced(DlWriting *writing, const DlSink *last) {
    for (size_t i = 0; i + 1 < writing->waiting.count; i++) {
        DlSink *earlier = writing->waiting.items[i];
        if (!dl_sink_replaces(last, earlier)) continue;
        if (earlier->relation != last->relation)
            dl_warn(writing->lowering->source, &writing->lowering->options, writing->directive->at,
                    "this output replaces that of another relation in %s", writing->path.items);
        dl_sink_close(earlier);
    }
}

static fdx_status write_file(DlWriting *writing, fdx_error *error) {
    const DlDirective *directive = writing->directive;
    Bytes *path = &writing->path;
    if (writing->waiting.count == MOST_WAITING_FILES) FDX_TRY(publish(writing, FDX_OK, error));
    FDX_TRY_MEMORY(dl_path_of(writing->lowering->source, directive, writing->outputs->folder, path) &&
                       array_reserve(&writing->waiting, 1),
                   error);
    const char *kept = pool_copy(&writing->lowering->pool, path->items, path->count);
    DlSink *sink = kept ? memory_allocate(1, sizeof *sink) : NULL;
    FDX_TRY_MEMORY(sink, error);
    writing->waiting.items[writing->waiting.count++] = sink;
    FDX_TRY(dl_sink_to_file(sink, kept, directive->is_compressed, error));
    sink->relation = directive->relation;
    drop_replaced(writing, sink);
    return write_relation(writing, sink, error);
}

fdx_status dl_write_outputs(DlLowering *lowering, const DlOutputs *outputs, fdx_error *error) {
    DlWriting writing = {.lowering = lowering, .outputs = outputs};
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < lowering->source->directives.count && status == FDX_OK; i++) {
        writing.directive = &lowering->source->directives.items[i];
        if (writing.directive->kind == DL_INPUT) continue;
        status = has_file(lowering->source, outputs, writing.directive) ? write_file(&writing, error)
                                                                        : print(&writing, error);
    }
    status = publish(&writing, status, error);
    array_free(&writing.text);
    array_free(&writing.path);
    array_free(&writing.waiting);
    return status;
}
