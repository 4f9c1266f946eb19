/* A delta takes a join's answers, and holds those that are new to a set until the round is over. */
#pragma once

#include "engine/datalog/run/join.h"
#include "engine/relation/row_set.h"

/* A set of rows that rules add to. */
typedef struct {
    Relation *relation;
    RowSet *set;      /* NULL once nothing more can be added */
    uint32_t varying; /* the column that changes places with the last, in `set` */
    uint64_t rounds;  /* that ran for the current goal */
} Derived;

typedef struct RowBuffer RowBuffer;

/* All zeros is ready for use. */
typedef struct {
    ARRAY(RowBuffer *) buffers; /* one for each thread */
} Delta;

/* Runs a started join. The rows are its rule's head. */
bool delta_join(Delta *delta, Join *join, const Derived *target);

/* Moves the new rows to the end of the relation. */
bool delta_deliver(Delta *delta, Budget *budget, Derived *target);

void delta_free(Delta *delta, Budget *budget);
