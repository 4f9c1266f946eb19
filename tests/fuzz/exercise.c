#include "tests/fuzz/exercise.h"

#include "engine/index/methods.h"
#include "tests/fuzz/digest.h"

/* The seeds all have p/2 and e/2. */
static const char GOALS[] =
    "p(X,Y). p(a,_). p(X,X). p(b,f(Z,Z)). p(_,[_|_]). p(pair(b,_),_). p(c,f(g(a),_)). e(b,_). e(_,c).";

static const fdx_query_options BOUNDED = {
    .size = sizeof BOUNDED, .threads = 1, .limit = 200, .memory = 64 << 20, .max_depth = 50, .timeout = 0.2};

static void ask_by_method(fdx_db *db, const char *method) {
    fdx_query_options options = BOUNDED;
    options.index = method;
    uint64_t digest = 0;
    for (options.match = FDX_UNIFIABLE; options.match <= FDX_VARIANTS; options.match++)
        digest_batch(db, GOALS, &options, "prolog", &digest, NULL);
    options.match = FDX_INSTANCES;
    fdx_input goals = {.size = sizeof goals, .text = GOALS, .text_size = sizeof GOALS - 1};
    fdx_output counts = digest_output(NULL, &digest);
    counts.count = true;
    fdx_print_batch(db, &goals, &options, &counts, NULL);
}

static void read_everything(fdx_db *db, const char *format) {
    uint64_t digest = 0;
    digest_description(db, &digest, NULL);
    digest_batch(db, "p(X,Y). e(X,Y), e(Y,Z). p(X,Y), X @< Y. p(_,Y), Z is Y + 1.", &BOUNDED, format, &digest, NULL);
    digest_dump(db, format, &digest, NULL);
}

static void change_in_memory(fdx_db *db, const char *text) {
    fdx_writer_options options = {.size = sizeof options, .threads = 1, .memory = 64 << 20};
    fdx_input input = {.size = sizeof input, .text = text, .text_size = strlen(text), .format = "prolog"};
    fdx_writer *writer;
    if (fdx_extend(db, &options, &writer, NULL) != FDX_OK) return;
    fdx_add(writer, &input, NULL);
    fdx_remove_each(writer, &input, NULL);
    fdx_commit(writer, NULL, NULL);
}

/* One fault ends all work on a handle, so each use gets its own. */
static void use(const char *path, void (*action)(fdx_db *, const char *), const char *argument) {
    fdx_db *db;
    if (fdx_open(path, &db, NULL) != FDX_OK) return;
    action(db, argument);
    fdx_close(db);
}

static uint32_t stored_methods(fdx_db *db) {
    uint32_t kinds = 0;
    fdx_index index = FDX_INIT(index);
    const IndexMethod *method;
    for (size_t predicate = 0; predicate < 4; predicate++)
        for (size_t i = 0; fdx_get_index(db, predicate, i, &index, NULL) == FDX_OK; i++)
            if (method_find(index.method, &method, NULL) == FDX_OK) kinds |= 1U << method->kind;
    return kinds;
}

fdx_status exercise_file(const char *path) {
    fdx_db *db;
    FDX_TRY(fdx_open(path, &db, NULL));
    fdx_status status = fdx_check(db, NULL, NULL, NULL);
    /* Building an index of damaged clauses matters too, but one method a file is enough. */
    uint64_t digest = 0;
    digest_dump(db, "prolog", &digest, NULL);
    uint32_t kinds = stored_methods(db) | 1U << digest % INDEX_KINDS;
    fdx_close(db);
    for (size_t row = 0; method_at(row); row++)
        if (kinds >> method_at(row)->kind & 1) use(path, ask_by_method, method_at(row)->name);
    use(path, ask_by_method, "auto");
    use(path, read_everything, "prolog");
    use(path, read_everything, "jsonl");
    use(path, change_in_memory, "p(a,new). e(b,_).");
    return status;
}
