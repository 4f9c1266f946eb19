/* Before a call that has many candidates, the solver reads what it would run next, through as many frames as need be.
 * The tests that it finds there become part of the call's access. It still runs them on every row that is proposed. */
#pragma once

#include "engine/index/access/access.h"
#include "engine/prolog/machine/code.h"

/* For the current call, whose arguments are settled. The variables are numbered as in its outline, and the tests last
 * until the next time. NULL if there are none, or with the machine halted. */
const AccessTests *lookahead_find_tests(Solver *solver, const Procedure *procedure);

void lookahead_free(Solver *solver);
