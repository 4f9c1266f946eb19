#include "loader/souffle/io/outputs.h"

#include "loader/souffle/io/sink.h"
#include "loader/souffle/problems.h"

#include <errno.h>

enum { FLUSH_BYTES = 1 << 18 };

typedef struct {
    DlLowering *lowering;
    const DlDirective *directive;
    DlFields columns;
    DlSink sink;
    DlValueWriter writer;
    Bytes text, path, value;
    Cells term;
    bool is_ambiguous; /* a symbol holds the delimiter or a line end */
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
    return relations && dl_derive(lowering, relations, count) ? FDX_OK : workspace_error(lowering->workspace, error);
}

static bool append_quoted(Bytes *text, Text value) {
    DL_TRY(array_push(text, '"'));
    for (size_t i = 0; i < value.size; i++)
        DL_TRY((value.bytes[i] != '"' || array_push(text, '"')) && array_push(text, value.bytes[i]));
    return array_push(text, '"');
}

static bool write_symbol(DlWriting *writing, Cell value) {
    Text symbol = cell_text(writing->writer.symbols, value), delimiter = writing->directive->delimiter;
    bool is_suspect = false;
    for (size_t i = 0; i < symbol.size; i++)
        is_suspect |= (symbol.bytes[i] == '\n') | (symbol.bytes[i] == *delimiter.bytes);
    writing->is_ambiguous |= is_suspect && (memchr(symbol.bytes, '\n', symbol.size) ||
                                            memmem(symbol.bytes, symbol.size, delimiter.bytes, delimiter.size));
    return bytes_append(&writing->text, symbol.bytes, symbol.size);
}

static bool write_value(DlWriting *writing, Cell value) {
    Bytes *text = &writing->text;
    if (cell_tag(value) == TAG_INTEGER) return bytes_append_integer(text, cell_integer_value(value));
    if (cell_tag(value) == TAG_ATOM && value != CELL_NIL && !writing->directive->is_quoted)
        return write_symbol(writing, value);
    const Cell *term = &value;
    if (cell_is_record(value)) {
        writing->term.count = 0;
        DL_TRY(values_expand(&writing->lowering->workspace->values, value, &writing->term));
        term = writing->term.items;
    }
    if (!writing->directive->is_quoted || cell_is_number(value)) return dl_write_term(&writing->writer, term, text);
    writing->value.count = 0;
    return dl_write_term(&writing->writer, term, &writing->value) &&
           append_quoted(text, (Text){writing->value.items, writing->value.count});
}

static bool append_delimiter(DlWriting *writing) {
    Text delimiter = writing->directive->delimiter;
    return delimiter.size == 1 ? array_push(&writing->text, delimiter.bytes[0])
                               : bytes_append(&writing->text, delimiter.bytes, delimiter.size);
}

static fdx_status flush(DlWriting *writing, fdx_error *error) {
    Text text = {writing->text.items, writing->text.count};
    writing->text.count = 0;
    FDX_TRY(context_poll(writing->lowering->workspace->context, error));
    return dl_sink_write(&writing->sink, text, error);
}

static fdx_status write_rows(void *context, const Cell *rows, size_t count, fdx_error *error) {
    DlWriting *writing = context;
    uint32_t width = writing->columns.count;
    for (size_t row = 0; row < count; row++) {
        for (uint32_t i = 0; i < width; i++)
            FDX_TRY_MEMORY((!i || append_delimiter(writing)) && write_value(writing, rows[row * width + i]), error);
        FDX_TRY_MEMORY((width || bytes_append_text(&writing->text, "()")) && array_push(&writing->text, '\n'), error);
        if (writing->text.count >= FLUSH_BYTES) FDX_TRY(flush(writing, error));
    }
    return FDX_OK;
}

static bool write_header(DlWriting *writing) {
    for (uint32_t i = 0; i < writing->columns.count; i++) {
        Text name = dl_text(writing->lowering->source, writing->columns.items[i].name);
        DL_TRY((!i || append_delimiter(writing)) && bytes_append(&writing->text, name.bytes, name.size));
    }
    return array_push(&writing->text, '\n');
}

static bool write_name(DlWriting *writing, const char *before, const char *after) {
    Text name = writing->directive->name;
    return bytes_append_text(&writing->text, before) && bytes_append(&writing->text, name.bytes, name.size) &&
           bytes_append_text(&writing->text, after);
}

static fdx_status write_relation(DlWriting *writing, const DlOutputs *outputs, fdx_error *error) {
    static const char rule[] = "===============\n";
    DlLowering *lowering = writing->lowering;
    const DlDirective *directive = writing->directive;
    bool is_printed = !has_file(lowering->source, outputs, directive);
    if (is_printed) FDX_TRY_MEMORY(write_name(writing, "---------------\n", "\n"), error);
    if (directive->has_headers || prints_all(lowering->source, outputs)) FDX_TRY_MEMORY(write_header(writing), error);
    if (is_printed) FDX_TRY_MEMORY(bytes_append_text(&writing->text, rule), error);
    FDX_TRY(dl_each_row(lowering, directive->relation, NULL, write_rows, writing, error));
    if (is_printed) FDX_TRY_MEMORY(bytes_append_text(&writing->text, rule), error);
    return FDX_OK;
}

static fdx_status write_size(DlWriting *writing, fdx_error *error) {
    uint64_t count;
    if (!dl_count_rows(writing->lowering, writing->directive->relation, &count))
        return workspace_error(writing->lowering->workspace, error);
    FDX_TRY_MEMORY(write_name(writing, "", "\t") && bytes_format(&writing->text, "%llu\n", (unsigned long long)count),
                   error);
    return FDX_OK;
}

static fdx_status carry_out(DlWriting *writing, const DlOutputs *outputs, fdx_error *error) {
    const DlProgram *program = writing->lowering->source;
    const DlDirective *directive = writing->directive;
    writing->columns = program->relations.items[directive->relation].columns;
    writing->writer.quotes_symbols = directive->is_quoted;
    if (has_file(program, outputs, directive)) {
        FDX_TRY_MEMORY(dl_path_of(program, directive, outputs->folder, &writing->path), error);
        FDX_TRY(dl_sink_to_file(&writing->sink, writing->path.items, directive->is_compressed, error));
    } else if (!outputs->write) {
        return FDX_OK;
    }
    FDX_TRY(directive->kind == DL_PRINTSIZE ? write_size(writing, error) : write_relation(writing, outputs, error));
    FDX_TRY(flush(writing, error));
    if (writing->is_ambiguous)
        dl_warn(program, &writing->lowering->options, directive->at,
                "a symbol holds the delimiter or a line end, so this output reads back only with rfc4180=true");
    writing->is_ambiguous = false;
    return dl_sink_finish(&writing->sink, error);
}

fdx_status dl_write_outputs(DlLowering *lowering, const DlOutputs *outputs, fdx_error *error) {
    DlWriting writing = {.lowering = lowering, .writer.symbols = dl_symbols(lowering)};
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < lowering->source->directives.count && status == FDX_OK; i++) {
        writing.directive = &lowering->source->directives.items[i];
        if (writing.directive->kind == DL_INPUT) continue;
        dl_sink_to_function(&writing.sink, outputs->write, outputs->context);
        status = carry_out(&writing, outputs, error);
        dl_sink_close(&writing.sink);
    }
    dl_value_writer_free(&writing.writer);
    array_free(&writing.text);
    array_free(&writing.path);
    array_free(&writing.value);
    array_free(&writing.term);
    return status;
}
