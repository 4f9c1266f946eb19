/* Gives converted columns away: to NumPy as buffers, and to other libraries as an Arrow stream of one batch. What they
 * get holds no Python object, so any thread may release it at any time. */
#include "arrow.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const char CONVERTED[] = "factdex.Converted";

/* A column's field, then that of its items or its dictionary, and so on. The first array owns the others. */
typedef struct {
    ArrowField fields[ARROW_LEVELS];
    char *name;
    bool has_dictionary, is_ordered;
} ArrowColumn;

static void column_free(ArrowColumn *column) {
    for (ArrowField *field = column->fields; field < column->fields + ARROW_LEVELS; field++) {
        if (field->array.release) field->array.release(&field->array);
        free(field->format);
    }
    free(column->name);
}

static void release_converted(PyObject *capsule) {
    ArrowColumn *column = PyCapsule_GetPointer(capsule, CONVERTED);
    column_free(column);
    free(column);
}

static ArrowColumn *converted_of(PyObject *capsule) {
    ArrowColumn *column = PyCapsule_GetPointer(capsule, CONVERTED);
    if (!column || column->fields->array.release) return column;
    PyErr_SetString(PyExc_ValueError, "a column can be given away only once");
    return NULL;
}

static PyObject *column_convert(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeTable *table;
    Py_ssize_t number;
    PyObject *formats;
    if (!PyArg_ParseTuple(arguments, "O&nO!", to_table, &table, &number, &PyTuple_Type, &formats)) return NULL;
    if (!table_column(table, number)) return NULL;
    ArrowColumn *column = calloc(1, sizeof *column);
    PyObject *capsule = column ? PyCapsule_New(column, CONVERTED, release_converted) : PyErr_NoMemory();
    if (!capsule) {
        free(column);
        return NULL;
    }
    /* One level is kept for indices into a dictionary. */
    if (arrow_write_column(table, (size_t)number, formats, column->fields, ARROW_LEVELS - 1) && column->fields->format)
        return capsule;
    Py_DECREF(capsule);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

/* ---- Buffers ---- */

typedef struct {
    PyObject base;
    void *bytes;
    Py_ssize_t size;
} OwnedMemory;

static int lend_memory(PyObject *self, Py_buffer *view, int flags) {
    return PyBuffer_FillInfo(view, self, ((OwnedMemory *)self)->bytes, ((OwnedMemory *)self)->size, 0, flags);
}

static void free_memory(PyObject *self) {
    free(((OwnedMemory *)self)->bytes);
    instance_free(self);
}

PyObject *memory_type_create(void) {
    static PyType_Slot slots[] = {SLOT(Py_bf_getbuffer, lend_memory), SLOT(Py_tp_dealloc, free_memory), {0}};
    static PyType_Spec spec = {"factdex._native.Memory", sizeof(OwnedMemory), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots};
    return PyType_FromSpec(&spec);
}

static PyObject *take_buffer(const void **buffer, int64_t size) {
    if (!*buffer) Py_RETURN_NONE;
    OwnedMemory *memory = (OwnedMemory *)PyType_GenericAlloc((PyTypeObject *)package.memory, 0);
    if (!memory) return NULL;
    memory->bytes = (void *)*buffer;
    memory->size = size;
    *buffer = NULL;
    return &memory->base;
}

static PyObject *column_buffers(PyObject *Py_UNUSED(module), PyObject *capsule) {
    ArrowColumn *column = converted_of(capsule);
    ArrowType type;
    if (!column || !arrow_type_read(column->fields->format, &type)) return NULL;
    ArrowArray *array = &column->fields->array;
    int64_t bit_bytes = (array->length + 7) / 8;
    PyObject *validity = take_buffer(&array->buffers[0], bit_bytes);
    PyObject *values = take_buffer(&array->buffers[1], type.width ? array->length * type.width : bit_bytes);
    array->release(array);
    return Py_BuildValue("sNN", column->fields->format, values, validity);
}

/* ---- Streams ---- */

typedef struct {
    ArrowArray batch;
    size_t column_count;
    ArrowColumn columns[];
} ArrowExport;

static void release_schema(ArrowSchema *schema) {
    for (int64_t i = 0; i < schema->n_children; i++)
        if (schema->children[i]->release) schema->children[i]->release(schema->children[i]);
    if (schema->dictionary && schema->dictionary->release) schema->dictionary->release(schema->dictionary);
    free(schema->private_data);
    schema->release = NULL;
}

/* One block holds the inner schemas, the pointers to them and the texts. */
static bool schema_init(ArrowSchema *schema, const char *format, const char *name, size_t inner_count) {
    size_t format_size = strlen(format) + 1, name_size = strlen(name) + 1;
    ArrowSchema *block = calloc(1, inner_count * (sizeof *block + sizeof(void *)) + format_size + name_size);
    if (!block) return false;
    ArrowSchema **pointers = (ArrowSchema **)(block + inner_count);
    for (size_t i = 0; i < inner_count; i++) pointers[i] = &block[i];
    char *texts = (char *)(pointers + inner_count);
    *schema = (ArrowSchema){.format = memcpy(texts, format, format_size),
                            .name = memcpy(texts + format_size, name, name_size),
                            .flags = ARROW_NULLABLE,
                            .n_children = (int64_t)inner_count,
                            .children = pointers,
                            .release = release_schema,
                            .private_data = block};
    return true;
}

static bool describe_column(const ArrowColumn *column, ArrowSchema *schema) {
    for (size_t level = 0;; level++) {
        bool has_inner = level + 1 < ARROW_LEVELS && column->fields[level + 1].format;
        if (!schema_init(schema, column->fields[level].format, level ? "item" : column->name, has_inner)) return false;
        if (!has_inner) return true;
        if (level == 0 && column->has_dictionary) {
            schema->dictionary = schema->children[0];
            schema->n_children = 0;
            schema->flags |= column->is_ordered ? ARROW_ORDERED : 0;
        }
        schema = schema->children[0];
    }
}

static int get_schema(ArrowArrayStream *stream, ArrowSchema *schema) {
    const ArrowExport *export = stream->private_data;
    if (!schema_init(schema, "+s", "", export->column_count)) return ENOMEM;
    schema->flags = 0;
    for (size_t i = 0; i < export->column_count; i++)
        if (!describe_column(&export->columns[i], schema->children[i])) {
            schema->release(schema);
            return ENOMEM;
        }
    return 0;
}

static int get_next(ArrowArrayStream *stream, ArrowArray *batch) {
    ArrowExport *export = stream->private_data;
    *batch = export->batch;
    export->batch.release = NULL;
    return 0;
}

static const char *get_last_error(ArrowArrayStream *Py_UNUSED(stream)) { return NULL; }

static void release_stream(ArrowArrayStream *stream) {
    ArrowExport *export = stream->private_data;
    if (export->batch.release) export->batch.release(&export->batch);
    for (size_t i = 0; i < export->column_count; i++) column_free(&export->columns[i]);
    free(export);
    stream->release = NULL;
}

static void release_stream_capsule(PyObject *capsule) {
    ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, ARROW_STREAM_CAPSULE);
    if (stream->release) stream->release(stream);
    free(stream);
}

static bool take_dictionary(ArrowColumn *column, PyObject *capsule) {
    ArrowColumn *values = converted_of(capsule);
    if (!values) return false;
    if (!(column->fields->array.dictionary = malloc(sizeof(ArrowArray)))) return PyErr_NoMemory();
    *column->fields->array.dictionary = values->fields->array;
    for (size_t level = 1; level < ARROW_LEVELS; level++)
        column->fields[level].format = values->fields[level - 1].format;
    *values = (ArrowColumn){0};
    column->has_dictionary = true;
    return true;
}

static bool take_column(ArrowColumn *column, ArrowArray *child, PyObject *description) {
    const char *name;
    PyObject *capsule, *dictionary;
    int is_ordered;
    if (!PyArg_ParseTuple(description, "sOOp", &name, &capsule, &dictionary, &is_ordered)) return false;
    ArrowColumn *converted = converted_of(capsule);
    if (!converted) return false;
    *column = *converted;
    *converted = (ArrowColumn){0};
    column->is_ordered = is_ordered;
    if (!(column->name = strdup(name))) return PyErr_NoMemory();
    if (dictionary != Py_None && !take_dictionary(column, dictionary)) return false;
    *child = column->fields->array;
    column->fields->array.release = NULL;
    return true;
}

static PyObject *stream_create(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_ssize_t rows;
    PyObject *list;
    if (!PyArg_ParseTuple(arguments, "nO!", &rows, &PyList_Type, &list)) return NULL;
    Py_ssize_t count = PyList_Size(list);
    ArrowArrayStream *stream = malloc(sizeof *stream);
    ArrowExport *export = calloc(1, sizeof *export + (size_t)count * sizeof(ArrowColumn));
    PyObject *capsule =
        stream && export ? PyCapsule_New(stream, ARROW_STREAM_CAPSULE, release_stream_capsule) : PyErr_NoMemory();
    if (!capsule) {
        free(stream);
        free(export);
        return NULL;
    }
    export->column_count = (size_t)count;
    *stream = (ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, export};
    bool is_ok = arrow_array_init(&export->batch, rows, 1, count) || PyErr_NoMemory();
    for (Py_ssize_t i = 0; is_ok && i < count; i++)
        is_ok = take_column(&export->columns[i], export->batch.children[i], PyList_GetItem(list, i));
    if (!is_ok) Py_CLEAR(capsule);
    return capsule;
}

PyMethodDef export_functions[] = {{"column_convert", column_convert, METH_VARARGS, NULL},
                                  {"column_buffers", column_buffers, METH_O, NULL},
                                  {"stream_create", stream_create, METH_VARARGS, NULL},
                                  {0}};
