/* Goals with parameters, answered one at a time through a cursor or many at once as a batch. */
#include "native.h"

#include <stdlib.h>

static const char CURSOR[] = "factdex.Cursor";

/* A batch is encoded in slices, so that its nodes stay in the cache. */
enum { SLICE_GOALS = 1 << 14 };
enum { BLOCKS_BETWEEN_POLLS = 1 << 10, MOST_CALLS = 1 << 11 };

/* A query's notes are hints that it has no answers by mistake, which should not be lost in a log. */
static void report_hint(void *context, fdx_severity severity, const fdx_error *report) {
    call_report(context, severity == FDX_NOTE ? FDX_WARNING : severity, report);
}

int to_query_options(PyObject *tuple, void *place) {
    fdx_query_options options = {.size = sizeof options, .report = report_hint};
    int match, any_order;
    unsigned long long limit, memory, max_depth;
    if (!PyArg_ParseTuple(tuple, "isKpIKKdO&d", &match, &options.index, &limit, &any_order, &options.threads, &memory,
                          &max_depth, &options.timeout, to_profile, &options.profile, &(double){0}))
        return 0;
    options.match = (fdx_match)match;
    options.limit = limit;
    options.any_order = any_order;
    options.memory = memory;
    options.max_depth = max_depth;
    *(fdx_query_options *)place = options;
    return 1;
}

double patience_of(PyObject *query_options) {
    return PyFloat_AsDouble(PyTuple_GetItem(query_options, PyTuple_Size(query_options) - 1));
}

/* ---- Patterns ---- */

/* table_add_row relies on this, and a goal's lists may have changed since its columns were named. */
static bool has_columns_in_order(const NativePattern *pattern) {
    const NativeNodes *nodes = &pattern->encoder.nodes;
    size_t found = 0;
    for (const fdx_term *node = nodes->items; node < nodes->items + nodes->count; node++)
        found += node->kind == FDX_VARIABLE && (size_t)node->integer == pattern->parameter_count + found;
    return pattern->is_whole || found >= pattern->column_count;
}

bool pattern_init(NativePattern *pattern, PyObject *goal) {
    PyObject *term, *parameters, *columns;
    if (!PyArg_ParseTuple(goal, "OO!O", &term, &PyTuple_Type, &parameters, &columns)) return false;
    pattern->is_whole = columns == Py_None;
    if (!encoder_name_variables(&pattern->encoder, parameters)) return false;
    if (!pattern->is_whole && !encoder_name_variables(&pattern->encoder, columns)) return false;
    pattern->parameter_count = (size_t)PyTuple_Size(parameters);
    pattern->column_count = pattern->is_whole ? 1 : (size_t)PyTuple_Size(columns);
    return encode(&pattern->encoder, term) &&
           (has_columns_in_order(pattern) || PyErr_Format(PyExc_ValueError, "the goal has changed since it was given"));
}

/* A value's variables are its own, but the same wherever its parameter recurs. */
static bool place_value(const NativePattern *pattern, const fdx_term *parameter, PyObject *value, NativeEncoder *out) {
    size_t start = out->nodes.count;
    out->variable_count = 0;
    encoder_forget_variables(out);
    if (!encode(out, value)) return false;
    int64_t base = pattern->encoder.variable_count + (parameter->integer << 32);
    for (size_t i = start; out->variable_count && i < out->nodes.count; i++)
        if (out->nodes.items[i].kind == FDX_VARIABLE) out->nodes.items[i].integer += base;
    return true;
}

bool pattern_instantiate(const NativePattern *pattern, PyObject *columns, Py_ssize_t row, NativeEncoder *out) {
    const NativeNodes *nodes = &pattern->encoder.nodes;
    for (const fdx_term *node = nodes->items; node < nodes->items + nodes->count; node++) {
        if (node->kind != FDX_VARIABLE || (size_t)node->integer >= pattern->parameter_count) {
            if (!nodes_borrow(&out->nodes, *node)) return PyErr_NoMemory();
            continue;
        }
        PyObject *column = PyTuple_GetItem(columns, node->integer);
        PyObject *value = column && row != NO_ROW ? PyList_GetItem(column, row) : column;
        if (!value || !place_value(pattern, node, value, out)) return false;
    }
    return true;
}

static PyObject *instantiate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *goal, *values;
    if (!PyArg_ParseTuple(arguments, "OO", &goal, &values)) return NULL;
    NativePattern pattern = {0};
    NativeEncoder instance = {0};
    bool is_ok = pattern_init(&pattern, goal) && pattern_instantiate(&pattern, values, 0, &instance);
    PyObject *term = is_ok ? decode_one(instance.nodes.items, NULL) : NULL;
    encoder_free(&pattern.encoder);
    encoder_free(&instance);
    return term;
}

/* ---- Cursors ---- */

int to_cursor(PyObject *capsule, void *cursor) {
    *(NativeCursor **)cursor = PyCapsule_GetPointer(capsule, CURSOR);
    return *(NativeCursor **)cursor != NULL;
}

static void release_cursor(PyObject *capsule) {
    NativeCursor *cursor = PyCapsule_GetPointer(capsule, CURSOR);
    fdx_query_free(cursor->query);
    row_maker_free(cursor->row_maker);
    encoder_free(&cursor->instance);
    encoder_free(&cursor->pattern.encoder);
    Py_XDECREF(cursor->owner);
    free(cursor->call.reports);
    free(cursor);
}

PyObject *cursor_create(PyObject *owner, void *source, Prepare *prepare, PyObject *goal, PyObject *values,
                        fdx_query_options options) {
    NativeCursor *cursor = calloc(1, sizeof *cursor);
    PyObject *capsule = cursor ? PyCapsule_New(cursor, CURSOR, release_cursor) : PyErr_NoMemory();
    if (!capsule) {
        free(cursor);
        return NULL;
    }
    cursor->capsule = capsule;
    cursor->owner = Py_NewRef(owner);
    options.poll = call_poll;
    options.cancel = &cursor->call.cancel;
    options.context = &cursor->call;
    NativeEncoder *instance = &cursor->instance;
    bool is_ok = pattern_init(&cursor->pattern, goal) && pattern_instantiate(&cursor->pattern, values, 0, instance) &&
                 call_check(&cursor->call,
                            prepare(source, instance->nodes.items, &options, &cursor->query, &cursor->call.error));
    cursor->is_worn = nodes_are_large(&instance->nodes);
    encoder_free(instance);
    if (!is_ok) Py_CLEAR(capsule);
    return capsule;
}

bool cursor_rebind(NativeCursor *cursor, PyObject *values) {
    NativeEncoder *instance = &cursor->instance;
    nodes_clear(&instance->nodes);
    if (!pattern_instantiate(&cursor->pattern, values, NO_ROW, instance)) return false;
    cursor->is_worn |= nodes_are_large(&instance->nodes);
    fdx_status status = fdx_replace_goal(cursor->query, instance->nodes.items, &cursor->call.error);
    return status == FDX_OK || call_check(&cursor->call, status);
}

static bool cursor_end_call(NativeCursor *cursor, fdx_status status) {
    cursor->is_worn |= (status != FDX_OK && status != FDX_DONE) || cursor->call.report_count ||
                       call_was_long(&cursor->call) || ++cursor->calls >= MOST_CALLS;
    return call_end(&cursor->call, status);
}

static fdx_status prepare_on_database(void *db, const fdx_term *goal, const fdx_query_options *options,
                                      fdx_query **query, fdx_error *error) {
    return fdx_prepare_term(db, goal, options, query, error);
}

static PyObject *prepare(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *owner, *goal, *values, *given;
    fdx_query_options options;
    fdx_db *db;
    NativeCursor *cursor;
    if (!PyArg_ParseTuple(arguments, "OOOO", &owner, &goal, &values, &given) || !to_query_options(given, &options) ||
        !to_database(owner, &db))
        return NULL;
    PyObject *capsule = cursor_create(owner, db, prepare_on_database, goal, values, options);
    if (capsule && to_cursor(capsule, &cursor)) call_set_deadline(&cursor->call, patience_of(given));
    return capsule;
}

static fdx_status fill_table(NativeCursor *cursor, NativeTable *table, size_t wanted) {
    for (size_t blocks = 1; table->row_count < wanted; blocks++) {
        fdx_term *block;
        size_t count;
        if (cursor->call.cancel || (blocks % BLOCKS_BETWEEN_POLLS == 0 && !call_poll(&cursor->call)))
            return FDX_ERROR_CANCELLED;
        fdx_status status = fdx_next_block(cursor->query, &block, &count, &cursor->call.error);
        if (status != FDX_OK) return status;
        if (!table_add_block(table, &cursor->pattern, block, count)) return FDX_ERROR_MEMORY;
    }
    return FDX_OK;
}

bool cursor_fill(NativeCursor *cursor, NativeTable *table, size_t wanted) {
    call_begin_polled(&cursor->call);
    return cursor_end_call(cursor, fill_table(cursor, table, wanted));
}

bool cursor_count_answers(NativeCursor *cursor, uint64_t *count) {
    call_begin_polled(&cursor->call);
    return cursor_end_call(cursor, fdx_count(cursor->query, count, &cursor->call.error));
}

static PyObject *fetch(PyObject *Py_UNUSED(module), PyObject *cursor_capsule) {
    NativeCursor *cursor;
    NativeTable *table;
    if (!to_cursor(cursor_capsule, &cursor)) return NULL;
    PyObject *capsule = table_create(cursor->owner, cursor->pattern.column_count, &table);
    return capsule ? table_with_size(capsule, table, cursor_fill(cursor, table, SIZE_MAX)) : NULL;
}

static PyObject *count(PyObject *Py_UNUSED(module), PyObject *capsule) {
    NativeCursor *cursor;
    uint64_t answers = 0;
    return to_cursor(capsule, &cursor) && cursor_count_answers(cursor, &answers) ? PyLong_FromUnsignedLongLong(answers)
                                                                                 : NULL;
}

/* ---- Batches ---- */

typedef struct {
    NativeCall call; /* first, so that it is the context of call_poll too */
    fdx_db *db;
    fdx_query_options options;
    PyObject *values;
    Py_ssize_t first, end; /* the goals that are left */
    NativePattern pattern;
    NativeEncoder goals;
    NativeTable *table;
    bool lacks_memory;
} Batch;

static bool take_answer(void *context, size_t goal, const fdx_term *answer) {
    Batch *batch = context;
    batch->lacks_memory |= !table_add_row(batch->table, &batch->pattern, batch->first + (int64_t)goal, answer);
    return !batch->lacks_memory && !batch->call.cancel;
}

/* The engine gives a bad goal's place in the slice as its line. */
static void report_goal(void *context, fdx_severity severity, const fdx_error *report) {
    Batch *batch = context;
    fdx_error moved = *report;
    if (moved.line) moved.line += (uint64_t)batch->first;
    report_hint(&batch->call, severity, &moved);
}

static fdx_status answer_slice(Batch *batch, size_t size, uint64_t *counts) {
    const fdx_term **goals = nodes_list_terms(&batch->goals.nodes, size);
    if (!goals) return FDX_ERROR_MEMORY;
    fdx_status status = fdx_batch(batch->db, goals, size, &batch->options, counts, counts ? NULL : take_answer, batch,
                                  &batch->call.error);
    if (status != FDX_OK && batch->call.error.line) batch->call.error.line += (uint64_t)batch->first;
    free(goals);
    return batch->lacks_memory ? FDX_ERROR_MEMORY : status;
}

/* Fills `counts` if it is not NULL, and otherwise the table. */
static bool run_batch(Batch *batch, uint64_t *counts) {
    batch->options.cancel = &batch->call.cancel;
    batch->options.poll = batch->call.deadline > 0 ? call_poll : NULL;
    batch->options.report = report_goal;
    batch->options.context = batch;
    while (batch->first < batch->end) {
        Py_ssize_t size = Py_MIN(batch->end - batch->first, SLICE_GOALS);
        nodes_clear(&batch->goals.nodes);
        for (Py_ssize_t i = 0; i < size; i++)
            if (!pattern_instantiate(&batch->pattern, batch->values, batch->first + i, &batch->goals)) return false;
        if (PyErr_CheckSignals() < 0) return false;
        call_begin(&batch->call);
        if (!call_end(&batch->call, answer_slice(batch, (size_t)size, counts))) return false;
        batch->first += size;
        if (counts) counts += size;
    }
    return true;
}

static bool batch_init(Batch *batch, PyObject *arguments, PyObject **owner) {
    PyObject *goal, *options;
    if (!PyArg_ParseTuple(arguments, "OOOOnn", owner, &goal, &batch->values, &options, &batch->first, &batch->end) ||
        !to_query_options(options, &batch->options))
        return false;
    call_set_deadline(&batch->call, patience_of(options));
    return to_database(*owner, &batch->db) && pattern_init(&batch->pattern, goal);
}

static void batch_free(Batch *batch) {
    encoder_free(&batch->pattern.encoder);
    encoder_free(&batch->goals);
}

static PyObject *batch_answers(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Batch batch = {0};
    PyObject *owner = NULL, *capsule = NULL;
    if (batch_init(&batch, arguments, &owner))
        capsule = table_create(owner, 1 + batch.pattern.column_count, &batch.table);
    bool is_ok = capsule && run_batch(&batch, NULL);
    batch_free(&batch);
    return table_with_size(capsule, batch.table, is_ok);
}

static PyObject *batch_counts(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Batch batch = {0};
    PyObject *owner;
    bool is_ok = batch_init(&batch, arguments, &owner);
    Py_ssize_t size = is_ok ? Py_MAX(batch.end - batch.first, 0) : 0;
    uint64_t *counts = calloc((size_t)size + 1, sizeof *counts);
    is_ok = is_ok && (counts || PyErr_NoMemory()) && run_batch(&batch, counts);
    PyObject *list = is_ok ? PyList_New(size) : NULL;
    for (Py_ssize_t i = 0; list && i < size; i++) {
        PyObject *answers = PyLong_FromUnsignedLongLong(counts[i]);
        if (!answers || PyList_SetItem(list, i, answers) < 0) Py_CLEAR(list);
    }
    free(counts);
    batch_free(&batch);
    return list;
}

PyMethodDef query_functions[] = {{"instantiate", instantiate, METH_VARARGS, NULL},
                                 {"prepare", prepare, METH_VARARGS, NULL},
                                 {"fetch", fetch, METH_O, NULL},
                                 {"count", count, METH_O, NULL},
                                 {"batch_answers", batch_answers, METH_VARARGS, NULL},
                                 {"batch_counts", batch_counts, METH_VARARGS, NULL},
                                 {0}};
