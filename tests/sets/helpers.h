/* Sets and terms from text. What these give lasts until sets_teardown, which fails the test if a node is left. */
#pragma once

#include "factdex.h"
#include "tests/support/support.h"

int sets_setup(void **state);
int sets_teardown(void **state);
#define SETS_TEST(name) cmocka_unit_test_setup_teardown(name, sets_setup, sets_teardown)

fdx_set *empty_set(void);

/* Takes over a handle. */
fdx_set *kept(fdx_set *set);

const fdx_term *term_of(const char *text);

/* The members of a Prolog list, given without its brackets. */
fdx_set *set_of(const char *members);

fdx_set *updated(fdx_set *set, fdx_set_change change, const char *members);
fdx_set *combined(fdx_set_operation operation, fdx_set *left, fdx_set *right);
bool related(fdx_set_relation relation, fdx_set *left, fdx_set *right);

/* What fdx_set_print writes, with spaces between the elements. */
const char *text_of_set(fdx_set *set);

/* What fdx_print writes, in the same way. It frees the query. */
const char *text_of_answers(fdx_query *query);
