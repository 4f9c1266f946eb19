/* Reads one line of JSON as cells. It undoes what the `jsonl` output does, so every term reads back.
 *
 * A string is an atom, as are true, false and null; the strings with those three texts are strings. An array is a list,
 * and an object inside a line is json([Key = Value, ...]). Only with `reads_terms` is an object that has the form which
 * the output gives them a string, a number, a variable or a compound. */
#pragma once

#include "engine/base/ascii.h"
#include "engine/base/word_map.h"
#include "loader/table/values.h"

typedef struct {
    Text key;
    Text skimmed;        /* the value, if it is a string that has no cell */
    Text lead;           /* from the end of the value before, or the line's start, up to this value */
    uint32_t key_lead;   /* the part of that before the key */
    uint32_t offset;     /* of the key, in the line */
    uint32_t start, end; /* of the value, in the batch's cells */
} JsonMember;

typedef struct {
    size_t start;      /* of its first cell */
    size_t first_link; /* an array's, in `links` */
    size_t count;      /* of its items so far */
    bool is_object;
} Container;

/* All zeros is ready for use. */
typedef struct {
    bool reads_terms;
    bool skims; /* a member's value that is a plain string or number is only checked: its cell is [] or 0 */
    /* Lines mostly differ only in their values. With this, the text and the batch of the line before are still there,
     * and as many of its members as `repeatable` are compared, not parsed. */
    bool follows_lines;
    size_t repeatable;
    bool has_same_keys; /* as the line before */
    /* The result: the line's members, or for {"functor": ..., "args": [...]} a single member that is the clause. */
    ARRAY(JsonMember) members;
    bool is_clause, has_variables;
    bool looks_tagged; /* with `reads_terms`, it would hold a variable or a compound */
    /* After FDX_ERROR_INPUT: */
    const char *problem;
    size_t offset;
    /* Scratch: */
    ClauseBatch *batch;
    const char *text;
    size_t size;
    ValueReader values;
    ARRAY(Container) open;
    ARRAY(size_t) links; /* the list cells of the open arrays */
    WordMap variables;
    uint32_t variable_count;
} JsonLine;

/* The text is in a chunk. The values are appended to the batch's cells, and may hold NO_CELL, which is to be passed
 * over. A failure has no detail but `problem` and `offset`. */
fdx_status json_read_line(JsonLine *line, Text text, ClauseBatch *batch);

void json_line_free(JsonLine *line);

/* ---- For line.c ---- */

static inline fdx_status json_fail(JsonLine *line, const char *problem) {
    line->problem = problem;
    return FDX_ERROR_INPUT;
}

/* The size of a string's text, which starts at `text`, if it has no escapes and closes within `room`; otherwise `room`.
 */
static inline size_t json_plain_size(const char *text, size_t room) {
    const uint64_t ones = EACH_BYTE(1);
    for (size_t at = 0; at < room; at += sizeof ones) {
        uint64_t word;
        memcpy(&word, text + at, sizeof word);
        uint64_t quotes = word ^ ones * '"', backslashes = word ^ ones * '\\';
        uint64_t stops = (((quotes - ones) & ~quotes) | ((backslashes - ones) & ~backslashes)) & ones << 7;
        if (!stops) continue;
        at += (size_t)__builtin_ctzll(stops) / 8;
        return at < room && text[at] == '"' ? at : room;
    }
    return room;
}

/* Moves past a string at `offset` that has no escapes, and gives its text. False, with no effect, for any other. */
static inline bool json_take_plain_string(JsonLine *line, Text *text) {
    size_t start = line->offset + 1, size = json_plain_size(line->text + start, line->size - start);
    if (start + size == line->size) return false;
    *text = (Text){line->text + start, size};
    line->offset = start + size + 1;
    return true;
}

static inline bool json_is_space(char byte) { return byte == ' ' || byte == '\t' || is_line_end(byte); }

static inline bool json_is_in_word(char byte) {
    return byte_is_digit(byte) || byte_is_letter(byte) || byte == '-' || byte == '+' || byte == '.';
}

/* Its size is 0 unless it is a whole word that ends before `room`. */
static inline __attribute__((always_inline)) PlainNumber json_plain_number(const char *text, size_t room) {
    PlainNumber number = plain_number_at(text);
    char next = text[number.size];
    if (number.size >= room || (next != ',' && next != '}' && json_is_in_word(next))) number.size = 0;
    return number;
}

/* Each appends the cell of the text at `offset`, and moves past it. */
fdx_status json_read_string(JsonLine *line);
fdx_status json_read_word(JsonLine *line);

/* Replaces an object of one member, such as {"string": "a"}, by the constant or the variable that it stands for, if it
 * does. Its cells start at `start`, and its key and value are the last two. */
fdx_status json_untag(JsonLine *line, size_t start, bool *is_tagged);
