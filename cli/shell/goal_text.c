#include "cli/shell/goal_text.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

static const char SYMBOLS[] = "+-*/\\^<>=~:.?@#&$";

static bool is_word_byte(char byte) { return isalnum((unsigned char)byte) || byte == '_' || (byte & 0x80) != 0; }

/* `text` is at the start of a block comment. They nest. NULL if it is still open. */
static const char *skip_comment(const char *text) {
    if (text[2] == '\0') return NULL;
    size_t depth = 1;
    for (text += 3; *text; text++) {
        if (text[-1] == '/' && text[0] == '*') depth++;
        if (text[-1] == '*' && text[0] == '/' && --depth == 0) return text + 1;
    }
    return NULL;
}

const char *skip_layout(const char *text) {
    for (const char *end;;) {
        if (isspace((unsigned char)*text)) {
            text++;
        } else if (*text == '%') {
            text += strcspn(text, "\n");
        } else if (strncmp(text, "/*", 2) == 0 && (end = skip_comment(text)) != NULL) {
            text = end;
        } else {
            return text;
        }
    }
}

/* `text` is at a backslash. A numeric escape may close with another. */
static const char *skip_escape(const char *text) {
    text++;
    if (*text != 'x' && !isdigit((unsigned char)*text)) return *text ? text + 1 : text;
    text += 1 + strspn(text + 1, *text == 'x' ? "0123456789abcdefABCDEF" : "01234567");
    return *text == '\\' ? text + 1 : text;
}

/* Stops at the closing quote, or at the end of the line or the text. */
static const char *find_closing_quote(const char *text) {
    char quote = *text++;
    while (*text && *text != quote && *text != '\n') text = *text == '\\' ? skip_escape(text) : text + 1;
    return text;
}

/* A name or a number, with the quote of 0'c or 16'ff. */
static const char *skip_word(const char *text) {
    const char *end = text;
    while (is_word_byte(*end)) end++;
    if (*end != '\'' || end != text + strspn(text, "0123456789")) return end;
    if (end - text > 1 || *text != '0') return is_word_byte(end[1]) ? end + 1 : end;
    end++;
    if (*end == '\\') return skip_escape(end);
    if (strncmp(end, "''", 2) == 0) return end + 2;
    return *end ? end + 1 : end;
}

static bool is_full_stop(const char *text) {
    return text[0] == '.' && (text[1] == '\0' || text[1] == '%' || isspace((unsigned char)text[1]));
}

/* If the goal has not ended, `*stop` is the end of the text, or the start of a comment that is still open. */
static size_t scan_goal(const char *text, const char **stop) {
    const char *at;
    for (at = skip_layout(text); *at && strncmp(at, "/*", 2) != 0; at = skip_layout(at)) {
        if (is_full_stop(at)) return (size_t)(at + 1 - text);
        if (strchr("'\"`", *at)) {
            at = find_closing_quote(at);
            if (*at == '\n') return (size_t)(at - text);
            if (*at) at++;
        } else if (is_word_byte(*at)) {
            at = skip_word(at);
        } else {
            at += strchr(SYMBOLS, *at) ? strspn(at, SYMBOLS) : 1;
        }
    }
    *stop = at;
    return 0;
}

size_t goal_length(const char *text) {
    const char *stop;
    return scan_goal(text, &stop);
}

bool is_in_comment(const char *text) {
    const char *stop;
    return scan_goal(text, &stop) == 0 && *stop != '\0';
}
