#include "native.h"

Package package;

static bool fetch(PyObject **place, const char *module_name, const char *name) {
    PyObject *module = PyImport_ImportModule(module_name);
    *place = module ? PyObject_GetAttrString(module, name) : NULL;
    Py_XDECREF(module);
    return *place != NULL;
}

static bool find_main_thread(void) {
    PyObject *getter = NULL;
    PyObject *thread = fetch(&getter, "threading", "main_thread") ? PyObject_CallNoArgs(getter) : NULL;
    PyObject *ident = thread ? PyObject_GetAttrString(thread, "ident") : NULL;
    if (ident) package.main_thread = PyLong_AsUnsignedLong(ident);
    Py_XDECREF(getter);
    Py_XDECREF(thread);
    Py_XDECREF(ident);
    return !PyErr_Occurred();
}

static bool intern(PyObject **place, const char *text) { return (*place = PyUnicode_InternFromString(text)) != NULL; }

static bool make_names(void) {
    PyObject **fields = package.hit_fields;
    return intern(&package.name, "name") && intern(&package.args, "args") && intern(&package.text, "text") &&
           intern(&package.as_integer_ratio, "as_integer_ratio") && intern(&fields[0], "term") &&
           intern(&fields[1], "value") && intern(&fields[2], "query_bindings") &&
           intern(&fields[3], "stored_bindings") && intern(&package.anonymous, "_") && intern(&package.blank, "");
}

static bool find_package(void) {
    const char *terms = "factdex._terms", *errors = "factdex._errors";
    return make_names() && (package.memory = memory_type_create()) && (package.rows = rows_type_create()) &&
           (package.search = search_type_create()) && fetch(&package.compound, terms, "Compound") &&
           fetch(&package.variable, terms, "Variable") && fetch(&package.string, terms, "String") &&
           fetch(&package.fraction, terms, "Fraction") && fetch(&package.decimal, terms, "Decimal") &&
           fetch(&package.hit, terms, "Hit") && fetch(&package.plain, terms, "plain") &&
           fetch(&package.exact_text, terms, "exact_text") && fetch(&package.exact_value, terms, "exact_value") &&
           fetch(&package.failure, errors, "failure") && fetch(&package.announce, errors, "announce") &&
           find_main_thread();
}

void instance_free(PyObject *object) {
    PyTypeObject *type = Py_TYPE(object);
    (__extension__(freefunc) PyType_GetSlot(type, Py_tp_free))(object);
    Py_DECREF(type);
}

/* Takes over `type`, which may be NULL after a failure. */
static bool add_type(PyObject *module, PyObject *type) {
    bool is_ok = type && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return is_ok;
}

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "factdex._native", .m_size = -1};

PyMODINIT_FUNC PyInit__native(void) {
    PyMethodDef *const families[] = {database_functions, writer_functions,     query_functions,   column_functions,
                                     shard_functions,    term_index_functions, set_functions,     fact_functions,
                                     import_functions,   export_functions,     program_functions, code_functions,
                                     report_functions,   dealer_functions,     row_functions,     parcel_functions};
    PyObject *module = find_package() ? PyModule_Create(&definition) : NULL;
    bool is_ok = module && PyModule_AddStringConstant(module, "VERSION", fdx_version()) == 0 &&
                 add_type(module, asker_type_create()) && add_type(module, bound_type_create());
    for (size_t i = 0; is_ok && i < sizeof families / sizeof *families; i++)
        is_ok = PyModule_AddFunctions(module, families[i]) == 0;
    if (!is_ok) Py_CLEAR(module);
    return module;
}
