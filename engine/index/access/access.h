/* An access is more than a term. Its goal gives the paths that must equal something, and its tests say what the
 * built-ins that follow the call will ask of the goal's variables: a range, a prefix, a substring.
 *
 * A test is still only a filter. `X > 3` holds for 2+3 and raises for zz, so a test can leave a value undecided. The
 * tests are taken in order, and a row is dropped only if one fails before any is undecided. So no error is hidden. */
#pragma once

#include "engine/store/segment/packed.h"
#include "engine/term/symbols.h"
#include "engine/term/term.h"

enum { MAX_ACCESS_TESTS = 16 };

typedef enum {
    ACCESS_COMPARE, /* by value, as `<` and `=:=` do; the constant is a number */
    ACCESS_BETWEEN, /* the same, but it decides only integers, as between/3 does */
    ACCESS_ORDER,   /* in the standard order, as `@<` and `==` do */
    ACCESS_KIND,    /* as number/1 and atom/1 do; there is no constant */
    ACCESS_PREFIX,  /* these four look for the constant's text in the value's, as sub_atom/5 does */
    ACCESS_SUFFIX,
    ACCESS_SUBSTRING,
    ACCESS_CASELESS /* a substring, in either case */
} AccessTestKind;

/* How a value may compare with the constant. */
enum { ACCEPTS_LESS = 1, ACCEPTS_EQUAL = 2, ACCEPTS_GREATER = 4, ACCEPTS_UNEQUAL = ACCEPTS_LESS | ACCEPTS_GREATER };

enum {
    KINDS_OF_INTEGERS = KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_BIG_INTEGER),
    KINDS_OF_NUMBERS = KINDS_OF_INTEGERS | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_RATIONAL),
    KINDS_OF_CONSTANTS = KINDS_OF_NUMBERS | KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING) | KIND_BIT(FDX_NIL),
    KINDS_OF_NONVARIABLES = KINDS_OF_CONSTANTS | KIND_BIT(FDX_COMPOUND)
};

typedef struct AccessTest {
    AccessTestKind kind;
    uint32_t variable; /* of the goal */
    unsigned accepted; /* of a comparison, ACCEPTS_ bits; of ACCESS_KIND, a KIND_BIT for each kind */
    Cell constant;
} AccessTest;

typedef struct {
    const Symbols *symbols; /* that has the constants: the database's table, or a child of it */
    uint32_t count;
    AccessTest tests[MAX_ACCESS_TESTS];
} AccessTests;

typedef enum { VERDICT_FAILS, VERDICT_HOLDS, VERDICT_UNDECIDED } Verdict;

/* For a value that starts with `cell`. Memory that runs out leaves it undecided. */
Verdict access_test_verdict(const Symbols *symbols, const AccessTest *test, Cell cell);

/* A test of text, for a caller that has both texts. */
bool access_text_holds(AccessTestKind kind, Text text, Text part);

/* A KIND_BIT for each kind of value that the test decides. */
unsigned access_test_decides(const AccessTest *test);

static inline bool access_test_reads_text(const AccessTest *test) { return test->kind >= ACCESS_PREFIX; }

/* Whether it accepts the values on one stretch of their order. */
static inline bool access_test_is_range(const AccessTest *test) {
    return test->kind <= ACCESS_ORDER && test->accepted != ACCEPTS_UNEQUAL;
}

/* Appends the tests as `explain` shows them, each with the place of its variable in the goal: `3 >= 10`. */
bool access_describe(const AccessTests *access, Term goal, Bytes *text);
