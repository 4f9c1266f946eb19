/* The gates (engine/datalog/program/program.h) that make a relation more than a set. None ever takes a row back. */
#pragma once

#include "engine/datalog/program/program.h"

/* A value of an equivalence. The members of a class are a ring, whose root has its size. */
typedef struct {
    Id id;
    uint32_t root, next, size;
    bool has_moved;
} DlMember;

/* A symbol that was there before any rule ran has its own number. Other values get the next ones. */
typedef struct {
    uint32_t symbol_count;
    KeyMap others;
} DlOrdinals;

typedef struct DlFrontiers DlFrontiers;

typedef struct {
    Gate gate;
    Rows picked;
    /* What each kind keeps: */
    uint64_t count, limit;
    uint32_t *next_number, first_numbered;
    const uint64_t *domains;
    uint32_t map_count;
    KeyMap *maps;
    ARRAY(DlMember) members;
    DlOrdinals *ordinals;
    DlFrontiers *frontiers; /* dominance.h */
} DlGate;

/* Appends one row. */
bool dl_gain(Workspace *workspace, Relation *gained, Id *row);

/* Admits a row unless one before it agrees with it on some domain. It needs `domains`, and a map for each. */
bool dl_admit_choices(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

/* Admits whole rounds until it has `limit` rows. */
bool dl_admit_to_limit(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

/* Puts a new number in each column from `first_numbered` on. It needs `next_number`. */
bool dl_admit_numbered(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

/* Puts in the second column the ordinal of the first. It needs `ordinals`. */
bool dl_admit_ordinals(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

/* The last column is 0 for a candidate, and 1 for the same row if it is subsumed. Admits the candidates that arrive
 * without that. It needs a map of the other columns. */
bool dl_admit_unsubsumed(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

/* Takes pairs that are equivalent, and gives (member, class). When two classes join, the members of the smaller gain
 * the name of the larger, so two values are equivalent just if they have a class in common, and n values take at most
 * n log n rows. `count` is the number of equivalent pairs. It needs a map of one column. */
bool dl_admit_classes(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

void dl_gate_free(DlGate *gate, Budget *budget);
