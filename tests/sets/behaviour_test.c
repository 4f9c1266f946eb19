/* Each call of the API on small cases, most of them the paper's, and at its limits. */
#include "api/sets/set.h"
#include "engine/base/threads.h"
#include "tests/sets/helpers.h"

#include <stdio.h>

static fdx_error error;

#define assert_set(set, expected) assert_string_equal(text_of_set(set), expected)
#define assert_fails(call, status, words)              \
    do {                                               \
        assert_int_equal(call, status);                \
        assert_non_null(strstr(error.message, words)); \
    } while (0)

static fdx_query *asked(fdx_set *set, fdx_set_search search, const char *goal) {
    fdx_query *query;
    assert_ok(fdx_set_prepare(set, search, goal, NULL, &query, &error), &error);
    return query;
}

/* It frees the query. The pattern's variables are numbered as they appear. */
static fdx_set *collected(fdx_set *set, fdx_query *query, const char *pattern) {
    assert_ok(fdx_set_collect(set, query, pattern ? term_of(pattern) : NULL, &set, &error), &error);
    fdx_query_free(query);
    return kept(set);
}

static fdx_set *answers(fdx_set *set, fdx_set_search search, const char *goal) {
    return collected(empty_set(), asked(set, search, goal), NULL);
}

static fdx_status try_derive(fdx_set **set, fdx_set_operation operation, const char *left, const char *right,
                             uint32_t columns, const char *target) {
    fdx_status status = fdx_set_derive(*set, operation, term_of(left), right ? term_of(right) : NULL, columns,
                                       term_of(target), set, &error);
    assert_true((status == FDX_OK) == (kept(*set) != NULL));
    return status;
}

static fdx_set *derived(fdx_set *set, fdx_set_operation operation, const char *left, const char *right,
                        uint32_t columns, const char *target) {
    assert_ok(try_derive(&set, operation, left, right, columns, target), &error);
    return set;
}

static bool contains(fdx_set *set, const char *term) {
    bool is_member;
    assert_ok(fdx_set_contains(set, term_of(term), &is_member, &error), &error);
    return is_member;
}

static void any_term_is_an_element_and_variants_are_one(void **state) {
    (void)state;
    fdx_set *set = set_of("f(X,Y), f(_,_), f(X,X), _, Y, 1, 1.0, \"s\", [], '[]', [a], (a :- true), a, (a :- b)");
    assert_set(set, "_. 1.0. 1. \"s\". []. '[]'. a. a:-b. [a]. f(A,A). f(_,_).");
    assert_true(contains(set, "f(P,Q)") && contains(set, "(a :- true)") && contains(set, "((a :- b) :- true)"));
    assert_false(contains(set, "f(a,b)") || contains(set, "(a :- c)") || contains(set, "2"));
}

static void erasing_takes_a_variant_and_retracting_takes_what_unifies(void **state) {
    (void)state;
    fdx_set *set = set_of("p(a,b), p(X,X), p(_,c), (p(a,_) :- q), q");
    assert_set(updated(set, FDX_SET_ERASE, "p(Y,Y)"), "q. p(a,_):-q. p(_,c). p(a,b).");
    assert_set(updated(set, FDX_SET_RETRACT, "p(a,b)"), "q. p(A,A). p(_,c).");
    assert_ptr_equal(updated(set, FDX_SET_RETRACT, "p(new,other), p(f(Y,c),f(f(Y),d))"), set);
    assert_set(updated(set, FDX_SET_RETRACT, "p(a,_)"), "q.");
    assert_ptr_equal(updated(set, FDX_SET_RETRACT, "_"), empty_set());
}

static void asking_and_removing_teach_a_family_no_names(void **state) {
    (void)state;
    fdx_set *set = set_of("p(X,X)");
    uint32_t before = symbols_count(set->family->symbols);
    assert_false(contains(set, "p(new,\"é\")"));
    assert_ptr_equal(updated(set, FDX_SET_ERASE, "p(newer,1)"), set);
    assert_string_equal(text_of_answers(asked(set, FDX_SET_PROVE, "p(newest,X)")), "p(newest,newest).");
    assert_int_equal(symbols_count(set->family->symbols), before);
}

static void facts_and_clauses_are_looked_up_without_solving(void **state) {
    (void)state;
    fdx_set *set = set_of("p(1), (p(X) :- q(X)), q(2), 7");
    assert_set(answers(set, FDX_SET_PROVE, "p(X)"), "p(1). p(2).");
    assert_set(answers(set, FDX_SET_FACTS, "X"), "7. p(1). q(2).");
    assert_set(collected(empty_set(), asked(set, FDX_SET_CLAUSES, "p(1) :- B"), "B"), "true. q(1).");
    assert_string_equal(text_of_answers(asked(set, FDX_SET_CLAUSES, "H :- q(5)")), "p(5):-q(5).");
    assert_int_equal(fdx_set_size(answers(set, FDX_SET_CLAUSES, "_")), 4);
    assert_ptr_equal(answers(set, FDX_SET_CLAUSES, "p(_)"), empty_set());
    assert_string_equal(text_of_answers(asked(set, FDX_SET_ELEMENTS, "p(1)")), "p(1). p(A):-q(A).");
}

static void goals_are_proved_with_rules_negation_and_tables(void **state) {
    (void)state;
    fdx_set *set = set_of("r(a,b), r(b,c), q(a,2,3), q(b,3,4), q(b,4,5), (idle :- \\+ holds(_)), atom(x,y), atom(1)");
    assert_set(collected(empty_set(), asked(set, FDX_SET_PROVE, "r(a,Y), q(Y,Z,W)"), "t(Y,Z,W)"),
               "t(b,3,4). t(b,4,5).");
    assert_set(answers(set, FDX_SET_PROVE, "idle"), "idle.");
    assert_set(answers(updated(set, FDX_SET_INSERT, "holds(a)"), FDX_SET_PROVE, "idle"), "");
    assert_set(answers(set, FDX_SET_PROVE, "atom(X)"), "atom(1).");
    assert_set(collected(empty_set(), asked(set, FDX_SET_PROVE, "q(a,A,B), C is A * B"), "A-B-C"), "2-3-6.");
    set = set_of("e(1,2), e(2,3), e(3,4), e(3,1), (p(X,Y) :- e(X,Y)), (p(X,Y) :- table(p(X,Z)), e(Z,Y))");
    uint64_t count;
    fdx_query *query = asked(set, FDX_SET_PROVE, "table(p(X,Y))");
    assert_ok(fdx_count(query, &count, &error), &error);
    assert_int_equal(count, 12);
    assert_ok(fdx_bind(query, 1, term_of("4"), &error), &error);
    assert_set(collected(empty_set(), query, "X-Y-Free"), "1-4-_. 2-4-_. 3-4-_.");
}

static void a_head_that_is_a_variable_serves_every_goal(void **state) {
    (void)state;
    fdx_set *set = set_of("(G :- G = p(_, Y), Y = f(_)), (G :- G == q)");
    assert_string_equal(text_of_answers(asked(set, FDX_SET_PROVE, "p(a, X), q")), "p(a,f(_)),q.");
    assert_string_equal(text_of_answers(asked(set_of("_"), FDX_SET_PROVE, "r(X, Y, X)")), "r(A,_,A).");
}

static void a_cut_and_endless_recursion_are_errors(void **state) {
    (void)state;
    fdx_set *set = set_of("(first(X) :- p(X), !), p(1), p(2), (loop :- loop)"), *result;
    fdx_query *query = asked(set, FDX_SET_PROVE, "first(X)");
    assert_fails(fdx_set_collect(set, query, NULL, &result, &error), FDX_ERROR_GOAL, "cut");
    assert_null(result);
    assert_int_equal(fdx_explain(query, collect_output, NULL, &error), FDX_ERROR_USAGE);
    fdx_query_free(query);
    fdx_query_options options = {.size = sizeof options, .max_depth = 100};
    assert_ok(fdx_set_prepare(set, FDX_SET_PROVE, "loop", &options, &query, &error), &error);
    assert_int_equal(fdx_next(query, NULL, &error), FDX_ERROR_LIMIT);
    fdx_query_free(query);
}

static void a_query_outlives_its_set_and_prints_in_any_format(void **state) {
    (void)state;
    static const char *const formats[] = {"prolog", "csv", "jsonl", "table"};
    const fdx_term *terms[] = {term_of("p(one)"), term_of("p(X) :- q(X)"), term_of("_"), term_of("2")};
    for (fdx_set_search search = 0; search <= FDX_SET_ELEMENTS; search++) {
        fdx_set *empty, *set;
        assert_ok(fdx_set_create(&empty, &error), &error);
        assert_ok(fdx_set_update(empty, FDX_SET_INSERT, terms, COUNT_OF(terms), &set, &error), &error);
        fdx_query *query = asked(set, search, search == FDX_SET_CLAUSES ? "p(X) :- B" : search ? "X" : "p(X)");
        fdx_set_release(set);
        fdx_set_release(empty);
        for (size_t i = 0; i < COUNT_OF(formats); i++) {
            Bytes text = {0};
            fdx_output output = {
                .size = sizeof output, .format = formats[i], .write = collect_output, .context = &text};
            assert_ok(fdx_print(query, &output, &error), &error);
            assert_non_null(memmem(text.items, text.count, "one", 3));
            array_free(&text);
        }
        fdx_query_free(query);
    }
}

static void answers_are_collected_from_a_database_too(void **state) {
    (void)state;
    fdx_db *db = load_text("e(a,b). e(a,c). e(X,f(X,_)).");
    fdx_query *query;
    assert_ok(fdx_prepare(db, "e(X,Y)", NULL, &query, &error), &error);
    assert_set(collected(set_of("old"), query, "s(X,Y,Z,Z)"), "old. s(A,f(A,_),B,B). s(a,b,A,A). s(a,c,A,A).");
    fdx_close(db);
}

static void a_prefix_may_end_inside_an_argument(void **state) {
    (void)state;
    fdx_set *set = set_of("r(a,b,c), r(a,b,d), r(a,e,f), r(a,f(a,b),c), r(b,g,c)");
    assert_set(derived(set, FDX_SET_MOVE, "r(a,f(_,_),_)", NULL, 0, "s/3"),
               "r(a,b,c). r(a,b,d). r(a,e,f). r(b,g,c). s(a,b,c).");
    assert_set(derived(set, FDX_SET_MOVE, "r(a,b,_)", NULL, 0, "r(a,e,_)"),
               "r(a,e,c). r(a,e,d). r(a,f(a,b),c). r(b,g,c).");
    assert_ptr_equal(derived(set, FDX_SET_MOVE, "r(a,_,_)", NULL, 0, "r(a,_,_)"), set);
    assert_ptr_equal(derived(set, FDX_SET_COPY, "unknown/3", NULL, 0, "new/3"), set);
    set = set_of("p(1), p(2), (q(X) :- t(X))");
    assert_set(derived(set, FDX_SET_JOIN, "p/1", "q/1", 0, "p(f(_,_))"),
               "p(1). p(2). p(f(1,A)):-t(A). p(f(2,A)):-t(A). q(A):-t(A).");
    set = set_of("w(a), w((a :- true)), w((b :- c)), (w((b :- c)) :- d)");
    assert_ptr_equal(derived(set, FDX_SET_COPY, "w/1", NULL, 0, "_"), set_of("a, (b :- c), ((b :- c) :- d)"));
}

static void wrong_tables_are_refused(void **state) {
    (void)state;
    static const struct {
        fdx_set_operation operation;
        const char *left, *right;
        uint32_t columns;
        const char *target, *words;
    } cases[] = {{FDX_SET_COPY, "p(_,b)", NULL, 0, "t/1", "prefix"},
                 {FDX_SET_COPY, "p(X,X)", NULL, 0, "t/1", "prefix"},
                 {FDX_SET_COPY, "p/(-1)", NULL, 0, "t/1", "arity"},
                 {FDX_SET_COPY, "p/2", NULL, 0, "(_ :- _)", "rule"},
                 {FDX_SET_COPY, "p/2", NULL, 0, "t/1", "target table has 1 column, and needs 2"},
                 {FDX_SET_UNION, "p/2", "p/3", 0, "t/2", "right"},
                 {FDX_SET_PROJECT, "p/2", NULL, 3, "t/1", "left"},
                 {FDX_SET_REORDER, "p/2", NULL, 0, "t/2", "same variables"},
                 {FDX_SET_JOIN, "open/1", "p/2", 1, "t/2", "left table has a variable"},
                 {FDX_SET_JOIN, "rule/1", "p/2", 1, "t/2", "left table has a rule"},
                 {FDX_SET_JOIN, "p/2", "open/1", 1, "t/2", "joined column"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fdx_set *set = set_of("p(a,b), open(_), (rule(a) :- b)");
        assert_fails(
            try_derive(&set, cases[i].operation, cases[i].left, cases[i].right, cases[i].columns, cases[i].target),
            FDX_ERROR_INPUT, cases[i].words);
    }
}

static void a_cross_product_shares_its_right_side_until_its_size_overflows(void **state) {
    (void)state;
    fdx_set *set = set_of("bit(0), bit(1), t(0), t(1)");
    for (unsigned width = 1;; width++) {
        const fdx_term from[] = {fdx_compound("/", 2), fdx_atom("t"), fdx_integer(width)};
        const fdx_term to[] = {fdx_compound("/", 2), fdx_atom("t"), fdx_integer(width + 1)};
        uint64_t size;
        fdx_set *wider;
        assert_ok(fdx_set_table_size(set, from, &size, &error), &error);
        assert_int_equal(size, UINT64_C(1) << width);
        fdx_status status = fdx_set_derive(set, FDX_SET_JOIN, term_of("bit/1"), from, 0, to, &wider, &error);
        assert_int_equal(status, width < 63 ? FDX_OK : FDX_ERROR_LIMIT);
        if (status != FDX_OK) break;
        assert_ok(fdx_set_derive(kept(wider), FDX_SET_DIFFERENCE, from, from, 0, from, &set, &error), &error);
        kept(set);
    }
    assert_true(set->family->store.count < 1000);
    fdx_query *query;
    fdx_query_options options = {.size = sizeof options, .memory = 1 << 20};
    assert_ok(fdx_set_prepare(set, FDX_SET_ELEMENTS, "_", &options, &query, &error), &error);
    assert_fails(fdx_next(query, NULL, &error), FDX_ERROR_MEMORY, "budget");
    fdx_query_free(query);
}

static void loading_leaves_out_what_unifies_with_the_exclusion_set(void **state) {
    (void)state;
    const char *text = ":- dynamic p/1. p(1). p(2). q(a,a). q(a,b). p(3) :- r. r :- s.";
    fdx_set *excluded = set_of("p(_), q(X,X), (r :- _)"), *set;
    fdx_input input = {.size = sizeof input, .text = text, .text_size = strlen(text)};
    assert_ok(fdx_set_load(set_of("p(0)"), &input, excluded, NULL, &set, &error), &error);
    assert_set(kept(set), "p(0). p(3):-r. q(a,b).");
    fdx_db *db = load_text(text);
    assert_ok(fdx_set_load_db(set_of("p(0)"), db, excluded, NULL, &excluded, &error), &error);
    assert_ptr_equal(kept(excluded), set);
    const int cancel = 1;
    fdx_writer_options options = {.size = sizeof options, .cancel = &cancel};
    assert_int_equal(fdx_set_load_db(set, db, NULL, &options, &excluded, &error), FDX_ERROR_CANCELLED);
    assert_int_equal(fdx_set_load(set, &input, NULL, &options, &excluded, &error), FDX_ERROR_CANCELLED);
    fdx_close(db);
}

static void saving_refuses_what_is_not_a_clause(void **state) {
    (void)state;
    static const char *const members[] = {"a, 1", "_", "\"s\"", "(a, b)", "(1 :- a)", "(:- a)"};
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        fdx_writer *writer;
        assert_ok(fdx_create(NULL, NULL, &writer, &error), &error);
        assert_int_equal(fdx_add_set(writer, set_of(members[i]), &error), FDX_ERROR_INPUT);
        assert_int_equal(fdx_commit(writer, NULL, &error), FDX_ERROR_USAGE);
    }
}

static void wrong_calls_are_refused(void **state) {
    (void)state;
    fdx_set *set = set_of("a"), *stranger, *result;
    fdx_query *query;
    bool holds;
    assert_ok(fdx_set_create(&stranger, &error), &error);
    assert_fails(fdx_set_combine(FDX_SET_UNION, set, kept(stranger), &result, &error), FDX_ERROR_USAGE, "families");
    assert_fails(fdx_set_combine(FDX_SET_JOIN, set, set, &result, &error), FDX_ERROR_USAGE, "operation");
    assert_fails(fdx_set_compare(FDX_SET_EQUAL, set, NULL, &holds, &error), FDX_ERROR_USAGE, "NULL");
    assert_fails(fdx_set_contains(set, NULL, &holds, &error), FDX_ERROR_USAGE, "NULL");
    const fdx_term bad = fdx_atom("\xff"), *terms[] = {term_of("good"), &bad};
    assert_fails(fdx_set_update(set, FDX_SET_INSERT, terms, 2, &result, &error), FDX_ERROR_INPUT, "UTF-8");
    assert_null(result);
    fdx_query_options options = {.size = sizeof options, .match = FDX_VARIANTS};
    assert_fails(fdx_set_prepare(set, FDX_SET_PROVE, "a", &options, &query, &error), FDX_ERROR_USAGE, "match");
    assert_null(query);
}

/* Lists of every length make a trie as deep as the longest. */
static void deep_tries_need_no_stack(void **state) {
    (void)state;
    enum { LISTS = 400, LONGEST = 100000 };
    fdx_term *nodes = memory_allocate(2 * LONGEST + 1, sizeof *nodes);
    const fdx_term *lists[LISTS];
    for (size_t i = 0; i <= 2 * LONGEST; i++)
        nodes[i] = i % 2 || i == 2 * LONGEST ? fdx_integer(0) : fdx_compound("f", 2);
    for (size_t i = 0; i < LISTS; i++) lists[i] = i ? nodes + 2 * (LONGEST - i) : nodes;
    fdx_set *all, *rest, *again;
    assert_ok(fdx_set_update(empty_set(), FDX_SET_INSERT, lists, LISTS, &all, &error), &error);
    for (size_t i = 0; i < LISTS; i += LISTS - 1) {
        assert_ok(fdx_set_update(all, FDX_SET_ERASE, lists + i, 1, &rest, &error), &error);
        assert_ok(fdx_set_update(kept(rest), FDX_SET_INSERT, lists + i, 1, &again, &error), &error);
        assert_ptr_equal(kept(again), all);
        assert_int_equal(fdx_set_size(combined(FDX_SET_SYMMETRIC_DIFFERENCE, all, rest)), 1);
    }
    assert_ptr_equal(answers(all, FDX_SET_FACTS, "f(0,_)"), kept(all));
    memory_free(nodes);
}

static void a_version_adds_only_a_path_and_its_release_takes_that_away(void **state) {
    (void)state;
    fdx_set *set = collected(empty_set(), asked(empty_set(), FDX_SET_PROVE, "between(1, 20000, N)"), "n(N)"), *next;
    const NodeStore *store = &set->family->store;
    const fdx_term *term = term_of("n(0)");
    size_t before = store->count;
    assert_ok(fdx_set_update(set, FDX_SET_INSERT, &term, 1, &next, &error), &error);
    assert_in_range(store->count - before, 1, 6);
    fdx_set_release(next);
    assert_int_equal(store->count, before);
}

/* ---- Threads. They make and drop the same few sets, so handles die and come back. ---- */

typedef struct {
    fdx_set *base;
    atomic_size_t faults;
} Crowd;

static bool sees_its_own_fact(fdx_set *base, unsigned round) {
    char name[16], text[32];
    snprintf(name, sizeof name, "n%u", round / 4);
    fdx_input input = {
        .size = sizeof input, .text = text, .text_size = (size_t)snprintf(text, sizeof text, "p(%s).", name)};
    const fdx_term fact[] = {fdx_compound("p", 1), fdx_atom(name)}, *terms = fact;
    fdx_set *set = NULL, *again = NULL;
    fdx_query *query = NULL;
    uint64_t count = 0;
    bool is_right = fdx_set_update(base, FDX_SET_INSERT, &terms, 1, &set, NULL) == FDX_OK &&
                    fdx_set_prepare(set, FDX_SET_PROVE, "q(_)", NULL, &query, NULL) == FDX_OK &&
                    fdx_count(query, &count, NULL) == FDX_OK &&
                    (round % 16 ? fdx_set_combine(FDX_SET_UNION, set, base, &again, NULL)
                                : fdx_set_load(base, &input, NULL, NULL, &again, NULL)) == FDX_OK &&
                    count == 1 && again == set;
    fdx_set_release(set);
    fdx_set_release(again);
    fdx_query_free(query);
    return is_right;
}

static void jostle(void *context, unsigned worker) {
    Crowd *crowd = context;
    (void)worker;
    for (unsigned round = 0; round < 400; round++) crowd->faults += !sees_its_own_fact(crowd->base, round);
}

static void threads_share_a_family(void **state) {
    (void)state;
    Crowd crowd = {.base = set_of("(q(X) :- p(X))")};
    threads_run(4, jostle, &crowd);
    assert_int_equal(crowd.faults, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SETS_TEST(any_term_is_an_element_and_variants_are_one),
        SETS_TEST(erasing_takes_a_variant_and_retracting_takes_what_unifies),
        SETS_TEST(asking_and_removing_teach_a_family_no_names),
        SETS_TEST(facts_and_clauses_are_looked_up_without_solving),
        SETS_TEST(goals_are_proved_with_rules_negation_and_tables),
        SETS_TEST(a_head_that_is_a_variable_serves_every_goal),
        SETS_TEST(a_cut_and_endless_recursion_are_errors),
        SETS_TEST(a_query_outlives_its_set_and_prints_in_any_format),
        SETS_TEST(answers_are_collected_from_a_database_too),
        SETS_TEST(a_prefix_may_end_inside_an_argument),
        SETS_TEST(wrong_tables_are_refused),
        SETS_TEST(a_cross_product_shares_its_right_side_until_its_size_overflows),
        SETS_TEST(loading_leaves_out_what_unifies_with_the_exclusion_set),
        SETS_TEST(saving_refuses_what_is_not_a_clause),
        SETS_TEST(wrong_calls_are_refused),
        SETS_TEST(deep_tries_need_no_stack),
        SETS_TEST(a_version_adds_only_a_path_and_its_release_takes_that_away),
        SETS_TEST(threads_share_a_family),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
