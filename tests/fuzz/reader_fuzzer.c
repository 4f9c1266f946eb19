/* Reads text in the format FORMAT twice, the fast way and the plain way, which must agree on the clauses and on the
 * complaints. The dump must then read back as itself. */
#include "engine/base/array.h"
#include "engine/base/bits.h"
#include "tests/fuzz/digest.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/fuzz/plain.h"

enum { MEMORY_BYTES = 8 << 20 };

typedef struct {
    fdx_status status;
    uint64_t complaints;
    Bytes dump;
} Outcome;

/* A chunk's syntax errors come before the warnings on its clauses, so the order depends on the chunks. */
static void note_complaint(void *sum, fdx_severity severity, const fdx_error *report) {
    REQUIRE(report->message[0]);
    if (getenv("FACTDEX_FUZZ_SHOW"))
        fprintf(stderr, "%d:%d: %s\n", (int)report->line, (int)report->column, report->message);
    uint64_t place[] = {severity, report->line, report->column}, digest = 0;
    digest_write(&digest, (const char *)place, sizeof place);
    digest_write(&digest, report->message, strlen(report->message));
    *(uint64_t *)sum += digest;
}

static bool collect(void *bytes, const char *text, size_t size) { return bytes_append(bytes, text, size); }

static Outcome read_text(const char *text, size_t size, const char *format, bool skips_errors, uint32_t threads) {
    Outcome outcome = {0};
    fdx_input input = {
        .size = sizeof input, .path = "input", .text = size ? text : "", .text_size = size, .format = format};
    fdx_writer_options options = {.size = sizeof options,
                                  .threads = threads,
                                  .memory = MEMORY_BYTES,
                                  .skip_errors = skips_errors,
                                  .report = note_complaint,
                                  .context = &outcome.complaints};
    fdx_db *db;
    fdx_error error = {0};
    outcome.status = load_in_memory(&input, &options, &db, &error);
    if (outcome.status != FDX_OK) {
        REQUIRE(error.status == outcome.status && error.message[0]);
        return outcome;
    }
    fdx_output output = {.size = sizeof output, .write = collect, .context = &outcome.dump};
    REQUIRE(fdx_check(db, NULL, NULL, &error) == FDX_OK && fdx_dump(db, NULL, 0, NULL, &output, &error) == FDX_OK);
    if (getenv("FACTDEX_FUZZ_SHOW")) fprintf(stderr, "%.*s--\n", (int)outcome.dump.count, outcome.dump.items);
    fdx_close(db);
    return outcome;
}

static bool have_same_dump(const Outcome *a, const Outcome *b) {
    return text_equal((Text){a->dump.items, a->dump.count}, (Text){b->dump.items, b->dump.count});
}

/* A dump's declarations come first, so reading it back can put its predicates in another order. */
static uint64_t sum_of_lines(const Bytes *dump) {
    uint64_t sum = 0, line = 0;
    for (size_t i = 0; i < dump->count; i++) {
        line = hash_combine(line, (uint8_t)dump->items[i]);
        if (dump->items[i] != '\n') continue;
        sum += line;
        line = 0;
    }
    return sum + line;
}

/* One reader serves three kinds of table, and one serves two kinds of RDF, so the first byte chooses. */
static const char *take_format(const uint8_t **data, size_t *size) {
    if (strcmp(FORMAT, "any") == 0) return NULL;
    bool is_table = strcmp(FORMAT, "table") == 0;
    if (!is_table && strcmp(FORMAT, "rdf") != 0) return FORMAT;
    if (*size == 0) return NULL;
    uint8_t choice = *(*data)++;
    --*size;
    if (is_table) return choice == 't' ? "tsv" : choice == 'f' ? "facts" : "csv";
    return choice == 'q' ? "nquads" : "ntriples";
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *format = take_format(&data, &size);
    hide_files(true);
    read_plainly(true, size);
    Outcome plain = read_text((const char *)data, size, format, true, 2);
    read_plainly(false, 0);
    Outcome fast = read_text((const char *)data, size, format, true, 1);
    REQUIRE(fast.status == plain.status);
    REQUIRE(have_same_dump(&fast, &plain));
    REQUIRE(fast.status != FDX_OK || fast.complaints == plain.complaints);
    Outcome again = read_text(fast.dump.items, fast.dump.count, "prolog", false, 1);
    REQUIRE(again.status == FDX_OK && sum_of_lines(&fast.dump) == sum_of_lines(&again.dump));
    array_free(&plain.dump);
    array_free(&fast.dump);
    array_free(&again.dump);
    hide_files(false);
    return 0;
}
