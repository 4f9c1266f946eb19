#include "tests/support/shaped.h"

#include "engine/base/bits.h"

enum { MOST_ARGUMENTS = 4, MOST_VALUES = 3 * MOST_ARGUMENTS };

/* An argument's text has a ? for each value. */
typedef struct {
    unsigned arity;
    Bytes arguments[MOST_ARGUMENTS];
    unsigned distinct[MOST_VALUES], spellings[MOST_VALUES];
    bool has_tree;
} RowShape;

static void add(Bytes *text, const char *more) { assert_true(bytes_append_text(text, more)); }

static void add_wrapped(Random *random, Bytes *text, const char *inside) {
    static const char *const wrappers[][2] = {
        {"", ""}, {"", ""}, {"id(", ")"}, {"[", "]"}, {"[a,b,", "]"}, {"lit(lang(en,", "))"}, {"[x|t(", ")]"}};
    const char *const *wrapper = wrappers[random_below(random, COUNT_OF(wrappers))];
    assert_true(bytes_format(text, "%s%s%s", wrapper[0], inside, wrapper[1]));
}

static void draw_shape(Random *random, unsigned rows, RowShape *shape) {
    static const char *const cores[] = {"?", "?", "?", "at(?,?)", "[?,?]", "n(l,?,f(?),?)"};
    *shape = (RowShape){.arity = 1 + random_below(random, MOST_ARGUMENTS)};
    for (unsigned i = 0; i < shape->arity; i++)
        add_wrapped(random, &shape->arguments[i], cores[random_below(random, COUNT_OF(cores))]);
    for (unsigned i = 0; i < MOST_VALUES; i++) {
        unsigned counts[] = {2, 30, 30, 255, rows / 4 + 1, 9 * rows};
        shape->distinct[i] = counts[random_below(random, COUNT_OF(counts))];
        shape->spellings[i] = random_below(random, 5);
    }
}

static void add_value(const RowShape *shape, unsigned place, unsigned value, Bytes *text) {
    static const char *const spellings[][2] = {{"", ""}, {"a", ""}, {"\"v", "\""}, {"", ".5"}, {"7", "000000"}};
    const char *const *spelling = spellings[shape->spellings[place]];
    assert_true(bytes_format(text, "%s%u%s", spelling[0], value, spelling[1]));
}

/* The values follow from `row`. Each value, and now and then a whole argument, is a variable by that percentage. */
static void add_head(const RowShape *shape, const char *name, unsigned row, Random *holes, unsigned percent,
                     Bytes *text) {
    Random values = {row};
    add(text, name);
    for (unsigned i = 0, place = 0; i < shape->arity; i++) {
        bool is_hole = random_below(holes, 300) < percent;
        add(text, i ? "," : "(");
        if (is_hole) add(text, "_");
        for (size_t at = 0; at < shape->arguments[i].count; at++) {
            char next = shape->arguments[i].items[at];
            unsigned value = next == '?' ? random_below(&values, shape->distinct[place++]) : 0;
            if (is_hole) continue;
            if (next != '?')
                assert_true(array_push(text, next));
            else if (random_below(holes, 100) < percent)
                add(text, random_below(holes, 8) ? "_" : "X");
            else
                add_value(shape, place - 1, value, text);
        }
    }
    if (shape->has_tree) add(text, ",");
    if (shape->has_tree && random_below(holes, 100) < percent)
        add(text, "_");
    else if (shape->has_tree)
        random_head(&values, (TermShape){4, 0, 0, 5}, 1, text);
    add(text, ")");
}

static void add_other(const RowShape *shape, const char *name, const char *around, unsigned value, Bytes *text) {
    add(text, name);
    for (unsigned i = 0; i < shape->arity + shape->has_tree; i++) {
        assert_true(bytes_format(text, "%s%s", i ? "," : "(", around));
        add_value(shape, 0, value, text);
        add(text, ")");
    }
    add(text, ")");
}

static void add_rule(const RowShape *shape, Random *random, unsigned row, Bytes *text) {
    static const char *const arguments[] = {"(A)", "(A,B)", "(A,B,C)", "(A,B,C,D)"};
    const char *all = arguments[shape->arity - 1];
    static const char *const tails[] = {"", "", "", ",A\\==[]", ",!"};
    if (random_below(random, 2)) {
        assert_true(bytes_format(text, "p%s:-q%s%s", all, all, tails[random_below(random, COUNT_OF(tails))]));
        return;
    }
    add_head(shape, "p", row, random, 20, text);
    add(text, ":-");
    add_head(shape, "q", random_below(random, 8), random, 30, text);
}

static void add_row(const RowShape *shape, Company company, Random *random, unsigned row, unsigned rows, Bytes *text) {
    unsigned odd = company == COMPANY_FEW_ODD    ? random_below(random, rows * 2 / 3 + 3)
                   : company == COMPANY_MANY_ODD ? random_below(random, 50)
                                                 : UINT32_MAX;
    if (odd == 0)
        add_rule(shape, random, row, text);
    else if (odd == 1)
        add_head(shape, "p", row, random, 70, text);
    else if (odd == 2)
        add_other(shape, "p", "rare(a,b,c,d,", row % 7, text);
    else if (company == COMPANY_SECOND_SHAPE && random_below(random, 4) == 0)
        add_other(shape, "p", "other(", random_below(random, shape->distinct[0]), text);
    else
        add_head(shape, "p", row, random, company == COMPANY_OPEN ? 8 : 0, text);
    add(text, ".\n");
}

Shaped shaped_make(Random *random, Company company, unsigned rows, unsigned goal_count) {
    RowShape shape;
    Shaped made = {.goal_count = goal_count};
    draw_shape(random, rows, &shape);
    shape.has_tree = company == COMPANY_TREES;
    for (unsigned row = 0; row < 8; row++) {
        add_head(&shape, "q", row, random, 0, &made.facts);
        add(&made.facts, ".\n");
    }
    for (unsigned row = 0; row < rows; row++) add_row(&shape, company, random, row, rows, &made.facts);
    for (unsigned goal = 0; goal < goal_count; goal++) {
        if (goal % 16 == 5)
            add_other(&shape, "p", goal % 32 == 5 ? "other(" : "rare(a,_,c,d,", goal % 7, &made.goals);
        else
            add_head(&shape, "p", goal % 8 ? random_below(random, rows + rows / 8) : goal % 3, random, goal % 4 * 25,
                     &made.goals);
        add(&made.goals, ".\n");
    }
    assert_true(array_push(&made.facts, '\0') && array_push(&made.goals, '\0'));
    for (unsigned i = 0; i < shape.arity; i++) array_free(&shape.arguments[i]);
    return made;
}

void shaped_free(Shaped *shaped) {
    array_free(&shaped->facts);
    array_free(&shaped->goals);
}
