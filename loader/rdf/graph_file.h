/* What the statements of one RDF file are read under. Only a parse in its turn changes it. */
#pragma once

#include "engine/base/word_map.h"
#include "loader/reading.h"

typedef enum { RDF_NTRIPLES, RDF_NQUADS, RDF_TURTLE, RDF_TRIG } RdfSyntax;

typedef struct {
    Reading *reading;
    RdfSyntax syntax;
    Bytes base;    /* absolute, or empty */
    char mark[16]; /* ends the atom of each blank node, which belongs to its file */
    Symbols *texts;
    WordMap prefixes; /* from a name to an IRI, as symbols of `texts` */
    bool is_in_braces;
    Bytes graph; /* whose braces those are; empty for the default one */
} GraphFile;

static inline bool rdf_has_lines(RdfSyntax syntax) { return syntax == RDF_NTRIPLES || syntax == RDF_NQUADS; }

/* `file` has its reading and its syntax. Free it even after a failure. */
fdx_status graph_file_open(GraphFile *file, Source *source, const fdx_input *input, fdx_error *error);
void graph_file_free(GraphFile *file);

/* False if the file has not declared it. */
bool graph_file_prefix(const GraphFile *file, Text name, Text *iri);

/* Also stores it, for goals to use. */
fdx_status graph_file_set_prefix(GraphFile *file, Text name, Text iri, fdx_error *error);
