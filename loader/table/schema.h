/* A schema is the predicate that a table feeds, with a name and a type for each argument. It is stored as a
 * DECLARE_COLUMNS declaration, which later tables for the same predicate must agree with. */
#pragma once

#include "engine/base/word_map.h"
#include "loader/reading.h"

enum { MAX_COLUMNS = 1 << 14 };

typedef enum {
    COLUMN_UNKNOWN, /* not judged yet, or only empty cells so far */
    COLUMN_TEXT,
    COLUMN_STRING,
    COLUMN_TERM,
    COLUMN_NUMBER,
    COLUMN_INTEGER,
    COLUMN_UNSIGNED,
    COLUMN_FLOAT
} ColumnType;

typedef struct {
    Text name; /* empty for none */
    ColumnType type;
    Text annotation; /* a program's own text, which follows the type and a space; usually empty */
    bool is_given;   /* by the user */
    bool is_stored;  /* an earlier table fixed the type */
    bool is_placed;  /* by its name, among an earlier table's columns */
    size_t field;    /* its place in a row of the file */
    /* A bit for each size, up to 30, of its integers and of its codes with a leading zero. Bit 0 is any other number.
     */
    uint32_t integer_sizes, code_sizes;
} TableColumn;

typedef ARRAY(TableColumn) TableColumns;

typedef struct {
    Symbols *texts; /* holds the names */
    Text name;
    TableColumns columns;
    bool repeats_last_type; /* for all further columns */
} Schema;

bool schema_init(Schema *schema);
void schema_free(Schema *schema);

/* Makes `text` point to a copy that lasts as long as the schema. False if memory runs out. */
bool schema_keep(Schema *schema, Text *text);

/* Names the predicate, by the input's `name` or its file. */
fdx_status schema_name(Schema *schema, const fdx_input *input, size_t arity, fdx_error *error);

/* Appends a column for each item of a list such as "id:number, text, auto". The last may end in "...". */
fdx_status schema_read_types(Schema *schema, const char *types, fdx_error *error);

fdx_status column_type_read(Text name, ColumnType *type, fdx_error *error);

/* Cuts the annotation, if there is one, off a type as it is stored, and returns it. */
Text column_type_split(Text *type);

const char *column_type_name(ColumnType type);
static inline bool column_type_is_numeric(ColumnType type) { return type >= COLUMN_NUMBER; }

/* For messages: "column 2 (price)". */
typedef struct {
    char text[96];
} ColumnLabel;
ColumnLabel column_label(const TableColumn *column);

/* The stored columns of the predicate with the schema's name; NULL if there are none. Valid until the next
 * declaration. */
const Declaration *schema_find_stored(const Schema *schema, Reading *reading, size_t arity);

/* Appends the columns of a declaration, with names that last as long as the schema. False if memory runs out. */
bool schema_read_stored(Schema *schema, const Symbols *symbols, const Declaration *stored, TableColumns *columns);

/* A predicate with no rows is declared dynamic, so that it exists. */
fdx_status schema_declare(const Schema *schema, Reading *reading, bool has_rows, fdx_error *error);

/* For an empty relation whose arity its file cannot show. */
fdx_status schema_declare_any_arity(const Schema *schema, Reading *reading, fdx_error *error);

/* Appends "edge/2 (from: text, to: number)". */
bool schema_describe(const Schema *schema, Bytes *out);
