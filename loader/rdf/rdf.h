/* RDF, parsed by serd. A triple is rdf(S, P, O), and one in a named graph rdf(S, P, O, G). IRIs and blank nodes are
 * atoms. As in SWI-Prolog's semweb library, a literal is literal(Text), literal(lang(Tag, Text)) or
 * literal(type(IRI, Text)). */
#pragma once

#include "loader/formats.h"

/* These have a statement on each line, and are read on all cores. */
FormatReader ntriples_read, nquads_read;

FormatReader turtle_read, trig_read;
