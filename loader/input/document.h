/* A document is a whole file's text in memory, for languages in which one statement can bear on any other. It also
 * takes the clauses that are found in it. */
#pragma once

#include "loader/input/inclusion.h"

enum { MAX_DOCUMENT_BYTES = 1 << 30 };

typedef struct {
    Reading *reading;
    Source *source; /* the outermost one, which progress is measured by; or NULL */
    Inclusion inclusion;
    Bytes text; /* CHUNK_PADDING zeros follow it */
    Bytes name;
    Passage cursor; /* at the last place reported */
    size_t taken;   /* the text whose clauses have gone to the reading */
    ClauseBatch batch;
    Rows scratch;
} Document;

/* Free the document even after a failure. */
fdx_status document_read(Document *document, Reading *reading, Source *source, const fdx_input *input,
                         fdx_error *error);

/* Reads the file that inclusion_open finds. If there is none, that is rejected at `offset` in the includer, and gives
 * FDX_DONE. */
fdx_status document_include(Document *document, Document *includer, size_t offset, Text name,
                            const char *const *folders, fdx_error *error);

void document_free(Document *document);

void document_place(Document *document, fdx_error *report, size_t offset);

/* Adds a clause in postfix order, whose symbols are the batch's, and whose text ends at `offset`. The batch may be
 * emptied. */
fdx_status document_add(Document *document, const Cell *postfix, size_t length, size_t offset, fdx_error *error);

/* Gives the reading the clauses so far. */
fdx_status document_flush(Document *document, size_t offset, fdx_error *error);
