/* What the two passes over a file of JSON Lines share. */
#pragma once

#include "loader/json/line.h"
#include "loader/json/words.h"
#include "loader/table/schema.h"

typedef struct {
    Reading *reading;
    Source *source;
    const fdx_input *input;
    Schema schema;
    WordMap columns_by_name; /* from a symbol of the schema */
    Rows kinds;              /* of the values, for each key as it first appeared */
    ARRAY(Text) keys;        /* in that order too */
    TableColumns known;      /* of the earlier tables */
    bool has_rows, reads_terms, looks_tagged;
    bool is_array, is_free_form; /* an object is not bound to a line */
    char opening[64];            /* the first object, up to its first colon */
    size_t opening_size;
} Json;

typedef struct {
    JsonLine line;
    Cells fact;
    ARRAY(const JsonMember *) members; /* by column */
    WordMap keys;                      /* from the hash of a key to its place in `findings` */
    Cells findings;
    Rows places;      /* of the last line's keys, in `findings` */
    bool is_in_order; /* they are the columns, in order */
    Passage cursor;   /* for rows_place */
} JsonWorker;

/* The first pass: settles the schema, declares it, and says what it is. While a group is being surveyed, it adds the
 * columns to the group instead. */
fdx_status json_find_columns(Json *json, ChunkParser parser, fdx_error *error);

static inline size_t json_find_column(const Json *json, Text key) {
    return word_map_get(&json->columns_by_name, symbols_find(json->schema.texts, key));
}

/* Keys are short, and a call of memcmp would cost more than comparing them. */
static inline bool json_same_key(Text a, Text b) {
    if (a.size != b.size) return false;
    char differences = 0;
    for (size_t at = 0; at < a.size; at++) differences |= (char)(a.bytes[at] ^ b.bytes[at]);
    return differences == 0;
}

static inline bool json_is_mark(const JsonLine *line) {
    return line->members.count == 1 && text_is(line->members.items[0].key, JSON_MARK_KEY);
}

fdx_status json_find_layout(Json *json, fdx_error *error);

/* A ChunkParser's `guess_boundary`. */
size_t json_guess_boundary(void *shared, const char *text, size_t size);

/* Moves the chunk's `consumed` to the next object, or to what stands in its place. False if there is no whole one. */
bool json_next_record(const Json *json, Chunk *chunk, Text *record);

/* After a chunk's last record: refuses an array that is cut short. */
fdx_status json_check_end(const Json *json, Chunk *chunk, fdx_error *error);
