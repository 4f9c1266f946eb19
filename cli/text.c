#include "cli/text.h"

#include <inttypes.h>
#include <stdbool.h>
#include <string.h>

#include <utf8proc.h>

enum { INVALID = -1 };

/* Returns the character's size. A byte that starts no valid character is one INVALID. */
static size_t decode(const char *text, size_t size, int32_t *character) {
    utf8proc_ssize_t length = utf8proc_iterate((const uint8_t *)text, (utf8proc_ssize_t)size, character);
    if (length > 0) return (size_t)length;
    *character = INVALID;
    return 1;
}

static bool is_unsafe(int32_t character) {
    bool breaks_or_reorders =
        (character >= 0x2028 && character <= 0x202e) || (character >= 0x2066 && character <= 0x2069);
    return character < ' ' || (character >= 0x7f && character < 0xa0) || breaks_or_reorders;
}

static size_t print_character(FILE *out, int32_t character, const char *bytes, size_t size) {
    char escape[16] = " ";
    if (!is_unsafe(character)) {
        if (out) fwrite(bytes, 1, size, out);
        return (size_t)utf8proc_charwidth(character);
    }
    if (character >= 0x80) {
        snprintf(escape, sizeof escape, "\\u%04X", (unsigned)character);
    } else if (character != '\t') {
        snprintf(escape, sizeof escape, "\\x%02X", (unsigned char)*bytes);
    }
    if (out) fputs(escape, out);
    return strlen(escape);
}

size_t print_visible(FILE *out, const char *text, size_t size) {
    size_t columns = 0;
    for (size_t at = 0, length; at < size; at += length) {
        int32_t character;
        length = decode(text + at, size - at, &character);
        columns += print_character(out, character, text + at, length);
    }
    return columns;
}

size_t prefix_bytes(const char *text, size_t characters) {
    size_t size = strlen(text);
    size_t at = 0;
    for (int32_t character; characters > 0 && at < size; characters--) at += decode(text + at, size - at, &character);
    return at;
}

void print_json_string(FILE *out, const char *text, size_t size) {
    fputc('"', out);
    for (size_t at = 0, length; at < size; at += length) {
        int32_t character;
        length = decode(text + at, size - at, &character);
        if (character == '"' || character == '\\') fputc('\\', out);
        if (is_unsafe(character)) {
            fprintf(out, "\\u%04x", character == INVALID ? 0xfffd : (unsigned)character);
        } else {
            fwrite(text + at, 1, length, out);
        }
    }
    fputc('"', out);
}

CountPhrase grouped(uint64_t number) {
    char digits[24];
    int count = snprintf(digits, sizeof digits, "%" PRIu64, number);
    CountPhrase phrase = {{0}};
    char *out = phrase.text;
    for (int i = 0; i < count; i++) {
        if (i > 0 && (count - i) % 3 == 0) *out++ = ',';
        *out++ = digits[i];
    }
    return phrase;
}

CountPhrase counted(uint64_t number, const char *noun) {
    CountPhrase phrase = grouped(number);
    size_t length = strlen(phrase.text);
    snprintf(phrase.text + length, sizeof phrase.text - length, " %s%s", noun, number == 1 ? "" : "s");
    return phrase;
}

CountPhrase byte_size(uint64_t bytes) {
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    double size = (double)bytes;
    size_t unit = 0;
    for (; size >= 999.95; unit++) size /= 1000;
    CountPhrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.*f %s", unit == 0 ? 0 : 1, size, units[unit]);
    return phrase;
}

CountPhrase duration(double seconds) {
    CountPhrase phrase;
    snprintf(phrase.text, sizeof phrase.text, seconds < 0.1 ? "%.2f ms" : "%.2f s",
             seconds < 0.1 ? seconds * 1e3 : seconds);
    return phrase;
}
