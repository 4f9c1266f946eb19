/* Reads a conjunction as one call of stored clauses and the tests that follow it, however it is spelled. A predicate of
 * one clause is unfolded, `=` is carried out, and arithmetic on constants is done. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/builtin/builtin.h"
#include "engine/index/access/access.h"
#include "engine/store/database.h"

/* The other arguments of a test of text. Each is a variable that appears here first, a count, or NO_CELL. */
typedef struct {
    Cell before, length, after;
    Cell rest; /* the text beside a prefix or a suffix */
    bool rest_is_string, is_once;
} TextPlaces;

/* Set `database` and `symbols`, and zero the rest. */
typedef struct TestedCall {
    const Database *database;
    Symbols *symbols;
    /* What was read. The terms share their variables, and those of the call come first. */
    const Predicate *predicate;
    Term call, goal;
    AccessTests access;
    TextPlaces places[MAX_ACCESS_TESTS];
    uint32_t bound_variables; /* by the call and the tests: so many of the first */
    /* Buffers: */
    Cells cells, rewritten, clause;
    Matcher matcher;
    WordMap meanings; /* of functors */
} TestedCall;

/* Whether the goal has the answers of such a call with at least one test, and nothing else. Whatever goes wrong, also a
 * lack of memory, only makes it false: the solver will meet the same. */
bool tested_call_read(TestedCall *tested, Term goal);

/* The same for a call, which is taken as it is, and as many of the goals behind it as are tests or calls of facts.
 * `goals` is those two terms. */
bool tested_call_read_start(TestedCall *tested, Term goals);

/* Appends a line for `explain`. */
bool tested_call_describe(const TestedCall *tested, Bytes *text);

/* Whether the built-in may be one of the tests, or lead to one. */
bool builtin_may_be_access_test(const Builtin *builtin);

/* Call it when the symbols are forgotten too. It can be used again. */
void tested_call_free(TestedCall *tested);
