/* Turns the statements that serd finds into facts. */
#pragma once

#include "loader/reading.h"

#include <serd/serd.h>

/* A blank node belongs to its file, so its atom ends in a mark made from the file's first bytes. */
typedef struct {
    char text[16];
} BlankMark;
fdx_status blank_mark_of(Source *source, BlankMark *mark, fdx_error *error);

typedef struct {
    ClauseBatch *batch;
    SerdEnv *names; /* the prefixes; NULL where every IRI is written in full */
    Bytes base;     /* absolute, or empty */
    BlankMark mark;
    size_t offset; /* of the statement in its chunk */
    Bytes text;
    fdx_error problem; /* the first, with serd's line and column */
} Statements;

void statements_free(Statements *statements);

/* Gives the IRI under the base, with a NUL after it, valid until the next call. False if memory runs out, which is
 * noted as the problem. */
bool statements_resolve(Statements *statements, const SerdNode *node, Text *iri);

/* Notes the problem, unless there is one already. */
void statements_refuse(Statements *statements, const char *message);

/* serd's callbacks. `handle` is a Statements, or a struct that starts with one. */
SerdStatus statements_add(void *handle, SerdStatementFlags flags, const SerdNode *graph, const SerdNode *subject,
                          const SerdNode *predicate, const SerdNode *object, const SerdNode *datatype,
                          const SerdNode *language);
SerdStatus statements_note_error(void *handle, const SerdError *found);
