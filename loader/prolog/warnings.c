/* The warnings that are given once for a file. */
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
