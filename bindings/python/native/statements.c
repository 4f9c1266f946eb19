/* Goals that are asked again and again, which then need no Python code.
 *
 * A statement is what the package made of a call of `query`, but for the values of its parameters. It keeps cursors
 * that are done, since making one costs more than a look-up. Asker is the base of Database, and finds the statement for
 * a call by its goal's key: the text, or for a Compound its shape. Bound is the base of the Answers that it returns.
 * factdex/_statements.py is the other half. */
#include "native.h"

#include <stddef.h>
#include <stdlib.h>
#include <structmember.h>

static const char STATEMENT[] = "factdex.Statement";

enum { MOST_STATEMENTS = 256, MOST_IDLE = 4 };

typedef struct {
    PyObject *name;
    PyObject *option; /* its value; or NULL for a parameter, which has the next two */
    PyObject *plain_types, *convert;
} Keyword;

struct CursorPool {
    NativeStatement *statement;
    NativeCursor *idle[MOST_IDLE];
    size_t count;
};

struct NativeStatement {
    PyObject *capsule;     /* borrowed */
    PyObject *description; /* owns the other objects */
    PyObject *answers_type, *request, *row_form;
    NativeStatement *next; /* for the same key, while it is known */
    bool is_known;         /* to its database, which holds it then */
    CursorPool pools[2];   /* for all answers, and for the first */
    Py_ssize_t keyword_count, parameter_count;
    Keyword keywords[];
};

typedef struct {
    PyObject_HEAD PyObject *latest; /* a dict from a goal's key to its latest statement, or NULL */
    size_t statement_count;
} Asker;

typedef struct {
    PyObject_HEAD PyObject *source, *request, *values;
    NativeStatement *statement;
} Bound;

/* ---- Statements ---- */

static NativeStatement *statement_in(PyObject *capsule) {
    return capsule ? PyCapsule_GetPointer(capsule, STATEMENT) : NULL;
}

static void release_statement(PyObject *capsule) {
    NativeStatement *statement = statement_in(capsule);
    Py_DECREF(statement->description);
    free(statement);
}

static bool describe_statement(NativeStatement *statement, PyObject *keywords) {
    for (Py_ssize_t i = 0; i < statement->keyword_count; i++) {
        Keyword *keyword = &statement->keywords[i];
        if (!PyArg_ParseTuple(PyTuple_GetItem(keywords, i), "UO|O", &keyword->name, &keyword->option,
                              &keyword->convert))
            return false;
        if (!keyword->convert) continue;
        keyword->plain_types = keyword->option;
        keyword->option = NULL;
        statement->parameter_count++;
    }
    return true;
}

static NativeStatement *statement_create(PyObject *description) {
    PyObject *key, *keywords, *answers_type, *request, *row_form;
    if (!PyArg_ParseTuple(description, "OO!O!OO", &key, &PyTuple_Type, &keywords, &PyType_Type, &answers_type, &request,
                          &row_form))
        return NULL;
    Py_ssize_t count = PyTuple_Size(keywords);
    NativeStatement *statement = calloc(1, sizeof *statement + (size_t)count * sizeof(Keyword));
    PyObject *capsule = statement ? PyCapsule_New(statement, STATEMENT, release_statement) : PyErr_NoMemory();
    if (!capsule) {
        free(statement);
        return NULL;
    }
    *statement = (NativeStatement){.capsule = capsule,
                                   .description = Py_NewRef(description),
                                   .answers_type = answers_type,
                                   .request = request,
                                   .row_form = row_form,
                                   .pools = {{.statement = statement}, {.statement = statement}},
                                   .keyword_count = count};
    if (describe_statement(statement, keywords)) return statement;
    Py_DECREF(capsule);
    return NULL;
}

/* Options are only of the basic types, whose comparison runs no Python code. */
static bool is_same(PyObject *known, PyObject *given) {
    return known == given || (Py_TYPE(known) == Py_TYPE(given) && PyObject_RichCompareBool(known, given, Py_EQ) == 1);
}

static bool statement_fits(const NativeStatement *statement, PyObject *names, PyObject *const *values) {
    if (statement->keyword_count != (names ? PyTuple_Size(names) : 0)) return false;
    for (Py_ssize_t i = 0; i < statement->keyword_count; i++) {
        const Keyword *keyword = &statement->keywords[i];
        if (!is_same(keyword->name, PyTuple_GetItem(names, i))) return false;
        if (keyword->option && !is_same(keyword->option, values[i])) return false;
    }
    return true;
}

static PyObject *parameter_of(const Keyword *keyword, PyObject *value) {
    for (Py_ssize_t i = 0; value != package.blank && i < PyTuple_Size(keyword->plain_types); i++)
        if (PyTuple_GetItem(keyword->plain_types, i) == (PyObject *)Py_TYPE(value)) return Py_NewRef(value);
    return PyObject_CallFunctionObjArgs(keyword->convert, value, NULL);
}

static PyObject *statement_bind(NativeStatement *statement, PyObject *source, PyObject *constants,
                                PyObject *const *values) {
    /* Allocating may run a finalizer that closes the database. */
    Py_INCREF(statement->capsule);
    Bound *bound = (Bound *)PyType_GenericAlloc((PyTypeObject *)statement->answers_type, 0);
    if (!bound) {
        Py_DECREF(statement->capsule);
        return NULL;
    }
    bound->statement = statement;
    bound->source = Py_NewRef(source);
    bound->request = statement->request;
    Py_ssize_t place = constants ? PyList_Size(constants) : 0;
    bool is_ok = (bound->values = PyTuple_New(place + statement->parameter_count)) != NULL;
    for (Py_ssize_t i = 0; is_ok && i < place; i++)
        PyTuple_SetItem(bound->values, i, Py_NewRef(PyList_GetItem(constants, i)));
    for (Py_ssize_t i = 0; is_ok && i < statement->keyword_count; i++) {
        if (statement->keywords[i].option) continue;
        PyObject *value = parameter_of(&statement->keywords[i], values[i]);
        is_ok = value && PyTuple_SetItem(bound->values, place++, value) == 0;
    }
    if (!is_ok) Py_CLEAR(bound);
    return (PyObject *)bound;
}

static void statement_forget(NativeStatement *statement) {
    statement->is_known = false;
    for (CursorPool *pool = statement->pools; pool < statement->pools + 2; pool++)
        while (pool->count) Py_DECREF(pool->idle[--pool->count]->capsule);
}

void cursor_give_back(NativeCursor *cursor) {
    CursorPool *pool = cursor->lender;
    cursor->lender = NULL;
    if (pool && pool->statement->is_known && pool->count < MOST_IDLE && !cursor->is_worn)
        pool->idle[pool->count++] = cursor;
    else
        Py_DECREF(cursor->capsule);
    if (pool) Py_DECREF(pool->statement->capsule);
}

/* ---- Asker ---- */

static PyObject *forget_statements(PyObject *object, PyObject *Py_UNUSED(nothing)) {
    Asker *asker = (Asker *)object;
    PyObject *latest = asker->latest, *capsule;
    asker->latest = NULL;
    asker->statement_count = 0;
    for (Py_ssize_t place = 0; latest && PyDict_Next(latest, &place, NULL, &capsule);)
        for (NativeStatement *statement = statement_in(capsule), *next; statement; statement = next) {
            next = statement->next;
            statement_forget(statement);
            Py_DECREF(statement->capsule);
        }
    Py_XDECREF(latest);
    Py_RETURN_NONE;
}

static PyObject *remember_statement(PyObject *object, PyObject *description) {
    Asker *asker = (Asker *)object;
    if (asker->statement_count >= MOST_STATEMENTS) Py_DECREF(forget_statements(object, NULL));
    NativeStatement *statement = statement_create(description);
    if (!statement) return NULL;
    PyObject *key = PyTuple_GetItem(description, 0);
    if (!asker->latest) asker->latest = PyDict_New();
    statement->next = asker->latest ? statement_in(PyDict_GetItemWithError(asker->latest, key)) : NULL;
    if (!asker->latest || PyDict_SetItem(asker->latest, key, statement->capsule) < 0) {
        Py_DECREF(statement->capsule);
        return NULL;
    }
    statement->is_known = true;
    asker->statement_count++;
    Py_RETURN_NONE;
}

static PyObject *ask_anew(PyObject *asker, PyObject *key, PyObject *const *arguments, Py_ssize_t count,
                          PyObject *names) {
    Py_ssize_t total = count + (names ? PyTuple_Size(names) : 0);
    PyObject *all = PyTuple_New(total);
    for (Py_ssize_t i = 0; all && i < total; i++) PyTuple_SetItem(all, i, Py_NewRef(arguments[i]));
    return all ? PyObject_CallMethod(asker, "_ask_anew", "ONN", key, all, names ? Py_NewRef(names) : PyTuple_New(0))
               : NULL;
}

/* NULL, with no exception, unless the name is a plain str. */
static PyObject *name_of(PyObject *term) {
    PyObject *name = PyObject_GetAttr(term, package.name);
    if (name && !PyUnicode_CheckExact(name)) Py_CLEAR(name);
    return name;
}

/* A variable's name, or None for a constant. NULL for anything else, perhaps with no exception. */
static PyObject *shape_of_argument(PyObject *argument, PyObject *constants) {
    if (Py_TYPE(argument) == (PyTypeObject *)package.variable) return name_of(argument);
    bool is_constant = PyUnicode_CheckExact(argument) || PyLong_CheckExact(argument) || PyFloat_CheckExact(argument);
    return is_constant && PyList_Append(constants, argument) == 0 ? Py_NewRef(Py_None) : NULL;
}

/* A tuple of its name and its arguments' shapes, or None if one has none. */
static PyObject *shape_of(PyObject *compound, PyObject *constants) {
    PyObject *arguments = PyObject_GetAttr(compound, package.args);
    Py_ssize_t arity = arguments ? PyTuple_Size(arguments) : -1;
    PyObject *shape = arity < 0 ? NULL : PyTuple_New(1 + arity);
    for (Py_ssize_t i = 0; shape && i <= arity; i++) {
        PyObject *part = i ? shape_of_argument(PyTuple_GetItem(arguments, i - 1), constants) : name_of(compound);
        if (!part || PyTuple_SetItem(shape, i, part) < 0) Py_CLEAR(shape);
    }
    Py_XDECREF(arguments);
    return shape || PyErr_Occurred() ? shape : Py_NewRef(Py_None);
}

static PyObject *ask(PyObject *asker, PyObject *key, PyObject *constants, PyObject *const *arguments, PyObject *names) {
    PyObject *latest = ((Asker *)asker)->latest;
    NativeStatement *statement = latest ? statement_in(PyDict_GetItemWithError(latest, key)) : NULL;
    while (statement && !statement_fits(statement, names, arguments + 1)) statement = statement->next;
    return statement ? statement_bind(statement, asker, constants, arguments + 1)
                     : ask_anew(asker, key, arguments, 1, names);
}

static PyObject *query(PyObject *asker, PyObject *const *arguments, Py_ssize_t count, PyObject *names) {
    if (count == 1 && PyUnicode_CheckExact(arguments[0])) return ask(asker, arguments[0], NULL, arguments, names);
    if (count != 1 || Py_TYPE(arguments[0]) != (PyTypeObject *)package.compound)
        return ask_anew(asker, Py_None, arguments, count, names);
    PyObject *constants = PyList_New(0);
    PyObject *shape = constants ? shape_of(arguments[0], constants) : NULL;
    PyObject *answers = shape ? ask(asker, shape, constants, arguments, names) : NULL;
    Py_XDECREF(constants);
    Py_XDECREF(shape);
    return answers;
}

static void free_asker(PyObject *asker) {
    Py_DECREF(forget_statements(asker, NULL));
    instance_free(asker);
}

PyObject *asker_type_create(void) {
    static PyMethodDef methods[] = {
        {"query", (PyCFunction)(void (*)(void))query, METH_FASTCALL | METH_KEYWORDS,
         "query($self, /, goal, *, match='unifiable', limit=None, timeout=None, index='auto', any_order=False, "
         "threads=None, memory=None, max_depth=None, **parameters)\n--\n\n"
         "The answers to a goal, given as Prolog text or as a term. A keyword that names a variable binds it."},
        {"_remember", remember_statement, METH_O, NULL},
        {"_forget", forget_statements, METH_NOARGS, NULL},
        {0}};
    static PyType_Slot slots[] = {{Py_tp_methods, methods}, SLOT(Py_tp_dealloc, free_asker), {0}};
    static PyType_Spec spec = {"factdex._native.Asker", sizeof(Asker), 0, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
                               slots};
    return PyType_FromSpec(&spec);
}

/* ---- Bound ---- */

static NativeCursor *new_cursor(Bound *bound, bool is_for_first) {
    NativeCursor *cursor = NULL;
    PyObject *capsule = PyObject_CallMethod((PyObject *)bound, "_prepare", "i", (int)is_for_first);
    if (capsule && !to_cursor(capsule, &cursor)) Py_DECREF(capsule);
    return cursor;
}

static NativeCursor *borrow_cursor(Bound *bound, bool is_for_first) {
    CursorPool *pool = &bound->statement->pools[is_for_first];
    NativeCursor *cursor = pool->count ? pool->idle[--pool->count] : NULL;
    if (cursor && !cursor_rebind(cursor, bound->values)) {
        Py_DECREF(cursor->capsule);
        return NULL;
    }
    if (!cursor && !(cursor = new_cursor(bound, is_for_first))) return NULL;
    cursor->lender = pool;
    Py_INCREF(bound->statement->capsule);
    return cursor;
}

static PyObject *start_rows(PyObject *object, bool is_for_first) {
    Bound *bound = (Bound *)object;
    NativeCursor *cursor = borrow_cursor(bound, is_for_first);
    return cursor ? rows_create(cursor, bound->statement->row_form) : NULL;
}

static PyObject *all_rows(PyObject *bound) { return start_rows(bound, false); }

static PyObject *first_row(PyObject *bound, PyObject *Py_UNUSED(nothing)) {
    PyObject *rows = start_rows(bound, true);
    PyObject *row = rows ? PyIter_Next(rows) : NULL;
    Py_XDECREF(rows);
    return row || PyErr_Occurred() ? row : Py_NewRef(Py_None);
}

static bool count_rows(PyObject *bound, bool is_for_first, uint64_t *count) {
    NativeCursor *cursor = borrow_cursor((Bound *)bound, is_for_first);
    bool is_ok = cursor && cursor_count_answers(cursor, count);
    if (cursor) cursor_give_back(cursor);
    return is_ok;
}

static PyObject *count_all(PyObject *bound, PyObject *Py_UNUSED(nothing)) {
    uint64_t count;
    return count_rows(bound, false, &count) ? PyLong_FromUnsignedLongLong(count) : NULL;
}

static int has_rows(PyObject *bound) {
    uint64_t count;
    return count_rows(bound, true, &count) ? count > 0 : -1;
}

static int visit_bound(PyObject *object, visitproc visit, void *arg) {
    Py_VISIT(((Bound *)object)->source);
    Py_VISIT(((Bound *)object)->values);
    Py_VISIT(Py_TYPE(object));
    return 0;
}

static void free_bound(PyObject *object) {
    Bound *bound = (Bound *)object;
    PyObject_GC_UnTrack(object);
    Py_XDECREF(bound->values);
    Py_DECREF(bound->source);
    Py_DECREF(bound->statement->capsule);
    instance_free(object);
}

PyObject *bound_type_create(void) {
    static PyMethodDef methods[] = {
        {"first", first_row, METH_NOARGS, "The first row, or None."}, {"count", count_all, METH_NOARGS, NULL}, {0}};
    static PyMemberDef members[] = {{"_source", T_OBJECT_EX, offsetof(Bound, source), READONLY, NULL},
                                    {"_unbound", T_OBJECT_EX, offsetof(Bound, request), READONLY, NULL},
                                    {"_values", T_OBJECT_EX, offsetof(Bound, values), READONLY, NULL},
                                    {0}};
    static PyType_Slot slots[] = {{Py_tp_methods, methods},
                                  {Py_tp_members, members},
                                  SLOT(Py_tp_iter, all_rows),
                                  SLOT(Py_nb_bool, has_rows),
                                  SLOT(Py_tp_traverse, visit_bound),
                                  SLOT(Py_tp_dealloc, free_bound),
                                  {0}};
    static PyType_Spec spec = {
        "factdex._native.Bound", sizeof(Bound), 0,
        Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots};
    return PyType_FromSpec(&spec);
}
