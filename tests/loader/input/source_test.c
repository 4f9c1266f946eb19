#include "engine/base/bits.h"
#include "engine/base/utf8.h"
#include "loader/input/source.h"
#include "tests/support/support.h"

#include <fcntl.h>
#include <iconv.h>
#include <sys/wait.h>
#include <unistd.h>
#include <utf8proc.h>
#include <zlib.h>
#include <zstd.h>

typedef struct {
    Bytes text;
    fdx_error error, warning;
    unsigned warnings;
} Result;

static void hear(void *context, fdx_severity severity, const fdx_error *report) {
    Result *result = context;
    result->warnings += severity == FDX_WARNING;
    result->warning = *report;
}

/* In steps of many sizes, with looks ahead between them. */
static fdx_status read_in_steps(Source *source, Bytes *text, fdx_error *error) {
    Random random = {3};
    text->count = 0;
    for (size_t wanted = 0, size = 0; size == wanted; text->count += size) {
        Text ahead;
        wanted = 1 + random_below(&random, 1U << random_below(&random, 17));
        if (random_below(&random, 4) == 0) FDX_TRY(source_peek(source, random_below(&random, 9000), &ahead, error));
        assert_true(array_reserve(text, wanted + 1));
        FDX_TRY(source_read(source, text->items + text->count, wanted, &size, error));
    }
    text->items[text->count] = '\0';
    return FDX_OK;
}

/* It reads twice, so every case also checks rewinding. */
static fdx_status read_all(Text stored, const char *encoding, Result *result) {
    Source *source;
    *result = (Result){.text = result->text};
    fdx_input input = {.path = "sample", .text = stored.bytes, .text_size = stored.size, .encoding = encoding};
    FDX_TRY(source_open(&input, NULL, hear, result, &source, &result->error));
    fdx_status status = source_keep(source, &result->error);
    if (status == FDX_OK) status = read_in_steps(source, &result->text, &result->error);
    if (status == FDX_OK) status = source_rewind(source, &result->error);
    if (status == FDX_OK) status = read_in_steps(source, &result->text, &result->error);
    source_close(source);
    return status;
}

static Text text_in(const Bytes *bytes) { return (Text){bytes->items, bytes->count}; }

static void assert_reads_as(Text stored, const char *encoding, Text expected, unsigned warnings) {
    Result result = {0};
    assert_ok(read_all(stored, encoding, &result), &result.error);
    assert_true(text_equal(text_in(&result.text), expected));
    assert_int_equal(result.warnings, warnings);
    array_free(&result.text);
}

static void assert_refused(Text stored, const char *encoding, const char *words) {
    Result result = {0};
    assert_int_not_equal(read_all(stored, encoding, &result), FDX_OK);
    assert_non_null(strstr(result.error.message, words));
    array_free(&result.text);
}

static Bytes repeated(const char *line, size_t count) {
    Bytes text = {0};
    while (count--) assert_true(bytes_append_text(&text, line));
    return text;
}

static Bytes converted(Text text, const char *encoding) {
    Bytes out = {0};
    assert_true(array_reserve(&out, 4 * text.size + 4));
    char *from = (char *)text.bytes, *to = out.items;
    size_t room = out.capacity;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &from, &text.size, &to, &room), 0);
    iconv_close(converter);
    out.count = out.capacity - room;
    return out;
}

static void wide_encodings_need_a_mark_or_a_name(void **state) {
    (void)state;
    static const char *const names[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    Bytes marked = repeated("\xef\xbb\xbf", 1), text = repeated("p(é, 漢字, 😀).\n", 9000);
    assert_true(bytes_append(&marked, text.items, text.count));
    for (size_t i = 0; i < 2 * COUNT_OF(names); i++) {
        Bytes stored = converted(text_in(i % 2 ? &marked : &text), names[i / 2]);
        const char *name = i % 2 ? NULL : names[i / 2];
        assert_reads_as(text_in(&stored), name, text_in(&text), 0);
        if (i >= 2) assert_refused((Text){stored.items, stored.count - 1}, name, "not valid UTF-");
        if (i >= 2 && name) assert_refused(text_in(&stored), NULL, "not UTF-8");
        array_free(&stored);
    }
    array_free(&marked);
    array_free(&text);
}

static void only_a_real_directive_names_the_encoding(void **state) {
    (void)state;
    static const char *const unchanged[] = {"/*\n:- encoding(iso_latin_1).\n*/ é.", "% :- encoding(octet).\né.",
                                            "p('\n:- encoding(iso_latin_1).\né').", "p :- encoding(octet). é."};
    for (size_t i = 0; i < COUNT_OF(unchanged); i++)
        assert_reads_as(text_of(unchanged[i]), NULL, text_of(unchanged[i]), 0);
    assert_reads_as(text_of("% Jos\xe9\np. :-\n encoding( 'CP1252' ). \x80"), NULL,
                    text_of("% José\np. :-\n encoding( 'CP1252' ). €"), 0);
    assert_reads_as(text_of("é. :- encoding(octet). \xe9."), NULL, text_of("é. :- encoding(octet). é."), 0);
    assert_reads_as(text_of(":- encoding(octet). é."), "UTF-8", text_of(":- encoding(octet). é."), 0);
    assert_refused(text_of(":- encoding(klingon)."), NULL, "unknown encoding");
}

static void other_text_is_refused_unless_it_is_named(void **state) {
    (void)state;
    assert_refused(text_of("caf\xe9 \x80"), NULL, "not valid UTF-8");
    assert_reads_as(text_of("caf\xe9 \x80"), "CP1252", text_of("café €"), 0);
    assert_reads_as(text_of("\xe4\xe0"), "CP1251", text_of("да"), 0);
    assert_reads_as(text_of(":- encoding(iso_latin_1).\n\xc3\xa9"), NULL, text_of(":- encoding(iso_latin_1).\nÃ©"), 0);
    assert_reads_as(text_of(""), NULL, text_of(""), 0);
    assert_refused(text_of("caf\xe9"), "utf-8", "not valid UTF-8");
    assert_refused(text_of("a"), "no such thing", "unknown encoding");
}

static void a_name_without_a_byte_order_takes_that_of_the_text(void **state) {
    (void)state;
    static const char *const names[][2] = {
        {"UTF-16BE", "utf-16"}, {"UTF-16LE", "utf-16"}, {"UTF-32BE", "UTF-32"}, {"UTF-32LE", "UTF-32"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Bytes stored = converted(text_of("a,b\n1,2\n"), names[i][0]);
        assert_reads_as(text_in(&stored), names[i][1], text_of("a,b\n1,2\n"), 0);
        array_free(&stored);
    }
}

static void a_bad_sequence_is_refused_even_if_iconv_steps_over_it(void **state) {
    (void)state;
    Result result = {0};
    assert_int_equal(read_all(text_of("a\nb\xa2\xe8.\n"), "CP949", &result), FDX_ERROR_INPUT);
    assert_int_equal(result.error.line, 2);
    array_free(&result.text);
    assert_refused(text_of("a\x0e."), "ISO-2022-CN-EXT", "not valid");
    assert_refused(text_of("a"), "", "unknown encoding");
}

static void shift_states_and_held_letters_last_across_reads(void **state) {
    (void)state;
    Bytes text = repeated("p(漢字, かな).\n", 20000), stored = converted(text_in(&text), "ISO-2022-JP");
    assert_reads_as(text_in(&stored), "ISO-2022-JP", text_in(&text), 0);
    assert_reads_as(text_of("\xe0\xe1"), "CP1255", text_of("\u05d0\u05d1"), 0);
    array_free(&text);
    array_free(&stored);
}

static void non_blocking_standard_input_is_waited_for(void **state) {
    (void)state;
    int ends[2], saved = dup(STDIN_FILENO);
    assert_int_equal(pipe2(ends, O_NONBLOCK), 0);
    pid_t child = fork();
    for (int i = 0; child == 0; i++)
        if (i == 3 || usleep(30000) != 0 || write(ends[1], "p.\n", 3) != 3) _exit(0);
    dup2(ends[0], STDIN_FILENO);
    close(ends[0]);
    close(ends[1]);
    Source *source;
    Result result = {0};
    assert_ok(source_open(&(fdx_input){.path = "-"}, NULL, NULL, NULL, &source, &result.error), &result.error);
    assert_ok(read_in_steps(source, &result.text, &result.error), &result.error);
    assert_string_equal(result.text.items, "p.\np.\np.\n");
    source_close(source);
    array_free(&result.text);
    waitpid(child, NULL, 0);
    dup2(saved, STDIN_FILENO);
    close(saved);
}

static void a_stray_byte_is_refused_with_its_line_however_late(void **state) {
    (void)state;
    static const char *const lines[] = {"only ascii here\n", "déjà vu, déjà vu\r\n", "an old Macintosh\r"};
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        Bytes stored = repeated(lines[i], 80000);
        assert_true(bytes_append_text(&stored, "caf\xe9\n"));
        Result result = {0};
        assert_int_equal(read_all(text_in(&stored), NULL, &result), FDX_ERROR_INPUT);
        assert_int_equal(result.error.line, 80001);
        assert_non_null(strstr(result.error.hint, "--encoding"));
        array_free(&stored);
        array_free(&result.text);
    }
}

static void append_gzip(Text text, Bytes *out) {
    z_stream stream = {.next_in = (Bytef *)text.bytes, .avail_in = (uInt)text.size, .avail_out = (uInt)text.size + 100};
    assert_true(array_reserve(out, stream.avail_out));
    stream.next_out = (Bytef *)out->items + out->count;
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    out->count += stream.total_out;
    deflateEnd(&stream);
}

static void append_zstd(Text text, Bytes *out) {
    assert_true(array_reserve(out, ZSTD_compressBound(text.size)));
    out->count += ZSTD_compress(out->items + out->count, ZSTD_compressBound(text.size), text.bytes, text.size, 1);
}

static void compressed_text_is_read_to_its_last_member_or_refused(void **state) {
    (void)state;
    void (*const compressors[])(Text, Bytes *) = {append_gzip, append_zstd};
    Random random = {1};
    Bytes text = {0};
    while (text.count < 400000) assert_true(bytes_format(&text, "n(é%u).\n", random_below(&random, 1U << 30)));
    for (size_t i = 0; i < COUNT_OF(compressors); i++) {
        Bytes stored = {0};
        compressors[i]((Text){text.items, 1001}, &stored);
        compressors[i]((Text){text.items + 1001, text.count - 1001}, &stored);
        assert_reads_as(text_in(&stored), NULL, text_in(&text), 0);
        for (size_t lost = 1; lost < stored.count / 2; lost *= 7)
            assert_refused((Text){stored.items, stored.count - lost}, NULL, "cut short");
        assert_true(bytes_append_text(&stored, "more text"));
        assert_refused(text_in(&stored), NULL, "damaged");
        array_free(&stored);
    }
    array_free(&text);
    assert_refused(text_of("PK\3\4 a workbook"), NULL, "workbook");
}

static void what_cannot_be_decompressed_here_is_named(void **state) {
    (void)state;
    Bytes once = {0}, twice = {0};
    append_zstd(text_of("p.\n"), &once);
    append_gzip(text_in(&once), &twice);
    assert_refused(text_in(&twice), NULL, "compressed twice");
    static const char names_dictionary_7[] = "\x28\xb5\x2f\xfd\x21\7\1\x09\0\0p";
    assert_refused((Text){names_dictionary_7, sizeof names_dictionary_7 - 1}, NULL, "needs a dictionary");
    array_free(&once);
    array_free(&twice);
}

static void binary_data_is_refused_but_control_characters_are_not(void **state) {
    (void)state;
    char bytes[5000];
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (char)hash_word(i);
    assert_refused((Text){bytes, sizeof bytes}, NULL, "not valid UTF-8");
    assert_reads_as(text_of("p('\1\2\3\4\5', é)."), NULL, text_of("p('\1\2\3\4\5', é)."), 0);
    assert_reads_as(text_of("\xe9\1\2\3\4\5\n"), "Latin1", text_of("é\1\2\3\4\5\n"), 0);
}

static void utf8_is_judged_as_utf8proc_does(void **state) {
    (void)state;
    static const uint8_t edges[] = {0x00, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0};
    for (unsigned lead = 0x80; lead <= 0xff; lead++) {
        for (size_t i = 0; i < 9 * 9 * 9; i++) {
            uint8_t bytes[] = {(uint8_t)lead, edges[i % 9], edges[i / 9 % 9], edges[i / 81]};
            utf8proc_int32_t code;
            utf8proc_ssize_t size = utf8proc_iterate(bytes, 4, &code);
            assert_int_equal(utf8_wide_size((const char *)bytes, 4), size < 0 ? 0 : size);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wide_encodings_need_a_mark_or_a_name),
        cmocka_unit_test(only_a_real_directive_names_the_encoding),
        cmocka_unit_test(other_text_is_refused_unless_it_is_named),
        cmocka_unit_test(a_name_without_a_byte_order_takes_that_of_the_text),
        cmocka_unit_test(a_bad_sequence_is_refused_even_if_iconv_steps_over_it),
        cmocka_unit_test(shift_states_and_held_letters_last_across_reads),
        cmocka_unit_test(non_blocking_standard_input_is_waited_for),
        cmocka_unit_test(a_stray_byte_is_refused_with_its_line_however_late),
        cmocka_unit_test(compressed_text_is_read_to_its_last_member_or_refused),
        cmocka_unit_test(what_cannot_be_decompressed_here_is_named),
        cmocka_unit_test(binary_data_is_refused_but_control_characters_are_not),
        cmocka_unit_test(utf8_is_judged_as_utf8proc_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
