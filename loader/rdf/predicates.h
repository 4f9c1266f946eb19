/* What loading RDF means for rdf/3 and rdf/4: each is a set, and calls of it may use prefixes, unless other inputs have
 * given it terms that prefix:local could match. */
#pragma once

#include "loader/reading.h"

/* Around each file. */
fdx_status rdf_begin_file(Reading *reading, fdx_error *error);
void rdf_end_file(Reading *reading);

/* Before the builder's flush: whether rdf_settle may have work, and so needs the symbols. */
bool rdf_needs_settling(const Reading *reading);

/* After the flush: notes whether the predicates have grown. */
void rdf_note_growth(Reading *reading);

/* Once the addition is finished: records whether calls may use prefixes, and writes out those in stored rules,
 * whichever of the two was loaded first. Such rules are then in the builder, which has to be flushed again. */
fdx_status rdf_settle(Reading *reading, bool *has_added, fdx_error *error);
