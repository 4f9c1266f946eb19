/* Text for people to read. What comes from files or arguments goes through print_visible, so that it cannot drive a
 * terminal. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* Prints UTF-8 text with escapes in place of control characters, marks that reorder text, and invalid bytes. A tab
 * becomes a space. Returns the columns taken; with a NULL `out` it only measures. */
size_t print_visible(FILE *out, const char *text, size_t size);

/* The bytes that the first `characters` characters of a NUL-terminated text take. */
size_t prefix_bytes(const char *text, size_t characters);

/* Prints a JSON string, quotes included. */
void print_json_string(FILE *out, const char *text, size_t size);

/* A short text by value, for use inside a call: printf("%s", grouped(n).text). */
typedef struct {
    char text[64];
} CountPhrase;

CountPhrase grouped(uint64_t number);                   /* 1,234 */
CountPhrase counted(uint64_t number, const char *noun); /* 1 clause; 1,234 clauses */
CountPhrase byte_size(uint64_t bytes);                  /* 12.3 MB */
CountPhrase duration(double seconds);                   /* 0.42 ms; 1.50 s */
