/* The radix sort against qsort, on lists long enough for packed keys and for threads. */
#include "engine/term/sorting/string_list.h"
#include "tests/support/support.h"

#include <stdlib.h>

typedef struct {
    unsigned count, shortest, longest, bits, kinds;
} ListShape;

static int order(const void *a, const void *b) { return string_order(*(const CellString *)a, *(const CellString *)b); }

static void fill(StringList *list, ListShape shape) {
    Random random = {shape.bits};
    for (unsigned i = 0; i < shape.count; i++) {
        Cell cells[40] = {CELL_FUNCTOR(random_below(&random, shape.kinds), 3)};
        size_t length = shape.shortest + random_below(&random, shape.longest - shape.shortest + 1);
        for (size_t k = 1; k < length; k++) cells[k] = shape.bits ? random_word(&random) >> (64 - shape.bits) : k;
        assert_true(list_add(list, (CellString){cells, length}));
    }
}

static void check(ListShape shape, unsigned threads) {
    StringList list = {0}, plain = {0};
    fill(&list, shape);
    fill(&plain, shape);
    assert_true(list_sort(&list, NULL, threads) && list_keep_order(&plain));
    qsort(plain.sorted, plain.sorted_count, sizeof(CellString), order);
    size_t distinct = 0;
    for (size_t i = 0; i < plain.sorted_count; i++) {
        if (i && string_order(plain.sorted[i - 1], plain.sorted[i]) == 0) continue;
        assert_true(distinct < list.sorted_count && string_order(plain.sorted[i], list.sorted[distinct++]) == 0);
    }
    assert_int_equal(distinct, list.sorted_count);
    list_free(&list);
    list_free(&plain);
}

static void strings_come_out_in_order_and_once_each(void **state) {
    (void)state;
    static const ListShape shapes[] = {{40000, 4, 4, 5, 1},  {40000, 0, 6, 3, 2},  {9000, 4, 4, 21, 1},
                                       {9000, 3, 3, 32, 1},  {9000, 2, 3, 63, 2},  {9000, 2, 2, 64, 1},
                                       {9000, 18, 20, 1, 1}, {9000, 36, 37, 0, 1}, {40000, 3, 4, 20, 900}};
    for (unsigned i = 0; i < COUNT_OF(shapes); i++) check(shapes[i], 1 + i % 3);
    check(shapes[0], 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(strings_come_out_in_order_and_once_each)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
