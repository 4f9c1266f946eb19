/* What most tests need: cmocka, seeded random numbers and terms, and databases from text. Each helper fails the test
 * when something goes wrong. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/base/array.h"
#include "factdex.h"

/* Fails the test with the error's message unless the call gave FDX_OK. */
#define assert_ok(call, error) check_ok(call, error, __FILE__, __LINE__)
void check_ok(fdx_status status, const fdx_error *error, const char *file, int line);

typedef struct {
    uint64_t state; /* the seed, at first */
} Random;

uint64_t random_word(Random *random);
uint32_t random_below(Random *random, uint32_t bound);

typedef struct {
    unsigned depth;            /* of nesting, at most */
    unsigned variable_percent; /* 0 for ground terms */
    unsigned variable_names;   /* few make non-linear terms; 0 writes every variable as _ */
    unsigned constants;        /* distinct ones */
} TermShape;

/* Appends the text of `p(T1,...,Tn)` with random arguments, and no full stop. */
void random_head(Random *random, TermShape shape, unsigned arity, Bytes *text);

/* A database in memory. */
fdx_db *load_text(const char *text);

/* Adds the text, which it empties, to a new or an old database, and removes the heads in `removed`. `db` may be NULL.
 */
void commit_text(const char *path, bool creates, Bytes *text, const char *removed, fdx_db **db);

/* An fdx_write_fn that appends to a Bytes. */
bool collect_output(void *bytes, const char *text, size_t size);

/* The answers in `prolog` format, each followed by a space rather than a newline, but for the last. Free it with
 * memory_free. `options` may be NULL. */
char *answers_of(fdx_db *db, const char *goal, const fdx_query_options *options);

/* As in assert_answers(db, "f(a,N)", "f(a,0). f(a,1)."). */
#define assert_answers(db, goal, expected) check_answers(db, goal, NULL, expected, __FILE__, __LINE__)
void check_answers(fdx_db *db, const char *goal, const fdx_query_options *options, const char *expected,
                   const char *file, int line);

/* Whether fdx_explain, under `auto`, says `word` of the goal. */
#define explanation_has(db, goal, word) explanation_has_with(db, goal, NULL, word)
bool explanation_has_with(fdx_db *db, const char *goal, const fdx_query_options *options, const char *word);

/* On random predicates of many shapes and sizes, `method` gives the answers of `scan`, in order, for every match, both
 * goal by goal and in batches, printed and counted. */
void assert_method_equals_scan(const char *method, uint64_t seed);

/* A new empty folder, which remove_folder deletes with all that it holds, and frees. */
char *make_folder(void);
void remove_folder(char *folder);
