/* Long histories of changes, held against a plain list of facts. */
#include "engine/store/database.h"
#include "tests/reliability/system.h"

#include <stdio.h>

enum { PREDICATES = 2, KEYS = 40, ANY = -1 };

typedef struct {
    int key, serial;
} Fact;

typedef struct {
    ARRAY(Fact) facts[PREDICATES];
    int serial;
    Random random;
} Model;

static fdx_error error;

static void add_facts(Model *model, fdx_writer *writer, int predicate, uint32_t count) {
    Bytes text = {0};
    for (uint32_t i = 0; i < count; i++) {
        Fact fact = {(int)random_below(&model->random, KEYS), model->serial++};
        assert_true(array_push(&model->facts[predicate], fact));
        assert_true(bytes_format(&text, "p%d(%d,f(s%d)).\n", predicate, fact.key, fact.serial));
    }
    assert_true(array_push(&text, '\0'));
    fdx_input input = text_input(text.items);
    assert_ok(fdx_add(writer, &input, &error), &error);
    array_free(&text);
}

static void remove_facts(Model *model, fdx_writer *writer, int predicate, int key) {
    size_t kept = 0;
    for (size_t i = 0; i < model->facts[predicate].count; i++)
        if (key != ANY && model->facts[predicate].items[i].key != key)
            model->facts[predicate].items[kept++] = model->facts[predicate].items[i];
    fdx_changes before = FDX_INIT(before), after = FDX_INIT(after);
    fdx_term head[] = {fdx_compound(predicate ? "p1" : "p0", 2), key == ANY ? fdx_variable(0) : fdx_integer(key),
                       fdx_variable(1)};
    fdx_get_changes(writer, &before, NULL);
    assert_ok(fdx_remove(writer, head, &error), &error);
    fdx_get_changes(writer, &after, NULL);
    assert_int_equal(after.removed - before.removed, model->facts[predicate].count - kept);
    model->facts[predicate].count = kept;
}

static void change_at_random(Model *model, fdx_writer *writer) {
    Random *random = &model->random;
    for (uint32_t steps = 1 + random_below(random, 4); steps; steps--) {
        int predicate = (int)random_below(random, PREDICATES);
        uint32_t choice = random_below(random, 100);
        if (choice < 45)
            add_facts(model, writer, predicate, choice < 4 ? 1500 : 1 + random_below(random, 20));
        else if (choice < 98)
            remove_facts(model, writer, predicate, choice < 97 ? (int)random_below(random, KEYS) : ANY);
        else
            assert_ok(fdx_add_index(writer, predicate ? "p1/2" : "p0/2", "keys", 1, &error), &error);
    }
}

static void assert_facts(fdx_db *db, const Model *model, int predicate, int key) {
    Bytes expected = {0};
    for (size_t i = 0; i < model->facts[predicate].count; i++) {
        Fact fact = model->facts[predicate].items[i];
        if (key == ANY || fact.key == key)
            assert_true(bytes_format(&expected, "%sp%d(%d,f(s%d)).", expected.count ? " " : "", predicate, fact.key,
                                     fact.serial));
    }
    assert_true(array_push(&expected, '\0'));
    char goal[40];
    snprintf(goal, sizeof goal, key == ANY ? "p%d(_,_)" : "p%d(%d,_)", predicate, key);
    assert_answers(db, goal, expected.items);
    array_free(&expected);
}

static void assert_agrees(fdx_db *db, Model *model, bool in_full) {
    for (int predicate = 0; predicate < PREDICATES; predicate++)
        assert_facts(db, model, predicate, in_full ? ANY : (int)random_below(&model->random, KEYS));
    fdx_info info = FDX_INIT(info);
    assert_ok(fdx_get_info(db, &info, &error), &error);
    assert_int_equal(info.clauses, model->facts[0].count + model->facts[1].count);
    if (in_full) assert_ok(fdx_check(db, NULL, NULL, &error), &error);
}

/* In memory if `path` is NULL. */
static void run_history(const char *path, uint64_t seed, uint64_t memory) {
    const char *start = ":- dynamic p0/2, p1/2.";
    if (path) store_text(path, start);
    fdx_db *db = load_text(start);
    Model model = {.random = {seed}};
    fdx_writer_options options = {.size = sizeof options, .memory = memory};
    for (int commit = 1; commit <= (is_thorough() ? 1000 : 40); commit++) {
        fdx_writer *writer;
        assert_ok(path ? fdx_update(path, &options, &writer, &error) : fdx_extend(db, &options, &writer, &error),
                  &error);
        fdx_close(db);
        change_at_random(&model, writer);
        assert_ok(fdx_commit(writer, &db, &error), &error);
        assert_agrees(db, &model, commit % 10 == 0);
        if (path && commit % 25 == 0) assert_ok(fdx_compact(path, &options, &error), &error);
    }
    fdx_close(db);
    for (int predicate = 0; predicate < PREDICATES; predicate++) array_free(&model.facts[predicate]);
}

static void a_file_follows_the_model(void **state) { run_history(((Site *)*state)->path, 1, 0); }
static void a_file_follows_the_model_in_little_memory(void **state) {
    run_history(((Site *)*state)->path, 2, 200 << 10);
}

static void a_database_in_memory_follows_the_model(void **state) {
    (void)state;
    run_history(NULL, 3, 0);
}

static void small_commits_leave_few_parts_and_runs(void **state) {
    const char *path = ((Site *)*state)->path;
    Model model = {.random = {4}};
    store_text(path, ":- dynamic p0/2.");
    for (int commit = 0; commit < 100; commit++) {
        fdx_writer *writer;
        assert_ok(fdx_update(path, NULL, &writer, &error), &error);
        add_facts(&model, writer, 0, commit ? 10 : 10000);
        if (commit % 20 == 1) remove_facts(&model, writer, 0, commit % KEYS);
        assert_ok(fdx_commit(writer, NULL, &error), &error);
    }
    Database *database;
    const Predicate *predicate;
    assert_ok(database_open(path, &database, &error), &error);
    assert_ok(database_predicate(database, 0, &predicate, &error), &error);
    assert_in_range(predicate->part_count, 1, 3);
    assert_in_range(database_catalog(database)->root.run_count, 1, 6);
    database_release(database);
    array_free(&model.facts[0]);
}

static void a_small_commit_adds_little_to_the_file(void **state) {
    enum { COMMITS = 100, MOST_BYTES = 3000 };
    const char *path = ((Site *)*state)->path;
    Model model = {.random = {5}};
    store_text(path, ":- dynamic p0/2.");
    uint64_t loaded = 0;
    for (int commit = 0; commit <= COMMITS; commit++) {
        fdx_writer *writer;
        assert_ok(fdx_update(path, NULL, &writer, &error), &error);
        add_facts(&model, writer, 0, commit ? 3 : 10000);
        assert_ok(fdx_commit(writer, NULL, &error), &error);
        if (commit == 0) loaded = size_of_file(path);
    }
    assert_in_range(size_of_file(path) - loaded, 0, COMMITS * MOST_BYTES);
    array_free(&model.facts[0]);
}

static void a_file_whose_contents_turn_over_stays_small(void **state) {
    const char *path = ((Site *)*state)->path;
    static char clause[100 << 10];
    store_text(path, "p(first).");
    for (int commit = 0; commit < 150; commit++) {
        snprintf(clause, sizeof clause, "p(a%0*d).", (int)sizeof clause - 10, commit);
        store_remove(path, "p(_).");
        store_add(path, clause);
        assert_in_range(size_of_file(path), 0, 8 << 20);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(a_file_follows_the_model),
        site_test(a_file_follows_the_model_in_little_memory),
        site_test(a_database_in_memory_follows_the_model),
        site_test(small_commits_leave_few_parts_and_runs),
        site_test(a_small_commit_adds_little_to_the_file),
        site_test(a_file_whose_contents_turn_over_stays_small),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
