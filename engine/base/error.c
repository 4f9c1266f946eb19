#include "engine/base/error.h"

#include "engine/base/ascii.h"
#include "engine/base/utf8.h"
#include "simd/bytes.h"

#include <stdio.h>
#include <string.h>

enum { EXCERPT_BEFORE_BYTES = 100, EXCERPT_AFTER_BYTES = 80 };

/* A message that is too long must not end in half a character. */
static void format_whole_characters(char *out, size_t capacity, const char *format, va_list arguments) {
    if (vsnprintf(out, capacity, format, arguments) < (int)capacity) return;
    size_t end = capacity - 2;
    while (end > 0 && utf8_continues(out[end])) end--;
    out[end] = '\0';
}

void error_set_list(fdx_error *error, fdx_status status, const char *format, va_list arguments) {
    if (!error) return;
    /* The arguments may point into the error itself. */
    char message[sizeof error->message];
    format_whole_characters(message, sizeof message, format, arguments);
    memset(error, 0, sizeof *error);
    error->status = status;
    memcpy(error->message, message, strlen(message));
}

fdx_status error_set(fdx_error *error, fdx_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    error_set_list(error, status, format, arguments);
    va_end(arguments);
    return status;
}

fdx_status error_system(fdx_error *error, int number, const char *format, ...) {
    if (!error) return FDX_ERROR_IO;
    va_list arguments;
    va_start(arguments, format);
    error_set_list(error, FDX_ERROR_IO, format, arguments);
    va_end(arguments);
    error->system_error = number;
    char words[128];
    size_t used = strlen(error->message);
    snprintf(error->message + used, sizeof error->message - used, ": %s", strerror_r(number, words, sizeof words));
    return FDX_ERROR_IO;
}

void error_hint(fdx_error *error, const char *format, ...) {
    if (!error) return;
    va_list arguments;
    va_start(arguments, format);
    format_whole_characters(error->hint, sizeof error->hint, format, arguments);
    va_end(arguments);
}

fdx_status error_copy(fdx_error *error, const fdx_error *from) {
    if (error && error != from) *error = *from;
    return from->status;
}

static uint64_t count_characters(const char *text, size_t size) {
    uint64_t count = 0;
    for (size_t i = 0; i < size; i++) count += !utf8_continues(text[i]);
    return count;
}

/* A CRLF that is cut in two ends its line at the LF. */
static uint64_t count_lines(const Passage *passage, size_t size) {
    const char *text = passage->text;
    return byte_kernels()->census(text, size).line_ends -
           (text[size - 1] == '\r' && size < passage->size && text[size] == '\n');
}

void passage_advance(Passage *passage, size_t size) {
    if (size == 0) return;
    size_t line_start = size;
    while (line_start > 0 && !is_line_end(passage->text[line_start - 1])) line_start--;
    passage->line += count_lines(passage, size);
    passage->column =
        (line_start ? 1 : passage->column) + count_characters(passage->text + line_start, size - line_start);
    passage->text += size;
    passage->size -= size;
}

static void copy_excerpt(fdx_error *error, const Passage *passage, size_t offset) {
    const char *text = passage->text;
    size_t start = offset, end = offset;
    while (start > 0 && offset - start < EXCERPT_BEFORE_BYTES && !is_line_end(text[start - 1])) start--;
    while (start < offset && utf8_continues(text[start])) start++;
    while (end < passage->size && end - offset < EXCERPT_AFTER_BYTES && !is_line_end(text[end])) end++;
    while (end > offset && end < passage->size && utf8_continues(text[end])) end--;
    for (size_t i = start; i < end; i++) error->excerpt[i - start] = (char)(text[i] ? text[i] : '?');
    error->excerpt[end - start] = '\0';
    error->caret = (uint32_t)count_characters(text + start, offset - start);
}

void error_place(fdx_error *error, const Passage *passage, size_t offset) {
    if (!error) return;
    if (offset > passage->size) offset = passage->size;
    Passage place = *passage;
    passage_advance(&place, offset);
    snprintf(error->file, sizeof error->file, "%s", passage->file ? passage->file : "");
    error->line = place.line;
    error->column = place.column;
    copy_excerpt(error, passage, offset);
}
