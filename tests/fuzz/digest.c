#include "tests/fuzz/digest.h"

#include "engine/base/error.h"

#include <string.h>
#include <zlib.h>

bool digest_write(void *digest, const char *bytes, size_t size) {
    uint64_t *value = digest;
    if (size) *value = ((*value >> 32) + size) << 32 | crc32_z((uint32_t)*value, (const Bytef *)bytes, size);
    return true;
}

fdx_output digest_output(const char *format, uint64_t *digest) {
    return (fdx_output){.size = sizeof(fdx_output), .format = format, .write = digest_write, .context = digest};
}

fdx_status load_in_memory(const fdx_input *input, const fdx_writer_options *options, fdx_db **db, fdx_error *error) {
    fdx_writer *writer;
    FDX_TRY(fdx_create(NULL, options, &writer, error));
    fdx_status status = fdx_add(writer, input, error);
    if (status == FDX_OK) return fdx_commit(writer, db, error);
    fdx_abort(writer);
    return status;
}

fdx_status digest_dump(fdx_db *db, const char *format, uint64_t *digest, fdx_error *error) {
    fdx_output output = digest_output(format, digest);
    return fdx_dump(db, NULL, 0, NULL, &output, error);
}

fdx_status digest_batch(fdx_db *db, const char *goals, const fdx_query_options *options, const char *format,
                        uint64_t *digest, fdx_error *error) {
    fdx_input input = {.size = sizeof input, .text = goals, .text_size = strlen(goals)};
    fdx_output output = digest_output(format, digest);
    return fdx_print_batch(db, &input, options, &output, error);
}

static fdx_status digest_predicate(fdx_db *db, size_t number, uint64_t *digest, fdx_error *error) {
    fdx_predicate predicate = FDX_INIT(predicate);
    FDX_TRY(fdx_get_predicate(db, number, &predicate, error));
    digest_write(digest, predicate.name, predicate.name_length);
    fdx_column column = FDX_INIT(column);
    /* A forged predicate with no clauses can have millions of columns. */
    for (size_t i = 0; i < predicate.arity && i < 100; i++) {
        FDX_TRY(fdx_get_column(db, number, i, &column, error));
        digest_write(digest, column.name, column.name_length);
    }
    fdx_index index = FDX_INIT(index);
    fdx_status status;
    for (size_t i = 0; (status = fdx_get_index(db, number, i, &index, error)) == FDX_OK; i++)
        digest_write(digest, index.method, strlen(index.method));
    return status == FDX_DONE ? FDX_OK : status;
}

fdx_status digest_description(fdx_db *db, uint64_t *digest, fdx_error *error) {
    fdx_info info = FDX_INIT(info);
    FDX_TRY(fdx_get_info(db, &info, error));
    for (size_t i = 0; i < info.predicates; i++) FDX_TRY(digest_predicate(db, i, digest, error));
    return FDX_OK;
}
