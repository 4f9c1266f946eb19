/* Calls an index method directly, so that a test sees its candidates and not only the answers. The fixture's text has
 * two predicates of one arity: first the heads, then the goals. */
#pragma once

#include "tests/support/built_index.h"

typedef struct {
    fdx_db *db;
    const Segment *heads, *goals;
    IndexRequest request; /* a test may change it before building */
    BuiltIndex built;
    IndexScratch scratch;
} Fixture;

void fixture_load(Fixture *fixture, const char *text);

/* The same, for text that is then freed. */
void fixture_take(Fixture *fixture, Bytes *text);

/* Builds and opens an index, in place of any earlier one. The view is NULL if the section is empty. */
void fixture_build(Fixture *fixture, const IndexMethod *method);

/* Asserts the candidates of a goal, given as in "0 4 5", and returns whether they are exact. */
bool assert_candidates(Fixture *fixture, uint32_t goal, fdx_match match, const char *expected);

typedef struct {
    uint64_t candidates, answers;
    uint64_t unproved; /* the candidates that are listed where a count suffices */
    uint32_t exact_goals;
} Outcome;

/* Asserts, against the matcher, that no goal misses an answer or calls a false row exact: in one batch, counted, and
 * alone in small windows. Returns the batch's figures. */
Outcome assert_sound(Fixture *fixture, fdx_match match);

/* Estimates and selects for every goal, and asserts only that the replies are well formed. */
void assert_well_formed(Fixture *fixture, fdx_match match);

void fixture_free(Fixture *fixture);
