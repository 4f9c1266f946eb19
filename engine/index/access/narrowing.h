/* Applies the tests of an access to a search. The goal's own index answers first, which shows how many rows its
 * constants leave. A few are filtered one by one. In place of many, the reply comes from a range or text index, or from
 * comparing whole columns; and the advisor hears what the lack of such an index has cost. */
#pragma once

#include "engine/index/access/access.h"
#include "engine/index/advisor.h"

typedef struct {
    const AccessTests *access; /* NULL for a search that has no tests */
    bool count_suffices;       /* as in Search, where it is then false */
    uint32_t wanted; /* likewise: while its reply is likely to be replaced, the goal's index is asked for less */
    const IndexMethod *source; /* of a reply that was replaced, which has only regular rows; otherwise NULL */
} Narrowing;

void narrowing_start(Narrowing *narrowing, const AccessTests *access, Search *search);

/* The reply is exact if every row matches the goal and passes every test. `may_count` allows it to be a count. About
 * `goals_ahead` more goals are waiting for their turn. */
fdx_status narrowing_apply(Narrowing *narrowing, const Advisor *advisor, Advised *advised, bool may_count,
                           size_t goals_ahead, Search *search, fdx_error *error);
