#include "engine/term/run_image.h"
#include "tests/support/support.h"

#include "engine/term/symbols.h"

#include <stdio.h>

enum { NAMES = 5000, LONGEST = 700 };

/* Distinct for each number, of many lengths, and with NULs inside. */
static Text name_for(uint32_t number, char buffer[LONGEST]) {
    memset(buffer, 0, LONGEST);
    int size = snprintf(buffer, LONGEST, "%u", number / 2);
    return (Text){buffer, (size_t)size + number % 2 + (number % 97 < 2 ? number / 2 % 600 : number / 2 % 19)};
}

static void assert_holds(const Symbols *symbols, uint32_t count) {
    char buffer[LONGEST];
    assert_int_equal(symbols_count(symbols), KNOWN_SYMBOLS + count);
    for (uint32_t i = 0; i < count; i++) {
        assert_int_equal(symbols_find(symbols, name_for(i, buffer)), KNOWN_SYMBOLS + i);
        assert_true(text_equal(symbols_text(symbols, KNOWN_SYMBOLS + i), name_for(i, buffer)));
    }
    assert_int_equal(symbols_find(symbols, name_for(count, buffer)), NO_SYMBOL);
}

static void add_names(Symbols *symbols, uint32_t end) {
    char buffer[LONGEST];
    for (uint32_t i = 0; i < end; i++)
        assert_int_equal(symbols_intern(symbols, name_for(i, buffer)), KNOWN_SYMBOLS + i);
}

static void store_from(Symbols *symbols, Symbol first, Bytes *section, Health *health) {
    RunImage image;
    assert_ok(run_image_make(&image, symbols, first, 2, NULL), NULL);
    assert_true(run_image_read_whole(&image, section));
    /* Stretches of any size give the same bytes, wherever they cut a record. */
    char stretch[700];
    for (size_t at = 0, size = 1; at < section->count; at += size, size = size * 31 % 699 + 1) {
        size = LESSER(size, section->count - at);
        run_image_read(&image, at, size, stretch);
        assert_memory_equal(stretch, section->items + at, size);
    }
    run_image_free(&image);
    assert_ok(symbols_attach(symbols, region_of_memory(section->items, section->count, health), NULL), NULL);
    assert_int_equal(symbols_new_count(symbols), 0);
}

static void symbols_keep_their_numbers_through_storing_and_merging(void **state) {
    (void)state;
    Health health = {0};
    Bytes sections[3] = {{0}};
    Symbols *symbols = symbols_create(NULL);
    add_names(symbols, NAMES);
    assert_holds(symbols, NAMES);
    store_from(symbols, KNOWN_SYMBOLS, &sections[0], &health);
    add_names(symbols, NAMES + 10);
    store_from(symbols, KNOWN_SYMBOLS + NAMES, &sections[1], &health);
    add_names(symbols, NAMES + 30);
    assert_holds(symbols, NAMES + 30);
    store_from(symbols, KNOWN_SYMBOLS + NAMES, &sections[2], &health);
    assert_holds(symbols, NAMES + 30);
    symbols_check(symbols);
    assert_ok(health_check(&health, NULL), NULL);
    symbols_text(symbols, 1 << 20);
    assert_int_equal(health_check(&health, NULL), FDX_ERROR_DAMAGED);
    symbols_destroy(symbols);
    for (size_t i = 0; i < COUNT_OF(sections); i++) array_free(&sections[i]);
}

static void a_child_adds_symbols_without_touching_its_parent(void **state) {
    (void)state;
    Symbols *parent = symbols_create(NULL);
    add_names(parent, 100);
    Symbols *child = symbols_create(parent);
    add_names(child, 300);
    assert_holds(child, 300);
    assert_holds(parent, 100);
    symbols_forget(child);
    assert_holds(child, 100);
    symbols_destroy(child);
    symbols_destroy(parent);
}

static void the_empty_list_is_not_an_atom_with_its_text(void **state) {
    (void)state;
    Symbols *symbols = symbols_create(NULL);
    assert_int_equal(symbols_intern(symbols, text_of("true")), SYMBOL_TRUE);
    assert_int_equal(symbols_intern(symbols, text_of("[|]")), SYMBOL_CONS);
    assert_int_equal(symbols_intern(symbols, text_of("[]")), KNOWN_SYMBOLS);
    assert_int_equal(symbols_intern(symbols, text_of("")), KNOWN_SYMBOLS + 1);
    symbols_destroy(symbols);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(symbols_keep_their_numbers_through_storing_and_merging),
        cmocka_unit_test(a_child_adds_symbols_without_touching_its_parent),
        cmocka_unit_test(the_empty_list_is_not_an_atom_with_its_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
