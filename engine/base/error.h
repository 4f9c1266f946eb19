/* Failures travel as a status, with the detail in the caller's fdx_error. Reporting never allocates, and every
 * function here accepts a NULL error. */
#pragma once

#include "factdex.h"

#include <stdarg.h>

#define FDX_TRY(call)                                                     \
    do {                                                                  \
        fdx_status try_status = (call);                                   \
        if (__builtin_expect(try_status != FDX_OK, 0)) return try_status; \
    } while (0)

/* For calls that return false, or NULL, only when memory has run out. */
#define FDX_TRY_MEMORY(succeeded, error)                                   \
    do {                                                                   \
        if (__builtin_expect(!(succeeded), 0)) return error_memory(error); \
    } while (0)

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Starts `error` afresh, with no place and no hint, and returns `status`. */
fdx_status error_set(fdx_error *error, fdx_status status, const char *format, ...) PRINTF_LIKE(3);
void error_set_list(fdx_error *error, fdx_status status, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* FDX_ERROR_IO with the system's words for `number`, as in "cannot open edge.pl: No such file or directory". */
fdx_status error_system(fdx_error *error, int number, const char *format, ...) PRINTF_LIKE(3);

/* It names the limit, if the thread's budget has refused something. */
void error_describe_memory(fdx_error *error);

static inline fdx_status error_memory(fdx_error *error) {
    error_describe_memory(error);
    return FDX_ERROR_MEMORY;
}

void error_hint(fdx_error *error, const char *format, ...) PRINTF_LIKE(2);

/* Copies `from` and returns its status. */
fdx_status error_copy(fdx_error *error, const fdx_error *from);

/* A stretch of a file's text, and where it starts. */
typedef struct {
    const char *file;
    const char *text;
    size_t size;
    uint64_t line;   /* of text[0], from 1 */
    uint64_t column; /* of text[0], from 1 */
} Passage;

/* Gives `error` the file, line, column and excerpt of the byte at `offset`. */
void error_place(fdx_error *error, const Passage *passage, size_t offset);

/* Drops the first `size` bytes of a passage, and keeps its line and column right. */
void passage_advance(Passage *passage, size_t size);
