/* The term index as a prover uses it. A window of random open terms slides for a million rounds, with symbols that keep
 * changing. Then each retrieval is timed against matching every stored term. All times are CPU times.
 *
 *     ./dev bench term_index [TERMS] */
#include "api/term_index.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

enum { ROUNDS = 1000000, REPORTS = 10, SEARCH_PERIOD = 10, QUERIES = 200, DEPTH = 4, MOST_NODES = 256 };

typedef struct {
    fdx_term nodes[MOST_NODES];
    size_t count;
    uint64_t random;
    char fresh_name[32];
} Sample;

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static void require(fdx_status status) {
    if (status == FDX_OK) return;
    fprintf(stderr, "a call failed with status %d\n", status);
    exit(1);
}

static unsigned below(Sample *sample, unsigned bound) { return (unsigned)(hash_word(sample->random++) >> 32) % bound; }

static void add_term(Sample *sample, unsigned depth) {
    static const char *const functors[] = {"f", "g", "h", "i", "j", "k"}, *const constants[] = {"a", "b", "c", "d"};
    fdx_term *node = &sample->nodes[sample->count++];
    if (below(sample, 100) < 8 * depth) {
        *node = fdx_variable(below(sample, 4));
    } else if (depth == DEPTH || below(sample, 100) < 5 * depth) {
        *node = fdx_atom(below(sample, 8) ? constants[below(sample, 4)] : sample->fresh_name);
    } else {
        unsigned functor = below(sample, 6);
        *node = fdx_compound(functors[functor], 1 + functor % 3);
        for (uint32_t i = 0; i < node->arity; i++) add_term(sample, depth + 1);
    }
}

/* The same term for the same number. */
static const fdx_term *term_number(Sample *sample, uint64_t number) {
    sample->count = 0;
    sample->random = number << 16;
    snprintf(sample->fresh_name, sizeof sample->fresh_name, "skolem%llu", (unsigned long long)number / 4);
    sample->nodes[sample->count++] = fdx_compound("eq", 2);
    add_term(sample, 0);
    add_term(sample, 1);
    return sample->nodes;
}

static uint64_t count_by_index(fdx_term_index *index, fdx_retrieval retrieval, const fdx_term *query) {
    fdx_term_cursor *cursor;
    uint64_t count = 0;
    require(fdx_term_index_find(index, retrieval, query, &cursor, NULL));
    while (fdx_term_cursor_next(cursor, NULL, NULL, NULL) == FDX_OK) count++;
    fdx_term_cursor_free(cursor);
    return count;
}

/* A structure takes in new terms only when a search needs it, and that work belongs to the insertions. */
static void use_every_structure(fdx_term_index *index) {
    count_by_index(index, FDX_FIND_VARIANTS, (fdx_term[]){fdx_atom("absent")});
    count_by_index(index, FDX_FIND_INSTANCES, (fdx_term[]){fdx_atom("absent")});
}

static void slide_window(fdx_term_index *index, uint64_t terms) {
    Sample sample;
    for (uint64_t i = 0; i < terms; i++) require(fdx_term_index_insert(index, term_number(&sample, i), i, NULL));
    printf("%10s %22s %16s\n", "rounds", "ns to insert + remove", "peak memory, MB");
    for (uint64_t round = 0; round < ROUNDS;) {
        double started = cpu_seconds();
        for (uint64_t end = round + ROUNDS / REPORTS; round < end; round++) {
            require(fdx_term_index_insert(index, term_number(&sample, round + terms), round + terms, NULL));
            require(fdx_term_index_remove(index, term_number(&sample, round), round, NULL));
            if (round % SEARCH_PERIOD == SEARCH_PERIOD - 1) use_every_structure(index);
        }
        struct rusage usage;
        getrusage(RUSAGE_SELF, &usage);
        printf("%10llu %22.0f %16.1f\n", (unsigned long long)round, (cpu_seconds() - started) * 1e9 * REPORTS / ROUNDS,
               (double)usage.ru_maxrss / 1024);
    }
}

static uint64_t count_by_scan(fdx_term_index *index, fdx_retrieval retrieval, const fdx_term *nodes) {
    NumberedTerm query;
    require(term_index_import(index, nodes, &index->cells, &query, NULL));
    const Entries *entries = &index->generation->entries;
    Matcher matcher = {0};
    uint64_t count = 0;
    for (uint32_t i = 0; i < entries->all.count; i++)
        count += !entries->all.items[i].is_removed &&
                 matcher_match(&matcher, (fdx_match)retrieval, query.term, entry_term(entries, i).term);
    matcher_free(&matcher);
    return count;
}

typedef uint64_t Counter(fdx_term_index *, fdx_retrieval, const fdx_term *);

static double seconds_for_each(Counter *counter, fdx_term_index *index, fdx_retrieval retrieval, uint64_t *hits) {
    Sample sample;
    double started = cpu_seconds();
    *hits = 0;
    for (unsigned i = 0; i < QUERIES; i++) *hits += counter(index, retrieval, term_number(&sample, ROUNDS + i));
    return (cpu_seconds() - started) / QUERIES;
}

static void compare_retrievals(fdx_term_index *index) {
    static const char *const names[] = {"unifiable", "instances", "generalizations", "variants"};
    printf("\n%-16s %12s %12s %18s\n", "retrieval", "hits, each", "us, each", "times as fast as scan");
    for (fdx_retrieval retrieval = FDX_FIND_UNIFIABLE; retrieval <= FDX_FIND_VARIANTS; retrieval++) {
        uint64_t hits, scanned_hits;
        double scanning = seconds_for_each(count_by_scan, index, retrieval, &scanned_hits);
        double seconds = seconds_for_each(count_by_index, index, retrieval, &hits);
        require(hits == scanned_hits ? FDX_OK : FDX_ERROR_GOAL);
        printf("%-16s %12.1f %12.1f %18.0f\n", names[retrieval], (double)hits / QUERIES, seconds * 1e6,
               scanning / seconds);
    }
}

int main(int argc, char **argv) {
    fdx_term_index *index;
    require(fdx_term_index_create(&index, NULL));
    slide_window(index, argc > 1 ? strtoull(argv[1], NULL, 10) : 50000);
    compare_retrievals(index);
    fdx_term_index_free(index);
    return 0;
}
