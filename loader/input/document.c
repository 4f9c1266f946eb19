#include "loader/input/document.h"

#include "loader/input/place.h"
#include "loader/input/postfix.h"

enum { READ_BYTES = 1 << 16, BATCH_CELLS = 1 << 16, TEXT_BYTES_FOR_A_CELL = 3 };

static fdx_status read_text(Document *document, Source *source, fdx_error *error) {
    Bytes *text = &document->text;
    const char *name = source_name(source);
    FDX_TRY_MEMORY(batch_init(&document->batch) && bytes_append(&document->name, name, strlen(name) + 1), error);
    document->inclusion.name = document->name.items;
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

fdx_status document_read(Document *document, Reading *reading, Source *source, const fdx_input *input,
                         fdx_error *error) {
    *document = (Document){.reading = reading, .source = source, .inclusion = inclusion_of_input(input)};
    return read_text(document, source, error);
}

void document_free(Document *document) {
    array_free(&document->text);
    array_free(&document->name);
    batch_free(&document->batch);
    array_free(&document->scratch);
}

static fdx_status reject(Document *document, size_t offset, fdx_error *problem, fdx_error *error) {
    document_place(document, problem, offset);
    return reading_reject(document->reading, problem, error);
}

fdx_status document_include(Document *document, Document *includer, size_t offset, Text name,
                            const char *const *folders, fdx_error *error) {
    *document = (Document){.reading = includer->reading, .source = includer->source};
    Source *source;
    fdx_error problem;
    fdx_status status =
        inclusion_open(document->reading, &includer->inclusion, name, folders, &document->inclusion, &source, &problem);
    if (status == FDX_DONE) {
        FDX_TRY(reject(includer, offset, &problem, error));
        return FDX_DONE;
    }
    if (status != FDX_OK) return error_copy(error, &problem);
    status = read_text(document, source, error);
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

fdx_status document_add(Document *document, const Cell *postfix, size_t length, size_t offset, fdx_error *error) {
    if (length > MAX_TERM_CELLS) {
        fdx_error problem;
        error_set(&problem, FDX_ERROR_INPUT, "the statement is too large");
        return reject(document, offset, &problem, error);
    }
    FDX_TRY_MEMORY(batch_add_postfix(&document->batch, postfix, length, &document->scratch), error);
    return document->batch.cells.count < BATCH_CELLS ? FDX_OK : document_flush(document, offset, error);
}

fdx_status document_flush(Document *document, size_t offset, fdx_error *error) {
    /* The room for indexes follows from the size of the text, and an interval stands for much more text than it is. */
    size_t bytes = offset - document->taken, cells = document->batch.cells.count;
    document->taken = offset;
    return reading_add(document->reading, document->source, &document->batch,
                       bytes < cells ? cells * TEXT_BYTES_FOR_A_CELL : bytes, error);
}
