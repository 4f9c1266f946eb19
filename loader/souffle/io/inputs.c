#include "loader/souffle/io/inputs.h"

#include "loader/souffle/problems.h"

bool dl_path_of(const DlProgram *program, const DlDirective *directive, const char *folder, Bytes *path) {
    bool is_input = directive->kind == DL_INPUT;
    Text file = directive->filename.size ? directive->filename : directive->name;
    Text place = folder ? text_of(folder) : is_input ? program->fact_folder : program->output_folder;
    const char *ending = is_input ? ".facts" : directive->is_compressed ? ".csv.gz" : ".csv";
    path->count = 0;
    if (place.size && (!file.size || file.bytes[0] != '/'))
        DL_TRY(bytes_append(path, place.bytes, place.size) &&
               (place.bytes[place.size - 1] == '/' || array_push(path, '/')));
    return bytes_append(path, file.bytes, file.size) && (directive->filename.size || bytes_append_text(path, ending)) &&
           array_push(path, '\0');
}

static bool is_wanted(const DlInputs *inputs, const DlDirective *directive) {
    return directive->kind == DL_INPUT &&
           (inputs->wants_all || inputs->program->relations.items[directive->relation].is_needed);
}

static bool is_stored(const DlInputs *inputs, const DlDirective *directive) {
    return inputs->has_database && !directive->is_stream &&
           (!directive->filename.size || directive->filename.bytes[0] != '/');
}

/* No relation has a space in its name. */
static bool name_read_predicate(const DlProgram *program, uint32_t relation, Bytes *name) {
    Text own = dl_text(program, program->relations.items[relation].name);
    name->count = 0;
    return bytes_append(name, own.bytes, own.size) && bytes_append_text(name, " (input)");
}

static fdx_status read_input(const DlInputs *inputs, const DlDirective *directive, Reading *reading, Bytes *text,
                             fdx_error *error) {
    const DlProgram *program = inputs->program;
    Source *source;
    FDX_TRY_MEMORY(dl_path_of(program, directive, inputs->folder, text), error);
    fdx_status status = reading_open(reading, directive->is_stream ? "-" : text->items, &source, error);
    if (status == FDX_ERROR_IO) {
        dl_place(program, directive->at, error);
        error_hint(error, "-F names the folder of the facts, where a relation with no rows needs an empty file");
    }
    FDX_TRY(status);
    Bytes name = {0};
    status = name_read_predicate(program, directive->relation, &name)
                 ? dl_read_facts(program, directive, (Text){name.items, name.count}, reading, source, error)
                 : error_memory(error);
    array_free(&name);
    source_close(source);
    return status;
}

fdx_status dl_read_inputs(const DlInputs *inputs, Reading *reading, fdx_error *error) {
    Bytes path = {0};
    reading_use_encoding(reading, inputs->encoding);
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < inputs->program->directives.count && status == FDX_OK; i++) {
        const DlDirective *directive = &inputs->program->directives.items[i];
        if (is_wanted(inputs, directive) && !is_stored(inputs, directive))
            status = read_input(inputs, directive, reading, &path, error);
    }
    array_free(&path);
    return status;
}

static fdx_status find_predicate(const Database *database, Text name, uint32_t arity, const Predicate **predicate,
                                 fdx_error *error) {
    Symbol symbol = symbols_find(database_symbols(database), name);
    size_t number = symbol == NO_SYMBOL ? NO_PREDICATE : database_find(database, cell_functor(symbol, arity));
    return number == NO_PREDICATE ? FDX_OK : database_predicate(database, number, predicate, error);
}

/* A file that was loaded gave its predicate its name, without the folder and the ending. */
static Text stem_of(Text path) {
    if (!path.size) return text_of("");
    const char *slash = memrchr(path.bytes, '/', path.size), *start = slash ? slash + 1 : path.bytes;
    size_t size = (size_t)(path.bytes + path.size - start);
    const char *dot = memrchr(start, '.', size);
    return (Text){start, dot ? (size_t)(dot - start) : size};
}

static bool has_empty_file(const Database *database, Text name) {
    Symbol symbol = symbols_find(database_symbols(database), name);
    return symbol != NO_SYMBOL && database_has_empty_relation(database, cell_atom(symbol));
}

static fdx_status find_stored(DlInputs *inputs, const DlDirective *directive, const Database *database,
                              fdx_error *error) {
    const DlRelation *relation = &inputs->program->relations.items[directive->relation];
    const Predicate **stored = &inputs->relations[directive->relation].stored, *found = NULL;
    uint32_t arity = relation->columns.count;
    if (directive->filename.size) FDX_TRY(find_predicate(database, stem_of(directive->filename), arity, &found, error));
    if (!found) FDX_TRY(find_predicate(database, directive->name, arity, &found, error));
    bool is_empty =
        !found && (has_empty_file(database, stem_of(directive->filename)) || has_empty_file(database, directive->name));
    bool is_plain = !*stored || *stored == found;
    for (uint32_t i = 0; i < arity; i++) is_plain &= directive->columns[i] == i;
    *stored = found;
    if ((found || is_empty) && is_plain) return FDX_OK;
    if (is_plain)
        error_set(error, FDX_ERROR_INPUT, "the database has no predicate %.*s/%u", TEXT_ARGUMENTS(directive->name),
                  arity);
    else
        error_set(error, FDX_ERROR_INPUT, "a relation from a database is one predicate, with its columns in order");
    error_hint(error, "`factdex info` lists a database's predicates; -F also takes a folder of files");
    dl_place(inputs->program, directive->at, error);
    return FDX_ERROR_INPUT;
}

static fdx_status find_input(DlInputs *inputs, const DlDirective *directive, const Database *database, Bytes *name,
                             fdx_error *error) {
    if (is_stored(inputs, directive)) return find_stored(inputs, directive, database, error);
    FDX_TRY_MEMORY(name_read_predicate(inputs->program, directive->relation, name), error);
    return find_predicate(database, (Text){name->items, name->count},
                          inputs->program->relations.items[directive->relation].columns.count,
                          &inputs->relations[directive->relation].read, error);
}

fdx_status dl_find_inputs(DlInputs *inputs, const Database *database, fdx_error *error) {
    inputs->relations = memory_zeroed(inputs->program->relations.count, sizeof *inputs->relations);
    FDX_TRY_MEMORY(inputs->relations, error);
    Bytes name = {0};
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < inputs->program->directives.count && status == FDX_OK; i++)
        if (is_wanted(inputs, &inputs->program->directives.items[i]))
            status = find_input(inputs, &inputs->program->directives.items[i], database, &name, error);
    array_free(&name);
    return status;
}
