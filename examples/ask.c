/* Opens a database, or loads any input into memory, and prints the bindings of a goal's answers.
 *
 *     ask SOURCE GOAL [ATOM...]      the atoms are the values of the goal's first variables */
#include <factdex.h>

#include <stdio.h>
#include <stdlib.h>

static fdx_error error;

static void check(fdx_status status) {
    if (status == FDX_OK || status == FDX_DONE) return;
    if (error.line) fprintf(stderr, "%s:%llu: ", error.file, (unsigned long long)error.line);
    fprintf(stderr, "%s\n", error.message);
    if (*error.hint) fprintf(stderr, "hint: %s\n", error.hint);
    exit(1);
}

static bool write_out(void *file, const char *bytes, size_t size) { return fwrite(bytes, 1, size, file) == size; }

static fdx_status open_source(const char *path, fdx_db **db) {
    if (fdx_is_database(path)) return fdx_open(path, db, &error);
    fdx_input input = FDX_INIT(input);
    input.path = path;
    fdx_writer *writer;
    fdx_status status = fdx_create(NULL, NULL, &writer, &error);
    if (status == FDX_OK) status = fdx_add(writer, &input, &error);
    if (status == FDX_OK) return fdx_commit(writer, db, &error);
    fdx_abort(writer);
    return status;
}

static void print_bindings(fdx_db *db, fdx_query *query, size_t first) {
    const char *gap = "";
    for (size_t i = first; i < fdx_variable_count(query); i++) {
        const char *name = fdx_variable_name(query, i);
        if (!name) continue;
        printf("%s%s = ", gap, name);
        check(fdx_print_term(db, fdx_value(query, i), write_out, stdout, &error));
        gap = "  ";
    }
    puts(*gap ? "" : "true");
}

int main(int argc, char **argv) {
    if (argc < 3) {
        fputs("usage: ask SOURCE GOAL [ATOM...]\n", stderr);
        return 2;
    }
    fdx_db *db = NULL;
    fdx_query *query;
    check(open_source(argv[1], &db));
    check(fdx_prepare(db, argv[2], NULL, &query, &error));
    size_t parameters = (size_t)argc - 3;
    for (size_t i = 0; i < parameters; i++) {
        fdx_term value = fdx_atom(argv[3 + i]);
        check(fdx_bind(query, i, &value, &error));
    }
    fdx_status status;
    while ((status = fdx_next(query, NULL, &error)) == FDX_OK) print_bindings(db, query, parameters);
    fdx_query_free(query);
    fdx_close(db);
    check(status);
    return 0;
}
