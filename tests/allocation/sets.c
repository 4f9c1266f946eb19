/* Fails each allocation in turn under every call on sets. The call must say so or do without, and leave no node. */
#include "api/sets/set.h"
#include "tests/allocation/countdown.h"
#include "tests/sets/model.h"

typedef struct {
    Model elements;
    fdx_set *left, *right, *rules;
    const fdx_term *p, *q, *wide, *narrow, *swap, *boxes, *anything;
    fdx_input text;
    fdx_db *db;
} Scene;

/* A call that makes no set gives what it found out as a number. */
typedef struct {
    fdx_set *set;
    uint64_t number;
} Outcome;

typedef fdx_status Call(const Scene *scene, unsigned variant, Outcome *outcome);

static fdx_status create(const Scene *scene, unsigned variant, Outcome *outcome) {
    fdx_set *empty, *set = NULL;
    fdx_query *query = NULL;
    FDX_TRY(fdx_set_create(&empty, NULL));
    fdx_status status = fdx_set_update(empty, FDX_SET_INSERT, scene->elements.items, 1 + 40 * variant, &set, NULL);
    if (status == FDX_OK) status = fdx_set_prepare(set, FDX_SET_FACTS, "_", NULL, &query, NULL);
    if (status == FDX_OK) status = fdx_count(query, &outcome->number, NULL);
    fdx_query_free(query);
    fdx_set_release(set);
    fdx_set_release(empty);
    return status;
}

static fdx_status update(const Scene *scene, unsigned variant, Outcome *outcome) {
    fdx_set_change change = variant % 3;
    const fdx_term *const *terms = variant == 2 ? &scene->p : scene->elements.items;
    return fdx_set_update(change ? scene->left : scene->right, change, terms, variant < 3 ? 1 : 60, &outcome->set,
                          NULL);
}

static fdx_status combine(const Scene *scene, unsigned variant, Outcome *outcome) {
    return fdx_set_combine(variant, scene->left, scene->right, &outcome->set, NULL);
}

static fdx_status compare(const Scene *scene, unsigned variant, Outcome *outcome) {
    bool holds = false;
    fdx_status status = variant < 4 ? fdx_set_compare(variant, scene->left, scene->rules, &holds, NULL)
                        : variant < 8
                            ? fdx_set_compare_tables(scene->left, variant - 4, scene->p, scene->q, &holds, NULL)
                        : variant == 8 ? fdx_set_contains(scene->left, scene->p, &holds, NULL)
                                       : fdx_set_table_size(scene->left, scene->q, &outcome->number, NULL);
    outcome->number += holds;
    return status;
}

static fdx_status derive(const Scene *scene, unsigned variant, Outcome *outcome) {
    if (variant > FDX_SET_REORDER)
        return fdx_set_derive(scene->rules, FDX_SET_COPY, scene->boxes, NULL, 0, scene->anything, &outcome->set, NULL);
    const fdx_term *target = variant == FDX_SET_JOIN      ? scene->wide
                             : variant == FDX_SET_PROJECT ? scene->narrow
                                                          : scene->q;
    uint32_t columns = variant == FDX_SET_JOIN ? 2 : variant == FDX_SET_PROJECT;
    return fdx_set_derive(scene->left, variant, scene->p, variant <= FDX_SET_JOIN ? scene->q : NULL, columns,
                          variant == FDX_SET_REORDER ? scene->swap : target, &outcome->set, NULL);
}

static fdx_status search(const Scene *scene, unsigned variant, Outcome *outcome) {
    static const char *const goals[] = {"table(path(X, Y))", "p(X, Y, Z)", "path(X, Y) :- B", "X"};
    fdx_query *query;
    FDX_TRY(fdx_set_prepare(scene->rules, variant, goals[variant], NULL, &query, NULL));
    fdx_status status =
        fdx_set_collect(scene->right, query, variant == FDX_SET_ELEMENTS ? NULL : scene->swap, &outcome->set, NULL);
    fdx_query_free(query);
    return status;
}

static fdx_status load(const Scene *scene, unsigned variant, Outcome *outcome) {
    fdx_set *excluded = variant % 2 ? scene->rules : NULL;
    fdx_writer_options options = {.size = sizeof options, .threads = 1, .memory = variant < 4 ? 0 : 8000};
    return variant / 2 % 2 ? fdx_set_load_db(scene->left, scene->db, excluded, &options, &outcome->set, NULL)
                           : fdx_set_load(scene->left, &scene->text, excluded, &options, &outcome->set, NULL);
}

static bool digest(void *number, const char *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) *(uint64_t *)number = hash_combine(*(uint64_t *)number, (uint8_t)bytes[i]);
    return true;
}

static fdx_status give_out(const Scene *scene, unsigned variant, Outcome *outcome) {
    fdx_output output = {.size = sizeof output, .write = digest, .context = &outcome->number};
    if (variant == 0) return fdx_set_print(scene->rules, &output, NULL);
    fdx_writer *writer;
    fdx_changes changes = FDX_INIT(changes);
    FDX_TRY(fdx_create(NULL, NULL, &writer, NULL));
    fdx_status status = fdx_add_set(writer, scene->rules, NULL);
    fdx_get_changes(writer, &changes, NULL);
    outcome->number = changes.added;
    fdx_abort(writer);
    return status;
}

/* The expected set is made last, or the attempts would find their nodes already in the store. */
static void fail_each_allocation(const Scene *scene, Call *call, unsigned variant) {
    const NodeStore *store = &scene->left->family->store;
    size_t nodes = store->count;
    for (long failing = 0, has_failed = true; has_failed; failing++) {
        Outcome outcome = {0}, expected = {0};
        allocations_left = failing;
        fdx_status status = call(scene, variant, &outcome);
        has_failed = atomic_exchange(&allocations_left, -1) < 0;
        if (status == FDX_OK) {
            assert_int_equal(call(scene, variant, &expected), FDX_OK);
            assert_int_equal(outcome.number, expected.number);
        } else {
            assert_true(has_failed);
            assert_int_equal(status, FDX_ERROR_MEMORY);
        }
        assert_ptr_equal(outcome.set, expected.set);
        fdx_set_release(outcome.set);
        fdx_set_release(expected.set);
        assert_int_equal(store->count, nodes);
        assert_int_equal(store->failure, FDX_OK);
    }
}

static Model sample(Random *random) {
    Model model = {0};
    for (unsigned i = 0; i < 150; i++) assert_true(array_push(&model, random_element(random, i % 4 ? FLAT : NESTED)));
    return model;
}

static void every_call_survives_every_failed_allocation(void **state) {
    (void)state;
    static const struct {
        Call *call;
        unsigned variants;
    } calls[] = {{create, 2},  {update, 6}, {combine, 4}, {compare, 10},
                 {derive, 10}, {search, 4}, {load, 7},    {give_out, 2}};
    Random random = {5};
    Model others = sample(&random);
    const fdx_term *pair = term_of("p(A,B,C) - q(C,A,B)");
    Scene scene = {.elements = sample(&random),
                   .right = set_of_model(&others),
                   .p = pair + 1,
                   .swap = fdx_term_end(pair + 1),
                   .q = term_of("q/3"),
                   .wide = term_of("t/4"),
                   .narrow = term_of("t/2"),
                   .boxes = term_of("box/1"),
                   .anything = term_of("_")};
    scene.left = set_of_model(&scene.elements);
    scene.rules =
        updated(scene.left, FDX_SET_INSERT,
                "r(_,_,_), box((a :- b)), box(c), (path(X,Y) :- p(X,Y,1)), (path(X,Y) :- table(path(X,Z)), q(Z,Y,_))");
    Bytes text = {0};
    assert_true(bytes_format(&text, "%s flat(1,a). flat(2,b).", text_of_set(scene.right)) && array_push(&text, '\0'));
    scene.text = (fdx_input){.size = sizeof(fdx_input), .text = text.items, .text_size = text.count - 1};
    scene.db = load_text(text.items);
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        for (unsigned variant = 0; variant < calls[i].variants; variant++)
            fail_each_allocation(&scene, calls[i].call, variant);
    fdx_close(scene.db);
    array_free(&text);
    array_free(&others);
    array_free(&scene.elements);
    model_forget_terms();
}

int main(void) {
    const struct CMUnitTest tests[] = {SETS_TEST(every_call_survives_every_failed_allocation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
