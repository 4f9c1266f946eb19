/* One request, read from its line. */
#pragma once

#include "loader/json/line.h"
#include "loader/prolog/prolog.h"

/* All zeros is ready for use. */
typedef struct {
    Text id; /* as it was written, in the line */
    Text goal_text;
    uint64_t limit; /* UINT64_MAX for none */
    double timeout; /* 0 for none */
    bool counts;
    const JsonMember *bindings; /* or NULL */
    /* After request_bind: */
    Term pattern, goal;
    ARRAY(Text) names; /* of the pattern's variables; empty for those that are bound */
    /* Scratch: */
    JsonLine line;
    ClauseBatch members, parsed;
    Bytes parsed_text; /* a goal that comes again is not parsed again */
    ARRAY(Term) values;
    Cells cells;
} Request;

void request_free(Request *request);

/* CHUNK_PADDING bytes after the line are readable. FDX_ERROR_INPUT if it is no request; `id` is set even so. */
fdx_status request_read(Request *request, Text line, fdx_error *error);

/* Reads the goal, and puts the bindings in place. */
fdx_status request_bind(Request *request, const Operators *operators, Symbols *symbols, fdx_error *error);

/* Call when the symbols or the operators change. */
static inline void request_forget(Request *request) { request->parsed_text.count = 0; }
