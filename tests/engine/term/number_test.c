#include "engine/term/number.h"
#include "engine/term/symbols.h"
#include "tests/support/support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void floats_print_as_in_swi_prolog(void **state) {
    (void)state;
    static const struct {
        double value;
        const char *text;
    } cases[] = {{1, "1.0"},           {-0.0, "-0.0"},       {0.1, "0.1"},
                 {1e-4, "0.0001"},     {1e-5, "1.0e-5"},     {1e14, "100000000000000.0"},
                 {1e15, "1.0e+15"},    {5e-324, "5.0e-324"}, {0.1 + 0.2, "0.30000000000000004"},
                 {INFINITY, "1.0Inf"}, {NAN, "1.5NaN"},      {1.7976931348623157e308, "1.7976931348623157e+308"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[FLOAT_TEXT_BYTES];
        assert_int_equal(float_to_text(cases[i].value, text), strlen(cases[i].text));
        assert_string_equal(text, cases[i].text);
    }
}

static void a_float_with_a_fraction_needs_no_exponent(void **state) {
    (void)state;
    char text[FLOAT_TEXT_BYTES];
    float_to_text(2894593021939467.5, text);
    assert_string_equal(text, "2894593021939467.5");
    float_to_text(2894593021939467.0, text);
    assert_string_equal(text, "2.894593021939467e+15");
}

static size_t significant_digits(const char *text) {
    size_t count = 0, last_nonzero = 0;
    for (; *text && *text != 'e'; text++) {
        count += *text != '.' && (count || *text != '0');
        if (*text >= '1' && *text <= '9') last_nonzero = count;
    }
    return last_nonzero;
}

static void a_printed_float_reads_back_and_a_shorter_one_would_not(void **state) {
    (void)state;
    Random random = {1};
    for (int round = 0; round < 100000; round++) {
        double digits = (double)(random_word(&random) >> random_below(&random, 60) | 1);
        double value =
            digits * pow(10, round % 8 ? -(double)random_below(&random, 30) : random_below(&random, 600) - 320.0);
        char text[FLOAT_TEXT_BYTES], shorter[FLOAT_TEXT_BYTES];
        float_to_text(value, text);
        int precision = (int)significant_digits(text);
        snprintf(shorter, sizeof shorter, "%.*e", precision - 2, value);
        if (strtod(text, NULL) != value || (precision > 1 && strtod(shorter, NULL) == value)) fail_msg("%s", text);
    }
}

static void a_short_decimal_prints_as_it_was_written(void **state) {
    (void)state;
    Random random = {3};
    for (int round = 0; round < 100000; round++) {
        char written[FLOAT_TEXT_BYTES], text[FLOAT_TEXT_BYTES];
        int places = (int)random_below(&random, 8);
        snprintf(written, sizeof written, "%u.%.*u%u",
                 (random_below(&random, 9999999) >> random_below(&random, 24)) + 1, places,
                 random_below(&random, (uint32_t)pow(10, places)), random_below(&random, 9) + 1);
        float_to_text(strtod(written, NULL), text);
        assert_string_equal(text, written);
    }
}

static void check_float_text(const char *text) {
    double value, expected = strtod(text, NULL);
    assert_int_equal(float_from_text(text_of(text), &value), !isinf(expected));
    if (value != expected) fail_msg("%s was read as %a", text, value);
}

static void floats_are_rounded_as_the_c_library_rounds_them(void **state) {
    (void)state;
    Random random = {2};
    char text[1200];
    for (int round = 0; round < 100000; round++) {
        int span = round % 8 ? 30 : 340;
        unsigned long long whole = random_word(&random) >> 1 >> random_below(&random, 64);
        snprintf(text, sizeof text, "%llu.%0*ue%d", whole, (int)random_below(&random, 12), random_below(&random, 1000),
                 (int)random_below(&random, 2 * (uint32_t)span) - span);
        check_float_text(text);
    }
    check_float_text("9007199254740993");
    check_float_text("-1e99999999999999999999");
    snprintf(text, sizeof text, "9007199254740993.%01000d", 1);
    check_float_text(text);
}

static Cell number_of(Symbols *symbols, const char *text) {
    if (strpbrk(text, ".n")) return symbols_float(symbols, strtod(text, NULL));
    Cell cell;
    BoxKind kind;
    Bytes bytes = {0};
    assert_int_equal(exact_from_text(text_of(text), &cell, &kind, &bytes, NULL), FDX_OK);
    if (cell == NO_CELL) cell = symbols_box(symbols, kind, (Text){bytes.items, bytes.count});
    array_free(&bytes);
    return cell;
}

static void an_exact_number_has_one_cell(void **state) {
    (void)state;
    Symbols *symbols = symbols_create(NULL);
    assert_int_equal(number_of(symbols, "-0"), cell_integer(0));
    assert_int_equal(number_of(symbols, "-0r5"), cell_integer(0));
    assert_int_equal(number_of(symbols, "-1152921504606846976"), cell_integer(SMALL_INTEGER_MIN));
    assert_int_equal(number_of(symbols, "001152921504606846976"), symbols_integer(symbols, SMALL_INTEGER_MAX + 1));
    assert_int_equal(number_of(symbols, "2305843009213693952r2"), symbols_integer(symbols, SMALL_INTEGER_MAX + 1));
    assert_int_equal(number_of(symbols, "-6r04"), symbols_box(symbols, BOX_RATIONAL, text_of("-3r2")));
    static const char *const bad[] = {"", "-", "1r", "r1", "1r0", "1r-2", "+1", "1.0", "1r2r3"};
    Bytes bytes = {0};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(exact_from_text(text_of(bad[i]), &(Cell){0}, &(BoxKind){0}, &bytes, NULL), FDX_ERROR_INPUT);
    array_free(&bytes);
    symbols_destroy(symbols);
}

static void numbers_of_all_kinds_are_ordered_by_value(void **state) {
    (void)state;
    static const char *const ascending[] = {"nan",
                                            "-inf",
                                            "-1.e30",
                                            "-99999999999999999999",
                                            "-1.0",
                                            "-1",
                                            "-1r3",
                                            "-0.0",
                                            "0.0",
                                            "0",
                                            "5.e-324",
                                            "0.3333333333333333",
                                            "1r3",
                                            "9007199254740992.0",
                                            "9007199254740992",
                                            "9007199254740993",
                                            "9007199254740994.0",
                                            "99999999999999999999",
                                            "1.e20",
                                            "100000000000000000000",
                                            "inf"};
    Symbols *symbols = symbols_create(NULL);
    for (size_t i = 0; i < COUNT_OF(ascending); i++)
        for (size_t j = 0; j < COUNT_OF(ascending); j++) {
            int order;
            Cell a = number_of(symbols, ascending[i]), b = number_of(symbols, ascending[j]);
            assert_int_equal(number_order(symbols, a, b, &order, NULL), FDX_OK);
            if (order != (i > j) - (i < j)) fail_msg("%s against %s gave %d", ascending[i], ascending[j], order);
        }
    symbols_destroy(symbols);
}

static void every_nan_has_one_cell(void **state) {
    (void)state;
    Symbols *symbols = symbols_create(NULL);
    Cell cell = symbols_float(symbols, NAN);
    assert_int_equal(symbols_float(symbols, -NAN), cell);
    assert_int_equal(symbols_float(symbols, nan("1954")), cell);
    assert_memory_equal(cell_text(symbols, cell).bytes, "\0\0\0\0\0\0\xf8\x7f", 8);
    symbols_destroy(symbols);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(floats_print_as_in_swi_prolog),
        cmocka_unit_test(a_float_with_a_fraction_needs_no_exponent),
        cmocka_unit_test(a_printed_float_reads_back_and_a_shorter_one_would_not),
        cmocka_unit_test(a_short_decimal_prints_as_it_was_written),
        cmocka_unit_test(floats_are_rounded_as_the_c_library_rounds_them),
        cmocka_unit_test(every_nan_has_one_cell),
        cmocka_unit_test(an_exact_number_has_one_cell),
        cmocka_unit_test(numbers_of_all_kinds_are_ordered_by_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
