/* A clause set (fdx_set) is a value: no call changes one. An update makes a new set, which shares with the old one all
 * that they have in common.
 *
 * - Any term may be an element, and variants are one element. ':-'(Head, Body) is a rule, and any other term is a fact
 *   and its own head. `Head :- true` is the fact Head.
 * - Sets that descend from one fdx_set_create are a family. In a family, equal sets are the same pointer. A call takes
 *   sets of one family only.
 * - Handles are counted. Release each one that a call gives you, even if it is a pointer that you already hold. After a
 *   failure `*result` is NULL. A set's memory goes with its last handle, and the names of atoms go with the family's.
 * - Any thread may make any call on any set at any time, fdx_set_release included. Calls on one family take turns, but
 *   never hold up others during a callback or between the answers of a query. */
#ifndef FACTDEX_SETS_H
#define FACTDEX_SETS_H

#include "factdex.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fdx_set fdx_set;

/* Starts a family, and gives its empty set. */
FDX_API fdx_status fdx_set_create(fdx_set **empty, fdx_error *error);

/* fdx_set_retain returns `set`, with one more handle to release. */
FDX_API fdx_set *fdx_set_retain(fdx_set *set);
FDX_API void fdx_set_release(fdx_set *set);

/* How many elements it has; known at once. */
FDX_API uint64_t fdx_set_size(const fdx_set *set);

/* Whether a variant of `term` is an element. */
FDX_API fdx_status fdx_set_contains(fdx_set *set, const fdx_term *term, bool *contains, fdx_error *error);

typedef enum fdx_set_change {
    FDX_SET_INSERT,
    FDX_SET_ERASE,  /* the element that is a variant of the term, if there is one */
    FDX_SET_RETRACT /* every element whose head unifies with the term */
} fdx_set_change;

/* Makes one change for each of `count` terms. Many at once are much faster for each. */
FDX_API fdx_status fdx_set_update(fdx_set *set, fdx_set_change change, const fdx_term *const *terms, size_t count,
                                  fdx_set **result, fdx_error *error);

typedef enum fdx_set_operation {
    FDX_SET_UNION,
    FDX_SET_INTERSECTION,
    FDX_SET_DIFFERENCE,
    FDX_SET_SYMMETRIC_DIFFERENCE,
    /* The rest are for fdx_set_derive alone. */
    FDX_SET_JOIN,    /* on the first `columns` of both, which appear once; with 0, the cross product */
    FDX_SET_PROJECT, /* `left` without its first `columns`. From here on, `right` is NULL. */
    FDX_SET_COPY,
    FDX_SET_MOVE,   /* a copy that leaves `left` empty */
    FDX_SET_REORDER /* a copy in which `target` has the variables of `left` in another order */
} fdx_set_operation;

/* Takes time for where the two sets differ, and none for what they share. */
FDX_API fdx_status fdx_set_combine(fdx_set_operation operation, fdx_set *left, fdx_set *right, fdx_set **result,
                                   fdx_error *error);

/* `expression` is made of +, *, - and xor, for the first four operations, and its variable n stands for sets[n]. */
FDX_API fdx_status fdx_set_evaluate(const fdx_term *expression, fdx_set *const *sets, size_t count, fdx_set **result,
                                    fdx_error *error);

typedef enum fdx_set_relation {
    FDX_SET_EQUAL,
    FDX_SET_SUBSET, /* left of right */
    FDX_SET_DISJOINT,
    FDX_SET_SUBSUMED /* each element of left is an instance of one of right; a fact also subsumes rules for its heads */
} fdx_set_relation;

FDX_API fdx_status fdx_set_compare(fdx_set_relation relation, fdx_set *left, fdx_set *right, bool *holds,
                                   fdx_error *error);

/* A prefix term has only distinct variables from its first variable on, in preorder: r(_, _) or r(a, f(_), _), but not
 * r(_, b). It names a table in a set: the elements whose heads start with its symbols, with a column for each of its
 * variables. Name/Arity is short for Name(_, ..., _). */

/* Replaces the table `target` by the outcome of an operation on the tables `left` and `right`. The widths must agree.
 * A join needs ground facts in `left`, and ground terms in the joined columns of `right`. */
FDX_API fdx_status fdx_set_derive(fdx_set *set, fdx_set_operation operation, const fdx_term *left,
                                  const fdx_term *right, uint32_t columns, const fdx_term *target, fdx_set **result,
                                  fdx_error *error);

FDX_API fdx_status fdx_set_compare_tables(fdx_set *set, fdx_set_relation relation, const fdx_term *left,
                                          const fdx_term *right, bool *holds, fdx_error *error);
FDX_API fdx_status fdx_set_table_size(fdx_set *set, const fdx_term *table, uint64_t *size, fdx_error *error);

typedef enum fdx_set_search {
    /* For these three, an answer is the goal with its bindings, and answers come in no stated order. */
    FDX_SET_PROVE,   /* solve it: a predicate that the set lacks fails, table(G) tables G, and a cut is an error */
    FDX_SET_FACTS,   /* unify it with each fact */
    FDX_SET_CLAUSES, /* unify it with each element as ':-'(Head, Body), where a fact's body is `true` */
    /* The elements as they are, in the standard order of terms, whose heads fit the goal by the options' `match`. That
     * option is for this search alone, and fdx_value gives NULL. */
    FDX_SET_ELEMENTS
} fdx_set_search;

/* As fdx_prepare and fdx_prepare_term. The query holds a handle of its own. `symbol` is 0 in its answers, and
 * fdx_explain refuses it. */
FDX_API fdx_status fdx_set_prepare(fdx_set *set, fdx_set_search search, const char *goal,
                                   const fdx_query_options *options, fdx_query **query, fdx_error *error);
FDX_API fdx_status fdx_set_prepare_term(fdx_set *set, fdx_set_search search, const fdx_term *goal,
                                        const fdx_query_options *options, fdx_query **query, fdx_error *error);

/* Inserts `pattern` for each answer of a query on any set or database, from its start, and leaves the query rewound.
 * The pattern's variable n stands for fdx_value(query, n), or stays free if the goal has no such variable. A NULL
 * pattern is the answer itself. */
FDX_API fdx_status fdx_set_collect(fdx_set *set, fdx_query *query, const fdx_term *pattern, fdx_set **result,
                                   fdx_error *error);

/* Each inserts in bulk the clauses of an input, read as by fdx_add, or of a database, but for those that unify with an
 * element of `excluded`, which may be NULL. */
FDX_API fdx_status fdx_set_load(fdx_set *set, const fdx_input *input, fdx_set *excluded,
                                const fdx_writer_options *options, fdx_set **result, fdx_error *error);
FDX_API fdx_status fdx_set_load_db(fdx_set *set, fdx_db *db, fdx_set *excluded, const fdx_writer_options *options,
                                   fdx_set **result, fdx_error *error);

/* Each gives out the elements in the standard order of terms: as Prolog text, one to a line, or as clauses for a
 * database. There, an element that is not a clause is FDX_ERROR_INPUT. */
FDX_API fdx_status fdx_set_print(fdx_set *set, const fdx_output *output, fdx_error *error);
FDX_API fdx_status fdx_add_set(fdx_writer *writer, fdx_set *set, fdx_error *error);

#ifdef __cplusplus
}
#endif

#endif
