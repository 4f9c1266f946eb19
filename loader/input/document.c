#include "loader/input/document.h"

#include "loader/input/place.h"

#include <limits.h>
#include <sys/stat.h>

enum { READ_BYTES = 1 << 16, BATCH_CELLS = 1 << 16, TEXT_BYTES_FOR_A_CELL = 3 };

static fdx_status read_text(Document *document, Source *source, fdx_error *error) {
    Bytes *text = &document->text;
    const char *name = source_name(source);
    FDX_TRY_MEMORY(batch_init(&document->batch) && bytes_append(&document->name, name, strlen(name) + 1), error);
    for (size_t size = READ_BYTES; size == READ_BYTES; text->count += size) {
        FDX_TRY_MEMORY(array_reserve(text, READ_BYTES + CHUNK_PADDING), error);
        FDX_TRY(source_read(source, text->items + text->count, READ_BYTES, &size, error));
        if (text->count + size <= LESSER(reading_options(document->reading)->memory, MAX_DOCUMENT_BYTES)) continue;
        error_set(error, FDX_ERROR_LIMIT, "the text is larger than %d MiB or the memory budget",
                  MAX_DOCUMENT_BYTES >> 20);
        error_hint(error, "this format is read whole: split the file");
        error_place_line(error, name, 0);
        return FDX_ERROR_LIMIT;
    }
    memset(text->items + text->count, 0, CHUNK_PADDING);
    return FDX_OK;
}

static bool identify(Document *document, const char *path) {
    struct stat found;
    document->is_file = stat(path, &found) == 0 && S_ISREG(found.st_mode);
    document->device = document->is_file ? found.st_dev : 0;
    document->inode = document->is_file ? found.st_ino : 0;
    return document->is_file;
}

fdx_status document_read(Document *document, Reading *reading, Source *source, const fdx_input *input,
                         fdx_error *error) {
    *document = (Document){.reading = reading, .source = source};
    if (!input->text && strcmp(input->path, "-") != 0) identify(document, input->path);
    return read_text(document, source, error);
}

void document_free(Document *document) {
    array_free(&document->text);
    array_free(&document->name);
    batch_free(&document->batch);
    array_free(&document->starts);
    array_free(&document->ancestors);
}

/* ---- Includes ---- */

static bool find_file(Document *document, Text name, const char *const *folders, char path[PATH_MAX]) {
    const Document *includer = document->includer;
    const char *slash = includer->is_file ? strrchr(includer->name.items, '/') : NULL;
    bool is_absolute = name.size && name.bytes[0] == '/';
    for (; *folders && name.size < PATH_MAX && !memchr(name.bytes, 0, name.size); folders++) {
        bool is_anchored = is_absolute || strcmp(*folders, CURRENT_FOLDER) == 0;
        const char *folder = is_anchored ? "" : *folders;
        int own_size = slash && !is_anchored && folder[0] != '/' ? (int)(slash + 1 - includer->name.items) : 0;
        int size = snprintf(path, PATH_MAX, "%.*s%s%s%.*s", own_size, includer->name.items, folder,
                            folder[0] ? "/" : "", (int)name.size, name.bytes);
        if (size < PATH_MAX && identify(document, path)) return true;
    }
    return false;
}

static const char *include_problem(const Document *document) {
    size_t depth = 0;
    for (const Document *outer = document->includer; outer; outer = outer->includer, depth++)
        if (outer->is_file && outer->device == document->device && outer->inode == document->inode)
            return "includes itself";
    return depth > MAX_INCLUDE_DEPTH ? "is nested too deeply" : NULL;
}

fdx_status document_include(Document *document, Document *includer, size_t offset, Text name,
                            const char *const *folders, fdx_error *error) {
    *document = (Document){.reading = includer->reading, .source = includer->source, .includer = includer};
    char path[PATH_MAX], message[sizeof error->message];
    const char *problem = find_file(document, name, folders, path) ? include_problem(document) : "cannot be found";
    if (problem) {
        snprintf(message, sizeof message, "the included file %.*s %s", TEXT_ARGUMENTS(name), problem);
        const char *hint = document->is_file
                               ? NULL
                               : "a relative path starts from the including file's folder, or for TPTP from $TPTP";
        FDX_TRY(document_reject(includer, offset, message, hint, error));
        return FDX_DONE;
    }
    Source *source;
    FDX_TRY(reading_open(document->reading, path, &source, error));
    fdx_status status = read_text(document, source, error);
    source_close(source);
    return status;
}

/* ---- Reports and clauses ---- */

void document_place(Document *document, fdx_error *report, size_t offset) {
    const char *text = document->text.items;
    Passage *cursor = &document->cursor;
    if (!cursor->text || cursor->text > text + offset)
        *cursor = (Passage){document->name.items, text, document->text.count, 1, 1};
    /* Counting goes on from near the last place, so that many reports take linear time. */
    size_t distance = (size_t)(text + offset - cursor->text), excerpt = sizeof report->excerpt;
    if (distance > excerpt) passage_advance(cursor, distance - excerpt);
    error_place(report, cursor, (size_t)(text + offset - cursor->text));
}

fdx_status document_reject(Document *document, size_t offset, const char *message, const char *hint, fdx_error *error) {
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "%s", message);
    if (hint) error_hint(&problem, "%s", hint);
    document_place(document, &problem, offset);
    return reading_reject(document->reading, &problem, error);
}

/* In preorder, a cell comes after its ancestors and after every subterm that ends before its own starts. */
static bool write_preorder(Document *document, const Cell *postfix, size_t length, Cell *preorder) {
    if (!array_reserve(&document->starts, length) || !array_reserve(&document->ancestors, length)) return false;
    uint32_t *starts = document->starts.items, *ancestors = document->ancestors.items, depth = 0;
    for (uint32_t at = 0; at < length; at++) {
        starts[at] = at;
        for (uint32_t i = cell_arity(postfix[at]); i; i--) starts[at] = starts[starts[at] - 1];
    }
    for (size_t at = length; at--;) {
        while (depth && ancestors[depth - 1] > at) depth--;
        preorder[starts[at] + depth] = postfix[at];
        ancestors[depth++] = starts[at];
    }
    return true;
}

fdx_status document_add(Document *document, const Cell *postfix, size_t length, size_t offset, fdx_error *error) {
    if (length > MAX_TERM_CELLS) return document_reject(document, offset, "the statement is too large", NULL, error);
    Cells *cells = &document->batch.cells;
    size_t start = cells->count;
    uint32_t variable_count;
    FDX_TRY_MEMORY(array_reserve(cells, length) && write_preorder(document, postfix, length, cells->items + start) &&
                       term_renumber(cells->items + start, length, &variable_count),
                   error);
    cells->count += length;
    FDX_TRY_MEMORY(batch_add_entry(&document->batch, start, variable_count, 0), error);
    return cells->count < BATCH_CELLS ? FDX_OK : document_flush(document, offset, error);
}

fdx_status document_flush(Document *document, size_t offset, fdx_error *error) {
    /* The room for indexes follows from the size of the text, and an interval stands for much more text than it is. */
    size_t bytes = offset - document->taken, cells = document->batch.cells.count;
    document->taken = offset;
    return reading_add(document->reading, document->source, &document->batch,
                       bytes < cells ? cells * TEXT_BYTES_FOR_A_CELL : bytes, error);
}
