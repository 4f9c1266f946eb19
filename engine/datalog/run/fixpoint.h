/* Semi-naive evaluation, on demand. An instance is a definition with a choice of bound arguments. It has a set of the
 * values that they are called with, its demand, and derives only the answers to those calls (the method of magic sets).
 * Both sets only grow, so a later goal goes on from where the last one stopped. */
#pragma once

#include "engine/datalog/program/program.h"
#include "engine/datalog/run/buffer.h"

typedef struct {
    uint32_t definition;
    Columns bound;
    Derived answers, demand; /* it has no demand if nothing is bound */
} Instance;

/* A rule, and how far it has been applied. */
typedef struct {
    const Instance *owner; /* NULL if it serves only the current goal */
    Derived *target;
    uint32_t level; /* 0 unless it negates a derived literal */
    uint64_t runs;
    size_t seen[MAX_LITERALS]; /* rows of each derived literal */
    Join *joins[MAX_LITERALS]; /* kept from the last round that started from that literal's new rows */
    Rule rule;
} Derivation;

/* All zeros, with a program, is ready for use. After a failure it can only be freed. */
typedef struct {
    Program *program;
    ARRAY(Instance *) instances;
    size_t expanded; /* instances that have their derivations */
    ARRAY(Derivation *) derivations;
    Delta delta;
} Fixpoint;

/* Derives all that these rules need, and points their derived literals at it. */
bool fixpoint_serve(Fixpoint *fixpoint, Rules *rules);
void fixpoint_free(Fixpoint *fixpoint);
