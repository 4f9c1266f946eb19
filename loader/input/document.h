/* A document is a whole file's text in memory, for languages in which one statement can bear on any other. It also
 * takes the clauses that are found in it, in postfix order, which is how a parser of infix operators finds them. */
#pragma once

#include "loader/reading.h"

#include <sys/types.h>

enum { MAX_DOCUMENT_BYTES = 1 << 30, MAX_INCLUDE_DEPTH = 32 };

/* Among the folders for an include, the one that the process is in. */
#define CURRENT_FOLDER "./"

typedef struct Document Document;
struct Document {
    Reading *reading;
    Source *source; /* the outermost one, which progress is measured by; or NULL */
    const Document *includer;
    Bytes text; /* CHUNK_PADDING zeros follow it */
    Bytes name;
    bool is_file;
    dev_t device;
    ino_t inode;
    Passage cursor; /* at the last place reported */
    size_t taken;   /* the text whose clauses have gone to the reading */
    ClauseBatch batch;
    Rows starts, ancestors; /* scratch */
};

/* Free the document even after a failure. */
fdx_status document_read(Document *document, Reading *reading, Source *source, const fdx_input *input,
                         fdx_error *error);

/* Reads the first of the files that exists: `name` in each of the folders, which are relative to the includer's. A file
 * that is missing or includes itself is rejected at `offset` in the includer, and gives FDX_DONE. */
fdx_status document_include(Document *document, Document *includer, size_t offset, Text name,
                            const char *const *folders, fdx_error *error);

void document_free(Document *document);

void document_place(Document *document, fdx_error *report, size_t offset);

/* Counts a bad statement. `hint` may be NULL. */
fdx_status document_reject(Document *document, size_t offset, const char *message, const char *hint, fdx_error *error);

/* Adds a clause, whose symbols are the batch's, and whose text ends at `offset`. The batch may be emptied. */
fdx_status document_add(Document *document, const Cell *postfix, size_t length, size_t offset, fdx_error *error);

/* Gives the reading the clauses so far. */
fdx_status document_flush(Document *document, size_t offset, fdx_error *error);
