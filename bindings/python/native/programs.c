/* Souffle programs. */
#include "native.h"

#include <stdlib.h>

typedef enum { PROGRAM_RUN, PROGRAM_WRITE, PROGRAM_OPEN } ProgramUse;

static PyObject *start(ProgramUse use, const fdx_input *program, fdx_run_options *options, fdx_query_options *limits) {
    NativeCall call = {0};
    Buffer printed = {0};
    fdx_db *db = NULL;
    options->write = buffer_write;
    options->context = &printed;
    limits->cancel = &call.cancel;
    limits->report = call_report;
    limits->context = &call;
    call_begin(&call);
    fdx_status status = use == PROGRAM_OPEN
                            ? fdx_open_program(program, options, limits, &db, &call.error)
                            : fdx_run(program, options, limits, use == PROGRAM_RUN ? &db : NULL, &call.error);
    bool is_ok = call_end(&call, status);
    return use == PROGRAM_WRITE ? buffer_take_text(&printed, is_ok) : wrap_database(db);
}

static PyObject *use_program(ProgramUse use, PyObject *arguments) {
    fdx_input program;
    fdx_query_options limits;
    fdx_run_options options = FDX_INIT(options);
    PyObject *folders, *macros, *facts;
    if (!PyArg_ParseTuple(arguments, "(O&O!O!OzO&)|y", to_input, &program, &PyList_Type, &folders, &PyList_Type,
                          &macros, &facts, &options.encoding, to_query_options, &limits, &options.output_folder))
        return NULL;
    if (facts != Py_None &&
        !(PyBytes_Check(facts) ? PyArg_Parse(facts, "y", &options.facts_folder) : to_database(facts, &options.facts)))
        return NULL;
    const char **paths = texts_of(folders, "y"), **texts = paths ? texts_of(macros, "s") : NULL;
    options.include_folders = paths;
    options.include_folder_count = (size_t)PyList_Size(folders);
    options.macros = texts;
    options.macro_count = (size_t)PyList_Size(macros);
    PyObject *result = texts ? start(use, &program, &options, &limits) : NULL;
    free(paths);
    free(texts);
    return result;
}

static PyObject *run(PyObject *Py_UNUSED(module), PyObject *arguments) { return use_program(PROGRAM_RUN, arguments); }

static PyObject *write_outputs(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return use_program(PROGRAM_WRITE, arguments);
}

static PyObject *open_program(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return use_program(PROGRAM_OPEN, arguments);
}

PyMethodDef program_functions[] = {{"program_run", run, METH_VARARGS, NULL},
                                   {"program_write", write_outputs, METH_VARARGS, NULL},
                                   {"program_open", open_program, METH_VARARGS, NULL},
                                   {0}};
