#include "api/query.h"
#include "engine/index/methods.h"
#include "tests/fuzz/digest.h"
#include "tests/reliability/samples.h"
#include "tests/reliability/sweep.h"

static void every_change_survives(void **state) { sweep_changes(CALLS_MEMORY, false, *state); }

static void every_reader_survives(void **state) {
    (void)state;
    for (size_t i = 0; sample_at(i); i++) {
        const Sample *sample = sample_at(i);
        fdx_input input = text_input(sample->text);
        input.path = sample->file_name;
        input.format = NULL;
        sweep_task(CALLS_MEMORY, sample->file_name, load_and_digest, &input);
    }
}

static fdx_status load_on_threads(void *text, uint64_t *digest, fdx_error *error) {
    fdx_writer_options options = {.size = sizeof options, .threads = 3, .memory = 1 << 16};
    fdx_input input = text_input(text);
    fdx_db *db;
    FDX_TRY(load_in_memory(&input, &options, &db, error));
    fdx_status status = digest_dump(db, "prolog", digest, error);
    fdx_close(db);
    return status;
}

static void a_load_in_many_chunks_survives(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 150; i++) assert_true(bytes_format(&text, "p(k%d, f(%d)).%70s\n", i, i % 7, ""));
    assert_true(array_push(&text, '\0'));
    sweep_task(CALLS_MEMORY, "a load on threads", load_on_threads, text.items);
    array_free(&text);
}

/* Each run opens the file anew, since a handle keeps the indexes that it has opened or built. */
typedef struct {
    const char *path;
    fdx_status (*ask)(fdx_db *db, const char *argument, uint64_t *digest, fdx_error *error);
    const char *argument;
} Question;

static fdx_status open_and_ask(void *context, uint64_t *digest, fdx_error *error) {
    const Question *question = context;
    fdx_db *db;
    FDX_TRY(fdx_open(question->path, &db, error));
    fdx_status status = question->ask(db, question->argument, digest, error);
    fdx_close(db);
    return status;
}

static void sweep_question(Question question) { sweep_task(CALLS_MEMORY, question.argument, open_and_ask, &question); }

static fdx_status ask_by_method(fdx_db *db, const char *method, uint64_t *digest, fdx_error *error) {
    fdx_query_options options = {.size = sizeof options, .threads = 1, .index = method};
    for (options.match = FDX_UNIFIABLE; options.match <= FDX_VARIANTS; options.match++)
        FDX_TRY(digest_batch(db, "p(a,_). p(X,f(X,g(_))). p(b,f(Y,Y)).", &options, "prolog", digest, error));
    return FDX_OK;
}

static void every_index_survives(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a,1). p(b,f(X,X)). p(_,f(a,g(b))). p(c,[1,2]). p(a,f(a,g(_))).");
    for (size_t row = 0; method_at(row); row++) sweep_question((Question){path, ask_by_method, method_at(row)->name});
}

static fdx_status ask_goal(fdx_db *db, const char *goal, uint64_t *digest, fdx_error *error) {
    fdx_query_options options = {.size = sizeof options, .threads = 1, .any_order = true};
    return digest_batch(db, goal, &options, "prolog", digest, error);
}

static void the_solver_survives(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, ":- table path/2. :- unordered(pair/2). e(a,b). e(b,c). e(c,a). u(pair(a,f(_))).\n"
                     "path(X,Y) :- e(X,Y). path(X,Z) :- path(X,Y), e(Y,Z).\n"
                     "r(X,N) :- e(X,_), \\+ X = b, (X == a -> N is 2**80 // 3 ; N = none), !.\n"
                     ":- table far(_,lattice(larger)). far(X,N) :- e(X,_), member(N,[1,3,2]).\n"
                     "larger(A,B,C) :- C is max(A,B). near(X,Y) :- e(Y,X). near(X,Y) :- e(X,Y).\n"
                     "left(X,Y) :- e(X,Y). left(X,Y) :- left(X,Z), e(Z,Y).");
    const char *const goals[] = {"path(a,X).",
                                 "path(X,Y).",
                                 "e(X,Y), e(Y,Z), e(Z,X).",
                                 "r(X,N).",
                                 "far(X,N).",
                                 "near(X,_), e(Y,_), near(X,b).",
                                 "dif(X,Y), e(X,_), e(Y,_).",
                                 "once((limit(70, left(a,_)), fail ; true)).",
                                 "catch((atom_chars(A,[x]), sub_atom(A,_,_,_,S), throw(S)), B, true).",
                                 "setof(X-R, (e(X,Y), R is 7 rdiv 3 ** 50), L), distinct(member(_,L)).",
                                 "u(pair(f(1),X)).",
                                 "findall(X-Y, e(X,Y), L), msort(L, S), length(S, N).",
                                 "aggregate_all(count, e(_,_), N)."};
    for (size_t i = 0; i < COUNT_OF(goals); i++) sweep_question((Question){path, ask_goal, goals[i]});
}

static fdx_status count_by_join(fdx_db *db, const char *goal, uint64_t *digest, fdx_error *error) {
    fdx_query *query;
    FDX_TRY(fdx_prepare(db, goal, NULL, &query, error));
    query->cursor.context.options.joins = JOINS_AT_ONCE;
    fdx_status status = fdx_count(query, digest, error);
    fdx_query_free(query);
    return status;
}

static void the_join_engine_survives(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, ":- table p/2. e(1,2). e(2,3). e(3,1). e(3,1). e(3,4).\n"
                     "p(X,Y) :- e(X,Y), \\+ (e(Y,Z), Z > 3). p(X,Z) :- e(Y,X), p(Y,Z).");
    const char *const goals[] = {"e(X,Y), e(Y,Z), e(Z,X)",
                                 "e(A,B), e(B,C), e(C,D), e(D,E), F is E * 9999999999999999999",
                                 "once(p(1,_)), setof(Y, X^e(X,Y), L), member(_, L)"};
    for (size_t i = 0; i < COUNT_OF(goals); i++) sweep_question((Question){path, count_by_join, goals[i]});
}

static fdx_status print_as(fdx_db *db, const char *format, uint64_t *digest, fdx_error *error) {
    fdx_query_options options = {.size = sizeof options, .threads = 1};
    FDX_TRY(digest_batch(db, "e(X,Y). e(X,f(Y)).", &options, format, digest, error));
    const char *predicate = "e/2";
    fdx_output output = digest_output(format, digest);
    return fdx_dump(db, &predicate, 1, NULL, &output, error);
}

static void every_printer_survives(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "e('a,b', 1.5). e(\"s\", f([x|_])).");
    const char *const formats[] = {"prolog", "csv", "tsv", "jsonl", "table"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) sweep_question((Question){path, print_as, formats[i]});
}

static bool discard(void *context, const char *bytes, size_t size) {
    (void)context, (void)bytes, (void)size;
    return true;
}

static fdx_status walk_answers(fdx_db *db, fdx_query *query, uint64_t *digest, fdx_error *error) {
    fdx_term value = fdx_atom("a");
    FDX_TRY(fdx_bind(query, 0, &value, error));
    const fdx_term *answer;
    fdx_status status;
    while ((status = fdx_next(query, &answer, error)) == FDX_OK)
        FDX_TRY(fdx_print_term(db, answer, digest_write, digest, error));
    if (status != FDX_DONE) return status;
    uint64_t count;
    FDX_TRY(fdx_count(query, &count, error));
    *digest += count;
    return fdx_explain(query, discard, NULL, error);
}

static bool count_answer(void *digest, size_t goal, const fdx_term *answer) {
    *(uint64_t *)digest += goal + (uint64_t)(fdx_term_end(answer) - answer);
    return true;
}

static fdx_status ask_with_terms(fdx_db *db, const char *goal, uint64_t *digest, fdx_error *error) {
    fdx_query_options options = {.size = sizeof options, .threads = 1};
    fdx_term head[] = {fdx_compound("e", 2), fdx_variable(0), fdx_variable(1)};
    fdx_query *query;
    FDX_TRY(*goal ? fdx_prepare(db, goal, &options, &query, error)
                  : fdx_prepare_term(db, head, &options, &query, error));
    fdx_status status = walk_answers(db, query, digest, error);
    fdx_query_free(query);
    FDX_TRY(status);
    const fdx_term *goals[] = {head, head};
    return fdx_batch(db, goals, COUNT_OF(goals), &options, NULL, count_answer, digest, error);
}

static fdx_status inspect(fdx_db *db, const char *unused, uint64_t *digest, fdx_error *error) {
    (void)unused;
    FDX_TRY(digest_description(db, digest, error));
    return fdx_check(db, NULL, NULL, error);
}

static void cursors_and_inspection_survive(void **state) {
    const char *path = ((Site *)*state)->path;
    store_every_index(path);
    sweep_question((Question){path, ask_with_terms, "e(X, Y)"});
    sweep_question((Question){path, ask_with_terms, ""});
    sweep_question((Question){path, inspect, "inspection"});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(every_change_survives),
        site_test(every_reader_survives),
        site_test(a_load_in_many_chunks_survives),
        site_test(every_index_survives),
        site_test(the_solver_survives),
        site_test(the_join_engine_survives),
        site_test(every_printer_survives),
        site_test(cursors_and_inspection_survive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
