/* The warnings that are given once for a file. */
#include "loader/prolog/clauses.h"
#include "loader/prolog/file.h"

#include <stdio.h>

fdx_status file_warn_of_digit_first(PrologFile *file, ChunkReader *reader, const char *at) {
    if (file->has_warned_of_digits) return FDX_OK;
    if (!reader->chunk->in_turn) return FDX_DONE;
    fdx_error report;
    Problem problem = {at, "this word starts with a digit but is no number; it and any like it are read as atoms",
                       "put such words in single quotes, as other Prolog systems require"};
    chunk_reader_describe(reader, problem, &report);
    report.status = FDX_OK;
    reading_report(file->reading, FDX_WARNING, &report);
    file->has_warned_of_digits = true;
    return FDX_OK;
}

/* NULL if there is none. Variables are numbered as they first appear, so a smaller number is a second appearance. */
static const Text *find_singleton(const ClauseVariables *variables, const Cell *cells, const Cell *end) {
    enum { CHECKED_VARIABLES = 256 };
    bool recurs[CHECKED_VARIABLES] = {0};
    uint32_t seen = 0;
    for (; cells < end; cells++) {
        if (!cell_is_variable(*cells)) continue;
        uint32_t number = cell_variable_number(*cells);
        if (number < seen && number < CHECKED_VARIABLES) recurs[number] = true;
        seen = GREATER(seen, number + 1);
    }
    for (uint32_t number = 0; number < LESSER(seen, (uint32_t)CHECKED_VARIABLES); number++) {
        const Text *name = &variables->names.items[number];
        if (!recurs[number] && name->size && name->bytes[0] != '_') return name;
    }
    return NULL;
}

fdx_status file_warn_of_singleton(PrologFile *file, ChunkReader *reader, const Cell *term) {
    const ClauseBatch *batch = reader->batch;
    const ClauseVariables *variables = &reader->parser.variables;
    if (file->singletons > WARNINGS_OF_A_KIND || variables_count(variables) == 0 ||
        !(cell_is_named(batch, *term, ":-", 2) || cell_is_named(batch, *term, "-->", 2) ||
          cell_is_named(batch, *term, "=>", 2)))
        return FDX_OK;
    const Text *name =
        find_singleton(variables, batch->cells.items + reader->first_cell, batch->cells.items + batch->cells.count);
    if (!name) return FDX_OK;
    if (!reader->chunk->in_turn) return FDX_DONE;
    fdx_error report;
    if (file->singletons++ == WARNINGS_OF_A_KIND) {
        error_set(&report, FDX_OK, "%s has more rules with a variable that occurs only once",
                  source_name(file->source));
        reading_report(file->reading, FDX_NOTE, &report);
        return FDX_OK;
    }
    error_set(&report, FDX_OK, "the variable %.*s occurs only once in this rule", TEXT_ARGUMENTS(*name));
    error_hint(&report, "check its spelling; write _%.*s if any value will do, or '%.*s' if it is an atom",
               TEXT_ARGUMENTS(*name), TEXT_ARGUMENTS(*name));
    chunk_reader_place(reader, name->bytes, &report);
    reading_report(file->reading, FDX_WARNING, &report);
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
    error_hint(&passed->first, "declarations are honoured, but no goal is run while loading");
    reading_report(file->reading, FDX_WARNING, &passed->first);
}
