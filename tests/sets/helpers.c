#include "tests/sets/helpers.h"

#include "api/sets/set.h"

static ARRAY(fdx_set *) sets;
static ARRAY(void *) blocks;
static ARRAY(fdx_query *) readers;
static fdx_set *empty, *anything;

int sets_setup(void **state) {
    (void)state;
    const fdx_term variable = fdx_variable(0), *terms = &variable;
    fdx_set *other;
    assert_ok(fdx_set_create(&empty, NULL), NULL);
    assert_ok(fdx_set_create(&other, NULL), NULL);
    assert_ok(fdx_set_update(other, FDX_SET_INSERT, &terms, 1, &anything, NULL), NULL);
    fdx_set_release(other);
    return 0;
}

int sets_teardown(void **state) {
    (void)state;
    for (size_t i = 0; i < sets.count; i++) fdx_set_release(sets.items[i]);
    for (size_t i = 0; i < blocks.count; i++) memory_free(blocks.items[i]);
    for (size_t i = 0; i < readers.count; i++) fdx_query_free(readers.items[i]);
    array_free(&sets);
    array_free(&blocks);
    array_free(&readers);
    const Family *family = empty->family;
    bool has_leaked = family->store.count || family->store.node_bytes || family->set_count != 1 || empty->handles != 1;
    fdx_set_release(empty);
    fdx_set_release(anything);
    return has_leaked ? -1 : 0;
}

fdx_set *empty_set(void) { return empty; }

fdx_set *kept(fdx_set *set) {
    assert_true(array_push(&sets, set));
    return set;
}

/* Any term unifies with a variable, and the answer is then that term. */
const fdx_term *term_of(const char *text) {
    fdx_error error;
    fdx_query *query;
    const fdx_term *term;
    assert_ok(fdx_set_prepare(anything, FDX_SET_FACTS, text, NULL, &query, &error), &error);
    assert_true(array_push(&readers, query));
    assert_ok(fdx_next(query, &term, &error), &error);
    return term;
}

fdx_set *updated(fdx_set *set, fdx_set_change change, const char *members) {
    Bytes text = {0};
    ARRAY(const fdx_term *) terms = {0};
    assert_true(bytes_format(&text, "[%s]", members) && array_push(&text, '\0'));
    for (const fdx_term *list = term_of(text.items); list->arity; list = fdx_term_end(list + 1))
        assert_true(array_push(&terms, list + 1));
    fdx_error error;
    assert_ok(fdx_set_update(set, change, terms.items, terms.count, &set, &error), &error);
    array_free(&text);
    array_free(&terms);
    return kept(set);
}

fdx_set *set_of(const char *members) { return updated(empty, FDX_SET_INSERT, members); }

fdx_set *combined(fdx_set_operation operation, fdx_set *left, fdx_set *right) {
    fdx_error error;
    assert_ok(fdx_set_combine(operation, left, right, &left, &error), &error);
    return kept(left);
}

bool related(fdx_set_relation relation, fdx_set *left, fdx_set *right) {
    fdx_error error;
    bool holds;
    assert_ok(fdx_set_compare(relation, left, right, &holds, &error), &error);
    return holds;
}

static const char *on_one_line(Bytes *text) {
    for (size_t i = 0; i < text->count; i++)
        if (text->items[i] == '\n') text->items[i] = ' ';
    text->count -= text->count > 0;
    assert_true(array_push(text, '\0') && array_push(&blocks, text->items));
    return text->items;
}

const char *text_of_set(fdx_set *set) {
    Bytes text = {0};
    fdx_error error;
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_ok(fdx_set_print(set, &output, &error), &error);
    return on_one_line(&text);
}

const char *text_of_answers(fdx_query *query) {
    Bytes text = {0};
    fdx_error error;
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_ok(fdx_print(query, &output, &error), &error);
    fdx_query_free(query);
    return on_one_line(&text);
}
