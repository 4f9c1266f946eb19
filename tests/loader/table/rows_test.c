/* The scanner against a reader that looks at every byte. Both write rows as text, a field to a bracket. */
#include "loader/table/rows.h"
#include "simd/dispatch.h"
#include "tests/support/support.h"

typedef struct {
    const char *at, *end;
    Dialect dialect;
} Plain;

static bool at_line_end(const Plain *plain) {
    return plain->at == plain->end || *plain->at == '\n' || *plain->at == '\r';
}

static bool at_field_end(const Plain *plain) {
    return at_line_end(plain) || strncmp(plain->at, plain->dialect.delimiter.bytes, plain->dialect.delimiter.size) == 0;
}

static void skip_spaces(Plain *plain) {
    while (plain->dialect.trims && !at_field_end(plain) && *plain->at == ' ') plain->at++;
}

static bool plain_quoted_field(Plain *plain, Bytes *out) {
    for (plain->at++; plain->at < plain->end; plain->at++) {
        if (*plain->at == '"' && *++plain->at != '"') {
            skip_spaces(plain);
            return at_field_end(plain);
        }
        assert_true(array_push(out, *plain->at));
    }
    return false;
}

/* As in "Barking" cough: the quotes hold no comma or line end, and no other quote follows in the field. */
static bool quotes_are_data(Plain after, const char *open) {
    if (open + strcspn(open, ",\r\n") < after.at || after.at == after.end) return false;
    for (; !at_field_end(&after); after.at++)
        if (*after.at == '"') return false;
    return true;
}

static bool plain_field(Plain *plain, Bytes *out) {
    skip_spaces(plain);
    const char *start = plain->at;
    if (plain->dialect.quote && *start == '"') {
        size_t count = out->count;
        bool is_good = plain_quoted_field(plain, out);
        if (is_good) return true;
        bool keeps_quotes = quotes_are_data(*plain, start);
        plain->at = start;
        out->count = count;
        if (!keeps_quotes) return false;
    }
    while (!at_field_end(plain)) plain->at++;
    const char *end = plain->at;
    while (plain->dialect.trims && end > start && end[-1] == ' ') end--;
    return bytes_append(out, start, (size_t)(end - start));
}

static void plain_rows(Plain plain, Bytes *out) {
    while (plain.at < plain.end) {
        size_t start = out->count;
        bool is_good;
        while ((is_good = array_push(out, '[') && plain_field(&plain, out) && array_push(out, ']')) &&
               !at_line_end(&plain))
            plain.at += plain.dialect.delimiter.size;
        if (!is_good) out->count = start;
        assert_true(bytes_append_text(out, is_good ? "/" : "bad/"));
        while (!at_line_end(&plain)) plain.at++;
        plain.at += plain.at[0] == '\r' && plain.at[1] == '\n' ? 2 : 1;
    }
}

static size_t plain_rows_taken;

/* Rows of any other width are left to rows_next. */
static void take_plain_rows(RowScanner *scanner, size_t width, Bytes *out) {
    PlainField fields[BLOCK_FIELDS];
    size_t start = scanner->at, count = width ? rows_take_plain(scanner, width, fields, BLOCK_FIELDS) : 0;
    if (count) assert_int_equal(plain_row_start(scanner, fields), start);
    for (size_t i = 0; i < count * width; i++)
        assert_true(bytes_format(out, "[%.*s]%s", (int)fields[i].size, scanner->text + fields[i].start,
                                 (i + 1) % width ? "" : "/"));
    plain_rows_taken += count;
}

/* Returns where it stopped. */
static size_t scanned_rows(const Dialect *dialect, Text text, bool is_last, size_t width, Bytes *out) {
    RowScanner scanner = {0};
    Bytes scratch = {0}, copy = {0};
    assert_true(bytes_append(&copy, text.bytes, text.size) && array_push(&copy, '\0'));
    rows_start(&scanner, dialect, (Text){copy.items, text.size}, is_last);
    for (RowResult result; (result = rows_next(&scanner)) != ROW_NONE;) {
        for (size_t i = 0; result == ROW_WHOLE && i < scanner.fields.count; i++) {
            Text field;
            assert_true(field_text(&scanner, i, &scratch, &field));
            assert_true(array_push(out, '[') && bytes_append(out, field.bytes, field.size) && array_push(out, ']'));
        }
        assert_true(bytes_append_text(out, result == ROW_WHOLE ? "/" : "bad/"));
        take_plain_rows(&scanner, width, out);
    }
    rows_free(&scanner);
    array_free(&scratch);
    array_free(&copy);
    return scanner.at;
}

static void random_text(Random *random, size_t pieces, Bytes *text) {
    static const char *const parts[] = {",",
                                        ",",
                                        ", ",
                                        "\n",
                                        "\n",
                                        "\r\n",
                                        "\r",
                                        " ",
                                        "a",
                                        "é",
                                        "some longer words",
                                        ",\"x\",",
                                        ",\"x, y\"\n",
                                        "\n\"z\",",
                                        ",\"a\"\"b\"\n",
                                        ",\"1,\n2\",",
                                        "\""};
    for (text->count = 0; pieces--;) assert_true(bytes_append_text(text, parts[random_below(random, COUNT_OF(parts))]));
    assert_true(array_push(text, '\0'));
    text->count--;
}

static void compare(Random *random, size_t pieces) {
    Dialect dialect = {.delimiter = text_of(random_below(random, 3) ? "," : ", "),
                       .quote = random_below(random, 4) ? '"' : 0,
                       .trims = random_below(random, 2)};
    Bytes text = {0}, expected = {0}, found = {0};
    random_text(random, pieces, &text);
    plain_rows((Plain){text.items, text.items + text.count, dialect}, &expected);
    /* The text is given in two chunks, cut anywhere but inside a line end. */
    size_t cut = random_below(random, (uint32_t)text.count + 1);
    while (cut && text.items[cut - 1] == '\r') cut--;
    size_t width = random_below(random, 4);
    size_t taken = scanned_rows(&dialect, (Text){text.items, cut}, false, width, &found);
    scanned_rows(&dialect, (Text){text.items + taken, text.count - taken}, true, width, &found);
    assert_true(array_push(&expected, '\0') && array_push(&found, '\0'));
    assert_string_equal(found.items, expected.items);
    array_free(&text);
    array_free(&expected);
    array_free(&found);
}

static void the_scanner_agrees_with_a_plain_reader(void **state) {
    (void)state;
    Random random = {8};
    for (SimdSet set = 0; set < (SimdSet)SIMD_SET_COUNT; set++) {
        if (!simd_supported(set)) continue;
        simd_force(set);
        for (size_t round = 0; round < 600; round++) compare(&random, round % 60 ? round % 60 : 4000);
    }
}

static void rows_with_plain_quotes_go_by_blocks(void **state) {
    (void)state;
    Bytes text = {0}, found = {0};
    for (size_t row = 0; row < 2000; row++) assert_true(bytes_format(&text, "\"a, b\",%zu,\"\"\r\n", row));
    RowScanner scanner = {0};
    rows_start(&scanner, &(Dialect){.delimiter = text_of(","), .quote = '"', .trims = true},
               (Text){text.items, text.count}, false);
    plain_rows_taken = 0;
    for (size_t block = 0; block <= 2000 / (BLOCK_FIELDS / 3); block++) take_plain_rows(&scanner, 3, &found);
    assert_int_equal(plain_rows_taken, 2000);
    array_free(&text);
    array_free(&found);
}

static void a_boundary_is_not_guessed_inside_quotes_or_a_line_end(void **state) {
    (void)state;
    assert_int_equal(rows_guess_boundary('"', "a\n\"b\nc\nd", 8), 2);
    assert_int_equal(rows_guess_boundary(0, "a\n\"b\nc\nd", 8), 7);
    assert_int_equal(rows_guess_boundary('"', "a\r\nb\r", 5), 3);
    assert_int_equal(rows_guess_boundary('"', "abc", 3), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_scanner_agrees_with_a_plain_reader),
        cmocka_unit_test(rows_with_plain_quotes_go_by_blocks),
        cmocka_unit_test(a_boundary_is_not_guessed_inside_quotes_or_a_line_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
