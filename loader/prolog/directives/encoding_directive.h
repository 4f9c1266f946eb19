/* Text is decoded before it is parsed, so a directive that names its encoding is looked for in the bytes. */
#pragma once

#include "engine/base/error.h"
#include "engine/term/clause_batch.h"

enum { ENCODING_DIRECTIVE_BYTES = 1 << 16, ENCODING_NAME_BYTES = 64 };

typedef struct {
    char name[ENCODING_NAME_BYTES]; /* for iconv; empty if there is no directive */
    size_t offset;
} EncodingDirective;

/* The first that is a term of its own, and not part of a comment or a quoted atom. */
fdx_status encoding_directive_find(Text start, EncodingDirective *found, fdx_error *error);

/* Gives the iconv name for the argument of encoding/1, or an empty one if it is no atom. */
void encoding_directive_name(const ClauseBatch *batch, Cell argument, char name[ENCODING_NAME_BYTES]);
