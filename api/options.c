/* Structs that carry their size, so that programs and library may be of different versions. */
#include "api/handles.h"

#include "engine/base/threads.h"
#include "engine/index/methods.h"

static size_t size_of(const void *theirs) { return *(const size_t *)theirs; }

fdx_status options_check(const void *theirs, fdx_error *error) {
    enum { LARGEST_STRUCT = 4096 };
    if (theirs && size_of(theirs) >= sizeof(size_t) && size_of(theirs) <= LARGEST_STRUCT) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "a struct's size is not set");
    error_hint(error, "declare it as in `fdx_info info = FDX_INIT(info);`");
    return FDX_ERROR_USAGE;
}

fdx_status options_read(void *ours, size_t our_size, const void *theirs, fdx_error *error) {
    memset(ours, 0, our_size);
    if (!theirs) return FDX_OK;
    FDX_TRY(options_check(theirs, error));
    size_t size = size_of(theirs);
    for (size_t i = our_size; i < size; i++)
        if (((const char *)theirs)[i])
            return error_set(error, FDX_ERROR_USAGE, "an option is set that factdex %s does not have", FDX_VERSION);
    memcpy(ours, theirs, LESSER(size, our_size));
    return FDX_OK;
}

void options_write(void *theirs, const void *ours, size_t our_size) {
    size_t size = LESSER(size_of(theirs), our_size);
    if (size > sizeof size) memcpy((char *)theirs + sizeof size, (const char *)ours + sizeof size, size - sizeof size);
}

fdx_status writer_options_read(fdx_writer_options *ours, const fdx_writer_options *theirs, fdx_error *error) {
    FDX_TRY(options_read(ours, sizeof *ours, theirs, error));
    ours->size = sizeof *ours;
    ours->threads = threads_resolve(ours->threads);
    if (ours->memory == 0) ours->memory = memory_default_budget();
    return FDX_OK;
}

fdx_status db_query_options(const fdx_db *db, QueryOptions *ours, const fdx_query_options *theirs, fdx_error *error) {
    fdx_query_options given;
    FDX_TRY(options_read(&given, sizeof given, theirs, error));
    if ((unsigned)given.match > FDX_CLAUSES)
        return error_set(error, FDX_ERROR_USAGE, "there is no match numbered %u", given.match);
    if (!(given.timeout >= 0)) return error_set(error, FDX_ERROR_USAGE, "a timeout cannot be negative");
    if (given.memory == 0) given.memory = db ? db->default_memory : memory_default_budget();
    *ours =
        (QueryOptions){.match = given.match,
                       .index = {.any_order = given.any_order,
                                 .threads = threads_resolve(given.threads || !db ? given.threads : db->default_threads),
                                 .memory = given.memory,
                                 .cancellation = {given.cancel, given.poll, given.context},
                                 .report = given.report,
                                 .context = given.context,
                                 .profile = given.profile},
                       .limit = given.limit ? given.limit : UINT64_MAX,
                       .max_depth = given.max_depth,
                       .deriver = db ? db->deriver : NULL,
                       .timeout = given.timeout,
                       .syntax = {db ? db->operators : NULL, prolog_display, prolog_read_term, prolog_write_term},
                       .progress = given.progress};
    return method_find(given.index, &ours->index.method, error);
}

fdx_status db_goal_setting(const fdx_db *db, GoalSetting *setting, const fdx_query_options *options, fdx_error *error) {
    *setting = (GoalSetting){.database = db->database, .indexes = db->indexes, .operators = db->operators};
    return db_query_options(db, &setting->options, options, error);
}

fdx_status output_read(fdx_output *ours, const fdx_output *theirs, fdx_error *error) {
    FDX_TRY(options_read(ours, sizeof *ours, theirs, error));
    return ours->write ? FDX_OK : error_set(error, FDX_ERROR_USAGE, "an output needs a write function");
}
