/* What the parts of a reading share: reading_files.c finds the text, reading.c takes the clauses, and reading_reports.c
 * tells of them. */
#pragma once

#include "loader/prolog/meaning/checks.h"

/* For loader/rdf/predicates.c. */
typedef struct {
    uint64_t statements, rewritten; /* among the builder's clauses */
    bool has_unknown_rows;          /* rdf/3 or rdf/4 may hold what no RDF file gave */
} RdfTally;

struct Reading {
    Transaction *transaction;
    Builder *builder;
    fdx_writer_options options;
    TableGroup *table_group;
    Handover handover;
    RdfTally rdf;
    RuleChecks checks;
    ClauseAddition addition;
    uint64_t rejected, refused, input_bytes;
    fdx_error failure; /* the first error that was reported, if its status is not FDX_OK */
    WordMap refused_functors;
    FileSet seen, outputs;
    const char *current_path; /* NULL for text and standard input */
    const char *encoding;     /* of the current input */
    unsigned depth;
    LanguageStates languages;
};

/* reading_report, for a source. */
fdx_report_fn reading_relay;

/* Surveys the tables among an input and its `others`. */
fdx_status reading_survey(Reading *reading, const fdx_input *input, fdx_error *error);
