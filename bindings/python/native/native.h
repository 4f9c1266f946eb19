/* The C half of the Python package. It is mostly plain functions on capsules, and factdex/_native.pyi is its manual.
 * The classes that users see are written in Python, with bases from here where a call must take under a microsecond.
 *
 * Values cross in two steps, so that the engine never waits for the interpreter. With the GIL held, Python objects
 * become nodes; without it, the engine takes those and leaves its answers as nodes in a table; with it again, each
 * column of the table becomes Python objects. A function that returns false or NULL has raised an exception, unless it
 * says that it runs without the GIL. */
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <factdex.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>

/* What the module takes from the package's Python files. */
typedef struct {
    PyObject *compound, *variable, *string, *fraction, *decimal, *hit;
    PyObject *plain, *exact_text, *exact_value;
    PyObject *failure, *announce;
    PyObject *blank;  /* the empty str, of which the interpreter has only one */
    PyObject *memory; /* the module's own type, which lends a buffer to NumPy */
    PyObject *rows, *search;
    PyObject *name, *args, *text, *as_integer_ratio; /* names of attributes */
    PyObject *hit_fields[4];
    PyObject *anonymous; /* the name `_` */
    unsigned long main_thread;
} Package;
extern Package package;

extern PyMethodDef code_functions[], dealer_functions[], database_functions[], writer_functions[], query_functions[],
    column_functions[], shard_functions[], term_index_functions[], set_functions[], fact_functions[],
    import_functions[], export_functions[], program_functions[], report_functions[], row_functions[],
    parcel_functions[];

#define SLOT(number, function) \
    { number, __extension__(void *)(function) }

PyObject *memory_type_create(void);
PyObject *rows_type_create(void);
PyObject *search_type_create(void);
PyObject *asker_type_create(void);
PyObject *bound_type_create(void);

/* The end of each type's tp_dealloc. */
void instance_free(PyObject *object);

/* ---- Nodes: all of these run without the GIL, and false means that memory ran out ---- */

typedef struct TextBlock TextBlock;

/* Terms one after another. It owns the texts that the database does not. */
typedef struct {
    fdx_term *items;
    size_t count, capacity;
    TextBlock *texts;
} NativeNodes;

/* Makes room for `wanted` items in the array that `items` points to. */
bool reserve(void *items, size_t *capacity, size_t wanted, size_t item_size);

static inline bool node_has_text(const fdx_term *node) {
    return node->kind >= FDX_BIG_INTEGER && node->kind != FDX_NIL;
}

static inline bool node_is_list_cell(const fdx_term *node) {
    return node->kind == FDX_COMPOUND && node->arity == 2 && node->length == 3 && memcmp(node->text, "[|]", 3) == 0;
}

/* Asks for huge pages under an array that is large enough, which saves most of its page faults. */
void advise_large(void *memory, size_t size);

/* The node's text must outlive its use. */
static inline bool nodes_borrow(NativeNodes *nodes, fdx_term node) {
    if (nodes->count == nodes->capacity && !reserve(&nodes->items, &nodes->capacity, nodes->count + 1, sizeof node))
        return false;
    nodes->items[nodes->count++] = node;
    return true;
}

/* A copy that lasts as long as the nodes, or NULL. */
const char *nodes_keep_text(NativeNodes *nodes, const char *text, size_t size);

static inline bool nodes_push(NativeNodes *nodes, fdx_term node) {
    bool needs_copy = node_has_text(&node) && node.symbol == 0;
    if (needs_copy) node.text = nodes_keep_text(nodes, node.text, node.length);
    return (!needs_copy || node.text) && nodes_borrow(nodes, node);
}

bool nodes_append_term(NativeNodes *nodes, const fdx_term *term);
void nodes_clear(NativeNodes *nodes);
void nodes_free(NativeNodes *nodes);

/* What a buffer may hold while it waits for another goal. */
enum { MOST_IDLE_BYTES = 1 << 17 };

bool nodes_are_large(const NativeNodes *nodes);

/* Where each of the first `count` terms starts. Free the result. */
const fdx_term **nodes_list_terms(const NativeNodes *nodes, size_t count);

/* ---- From Python objects to nodes ---- */

typedef struct Frame Frame;

typedef struct {
    NativeNodes nodes;
    PyObject *numbers; /* a dict from the names of variables; NULL until there is one */
    int64_t variable_count;
    bool may_differ; /* it has met a list, or a value that would not be decoded as what it is */
    Frame *frames;
    size_t frame_count, frame_capacity;
} NativeEncoder;

/* Appends a term. Variables of one name get one number, until encoder_forget_variables. */
bool encode(NativeEncoder *encoder, PyObject *value);

/* Gives the next numbers to a tuple of names. */
bool encoder_name_variables(NativeEncoder *encoder, PyObject *names);

/* A list of the names of its variables, by number. */
PyObject *encoder_list_names(const NativeEncoder *encoder);

/* Later variables differ from all earlier ones. */
void encoder_forget_variables(NativeEncoder *encoder);
void encoder_free(NativeEncoder *encoder);

/* ---- From nodes to Python objects ---- */

enum { KNOWN_ATOMS = 1024 };

typedef struct {
    PyObject *object;
    uint32_t symbol, length;
} KnownAtom;

typedef struct NativeOperand NativeOperand;

typedef struct {
    PyObject *names;    /* a list that names the variables by number; with NULL they are _0, _1, ... */
    KnownAtom *atoms;   /* KNOWN_ATOMS of them, or NULL */
    size_t known_bytes; /* of their texts */
    NativeOperand *operands;
    size_t operand_count, operand_capacity;
} NativeDecoder;

/* From now on, if so many rows repay it, a name that comes again is mostly the same str. Without the memory for that,
 * it is only slower. */
void decoder_share_names(NativeDecoder *decoder, size_t row_count);

/* Borrowed; NULL, with no exception, if the decoder does not have it. */
static inline PyObject *decoder_known_name(const NativeDecoder *decoder, uint32_t symbol) {
    const KnownAtom *known = decoder->atoms ? &decoder->atoms[symbol % KNOWN_ATOMS] : NULL;
    return known && known->symbol == symbol ? known->object : NULL;
}

PyObject *decode(NativeDecoder *decoder, const fdx_term *term);
void decoder_free(NativeDecoder *decoder);

/* The same, for one term. `names` may be NULL. */
PyObject *decode_one(const fdx_term *term, PyObject *names);

/* ---- Calls into the engine ---- */

typedef struct {
    fdx_severity severity;
    fdx_error detail;
} NativeReport;

/* The context of the engine's callbacks. It lives as long as the handle that was given it. */
typedef struct {
    volatile int cancel;
    NativeReport *reports;
    size_t report_count, report_capacity;
    fdx_error error;
    PyThreadState *thread;
    bool is_on_main_thread, watches_interrupts;
    atomic_uint polls;
    double deadline; /* on the monotonic clock, past which call_poll cancels; 0 for none */
} NativeCall;

/* As `= {0}`, but for the kilobytes of text in the error. */
static inline void call_init(NativeCall *call) {
    call->cancel = 0;
    call->reports = NULL;
    call->report_count = call->report_capacity = 0;
    call->error.status = FDX_OK;
}

fdx_report_fn call_report;

/* Releases the GIL, and lets Ctrl-C set `cancel`. */
void call_begin(NativeCall *call);

/* The same for a call that has call_poll among its options. Watching for Ctrl-C takes longer than a look-up, so it
 * starts only once the call has turned out to be long. */
void call_begin_polled(NativeCall *call);
bool call_poll(void *context);
void call_set_deadline(NativeCall *call, double seconds); /* from now; 0 for none */
bool call_was_long(const NativeCall *call);

/* Takes the GIL back, passes on the reports, and raises the exception for `status`, if it is an error. */
bool call_end(NativeCall *call, fdx_status status);

/* The same for a call that kept the GIL. */
bool call_check(NativeCall *call, fdx_status status);

/* Gathers the output of an fdx_write_fn. It runs without the GIL. */
typedef struct {
    char *bytes;
    size_t size, capacity;
} Buffer;
fdx_write_fn buffer_write;

/* Each frees the buffer. The result is NULL unless `is_ok`. */
PyObject *buffer_take_text(Buffer *buffer, bool is_ok);
PyObject *buffer_take_bytes(Buffer *buffer, bool is_ok);

/* ---- Handles ---- */

/* Converters for the O& of PyArg_ParseTuple. The options point into the object. */
int to_database(PyObject *capsule, void *db);
int to_cursor(PyObject *capsule, void *cursor);
int to_profile(PyObject *capsule, void *profile); /* which may be None */
int to_query_options(PyObject *tuple, void *place);
double patience_of(PyObject *query_options);
int to_input(PyObject *tuple, void *place);

/* The texts of a list, which point into it. `format` is PyArg_Parse's for an item: s, z or y. Free the result. */
const char **texts_of(PyObject *list, const char *format);

/* Takes over `db`, even when it fails. */
PyObject *wrap_database(fdx_db *db);

/* ---- Tables of answers ---- */

/* A goal whose first variables are parameters, and whose next ones are the columns of its answers. */
typedef struct {
    NativeEncoder encoder;
    size_t parameter_count, column_count;
    bool is_whole; /* the one column is the answer itself */
} NativePattern;

typedef enum { FORM_INTEGER, FORM_FLOAT, FORM_SYMBOL, FORM_TERM } NativeForm;

typedef union {
    int64_t integer;
    double real;
    uint64_t atom; /* a symbol, and later its place in the table's dictionary */
} Value;

typedef struct {
    uint8_t *forms; /* a Form for each row */
    Value *values;
    NativeNodes terms; /* of the rows with FORM_TERM, in order */
    unsigned form_set; /* the bit 1 << Form of each row */
    size_t atom_count;
    bool is_given_up;
} NativeColumn;

/* The node of a row, with no text yet; a variable if the row is among `terms`. */
static inline fdx_term column_leaf(const NativeColumn *column, size_t row) {
    NativeForm form = column->forms[row];
    Value value = column->values[row];
    if (form == FORM_SYMBOL) return (fdx_term){.kind = FDX_ATOM, .symbol = (uint32_t)value.atom};
    return (fdx_term){.kind = form == FORM_INTEGER ? FDX_INTEGER
                              : form == FORM_FLOAT ? FDX_FLOAT
                                                   : FDX_VARIABLE,
                      .integer = form == FORM_TERM ? 0 : value.integer};
}

/* Frees a column that has been converted, so that the table no longer gives it out. */
void column_give_up(NativeColumn *column);

/* The texts of symbols that are not a database's. */
typedef struct {
    char *bytes;
    size_t ends[]; /* by symbol; each text starts where the one before ends, and 0 has none */
} AtomTexts;

/* The capsule owns `*texts`, which is left to be filled in. */
PyObject *atom_texts_create(size_t symbol_count, size_t text_bytes, AtomTexts **texts);

/* NULL, with no exception, for any other object. */
const AtomTexts *atom_texts_in(PyObject *capsule);

typedef struct {
    /* Whose symbols it holds. Both are NULL for a clause set. */
    fdx_db *db;
    const AtomTexts *texts;
    PyObject *owner; /* keeps them alive */
    size_t row_count, capacity, column_count;
    uint32_t highest_symbol;
    bool is_spent;
    NativeColumn columns[];
} NativeTable;

/* The capsule owns `*table`. `owner` is a database, some texts, or None. */
PyObject *table_create(PyObject *owner, size_t column_count, NativeTable **table);
int to_table(PyObject *capsule, void *table);

/* The pair of its size and `capsule`, which it takes over; or NULL unless `is_ok`. */
PyObject *table_with_size(PyObject *capsule, const NativeTable *table, bool is_ok);

/* Makes room for `row_count` rows in all. False if memory runs out. It runs without the GIL. */
bool table_reserve(NativeTable *table, size_t row_count);

/* As fdx_get_texts. */
bool get_atom_texts(const NativeTable *table, fdx_term *nodes, size_t count);

/* A column that has not been read yet. */
NativeColumn *table_column(NativeTable *table, Py_ssize_t number);

/* Adds an answer, after the number of its goal if the table has a column to spare. Returns where the answer ends, or
 * NULL if memory runs out. It runs without the GIL. */
const fdx_term *table_add_row(NativeTable *table, const NativePattern *pattern, int64_t goal, const fdx_term *answer);

/* The same for a block from fdx_next_block, in a table with no column to spare. False if memory runs out. */
bool table_add_block(NativeTable *table, const NativePattern *pattern, const fdx_term *answers, size_t count);

/* The same for a term for each column, one after another. False if memory runs out. */
bool table_add_values(NativeTable *table, const fdx_term *values);

/* Empties a table that has not been given out, and keeps its memory. */
void table_clear(NativeTable *table);

/* Makes an object of each value, and puts them row by row in `cells`, which are NULL. `nullable` is as for
 * table_objects. */
bool table_fill_cells(NativeTable *table, const char *nullable, size_t nullable_count, NativeDecoder *decoder,
                      PyObject **cells);

typedef struct {
    uint32_t *symbols;
    uint32_t *uses;
    size_t count;
} AtomDictionary;

/* Lists the atoms of FORM_SYMBOL, mostly once each, and points their values at their places. Free it in any case. */
bool table_list_atoms(NativeTable *table, AtomDictionary *dictionary);
void dictionary_free(AtomDictionary *dictionary);
bool dictionary_get_atoms(const NativeTable *table, const AtomDictionary *dictionary, size_t first, size_t count,
                          fdx_term *atoms);

/* Makes a str for each different atom of FORM_SYMBOL, with a reference for each of its uses, and points their values at
 * them. Free the result. */
PyObject **table_make_atoms(NativeTable *table);

typedef struct RowMaker RowMaker;
typedef struct CursorPool CursorPool;
typedef struct NativeStatement NativeStatement;

typedef struct {
    fdx_query *query;
    PyObject *capsule; /* which owns it */
    PyObject *owner;   /* a database, or None */
    NativePattern pattern;
    NativeEncoder instance;
    RowMaker *row_maker; /* NULL until it is iterated over */
    CursorPool *lender;  /* or NULL */
    size_t calls;        /* into the engine, whose tables and stacks grow with them */
    bool is_worn;        /* it may hold much memory, has failed, or has given a hint that it would not repeat */
    NativeCall call;
} NativeCursor;

/* Starts again, with a tuple of values for the parameters. */
bool cursor_rebind(NativeCursor *cursor, PyObject *values);

/* Adds answers until the table has `wanted`, or more if they cost no more search. Fewer mean that there are no others.
 */
bool cursor_fill(NativeCursor *cursor, NativeTable *table, size_t wanted);
bool cursor_count_answers(NativeCursor *cursor, uint64_t *count);

/* Gives up a reference to its capsule, which its lender may keep. */
void cursor_give_back(NativeCursor *cursor);

/* An iterator that takes over such a reference, even when it fails. A cursor keeps the first form that it gets. */
PyObject *rows_create(NativeCursor *cursor, PyObject *form);
void row_maker_free(RowMaker *maker);

/* `goal` is the tuple (term, parameters, columns). */
bool pattern_init(NativePattern *pattern, PyObject *goal);

/* Appends the pattern with row `row` of `columns`, a tuple with a list for each parameter, in place. With the row
 * NO_ROW, the tuple has the values themselves. The nodes point into the pattern. */
enum { NO_ROW = -1 };
bool pattern_instantiate(const NativePattern *pattern, PyObject *columns, Py_ssize_t row, NativeEncoder *out);

/* Makes a cursor on `owner`, through a function that prepares a query on `source`. */
typedef fdx_status Prepare(void *source, const fdx_term *goal, const fdx_query_options *options, fdx_query **query,
                           fdx_error *error);
PyObject *cursor_create(PyObject *owner, void *source, Prepare *prepare, PyObject *goal, PyObject *values,
                        fdx_query_options options);

typedef struct {
    NativeCall call;    /* first, so that it is the context of all callbacks */
    fdx_writer *writer; /* NULL once it has ended */
    Buffer rejects;
    PyObject *take_reject;
} NativeWriter;
int to_writer(PyObject *capsule, void *place);

/* Adds each of the terms as a clause. */
bool writer_add_nodes(NativeWriter *writer, const NativeNodes *nodes, size_t count);
