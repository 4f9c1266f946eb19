/* A harvest takes a join's answers, and holds those that are new to a set until the round is over. */
#pragma once

#include "engine/query/join/join.h"
#include "engine/query/join/row_set.h"

typedef struct Basket Basket;

/* All zeros is ready for use. */
typedef struct {
    ARRAY(Basket *) baskets; /* one for each thread */
} Harvest;

/* Runs a started join. The rows are its rule's head. */
bool harvest_join(Harvest *harvest, Join *join, RowSet *set);

/* Moves the new rows to the end of a relation. */
bool harvest_deliver(Harvest *harvest, Budget *budget, Relation *relation);

void harvest_free(Harvest *harvest, Budget *budget);
