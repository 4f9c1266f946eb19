/* The main job through an installed library: load a file, and count the answers to a goal. */
#include <inttypes.h>
#include <stdio.h>

#include <factdex.h>

/* These names are also used inside the library, which must keep them to itself. */
int simd_name = 0;
int error_set = 0;

static fdx_status load(const char *path, fdx_db **db, fdx_error *error) {
    fdx_writer *writer;
    fdx_status status = fdx_create(NULL, NULL, &writer, error);
    if (status != FDX_OK) return status;
    fdx_input input = {.size = sizeof input, .path = path};
    status = fdx_add(writer, &input, error);
    if (status == FDX_OK) return fdx_commit(writer, db, error);
    fdx_abort(writer);
    return status;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    fdx_error error;
    fdx_db *db = NULL;
    fdx_query *query = NULL;
    uint64_t count = 0;
    bool counted = load(argv[1], &db, &error) == FDX_OK && fdx_prepare(db, argv[2], NULL, &query, &error) == FDX_OK &&
                   fdx_count(query, &count, &error) == FDX_OK;
    fdx_query_free(query);
    fdx_close(db);
    if (counted) printf("%" PRIu64 "\n", count);
    if (!counted) fprintf(stderr, "%s\n", error.message);
    return counted ? 0 : 1;
}
