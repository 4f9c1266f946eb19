/* The rows of a table, other clauses that a program wrote, and the goals of a batch, mostly repeat a few forms and
 * differ only in some constants:
 *
 *     order(id(48213), (oslo-'Item 7')/[_|T], T).
 *              ^^^^^    ^^^^ ^^^^^^^^
 *
 * A form is a term that the complete reader has read, with a hole at each constant. A text that has the same bytes
 * between the holes has the same cells, whatever operators and brackets those bytes hold, so it costs a comparison and
 * a copy. A hole is compared like the rest until some text differs there. */
#pragma once

#include "loader/prolog/parser.h"
#include "loader/prolog/quick/fast_path.h"

enum { MAX_FORMS = 4, MAX_HOLES = 64 };

typedef struct {
    uint32_t start, end; /* in the form's text */
    uint32_t cell;
    bool bars_digit, bars_minus; /* as the first byte, which would join the bytes before the hole */
} FormHole;

/* The bytes up to an open hole, or up to the end. */
typedef struct {
    uint64_t first_bytes, first_mask; /* up to 8 of them */
    uint32_t from, size;
    const FormHole *hole; /* or NULL */
} FormStep;

typedef struct {
    Text text;
    BatchEntry entry; /* which has its cells */
    ClauseVariables variables;
    uint64_t open_holes; /* a bit for each */
    uint32_t hole_count;
    FormHole holes[MAX_HOLES];
    FormStep steps[MAX_HOLES + 1];
} Form;

/* The forms of one chunk under one syntax. All zeros, then forms_clear, makes it ready. */
typedef struct {
    Form items[MAX_FORMS];
    unsigned learned, latest;
    int credit; /* below zero, forms have lately cost more than they saved, and are given a rest */
} FormBook;

void forms_clear(FormBook *book);
void forms_free(FormBook *book);

static inline bool forms_are_open(const FormBook *book) { return book->learned && book->credit >= 0; }

/* Whether a batch's clauses, though plain, are so alike that a form would read them faster. */
bool forms_suit(const ClauseBatch *batch);

/* Makes a form of the term that the parser has just read, and that is the batch's last entry as it stood. False if
 * memory runs out. */
bool forms_learn(FormBook *book, const Parser *parser);

/* Adds an entry for each clause from `at` on that has one of the forms, and moves `at` past them. `path` is attached to
 * the same text. False if memory runs out. */
bool forms_read(FormBook *book, FastPath *path, const char **at);
