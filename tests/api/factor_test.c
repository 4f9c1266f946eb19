#include "engine/base/bits.h"
#include "factdex.h"
#include "tests/support/support.h"

typedef struct {
    Bytes program, notes;
} Factored;

static void collect_note(void *notes, fdx_severity severity, const fdx_error *note) {
    assert_int_equal(severity, FDX_NOTE);
    assert_true(bytes_format(notes, "%s\n", note->message));
}

static fdx_status try_factor(const char *text, fdx_factor_options options, const char *format, Factored *result,
                             fdx_error *error) {
    *result = (Factored){0};
    options.size = sizeof options;
    options.report = collect_note;
    options.context = &result->notes;
    fdx_output output = {sizeof output, .format = format, .write = collect_output, .context = &result->program};
    fdx_db *db = load_text(text);
    fdx_status status = fdx_factor(db, &options, &output, error);
    fdx_close(db);
    assert_true(array_push(&result->program, '\0') && array_push(&result->notes, '\0'));
    return status;
}

static Factored factor(const char *text, fdx_factor_options options) {
    Factored result;
    fdx_error error;
    assert_ok(try_factor(text, options, NULL, &result, &error), &error);
    return result;
}

static void release(Factored *result) {
    array_free(&result->program);
    array_free(&result->notes);
}

/* Layout is left out of the comparison. */
static void assert_factors(const char *text, fdx_factor_options options, const char *program, const char *note) {
    Factored result = factor(text, options);
    char *kept = result.program.items;
    for (const char *at = kept; *at; at++)
        if (*at != ' ' && *at != '\n') *kept++ = *at;
    *kept = '\0';
    assert_string_equal(result.program.items, program);
    if (!strstr(result.notes.items, note)) fail_msg("no \"%s\" in %s", note, result.notes.items);
    release(&result);
}

static const fdx_factor_options defaults;

static void the_papers_predicate_becomes_three(void **state) {
    (void)state;
    assert_factors("p(a,b,c). p(a,b,d). p(a,c,c). p(b,a,c).", defaults,
                   "p(a,A,B):-p_1(A,B).p(b,a,c).p_1(b,A):-p_2(A).p_1(c,c).p_2(c).p_2(d).",
                   "p/3: cost 12 -> 9, clauses 4 -> 6, symbols 16 -> 25; optimal, with position 1 at the root");
}

static void directives_that_are_not_run_stay_in_the_program(void **state) {
    (void)state;
    assert_factors(":- module(m, [op(700,xfx,is_a)]). :- initialization(main). :- use_module(library(lists)). p(a). "
                   ":- nl. :- nl. :- X #= 1. % why\n:- multifile p/1.",
                   defaults,
                   ":-module(m,[op(700,xfx,is_a)]).:-op(700,xfx,is_a).:-use_module(library(lists)).:-multifilep/1."
                   "p(a).:-initialization(main).:-nl.:-nl.:-X#=1.",
                   "p/1");
}

static void a_shared_equation_moves_into_the_top_clause(void **state) {
    (void)state;
    assert_factors("p(X,X,a) :- q(X). p(Y,Y,b) :- q(Y). p(U,V,W).", defaults,
                   "p(A,A,B):-p_1(B,A).p(_,_,_).p_1(a,A):-q(A).p_1(b,A):-q(A).", "cost 9 -> 8");
}

static void a_clause_with_a_cut_stays_in_the_top_predicate(void **state) {
    (void)state;
    assert_factors("p(a,b) :- !. p(a,c). p(b,d).", (fdx_factor_options){.all = true}, "p(a,b):-!.p(a,c).p(b,d).",
                   "cost 6 -> 6");
    assert_factors("p(a,1). p(a,2). p(a,3) :- (q ; !). p(a,4) :- \\+ !. p(a,5).", defaults,
                   "p(a,A):-p_1(A).p(a,3):-q;!.p(a,A):-p_2(A).p_1(1).p_1(2).p_2(4):-\\+!.p_2(5).", "cost 10 -> 8");
}

static void placeholders_keep_arguments_where_they_are(void **state) {
    (void)state;
    assert_factors("p(a,b,c,d). p(e,b,f,g).", defaults, "p(A,b,B,C):-p_1(A,_,B,C).p_1(a,_,c,d).p_1(e,_,f,g).",
                   "cost 8 -> 7");
}

static void new_names_clash_with_nothing(void **state) {
    (void)state;
    assert_factors("p(a,p_1). p(a,p_2(x)).", defaults, "p(a,A):-p_3(A).p_3(p_1).p_3(p_2(x)).", "cost 5 -> 4");
}

static void modes_put_inputs_first(void **state) {
    (void)state;
    const char *text = "p(a,x). p(b,x). p(c,x).";
    assert_factors(text, defaults, "p(A,x):-p_1(A).p_1(a).p_1(b).p_1(c).", "cost 6 -> 4");
    fdx_factor_options options = {.modes = (const char *[]){"p(+,-)"}, .mode_count = 1};
    assert_factors(text, options, "p(a,x).p(b,x).p(c,x).", "no gain");
    Factored declared = factor(":- mode p(+,-). p(a,x). p(b,x). p(c,x).", defaults);
    assert_non_null(strstr(declared.notes.items, "no gain"));
    release(&declared);
}

static void a_free_order_gathers_distant_clauses(void **state) {
    (void)state;
    assert_factors("p(a,b). p(b,c). p(a,d).", (fdx_factor_options){.any_order = true},
                   "p(a,A):-p_1(A).p(b,c).p_1(b).p_1(d).", "reordered");
    Factored tabled = factor(":- table p/2. p(a,b). p(b,c). p(a,d).", defaults);
    assert_non_null(strstr(tabled.notes.items, "cost 6 -> 5"));
    release(&tabled);
    Factored moded = factor(":- table p(_,first). p(a,b). p(b,c). p(a,d).", defaults);
    assert_null(strstr(moded.notes.items, "cost 6 -> 5"));
    release(&moded);
}

static void the_refined_cost_counts_the_new_call(void **state) {
    (void)state;
    fdx_factor_options options = {.cost = "refined"};
    assert_factors("p(a,b). p(a,c).", options, "p(a,b).p(a,c).", "no gain");
    options.all = true;
    assert_factors("p(a,b). p(a,c).", options, "p(a,A):-p_1(A).p_1(b).p_1(c).", "cost 8 -> 16");
}

static void only_the_named_predicates_change(void **state) {
    (void)state;
    fdx_factor_options options = {.predicates = (const char *[]){"q/2"}, .predicate_count = 1};
    assert_factors("p(a,1). p(a,2). q(a,1). q(a,2).", options, "p(a,1).p(a,2).q(a,A):-q_1(A).q_1(1).q_1(2).", "q/2");
}

static void clauses_that_mean_something_else_are_left(void **state) {
    (void)state;
    static const char *const texts[] = {
        ":- dynamic p/2. p(a,1). p(a,2).", "p(a,1). p(a,2). n(X) :- clause(m:p(X,_),_).",
        "p(a,1). p(a,2). n(G) :- clause(G,_).", ":- unordered(s/2). p(s(a,1)). p(s(a,2))."};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        Factored result = factor(texts[i], (fdx_factor_options){.all = true});
        assert_null(strstr(result.program.items, "_1"));
        assert_non_null(strstr(result.notes.items, "left as it is"));
        release(&result);
    }
}

static void no_new_predicate_is_wider_than_systems_allow(void **state) {
    (void)state;
    for (unsigned width = 255; width <= 256; width++) {
        Bytes text = {0};
        for (unsigned clause = 0; clause < 2; clause++)
            for (unsigned i = 0; i < width; i++)
                assert_true(bytes_format(&text, "%s%u%s", i ? "," : "p([", clause, i + 1 < width ? "" : "]). "));
        assert_true(array_push(&text, '\0'));
        Factored result = factor(text.items, defaults);
        assert_int_equal(strstr(result.program.items, "p_1") != NULL, width == 255);
        release(&result);
        array_free(&text);
    }
}

static void a_drawing_names_positions_and_keeps_text_as_text(void **state) {
    (void)state;
    Factored result;
    fdx_error error;
    assert_ok(try_factor("p(f(\"&lt;\")). p(f(X)).", defaults, "dot", &result, &error), &error);
    assert_non_null(strstr(result.program.items, "p0 -> p0_0 [label=\"$1 = f/1\\l\"];"));
    assert_non_null(strstr(result.program.items, "[label=\"$1.1 = \\\"&amp;lt;\\\"\\l\"];"));
    release(&result);
}

static void assert_refused(fdx_factor_options options, const char *format, fdx_status status) {
    Factored result;
    assert_int_equal(try_factor("p(a,b).", options, format, &result, NULL), status);
    assert_string_equal(result.program.items, "");
    release(&result);
}

static void wrong_options_are_refused_before_any_output(void **state) {
    (void)state;
    assert_refused(defaults, "csv", FDX_ERROR_USAGE);
    assert_refused((fdx_factor_options){.cost = "cheap"}, NULL, FDX_ERROR_USAGE);
    assert_refused((fdx_factor_options){.mode_count = 1}, NULL, FDX_ERROR_USAGE);
    static const char *const modes[] = {"p(+,", "p(in,out)", "p(+,X)", "p", "p(+)"};
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        assert_refused((fdx_factor_options){.modes = &modes[i], .mode_count = 1}, NULL,
                       i < 4 ? FDX_ERROR_USAGE : FDX_ERROR_GOAL);
}

static void assert_same_answers(fdx_db *original, fdx_db *factored, Random *random, TermShape shape) {
    shape.variable_percent = 60;
    Bytes goal = {0};
    random_head(random, shape, 3, &goal);
    assert_true(array_push(&goal, '\0'));
    char *expected = answers_of(original, goal.items, NULL);
    assert_answers(factored, goal.items, expected);
    memory_free(expected);
    array_free(&goal);
}

static void random_programs_keep_their_answers(void **state) {
    (void)state;
    static const char *const bodies[] = {"", "", "", "", "", "", " :- !", " :- !, fail", " :- (true ; true)"};
    Random random = {1};
    for (unsigned round = 0; round < 100; round++) {
        TermShape shape = {round % 3, round % 4 * 15, 2, 2};
        Bytes text = {0};
        for (unsigned i = 0; i < 20; i++) {
            random_head(&random, shape, 3, &text);
            assert_true(bytes_format(&text, "%s.\n", bodies[random_below(&random, COUNT_OF(bodies))]));
        }
        assert_true(array_push(&text, '\0'));
        Factored result = factor(
            text.items, (fdx_factor_options){.modes = (const char *[]){"p(-,+,?)"}, .mode_count = round % 5 == 0});
        fdx_db *original = load_text(text.items), *factored = load_text(result.program.items);
        for (unsigned i = 0; i < 10; i++) assert_same_answers(original, factored, &random, shape);
        fdx_close(original);
        fdx_close(factored);
        release(&result);
        array_free(&text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_predicate_becomes_three),
        cmocka_unit_test(directives_that_are_not_run_stay_in_the_program),
        cmocka_unit_test(a_shared_equation_moves_into_the_top_clause),
        cmocka_unit_test(a_clause_with_a_cut_stays_in_the_top_predicate),
        cmocka_unit_test(placeholders_keep_arguments_where_they_are),
        cmocka_unit_test(new_names_clash_with_nothing),
        cmocka_unit_test(modes_put_inputs_first),
        cmocka_unit_test(a_free_order_gathers_distant_clauses),
        cmocka_unit_test(the_refined_cost_counts_the_new_call),
        cmocka_unit_test(only_the_named_predicates_change),
        cmocka_unit_test(clauses_that_mean_something_else_are_left),
        cmocka_unit_test(no_new_predicate_is_wider_than_systems_allow),
        cmocka_unit_test(a_drawing_names_positions_and_keeps_text_as_text),
        cmocka_unit_test(wrong_options_are_refused_before_any_output),
        cmocka_unit_test(random_programs_keep_their_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
