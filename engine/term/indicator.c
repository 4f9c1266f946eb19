#include "engine/term/indicator.h"

#include "engine/base/utf8.h"

#include <stdio.h>

enum { SHOWN_NAME_BYTES = 100 };

#define LOWER "abcdefghijklmnopqrstuvwxyz"
#define UPPER "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

static bool is_made_of(Text text, const char *bytes) {
    for (size_t i = 0; i < text.size; i++)
        if (!text.bytes[i] || !strchr(bytes, text.bytes[i])) return false;
    return true;
}

/* Quotes are never wrong, so a name beyond ASCII gets them. A goal may start with a capital if arguments follow. */
static bool is_bare(Text name, uint32_t arity) {
    if (name.size == 0) return false;
    if (is_made_of(name, "+-*/\\^<>=~:.?@#&$")) return true;
    return is_made_of((Text){name.bytes, 1}, arity ? LOWER UPPER : LOWER) &&
           is_made_of(name, LOWER UPPER "0123456789_");
}

Indicator indicator_make(Text name, uint32_t arity) {
    Indicator indicator;
    bool is_quoted = !is_bare(name, arity);
    Text shown = text_prefix(name, SHOWN_NAME_BYTES);
    size_t used = 0;
    if (is_quoted) indicator.text[used++] = '\'';
    for (size_t i = 0; i < shown.size; i++) {
        char byte = shown.bytes[i];
        if (is_quoted && (byte == '\'' || byte == '\\')) indicator.text[used++] = '\\';
        indicator.text[used++] = byte ? byte : '?';
    }
    snprintf(indicator.text + used, sizeof indicator.text - used, "%s%s/%u", shown.size < name.size ? "..." : "",
             is_quoted ? "'" : "", arity);
    return indicator;
}
