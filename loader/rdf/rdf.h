/* RDF. A triple is rdf(S, P, O), and one in a named graph rdf(S, P, O, G). IRIs and blank nodes are atoms. As in
 * SWI-Prolog's semweb library, a literal is literal(Text), literal(lang(Tag, Text)) or literal(type(IRI, Text)).
 *
 * The four syntaxes share their terms (terms.c) and their statements (statement.c), and all are read in chunks on all
 * cores (read.c). */
#pragma once

#include "loader/formats.h"

FormatReader ntriples_read, nquads_read, turtle_read, trig_read;
