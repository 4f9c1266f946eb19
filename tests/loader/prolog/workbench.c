#include "tests/loader/prolog/workbench.h"

int workbench_open(void **state) {
    static const struct {
        const char *name, *type;
        unsigned priority;
    } extra[] = {
        {"post", "xf", 200}, {"both", "xfx", 700}, {"both", "xf", 300}, {"pre", "fy", 200}, {"yy", "yfx", 200}};
    Workbench *bench = *state = memory_zeroed(1, sizeof *bench);
    bench->symbols = symbols_create(NULL);
    bench->syntax.operators = bench->operators = operators_create(bench->symbols, NULL, 0);
    for (size_t i = 0; i < COUNT_OF(extra); i++)
        assert_true(
            operators_declare(bench->operators, text_of(extra[i].name), extra[i].priority, text_of(extra[i].type)));
    bench->writer = prolog_writer_create(bench->symbols, bench->operators);
    return !batch_init(&bench->batch);
}

int workbench_close(void **state) {
    Workbench *bench = *state;
    array_free(&bench->input);
    array_free(&bench->output);
    parser_free(&bench->parser);
    batch_free(&bench->batch);
    prolog_writer_destroy(bench->writer);
    operators_destroy(bench->operators);
    symbols_destroy(bench->symbols);
    memory_free(bench);
    return 0;
}

Text workbench_attach(Workbench *bench, Text text, bool is_last) {
    static const char padding[CHUNK_PADDING];
    bench->input.count = 0;
    assert_true(bytes_append(&bench->input, text.bytes, text.size));
    assert_true(bytes_append(&bench->input, padding, sizeof padding));
    Text copy = {bench->input.items, text.size};
    batch_clear(&bench->batch);
    parser_attach(&bench->parser, &bench->syntax, copy, is_last, &bench->batch);
    return copy;
}

Term workbench_read(Workbench *bench, Text text) {
    if (parser_read(&bench->parser, workbench_attach(bench, text, true).bytes) != PARSED_TERM)
        fail_msg("%.*s: %s", TEXT_ARGUMENTS(text), bench->parser.problem.message);
    assert_true(variables_add_entry(&bench->parser.variables, &bench->batch, 0, 0));
    assert_true(batch_resolve(&bench->batch, bench->symbols));
    return batch_term(&bench->batch, 0);
}

const char *workbench_write(Workbench *bench, Term term) {
    bench->output.count = 0;
    assert_true(prolog_write_clause(bench->writer, term, &bench->output));
    assert_int_equal(bench->output.items[bench->output.count - 1], '\n');
    bench->output.items[bench->output.count - 1] = '\0';
    return bench->output.items;
}

void append_repeated(Bytes *text, const char *piece, size_t count) {
    while (count--)
        if (!bytes_append_text(text, piece)) fail();
}
