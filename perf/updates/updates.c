/* What updates cost, on triples of atoms. It works in FOLDER, which should be on a real disk, and fails if a figure is
 * beyond its bound.
 *
 *     ./dev bench updates FOLDER [add | upsert | growth | commits | load]... */
#include "engine/base/array.h"
#include "engine/base/bits.h"
#include "engine/base/threads.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { TINY = 10, SMALL = 10000, LARGE = 5000000, VAST = 50000000 };
enum { ADDITIONS = 201, COMMITS = 10000, COMMITS_PER_REMOVAL = 5, GOALS = 1000000, ROUNDS = 5 };
enum { RELATIONS = 200, LINE_BYTES = 80, ALL_BOUND = 7 };

#define LOAD_BUDGET (UINT64_C(2) << 30)

static fdx_error error;

static void require(bool condition, const char *what) {
    if (condition) return;
    fprintf(stderr, "cannot %s: %s\n", what, error.message);
    exit(2);
}

static bool judge(const char *what, double figure, double bound) {
    printf("%-72s %5.2f  (at most %.1f)%s\n", what, figure, bound, figure <= bound ? "" : "  FAILED");
    return figure <= bound;
}

/* ---- Data ---- */

static uint64_t draw(uint64_t *state, uint64_t bound) { return (hash_word((*state)++) >> 32) * bound >> 32; }
static uint64_t draw_skewed(uint64_t *state, uint64_t bound) { return draw(state, draw(state, bound) + 1); }

/* A different atom of 6 to 16 letters for each number. */
static char *put_atom(char *at, uint64_t number) {
    uint64_t letters = hash_word(number);
    for (uint64_t size = 4 + (letters >> 32) % 7; size; size--, letters /= 26) *at++ = (char)('a' + letters % 26);
    *at++ = '_';
    do *at++ = (char)('a' + number % 26);
    while (number /= 26);
    return at;
}

/* Fact `number` of a database of `size`, with `_` for each argument that is not in `bound`. Returns its length. */
static size_t put_triple(char line[LINE_BYTES], uint64_t number, uint64_t size, unsigned bound) {
    uint64_t state = number * 8, things = GREATER(size, (uint64_t)SMALL) / 5, atoms[3];
    atoms[0] = RELATIONS + draw(&state, things);
    atoms[1] = draw_skewed(&state, RELATIONS);
    atoms[2] = RELATIONS + draw_skewed(&state, things);
    char *at = stpcpy(line, "t(");
    for (unsigned i = 0; i < 3; i++)
        at = stpcpy(bound >> i & 1 ? put_atom(at, atoms[i]) : stpcpy(at, "_"), i < 2 ? ", " : ").\n");
    return (size_t)(at - line);
}

static void write_facts(const char *path, uint64_t size) {
    FILE *file = fopen(path, "w");
    require(file, "create the facts");
    char line[LINE_BYTES];
    for (uint64_t i = 0; i < size; i++) fwrite(line, 1, put_triple(line, i, size, ALL_BOUND), file);
    require(!ferror(file) && fclose(file) == 0, "write the facts");
}

static void load(const char *facts, const char *path, uint64_t memory) {
    fdx_writer_options options = {.size = sizeof options, .memory = memory, .replace = true};
    fdx_input input = {.size = sizeof input, .path = facts};
    fdx_writer *writer;
    require(!fdx_create(path, &options, &writer, &error) && !fdx_add(writer, &input, &error) &&
                !fdx_commit(writer, NULL, &error),
            "load");
}

static void make_database(const char *path, uint64_t size) {
    write_facts("facts.pl", size);
    load("facts.pl", path, 0);
    unlink("facts.pl");
}

/* Returns the seconds that the whole transaction took. */
static double commit(const char *path, const char *clause, bool removes) {
    double start = clock_seconds();
    fdx_input input = {.size = sizeof input, .text = clause, .text_size = strlen(clause)};
    fdx_writer *writer;
    require(!fdx_update(path, NULL, &writer, &error) &&
                !(removes ? fdx_remove_each : fdx_add)(writer, &input, &error) && !fdx_commit(writer, NULL, &error),
            "commit");
    return clock_seconds() - start;
}

static double megabytes_of(const char *path) {
    struct stat status;
    require(stat(path, &status) == 0, "find the database");
    return (double)status.st_size / 1e6;
}

/* ---- One added fact ---- */

static int compare_seconds(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *seconds, size_t count) {
    qsort(seconds, count, sizeof *seconds, compare_seconds);
    return seconds[count / 2];
}

static bool measure_add(void) {
    make_database("tiny.fdx", TINY);
    make_database("large.fdx", LARGE);
    double tiny[ADDITIONS], large[ADDITIONS];
    for (uint64_t i = 0; i < ADDITIONS; i++) {
        char line[LINE_BYTES];
        put_triple(line, LARGE + i, 2 * (uint64_t)LARGE, ALL_BOUND);
        tiny[i] = commit("tiny.fdx", line, false);
        large[i] = commit("large.fdx", line, false);
    }
    unlink("tiny.fdx");
    unlink("large.fdx");
    printf("one added fact, median: %.2f ms on %d facts, %.2f ms on %d\n", median(large, ADDITIONS) * 1e3, LARGE,
           median(tiny, ADDITIONS) * 1e3, TINY);
    return judge("  large against tiny", median(large, ADDITIONS) / median(tiny, ADDITIONS), 2);
}

/* ---- An upsert ---- */

/* Row `id` of a table as one version of it has it: a key that is an atom, and two values. */
static void append_row(Bytes *text, uint64_t id, uint64_t version) {
    char key[LINE_BYTES], label[LINE_BYTES];
    uint64_t state = id * 8 + (version << 40);
    *put_atom(key, RELATIONS + id) = *put_atom(label, draw(&state, RELATIONS)) = '\0';
    require(bytes_format(text, "row(%s, %s, %d).\n", key, label, (int)draw(&state, 1000000)), "hold the rows");
}

/* Returns the seconds that the whole transaction took. With a key, the database exists. */
static double commit_rows(const char *path, Bytes *rows, const char *key) {
    double start = clock_seconds();
    fdx_input input = {.size = sizeof input, .text = rows->items, .text_size = rows->count};
    fdx_group_options group = {.size = sizeof group, .key = key};
    fdx_writer *writer;
    require(!(key ? fdx_update : fdx_create)(path, NULL, &writer, &error) && !fdx_begin_group(writer, &group, &error) &&
                !fdx_add(writer, &input, &error) && !fdx_commit(writer, NULL, &error),
            "commit the rows");
    double seconds = clock_seconds() - start;
    array_free(rows);
    return seconds;
}

static bool measure_upsert(void) {
    enum { UPSERTS = 21, UPSERTED_ROWS = 1000 };
    static const struct {
        const char *path;
        uint64_t size;
    } tables[] = {{"small.fdx", LARGE / 100}, {"large.fdx", LARGE}};
    double seconds[2][UPSERTS];
    Bytes rows = {0};
    for (size_t table = 0; table < 2; table++) {
        for (uint64_t id = 0; id < tables[table].size; id++) append_row(&rows, id, 0);
        commit_rows(tables[table].path, &rows, NULL);
    }
    for (uint64_t i = 0, state = 1; i < UPSERTS; i++)
        for (size_t table = 0; table < 2; table++) {
            /* One row in ten is new. */
            for (int row = 0; row < UPSERTED_ROWS; row++)
                append_row(&rows, draw(&state, tables[table].size * 10 / 9), i + 1);
            seconds[table][i] = commit_rows(tables[table].path, &rows, "1");
        }
    for (size_t table = 0; table < 2; table++) unlink(tables[table].path);
    double small = median(seconds[0], UPSERTS), large = median(seconds[1], UPSERTS);
    printf("an upsert of %d rows, median: %.2f ms into %d rows, %.2f ms into %d\n", UPSERTED_ROWS, large * 1e3, LARGE,
           small * 1e3, LARGE / 100);
    return judge("  large against small", large / small, 3);
}

/* ---- What small commits add to the file ---- */

static bool measure_growth(void) {
    enum { SMALL_COMMITS = 500, FACTS = 3, SIZE = LARGE / 10 };
    make_database("grown.fdx", SIZE);
    double before = megabytes_of("grown.fdx");
    for (uint64_t i = 0; i < SMALL_COMMITS; i++) {
        char lines[FACTS * LINE_BYTES], *end = lines;
        for (uint64_t fact = 0; fact < FACTS; fact++) end += put_triple(end, SIZE + i * FACTS + fact, LARGE, ALL_BOUND);
        commit("grown.fdx", lines, false);
    }
    double added = megabytes_of("grown.fdx") - before;
    unlink("grown.fdx");
    printf("%d commits of %d facts with new atoms add %.2f MB\n", SMALL_COMMITS, FACTS, added);
    return judge("  kB for each commit", added * 1e3 / SMALL_COMMITS, 5);
}

/* ---- A batch after many commits ---- */

static bool add_to_digest(void *digest, const char *bytes, size_t size) {
    uint64_t value = *(uint64_t *)digest;
    for (size_t i = 0; i < size; i++) value = value * 31 + (uint8_t)bytes[i];
    *(uint64_t *)digest = value;
    return true;
}

static double batch_cpu_seconds(const char *path, const Bytes *goals, uint64_t *digest) {
    clock_t start = clock();
    fdx_input input = {.size = sizeof input, .text = goals->items, .text_size = goals->count};
    fdx_output output = {.size = sizeof output, .count = true, .write = add_to_digest, .context = digest};
    fdx_db *db;
    require(!fdx_open(path, &db, &error) && !fdx_print_batch(db, &input, NULL, &output, &error), "answer the batch");
    fdx_close(db);
    return (double)(clock() - start) / CLOCKS_PER_SEC;
}

static void commit_many(const char *path, uint64_t size) {
    for (uint64_t i = 0, state = 1; i < COMMITS; i++) {
        char line[LINE_BYTES];
        bool removes = i % COMMITS_PER_REMOVAL == 0;
        put_triple(line, removes ? draw(&state, size + i) : size + i, size, ALL_BOUND);
        commit(path, line, removes);
    }
}

static Bytes make_goals(uint64_t size) {
    static const unsigned patterns[] = {1, 3, 5, 6, 7};
    Bytes goals = {0};
    for (uint64_t i = 0, state = 1; i < GOALS; i++) {
        char line[LINE_BYTES];
        uint64_t number = draw(&state, size + COMMITS);
        size_t length = put_triple(line, number, size, patterns[draw(&state, COUNT_OF(patterns))]);
        require(bytes_append(&goals, line, length), "hold the goals");
    }
    return goals;
}

static bool measure_commits_on(uint64_t size) {
    make_database("aged.fdx", size);
    commit_many("aged.fdx", size);
    require(link("aged.fdx", "compact.fdx") == 0 && !fdx_compact("compact.fdx", NULL, &error), "compact");
    Bytes goals = make_goals(size);
    double aged = 1e9, compact = 1e9;
    uint64_t aged_digest = 0, compact_digest = 0;
    for (int round = 0; round < ROUNDS; round++) {
        double seconds[] = {batch_cpu_seconds("aged.fdx", &goals, &aged_digest),
                            batch_cpu_seconds("compact.fdx", &goals, &compact_digest)};
        aged = LESSER(aged, seconds[0]);
        compact = LESSER(compact, seconds[1]);
    }
    require(aged_digest == compact_digest, "get the same counts from both");
    printf("%d goals after %d commits on %d facts, CPU: %.3f s (%.1f MB); after compact %.3f s (%.1f MB)\n", GOALS,
           COMMITS, (int)size, aged, megabytes_of("aged.fdx"), compact, megabytes_of("compact.fdx"));
    array_free(&goals);
    unlink("aged.fdx");
    unlink("compact.fdx");
    return judge("  before compact against after", aged / compact, 1.5);
}

static bool measure_commits(void) {
    bool holds = measure_commits_on(SMALL);
    return measure_commits_on(LARGE) && holds;
}

/* ---- A load within its budget ---- */

static _Noreturn void load_in_limited_space(void) {
    require(setrlimit(RLIMIT_AS, &(struct rlimit){2 * LOAD_BUDGET, 2 * LOAD_BUDGET}) == 0, "limit the address space");
    load("facts.pl", "huge.fdx", LOAD_BUDGET);
    _exit(0);
}

static bool measure_load(void) {
    write_facts("facts.pl", VAST);
    double start = clock_seconds();
    pid_t child = fork();
    if (child == 0) load_in_limited_space();
    int status;
    struct rusage usage;
    require(child > 0 && wait4(child, &status, 0, &usage) == child && status == 0, "load within 4 GiB of addresses");
    printf("a load of %d facts (%.0f MB) with a budget of 2 GiB: %.1f s, %.0f MB stored, peak %ld MiB resident\n", VAST,
           megabytes_of("facts.pl"), clock_seconds() - start, megabytes_of("huge.fdx"), usage.ru_maxrss >> 10);
    unlink("facts.pl");
    unlink("huge.fdx");
    return judge("  peak against budget", (double)usage.ru_maxrss * 1024 / (double)LOAD_BUDGET, 1);
}

int main(int count, char **arguments) {
    static const struct {
        const char *name;
        bool (*measure)(void);
    } benchmarks[] = {{"load", measure_load},
                      {"add", measure_add},
                      {"upsert", measure_upsert},
                      {"growth", measure_growth},
                      {"commits", measure_commits}};
    char folder[] = "factdex-updates-XXXXXX";
    require(count > 1 && chdir(arguments[1]) == 0 && mkdtemp(folder) && chdir(folder) == 0, "work in the given folder");
    setvbuf(stdout, NULL, _IOLBF, 0);
    bool all_hold = true;
    for (size_t i = 0; i < COUNT_OF(benchmarks); i++) {
        bool is_chosen = count == 2;
        for (int j = 2; j < count; j++) is_chosen |= strcmp(arguments[j], benchmarks[i].name) == 0;
        if (is_chosen) all_hold &= benchmarks[i].measure();
    }
    require(chdir("..") == 0 && rmdir(folder) == 0, "remove the work folder");
    return !all_hold;
}
