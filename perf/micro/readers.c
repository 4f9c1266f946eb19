/* Each reader, on one thread, loading the same random triples into memory. */
#include "perf/micro/suites.h"

enum { ROWS = 200000 };

/* A row is its parts, with a number between each two. */
typedef struct {
    const char *name, *format, *parts[4];
} Dialect;

static const Dialect DIALECTS[] = {
    {"prolog", "prolog", {"t(subject_", ", relation_", ", ", ").\n"}},
    {"prolog-quoted", "prolog", {"t('Subject ", "', \"relation ", "\", ", ".5).\n"}},
    {"prolog-rules", "prolog", {"t(subject_", ", X) :- relation_", "(X, Y), Y > ", ".\n"}},
    {"csv", "csv", {"subject_", ",\"relation, ", "\",", "\n"}},
    {"tsv", "tsv", {"subject_", "\trelation_", "\t", "\n"}},
    {"facts", "facts", {"subject_", "\trelation_", "\t", "\n"}},
    {"jsonl", "jsonl", {"{\"s\": \"subject_", "\", \"r\": \"relation_", "\", \"o\": ", "}\n"}},
    {"ntriples", "ntriples", {"<urn:subject:", "> <urn:relation:", "> \"", "\" .\n"}},
    {"turtle", "turtle", {"<urn:subject:", "> <urn:relation:", "> ", " .\n"}},
    {"tptp", "tptp", {"cnf(c", ", axiom, relation_", "(X, o", ") | ~ p(X)).\n"}},
    {"asp", "asp", {"t(subject_", ", relation_", ", ", ").\n"}},
};

static Bytes write_rows(const Dialect *dialect) {
    static const uint64_t values[] = {ROWS / 5, 200, ROWS};
    Bytes text = {0};
    for (uint64_t row = 0, state = 0; row < ROWS; row++)
        for (size_t i = 0; i < COUNT_OF(dialect->parts); i++)
            require(bytes_append_text(&text, dialect->parts[i]) &&
                        (i == COUNT_OF(values) ||
                         bytes_append_integer(&text, (int64_t)((random_next(&state) >> 16) % values[i]))),
                    "out of memory");
    return text;
}

static void measure(Timer *timer, const void *argument) {
    const Dialect *dialect = argument;
    Bytes text = write_rows(dialect);
    fdx_input input = {
        .size = sizeof input, .path = "t", .text = text.items, .text_size = text.count, .format = dialect->format};
    while (timer_runs(timer)) fdx_close(load_input(&input, 1));
    timer_set_work(timer, text.count, ROWS);
    array_free(&text);
}

void add_reader_benchmarks(void) {
    for (size_t i = 0; i < COUNT_OF(DIALECTS); i++)
        benchmark_add(measure, &DIALECTS[i], sizeof(Dialect), "reader/%s", DIALECTS[i].name);
}
