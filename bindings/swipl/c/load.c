#include "load.h"

#include "database.h"
#include "options.h"
#include "reader.h"

static void keep_report(void *context, fdx_severity severity, const fdx_error *detail) {
    Reports *reports = context;
    /* Once attached, a rule may call what the program defines. */
    if (severity == FDX_WARNING && strstr(detail->message, "which nothing defines")) return;
    if (list_try_grow(reports)) reports->items[reports->count++] = (SwiLoadReport){severity, *detail};
}

static bool may_go_on(void *context, uint64_t done, uint64_t total) {
    (void)done, (void)total;
    return poll_signals(context);
}

fdx_writer_options reporting_options(Reports *reports) {
    return (fdx_writer_options){
        .size = sizeof(fdx_writer_options), .report = keep_report, .progress = may_go_on, .context = reports};
}

static bool print_report(const SwiLoadReport *report) {
    fid_t frame = PL_open_foreign_frame();
    if (!frame) return false;
    term_t arguments = PL_new_term_refs(2);
    bool is_printed = arguments &&
                      PL_put_atom_chars(arguments, report->severity == FDX_NOTE ? "informational" : "warning") &&
                      unify_report(arguments + 1, &report->detail) &&
                      PL_call_predicate(NULL, PL_Q_NODEBUG | PL_Q_PASS_EXCEPTION,
                                        PL_predicate("print_message", 2, "system"), arguments);
    PL_close_foreign_frame(frame);
    return is_printed;
}

static bool is_the_same(const fdx_error *a, const fdx_error *b) {
    return a->line == b->line && a->column == b->column && !strcmp(a->file, b->file) && !strcmp(a->message, b->message);
}

bool finish_load(Reports *reports, fdx_status status, const fdx_error *error) {
    bool goes_on = !PL_exception(0);
    for (size_t i = 0; goes_on && i < reports->count; i++)
        if (status == FDX_OK || !is_the_same(&reports->items[i].detail, error))
            goes_on = print_report(&reports->items[i]);
    free(reports->items);
    return goes_on && succeeded(status, error);
}

static bool get_input_options(term_t options, fdx_input *input) {
    static const char *const headers[] = {"auto", "true", "false", NULL};
    unsigned header = FDX_HEADER_DETECT;
    if (!option_choice(options, "header", headers, &header)) return false;
    input->header = (fdx_header)header;
    return option_text(options, "format", &input->format) && option_text(options, "encoding", &input->encoding) &&
           option_text(options, "name", &input->name) && option_text(options, "delimiter", &input->delimiter) &&
           option_text(options, "quote", &input->quote) && option_text(options, "types", &input->types);
}

/* A source that is not a list of clauses is a path, as an atom, or the text itself, as a string. */
static bool get_source(term_t source, fdx_input *input) {
    if (!PL_is_string(source)) return PL_get_file_name(source, (char **)&input->path, 0);
    input->path = "string";
    input->encoding = "UTF-8";
    return PL_get_nchars(source, &input->text_size, (char **)&input->text,
                         CVT_STRING | CVT_EXCEPTION | REP_UTF8 | BUF_STACK);
}

static fdx_status add_clauses(fdx_writer *writer, term_t clauses, fdx_error *error) {
    enum { SLICE_NODES = 1024 };
    SwiReader reader = {0};
    term_t tail = PL_copy_term_ref(clauses), clause = PL_new_term_ref();
    fdx_status status = tail && clause ? FDX_OK : FDX_ERROR_CANCELLED;
    for (size_t count = 1; status == FDX_OK && count;) {
        reader_start(&reader, READ_MANY);
        for (count = 0; status == FDX_OK && reader.nodes.count < SLICE_NODES && PL_get_list(tail, clause, tail);
             count++)
            if (!read_term_apart(&reader, clause)) status = FDX_ERROR_CANCELLED;
        if (status == FDX_OK)
            status = read_waiting_atoms(&reader) && poll_signals(NULL)
                         ? fdx_add_clauses(writer, reader.nodes.items, count, error)
                         : FDX_ERROR_CANCELLED;
    }
    reader_free(&reader);
    return status;
}

static fdx_status add_sources(fdx_writer *writer, term_t sources, const fdx_input *settings, fdx_error *error) {
    term_t tail = PL_copy_term_ref(sources), source = PL_new_term_ref();
    fdx_status status = tail && source ? FDX_OK : FDX_ERROR_CANCELLED;
    while (status == FDX_OK && PL_get_list(tail, source, tail)) {
        fdx_input input = *settings;
        PL_STRINGS_MARK();
        status = PL_is_list(source)           ? add_clauses(writer, source, error)
                 : get_source(source, &input) ? fdx_add(writer, &input, error)
                                              : FDX_ERROR_CANCELLED;
        PL_STRINGS_RELEASE();
    }
    return status;
}

static fdx_status begin(term_t base, const char *path, const fdx_writer_options *options, fdx_writer **writer,
                        fdx_error *error) {
    SwiDatabase *database;
    if (PL_get_nil(base)) return fdx_create(path, options, writer, error);
    if (!get_database(base, &database)) return FDX_ERROR_CANCELLED;
    fdx_status status = fdx_extend(database->db, options, writer, error);
    database_release(database);
    return status;
}

/* `base` is a handle to extend, or []. `file` is [] for a database in memory, which alone gets a handle. */
static foreign_t load_sources(term_t base, term_t sources, term_t file, term_t options, term_t handle) {
    Reports reports = {0};
    fdx_writer_options writing = reporting_options(&reports);
    fdx_input settings = FDX_INIT(settings);
    char *path = NULL;
    if (!get_input_options(options, &settings) || !option_flag(options, "skip_errors", &writing.skip_errors) ||
        !option_flag(options, "replace", &writing.replace) ||
        !option_resources(options, &writing.threads, &writing.memory) ||
        (!PL_get_nil(file) && !PL_get_file_name(file, &path, 0)))
        return FALSE;
    fdx_writer *writer = NULL;
    fdx_db *db = NULL;
    fdx_error error = {0};
    fdx_status status = begin(base, path, &writing, &writer, &error);
    if (status == FDX_OK) status = add_sources(writer, sources, &settings, &error);
    if (status == FDX_OK)
        status = fdx_commit(writer, path ? NULL : &db, &error);
    else
        fdx_abort(writer);
    if (finish_load(&reports, status, &error)) return path || unify_database(handle, db);
    fdx_close(db);
    return FALSE;
}

static struct { functor_t directive, query, grammar_rule, single_sided_rule, qualified, rule; } functors;

/* Whether it means what it would as a term, and not only through the engine's reader. `head` is for scratch. */
static bool is_plain_clause(term_t term, term_t head) {
    functor_t functor;
    if (!PL_is_callable(term) || !PL_get_functor(term, &functor)) return false;
    if (functor == functors.rule) return PL_get_arg(1, term, head) && !PL_is_functor(head, functors.qualified);
    return functor != functors.directive && functor != functors.query && functor != functors.grammar_rule &&
           functor != functors.single_sided_rule && functor != functors.qualified;
}

/* A proper list starts with `count` of those, and `rest` follows. */
static foreign_t skip_plain_clauses(term_t list, term_t count, term_t rest) {
    term_t tail = PL_copy_term_ref(list), term = PL_new_term_ref(), head = PL_new_term_ref();
    uint64_t skipped = 0;
    if (!tail || !term || !head) return FALSE;
    while (PL_get_head(tail, term) && is_plain_clause(term, head) && PL_get_tail(tail, tail)) skipped++;
    return PL_unify_uint64(count, skipped) && PL_unify(rest, tail);
}

static functor_t functor_of(const char *name, size_t arity) { return PL_new_functor_sz(PL_new_atom(name), arity); }

void install_load(void) {
    functors.directive = functor_of(":-", 1);
    functors.query = functor_of("?-", 1);
    functors.grammar_rule = functor_of("-->", 2);
    functors.single_sided_rule = functor_of("=>", 2);
    functors.qualified = functor_of(":", 2);
    functors.rule = functor_of(":-", 2);
    PL_register_foreign_in_module("factdex_foreign", "skip_plain_clauses", 3, skip_plain_clauses, 0);
    PL_register_foreign_in_module("factdex_foreign", "load_sources", 5, load_sources, 0);
}
