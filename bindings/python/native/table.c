/* A table gathers answers by column while the GIL is released. */
#include "native.h"

#include <stdlib.h>

static const char TABLE[] = "factdex.Table";

enum { FIRST_ROWS = 8 };

void column_give_up(NativeColumn *column) {
    free(column->forms);
    free(column->values);
    nodes_free(&column->terms);
    *column = (NativeColumn){.is_given_up = true};
}

static void release_table(PyObject *capsule) {
    NativeTable *table = PyCapsule_GetPointer(capsule, TABLE);
    for (size_t i = 0; i < table->column_count; i++) column_give_up(&table->columns[i]);
    Py_DECREF(table->owner);
    free(table);
}

PyObject *table_create(PyObject *owner, size_t column_count, NativeTable **table) {
    fdx_db *db = NULL;
    const AtomTexts *texts = atom_texts_in(owner);
    if (owner != Py_None && !texts && !to_database(owner, &db)) return NULL;
    *table = calloc(1, sizeof **table + column_count * sizeof(NativeColumn));
    if (!*table) return PyErr_NoMemory();
    (*table)->db = db;
    (*table)->texts = texts;
    (*table)->column_count = column_count;
    PyObject *capsule = PyCapsule_New(*table, TABLE, release_table);
    if (capsule)
        (*table)->owner = Py_NewRef(owner);
    else
        free(*table);
    return capsule;
}

PyObject *table_with_size(PyObject *capsule, const NativeTable *table, bool is_ok) {
    if (is_ok) return Py_BuildValue("nN", (Py_ssize_t)table->row_count, capsule);
    Py_XDECREF(capsule);
    return NULL;
}

int to_table(PyObject *capsule, void *table) {
    *(NativeTable **)table = PyCapsule_GetPointer(capsule, TABLE);
    return *(NativeTable **)table != NULL;
}

NativeColumn *table_column(NativeTable *table, Py_ssize_t number) {
    if ((size_t)number < table->column_count && !table->is_spent && !table->columns[number].is_given_up)
        return &table->columns[number];
    PyErr_SetString(PyExc_ValueError, "a column can be read only once");
    return NULL;
}

void table_clear(NativeTable *table) {
    table->row_count = table->highest_symbol = 0;
    for (NativeColumn *column = table->columns; column < table->columns + table->column_count; column++) {
        column->atom_count = column->form_set = 0;
        nodes_clear(&column->terms);
    }
}

bool table_reserve(NativeTable *table, size_t row_count) {
    if (row_count <= table->capacity) return true;
    /* Growing copies, and room that is never touched costs nothing. */
    size_t capacity = Py_MAX(Py_MAX(4 * table->capacity, row_count), FIRST_ROWS);
    for (NativeColumn *column = table->columns; column < table->columns + table->column_count; column++) {
        uint8_t *forms = realloc(column->forms, capacity);
        if (forms) column->forms = forms;
        Value *values = forms ? realloc(column->values, capacity * sizeof *values) : NULL;
        if (!values) return false;
        column->values = values;
        advise_large(values, capacity * sizeof *values);
    }
    table->capacity = capacity;
    return true;
}

/* Puts `count` values that lie `stride` nodes apart. */
static inline bool put_each(NativeTable *table, NativeColumn *column, const fdx_term *term, size_t count,
                            size_t stride) {
    /* Copies, which the compiler need not read again after each store of a form. */
    uint8_t *forms = column->forms + table->row_count;
    Value *values = column->values + table->row_count;
    uint32_t highest_symbol = table->highest_symbol, form_set = column->form_set;
    size_t atom_count = column->atom_count;
    for (size_t row = 0; row < count; row++, term += stride) {
        NativeForm form = FORM_TERM;
        if (term->kind == FDX_INTEGER || term->kind == FDX_FLOAT) {
            form = term->kind == FDX_INTEGER ? FORM_INTEGER : FORM_FLOAT;
            values[row].integer = term->integer;
        } else if (term->kind == FDX_ATOM && term->symbol) {
            form = FORM_SYMBOL;
            values[row].atom = term->symbol;
            highest_symbol = Py_MAX(highest_symbol, term->symbol);
            atom_count++;
        } else if (!nodes_append_term(&column->terms, term)) {
            return false;
        }
        forms[row] = (uint8_t)form;
        form_set |= 1U << form;
    }
    table->highest_symbol = highest_symbol;
    column->form_set = form_set;
    column->atom_count = atom_count;
    return true;
}

/* An answer is the pattern with terms in place of its variables. The columns are numbered as they first appear. It
 * takes `count` answers of one shape, and returns where the first ends. */
static inline const fdx_term *put_answers(NativeTable *table, NativeColumn *column, const NativePattern *pattern,
                                          const fdx_term *answer, size_t count) {
    size_t stride = count > 1 ? (size_t)(fdx_term_end(answer) - answer) : 0;
    if (pattern->is_whole) return put_each(table, column, answer, count, stride) ? fdx_term_end(answer) : NULL;
    const NativeNodes *nodes = &pattern->encoder.nodes;
    int64_t wanted = (int64_t)pattern->parameter_count, end = wanted + (int64_t)pattern->column_count;
    for (const fdx_term *node = nodes->items; node < nodes->items + nodes->count; node++) {
        bool is_variable = node->kind == FDX_VARIABLE;
        if (is_variable && node->integer == wanted && wanted < end) {
            if (!put_each(table, column++, answer, count, stride)) return NULL;
            wanted++;
        }
        answer = is_variable && answer->arity ? fdx_term_end(answer) : answer + 1;
    }
    return answer;
}

const fdx_term *table_add_row(NativeTable *table, const NativePattern *pattern, int64_t goal, const fdx_term *answer) {
    if (table->row_count == table->capacity && !table_reserve(table, table->row_count + 1)) return NULL;
    NativeColumn *column = table->columns;
    if (table->column_count > pattern->column_count)
        put_each(table, column++, &(fdx_term){.kind = FDX_INTEGER, .integer = goal}, 1, 0);
    answer = put_answers(table, column, pattern, answer, 1);
    table->row_count += answer != NULL;
    return answer;
}

bool table_add_block(NativeTable *table, const NativePattern *pattern, const fdx_term *answers, size_t count) {
    if (!table_reserve(table, table->row_count + count)) return false;
    if (!put_answers(table, table->columns, pattern, answers, count)) return false;
    table->row_count += count;
    return true;
}

bool table_add_values(NativeTable *table, const fdx_term *values) {
    if (table->row_count == table->capacity && !table_reserve(table, table->row_count + 1)) return false;
    for (size_t i = 0; i < table->column_count; i++, values = fdx_term_end(values))
        if (!put_each(table, &table->columns[i], values, 1, 0)) return false;
    table->row_count++;
    return true;
}
