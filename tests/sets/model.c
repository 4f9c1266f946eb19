#include "tests/sets/model.h"

#include "engine/base/bits.h"

#include <stdlib.h>

#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))

typedef ARRAY(fdx_term) Draft;
static ARRAY(fdx_term *) terms;

const fdx_term *model_term(const fdx_term *nodes, size_t count) {
    fdx_term *copy = memory_allocate(count, sizeof *copy);
    assert_true(copy && array_push(&terms, copy));
    int64_t next = 0;
    for (size_t i = 0; i < count; i++) {
        copy[i] = nodes[i];
        if (nodes[i].kind != FDX_VARIABLE) continue;
        size_t first = 0;
        while (nodes[first].kind != FDX_VARIABLE || nodes[first].integer != nodes[i].integer) first++;
        copy[i].integer = first == i ? next++ : copy[first].integer;
    }
    return copy;
}

void model_forget_terms(void) {
    for (size_t i = 0; i < terms.count; i++) memory_free(terms.items[i]);
    array_free(&terms);
}

/* ---- Random elements ---- */

static void add(Draft *draft, fdx_term node) { assert_true(array_push(draft, node)); }

static fdx_term random_constant(Random *random) {
    static const char *const names[] = {"b",       "a",        "",          "é",
                                        "abcdefg", "abcdefgh", "abcdefg\1", "a_rather_long_name_indeed"};
    fdx_term node = fdx_atom(names[random_below(random, COUNT_OF(names))]);
    switch (random_below(random, 8)) {
    case 0: return fdx_integer((int64_t)random_below(random, 7) - 3);
    case 1: return fdx_float(((double)random_below(random, 7) - 3) / 2 * (random_below(random, 4) ? 1 : 1e300));
    case 2: return fdx_integer((INT64_C(1) << 62) * (random_below(random, 2) ? 1 : -1));
    case 3: node.kind = FDX_STRING; break;
    }
    return node;
}

static void add_subterm(Draft *draft, Random *random, unsigned depth, unsigned variable_percent) {
    uint32_t arity = depth && random_below(random, 3) == 0 ? 1 + random_below(random, 2) : 0;
    if (random_below(random, 100) < variable_percent) {
        add(draft, fdx_variable(random_below(random, 3)));
        return;
    }
    add(draft, arity ? fdx_compound(random_below(random, 2) ? "f" : "g", arity) : random_constant(random));
    while (arity--) add_subterm(draft, random, depth - 1, variable_percent);
}

static void add_list(Draft *draft, Random *random) {
    for (uint32_t length = random_below(random, 90); length--;) {
        add(draft, fdx_compound("[|]", 2));
        add(draft, fdx_integer(random_below(random, 50) == 0));
    }
    add(draft, (fdx_term){.kind = FDX_NIL, .text = "[]", .length = 2});
}

static void add_argument(Draft *draft, Random *random, Shape shape, unsigned column) {
    if (shape == SPARSE_NUMBERS && column)
        add(draft, fdx_integer((int64_t)random_word(random) >> (4 + random_below(random, 60))));
    else if (shape == LONG_LISTS && column == 1)
        add_list(draft, random);
    else if (shape == FLAT || shape == SPARSE_NUMBERS || shape == LONG_LISTS)
        add(draft, fdx_integer(random_below(random, shape == FLAT ? 3 + 5 * column : 2)));
    else if (shape == RULES)
        add(draft,
            random_below(random, 4) ? fdx_integer(random_below(random, 2)) : fdx_variable(random_below(random, 2)));
    else
        add_subterm(draft, random, 2, shape == OPEN ? 30 : 0);
}

const fdx_term *random_element(Random *random, Shape shape) {
    static const char *const predicates[] = {"q", "p", "r"};
    Draft draft = {0};
    bool is_rule = shape == RULES && random_below(random, 8);
    if (is_rule) add(&draft, fdx_compound(":-", 2));
    if (shape != ANY_TERM) add(&draft, fdx_compound(predicates[random_below(random, 3)], 3));
    for (unsigned i = 0; shape != ANY_TERM && i < 3; i++) add_argument(&draft, random, shape, i);
    if (is_rule) add(&draft, fdx_compound("g", 1));
    if (is_rule || shape == ANY_TERM) add_subterm(&draft, random, 3, 20);
    const fdx_term *term = model_term(draft.items, draft.count);
    array_free(&draft);
    return term;
}

/* ---- The standard order ---- */

static int rank(const fdx_term *node) {
    static const int ranks[] = {
        [FDX_INTEGER] = 1, [FDX_FLOAT] = 1, [FDX_STRING] = 2, [FDX_NIL] = 3, [FDX_ATOM] = 4, [FDX_COMPOUND] = 5};
    return ranks[node->kind];
}

static long double value(const fdx_term *node) {
    return node->kind == FDX_FLOAT ? (long double)node->real : (long double)node->integer;
}

static int node_order(const fdx_term *a, const fdx_term *b) {
    if (rank(a) != rank(b)) return ORDER_OF(rank(a), rank(b));
    if (rank(a) <= 1) return ORDER_OF(value(a), value(b)) ? ORDER_OF(value(a), value(b)) : ORDER_OF(b->kind, a->kind);
    if (a->arity != b->arity) return ORDER_OF(a->arity, b->arity);
    int order = memcmp(a->text, b->text, LESSER(a->length, b->length));
    return order ? order : ORDER_OF(a->length, b->length);
}

int model_order(const fdx_term *a, const fdx_term *b) {
    int order = 0;
    for (size_t open = 1; open && !order; open += (size_t)a++->arity - 1) order = node_order(a, b++);
    return order;
}

static int item_order(const void *a, const void *b) {
    return model_order(*(const fdx_term *const *)a, *(const fdx_term *const *)b);
}

/* ---- Lists ---- */

void model_sort(Model *model) {
    size_t count = 0;
    if (model->count) qsort(model->items, model->count, sizeof *model->items, item_order);
    for (size_t i = 0; i < model->count; i++)
        if (!count || model_order(model->items[count - 1], model->items[i])) model->items[count++] = model->items[i];
    model->count = count;
}

bool model_has(const Model *model, const fdx_term *term) {
    return model->count && bsearch(&term, model->items, model->count, sizeof *model->items, item_order);
}

Model model_combine(fdx_set_operation operation, const Model *left, const Model *right) {
    Model result = {0};
    for (size_t i = 0; i < left->count + right->count; i++) {
        const fdx_term *term = i < left->count ? left->items[i] : right->items[i - left->count];
        bool in_left = model_has(left, term), in_right = model_has(right, term);
        bool is_kept[] = {in_left || in_right, in_left && in_right, in_left && !in_right, in_left != in_right};
        if (is_kept[operation]) assert_true(array_push(&result, term));
    }
    model_sort(&result);
    return result;
}

Model random_model(Random *random, Shape shape, size_t most) {
    Model model = {0};
    for (size_t count = random_below(random, (uint32_t)most + 1); count--;)
        assert_true(array_push(&model, random_element(random, shape)));
    model_sort(&model);
    return model;
}

fdx_set *set_of_model(const Model *model) {
    fdx_set *set;
    fdx_error error;
    assert_ok(fdx_set_update(empty_set(), FDX_SET_INSERT, model->items, model->count, &set, &error), &error);
    return kept(set);
}

void assert_set_is(fdx_set *set, const Model *model) {
    fdx_query *query;
    fdx_error error;
    const fdx_term *element, anything = fdx_variable(0);
    assert_int_equal(fdx_set_size(set), model->count);
    assert_ok(fdx_set_prepare_term(set, FDX_SET_ELEMENTS, &anything, NULL, &query, &error), &error);
    for (size_t i = 0; i < model->count; i++) {
        assert_ok(fdx_next(query, &element, &error), &error);
        assert_int_equal(model_order(element, model->items[i]), 0);
    }
    assert_int_equal(fdx_next(query, &element, &error), FDX_DONE);
    fdx_query_free(query);
    assert_ptr_equal(set, set_of_model(model));
}
