/* From Prolog terms to nodes. The nodes may point into atoms, so use them before the foreign predicate returns. */
#pragma once

#include "walk.h"

typedef enum {
    READ_EXACTLY,   /* what the engine cannot hold is an error */
    READ_MANY,      /* the same, but atoms have no text until read_waiting_atoms */
    READ_WITH_SETS, /* as the first, but a clause set stands as a name */
    /* For a goal whose answers Prolog confirms. A fresh variable stands for what the engine cannot hold, and for the
     * far parts of a large or cyclic term. */
    READ_LOOSELY,
    READ_LINEARLY /* also for each repeat of a variable, so that the engine's occurs check has nothing to refuse */
} ReadMode;

typedef struct {
    term_t term;
    int64_t number;
} SeenVariable;

typedef struct {
    size_t node, length;
    atom_t name;
    char *text;
    PL_blob_t *type;
} WaitingAtom;

/* All zeros is ready for reader_start. Variables are numbered from 0 as they appear, across all terms since then. */
typedef struct {
    ReadMode mode;
    bool is_loosened;
    LIST(fdx_term) nodes;
    int64_t variable_count;
    size_t variable_nodes;
    LIST(SeenVariable) variables; /* in the standard order */
    LIST(term_t) references;      /* for those that are inside compounds; terms that are read apart share them */
    LIST(char *) texts;
    LIST(WaitingAtom) waiting;
    SwiWalk walk;
} SwiReader;

/* Needed in each new foreign frame. */
void reader_start(SwiReader *reader, ReadMode mode);
void reader_free(SwiReader *reader);

/* Each appends to `nodes`. `term` must keep its value for as long as more terms are read. */
bool read_term(SwiReader *reader, term_t term);

/* The same for a term that shares no variable with the others. */
bool read_term_apart(SwiReader *reader, term_t term);

bool read_waiting_atoms(SwiReader *reader);

static inline bool reader_push(SwiReader *reader, fdx_term node) {
    if (!list_grow(&reader->nodes)) return false;
    reader->nodes.items[reader->nodes.count++] = node;
    return true;
}
