/* Each kernel on each instruction set, over input that fits the first-level cache, the second, and none. The first row
 * of each size is the C library's memchr, which only reads: that is the bandwidth to compare with. */
#include "perf/micro/suites.h"
#include "simd/bytes.h"
#include "simd/checksum.h"
#include "simd/codes.h"
#include "simd/columns.h"
#include "simd/delimiters.h"
#include "simd/sieve.h"
#include "simd/slices.h"

/* A kernel reads a block at a time, as the engine has it do, so its output stays in cache. */
enum { BLOCK_BYTES = 16 << 10, SLICES = 4, SLICE_WORDS = BLOCK_BYTES / SLICES / 8 };

typedef size_t Kernel(const char *block, uint64_t *out);

static size_t bandwidth(const char *block, uint64_t *out) { return *out = memchr(block, 0, BLOCK_BYTES) != NULL; }

#define SLICES_OF(block) \
    ((const uint64_t *const[]){words_of(block, 0), words_of(block, 1), words_of(block, 2), words_of(block, 3)})

static const uint64_t *words_of(const void *block, size_t slice) {
    return (const uint64_t *)block + slice * SLICE_WORDS;
}

static size_t intersect(const char *block, uint64_t *out) {
    return slice_kernels()->intersect(SLICES_OF(block), SLICES, 0, SLICE_WORDS, out);
}
static size_t unite(const char *block, uint64_t *out) {
    return slice_kernels()->unite(SLICES_OF(block), SLICES, 0, SLICE_WORDS, out);
}
static size_t popcount(const char *block, uint64_t *out) {
    return *out = slice_kernels()->popcount(words_of(block, 0), BLOCK_BYTES / 8);
}
static size_t to_rows(const char *block, uint64_t *out) {
    return slice_kernels()->to_rows(words_of(block, 0), BLOCK_BYTES / 8, 0, (uint32_t *)out);
}
static size_t sieve(const char *block, uint64_t *out) {
    SieveTest tests[SLICES];
    for (size_t i = 0; i < SLICES; i++) tests[i] = (SieveTest){words_of(block, i), words_of(block, i), UINT64_MAX};
    return sieve_kernels()->narrow(tests, SLICES, true, UINT64_MAX, out);
}
static size_t keep_range(const char *block, uint64_t *out) {
    memset(out, 0xff, BLOCK_BYTES / 8);
    column_kernels()->keep_range(block, 1, BLOCK_BYTES, 'e', 'g', out);
    return 0;
}
static size_t count_masked(const char *block, uint64_t *out) {
    return *out = column_kernels()->count_masked(block, 4, BLOCK_BYTES / 4, 0xff00, 'e' << 8);
}
static size_t select_masked(const char *block, uint64_t *out) {
    return column_kernels()->select_masked(block, 4, BLOCK_BYTES / 4, 0xff00, 'e' << 8, 0xff, (uint32_t *)out);
}
static size_t classify(const char *block, uint64_t *out) {
    static const ByteSet word_bytes = {4, {{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}}};
    byte_kernels()->classify(block, BLOCK_BYTES, &word_bytes, 1, &out);
    return 0;
}
static size_t count_byte(const char *block, uint64_t *out) {
    return *out = byte_kernels()->count(block, BLOCK_BYTES, '\n');
}
static size_t ascii_prefix(const char *block, uint64_t *out) {
    return *out = byte_kernels()->ascii_prefix(block, BLOCK_BYTES);
}
static size_t delimiters(const char *block, uint64_t *out) {
    return delimiter_kernels()->find(block, BLOCK_BYTES, ',', '"', 0, (uint32_t *)out);
}
static size_t widen(const char *block, uint64_t *out) {
    code_kernels()->widen(block, 4, BLOCK_BYTES / 4, 1, out);
    return 0;
}
static size_t narrow(const char *block, uint64_t *out) {
    code_kernels()->narrow(words_of(block, 0), BLOCK_BYTES / 8, 1, 2, out);
    return 0;
}
static size_t range(const char *block, uint64_t *out) {
    code_kernels()->range(words_of(block, 0), BLOCK_BYTES / 8, out, out + 1);
    return 0;
}
static size_t checksum(const char *block, uint64_t *out) {
    return *out = checksum_kernels()->hash(block, BLOCK_BYTES, 0);
}

#define ROW(kernel) \
    { #kernel, kernel }
static const struct {
    const char *name;
    Kernel *run;
} KERNELS[] = {ROW(intersect), ROW(unite),      ROW(popcount),     ROW(to_rows),
               ROW(sieve),     ROW(keep_range), ROW(count_masked), ROW(select_masked),
               ROW(classify),  ROW(count_byte), ROW(ascii_prefix), ROW(delimiters),
               ROW(widen),     ROW(narrow),     ROW(range),        ROW(checksum)};

typedef struct {
    Kernel *kernel;
    SimdSet set;
    size_t size;
} Setting;

/* Random text: letters, and now and then a comma or a line break. It lasts until the program ends. */
static const char *input_of_size(size_t size) {
    static Bytes text;
    static const char ALPHABET[] = "abcdefghijklmnopqrstuvwxyz01,,,\n";
    for (uint64_t state = text.count; text.count < size;)
        require(array_push(&text, ALPHABET[random_next(&state) >> 59]), "out of memory");
    return text.items;
}

static void measure(Timer *timer, const void *argument) {
    const Setting *setting = argument;
    const char *input = input_of_size(setting->size);
    uint64_t *out = memory_allocate(8 * BLOCK_BYTES, sizeof(uint32_t));
    require(out, "out of memory");
    SimdSet usual = simd_set();
    simd_force(setting->set);
    while (timer_runs(timer))
        for (size_t at = 0; at < setting->size; at += BLOCK_BYTES) setting->kernel(input + at, out);
    simd_force(usual);
    timer_set_work(timer, setting->size, 0);
    memory_free(out);
}

void add_kernel_benchmarks(void) {
    static const struct {
        const char *name;
        size_t size;
    } levels[] = {{"L1", BLOCK_BYTES}, {"L2", 256 << 10}, {"memory", 256 << 20}};
    for (size_t level = 0; level < COUNT_OF(levels); level++) {
        benchmark_add(measure, &(Setting){bandwidth, simd_set(), levels[level].size}, sizeof(Setting),
                      "kernel/%s/bandwidth", levels[level].name);
        for (size_t i = 0; i < COUNT_OF(KERNELS); i++)
            for (SimdSet set = SIMD_PORTABLE; set <= SIMD_AVX512; set++)
                if (simd_supported(set))
                    benchmark_add(measure, &(Setting){KERNELS[i].run, set, levels[level].size}, sizeof(Setting),
                                  "kernel/%s/%s/%s", levels[level].name, KERNELS[i].name, simd_set_name(set));
    }
}
