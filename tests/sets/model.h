/* The reference for sets: sorted lists of public terms, with an order of their own and no trie. */
#pragma once

#include "tests/sets/helpers.h"

/* Variables are numbered in order, and a list is sorted and has no repeats once it has been through model_sort. */
typedef ARRAY(const fdx_term *) Model;

typedef enum { FLAT, SPARSE_NUMBERS, NESTED, OPEN, RULES, ANY_TERM, LONG_LISTS, SHAPE_COUNT } Shape;

/* It lasts until model_forget_terms. All but ANY_TERM are clauses of p/3, q/3 or r/3. */
const fdx_term *random_element(Random *random, Shape shape);

/* A copy of `count` nodes, with the variables renumbered. It lasts as long. */
const fdx_term *model_term(const fdx_term *nodes, size_t count);
void model_forget_terms(void);

int model_order(const fdx_term *a, const fdx_term *b);
void model_sort(Model *model);
bool model_has(const Model *model, const fdx_term *term);
Model model_combine(fdx_set_operation operation, const Model *left, const Model *right);
Model random_model(Random *random, Shape shape, size_t most);

/* Built at once. */
fdx_set *set_of_model(const Model *model);

/* The set lists exactly these elements, in this order, and is the handle that building them anew gives. */
void assert_set_is(fdx_set *set, const Model *model);
