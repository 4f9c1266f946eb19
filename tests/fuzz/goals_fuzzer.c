/* Reads and solves a batch of goals twice: the fast way with `auto`, and the plain way with `scan`. */
#include "engine/base/array.h"
#include "tests/fuzz/digest.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/fuzz/plain.h"

static const char PROGRAM[] = ":- op(700, xfx, ~>). :- dynamic d/1. :- unordered(pair/2).\n"
                              "p(a, 1). p(b, f(X, X)). p(_, [1.5, \"s\"]). p(a ~> b, 1r3). p(pair(a, _), c).\n"
                              "e(a, b). e(b, c). e(c, a). e(c, 4). two(X, Z) :- e(X, Y), e(Y, Z).";

static void note_limit(void *has_met_limit, fdx_severity severity, const fdx_error *report) {
    (void)severity;
    *(bool *)has_met_limit |= report->status == FDX_ERROR_LIMIT || report->status == FDX_ERROR_MEMORY;
}

static uint64_t answer(fdx_db *db, const fdx_input *goals, const char *index, bool *has_met_limit) {
    fdx_query_options options = {.size = sizeof options,
                                 .index = index,
                                 .limit = 50,
                                 .threads = 1,
                                 .memory = 8 << 20,
                                 .max_depth = 1000,
                                 .timeout = 0.05,
                                 .report = note_limit,
                                 .context = has_met_limit};
    uint64_t digest = 0;
    fdx_output output = digest_output("prolog", &digest);
    fdx_error error = {0};
    fdx_status status = fdx_print_batch(db, goals, &options, &output, &error);
    note_limit(has_met_limit, FDX_ERROR, &error);
    return digest + status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static fdx_db *db;
    fdx_input program = {.size = sizeof program, .text = PROGRAM, .text_size = sizeof PROGRAM - 1};
    if (!db) REQUIRE(load_in_memory(&program, NULL, &db, NULL) == FDX_OK);
    fdx_input goals = {.size = sizeof goals, .text = size ? (const char *)data : "", .text_size = size};
    bool has_met_limit = false;
    read_plainly(true, size);
    uint64_t plain = answer(db, &goals, "scan", &has_met_limit);
    read_plainly(false, 0);
    uint64_t fast = answer(db, &goals, "auto", &has_met_limit);
    REQUIRE(has_met_limit || fast == plain);
    return 0;
}
