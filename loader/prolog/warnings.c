/* The warnings that are given once for a file. */
#include "loader/prolog/file.h"

#include <stdio.h>

static const Problem WARNINGS[WARNING_KINDS] = {
    [WARNING_DIGIT_FIRST] = {NULL,
                             "this word starts with a digit but is no number; it and any like it are read as atoms",
                             "put such words in single quotes, as other Prolog systems require"},
    [WARNING_ARROW] = {NULL, "this clause, and any other of the form Head => Body, is stored as a fact of =>/2",
                       "write Head :- Body for a rule that goals can use"},
    [WARNING_IF] = {NULL, "conditions are not tested: every branch of each :- if is loaded",
                    "remove the branches that you do not want"},
    [WARNING_TABLE_MODES] = {NULL, "these modes in a table directive are not honoured: every answer is kept",
                             "give one argument the mode min, max, first or lattice(Name/3)"},
    [WARNING_SYNTAX_FLAG] =
        {NULL, "this flag is not honoured, so the text after it may be read as other terms than you mean",
         "of the flags that change the syntax only double_quotes is; write the text for the others' defaults"},
    [WARNING_RUNS_ON] = {NULL,
                         "this directive cannot be read, and the text up to the next full stop is passed over with it",
                         "if a clause follows, end the directive here with a full stop"},
};

fdx_status file_warn(PrologFile *file, ChunkReader *reader, Warning warning, const char *at) {
    if (file->warned[warning]) return FDX_OK;
    if (!reader->chunk->in_turn) return FDX_DONE;
    fdx_error report;
    chunk_reader_describe(reader, (Problem){at, WARNINGS[warning].message, WARNINGS[warning].hint}, &report);
    report.status = FDX_OK;
    reading_report(file->reading, FDX_WARNING, &report);
    file->warned[warning] = true;
    return FDX_OK;
}

fdx_status file_pass_over(PrologFile *file, ChunkReader *reader, const char *label) {
    PassedOver *passed = &file->passed_over;
    if (passed->count > LISTED_DIRECTIVES) return FDX_OK;
    for (size_t i = 0; i < passed->count; i++)
        if (strcmp(passed->labels[i], label) == 0) return FDX_OK;
    if (!reader->chunk->in_turn) return FDX_DONE;
    if (passed->count == 0) chunk_reader_place(reader, reader->parser.start, &passed->first);
    snprintf(passed->labels[passed->count], DIRECTIVE_LABEL_BYTES, "%s",
             passed->count < LISTED_DIRECTIVES ? label : "others");
    passed->count++;
    return FDX_OK;
}

void file_sum_up(PrologFile *file) {
    PassedOver *passed = &file->passed_over;
    if (passed->count == 0) return;
    char *message = passed->first.message;
    size_t size = 0;
    for (size_t i = 0; i < passed->count; i++)
        size += (size_t)snprintf(message + size, sizeof passed->first.message - size, "%s%s",
                                 i ? ", " : "directives were passed over, from here on: ", passed->labels[i]);
    error_hint(&passed->first, "only declarations are honoured, and no directive is run");
    reading_report(file->reading, FDX_WARNING, &passed->first);
}
