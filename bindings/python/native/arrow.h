/* Columns in the layout of Arrow's C data interface. NumPy's arrays cross in the same layout, so that one pair of
 * conversions serves pandas, pyarrow, Polars and DuckDB.
 *
 * A missing value is the atom ''. A date or a time is ISO 8601 text, whose standard order is that of time. A decimal,
 * and a duration in seconds, is an integer or a rational. */
#pragma once

#include "native.h"

/* ---- The interface's own structs, whose layout its specification fixes ---- */

enum { ARROW_ORDERED = 1, ARROW_NULLABLE = 2 };

typedef struct ArrowSchema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    struct ArrowSchema **children, *dictionary;
    void (*release)(struct ArrowSchema *);
    void *private_data;
} ArrowSchema;

typedef struct ArrowArray {
    int64_t length, null_count, offset, n_buffers, n_children;
    const void **buffers;
    struct ArrowArray **children, *dictionary;
    void (*release)(struct ArrowArray *);
    void *private_data;
} ArrowArray;

typedef struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *, ArrowSchema *);
    int (*get_next)(struct ArrowArrayStream *, ArrowArray *);
    const char *(*get_last_error)(struct ArrowArrayStream *);
    void (*release)(struct ArrowArrayStream *);
    void *private_data;
} ArrowArrayStream;

#define ARROW_STREAM_CAPSULE "arrow_array_stream"

/* ---- Types ---- */

typedef enum {
    ARROW_NULL,
    ARROW_BOOLEAN,
    ARROW_SIGNED,
    ARROW_UNSIGNED,
    ARROW_FLOAT,
    ARROW_SCALED, /* a decimal or a duration */
    ARROW_DATE,
    ARROW_TIMESTAMP,
    ARROW_TIME,
    ARROW_TEXT,
    ARROW_TEXT_VIEW,
    ARROW_LIST,
    ARROW_FIXED_LIST
} ArrowKind;

typedef struct {
    ArrowKind kind;
    unsigned width;     /* bytes of a value or an offset; items of a fixed list */
    unsigned scale;     /* a value counts units of 10 to the minus this */
    unsigned precision; /* digits of a decimal; otherwise 0 */
    bool is_zoned;
} ArrowType;

/* Lists and dictionaries nest no deeper than this, which bounds the recursion on them. */
enum { ARROW_LEVELS = 8 };

/* False for a format that has no term. It raises nothing. */
bool arrow_type_read(const char *format, ArrowType *type);

/* ---- Values as text. These raise nothing. ---- */

__extension__ typedef __int128 WideInteger;

enum { SCALAR_TEXT_BYTES = 96 };

/* Up to here every integer is a float too. */
#define MOST_EXACT_INTEGER ((int64_t)1 << 53)

WideInteger power_of_ten(unsigned exponent);

/* The node for `units` of 10 to the minus `scale`. It may point into `text`. */
fdx_term scaled_to_node(WideInteger units, unsigned scale, char *text);

/* False unless the node is a whole number of such units. */
bool scaled_from_node(const fdx_term *node, unsigned scale, WideInteger *units);

/* For a date, a timestamp or a time. The size is 0 beyond the years 1 to 9999, where text would not keep its order. */
size_t moment_to_text(ArrowType type, int64_t value, char *text);

/* False unless the text is a value of the type, as moment_to_text writes it. */
bool moment_from_text(ArrowType type, const char *text, size_t size, int64_t *value);

/* ---- In ---- */

/* An array, then the array of its items or its dictionary, and so on. */
typedef struct {
    ArrowType type;
    const ArrowArray *array;
} ArrowLevel;

/* False for a type that has no term. `array` may be NULL. It raises nothing. */
bool arrow_levels_init(ArrowLevel levels[ARROW_LEVELS], const ArrowSchema *schema, const ArrowArray *array);

/* Appends the term for one value, whose text may stay in the array. With `keeps_empty_apart` empty text is the string
 * "". */
bool arrow_read_value(const ArrowLevel *level, int64_t row, bool keeps_empty_apart, NativeNodes *nodes);

/* A column of the latest batch of a stream, and the row of the column at which the batch starts. */
bool arrow_batch_column(PyObject *capsule, Py_ssize_t column, ArrowLevel levels[ARROW_LEVELS], int64_t *first_row);

/* ---- Out ---- */

/* An array that owns its buffers, and its type. */
typedef struct {
    char *format;
    ArrowArray array;
} ArrowField;

typedef enum { BLANK_IS_TEXT, BLANK_IS_MISSING, BLANK_IS_MISSING_AMONG_VALUES } ArrowBlank;

/* Makes the `array` and the `format` of `*fields`, and of the next fields for the items of lists, in the first of
 * `formats` that every value fits; if none does, the format stays NULL. The formats are those of column_convert. */
bool arrow_write_column(NativeTable *table, size_t number, PyObject *formats, ArrowField *fields, size_t room);

/* Starts an array whose release frees its buffers, its children and its dictionary. It raises nothing. */
bool arrow_array_init(ArrowArray *array, int64_t length, int64_t buffer_count, int64_t child_count);
