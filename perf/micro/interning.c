/* Names to symbols, as a load and a batch of goals do it, in tables that fit the caches and that do not. */
#include "engine/term/run_image.h"
#include "engine/term/symbols.h"
#include "perf/micro/suites.h"

#include <inttypes.h>
#include <stdio.h>

enum { NAME_BYTES = 32, CHUNK_NAMES = 1 << 13, LEAST_NAMES = 1 << 21 };

typedef enum { INTERN, FIND, FIND_STORED } Task;

typedef struct {
    Task task;
    size_t distinct;
} Setting;

typedef struct {
    char *texts;
    Name *names;
    size_t count;
} Sample;

static Sample draw_names(size_t distinct) {
    size_t count = GREATER(2 * distinct, (size_t)LEAST_NAMES);
    Sample sample = {memory_zeroed(count, NAME_BYTES), memory_allocate(count, sizeof(Name)), count};
    require(sample.texts && sample.names, "out of memory");
    for (uint64_t i = 0, state = 0; i < count; i++) {
        char *text = sample.texts + i * NAME_BYTES;
        int size = snprintf(text, NAME_BYTES, "name_%" PRIu64, (random_next(&state) >> 16) % distinct * 7919);
        sample.names[i] = (Name){text, (uint32_t)size, NO_SYMBOL, symbol_hash(text_of(text))};
    }
    return sample;
}

static void resolve(Symbols *symbols, Sample sample) {
    for (size_t first = 0; first < sample.count; first += CHUNK_NAMES) {
        size_t count = LESSER(sample.count - first, (size_t)CHUNK_NAMES);
        for (size_t i = first; i < first + count; i++) sample.names[i].symbol = NO_SYMBOL;
        symbols_find_names(symbols, sample.names + first, count);
        require(symbols_intern_names(symbols, sample.names + first, count), "out of memory");
    }
}

static void measure(Timer *timer, const void *argument) {
    const Setting *setting = argument;
    Sample sample = draw_names(setting->distinct);
    Symbols *symbols = symbols_create(NULL);
    Bytes run = {0};
    RunImage image = {0};
    require(symbols, "out of memory");
    resolve(symbols, sample);
    if (setting->task == FIND_STORED)
        require(run_image_make(&image, symbols, KNOWN_SYMBOLS, 1, NULL) == FDX_OK &&
                    run_image_read_whole(&image, &run) &&
                    symbols_attach(symbols, region_of_memory(run.items, run.count, NULL), NULL) == FDX_OK,
                "cannot store the symbols");
    while (timer_runs(timer)) {
        if (setting->task == INTERN) symbols_forget(symbols);
        resolve(symbols, sample);
    }
    timer_set_work(timer, 0, sample.count);
    symbols_destroy(symbols);
    run_image_free(&image);
    array_free(&run);
    memory_free(sample.texts);
    memory_free(sample.names);
}

void add_interning_benchmarks(void) {
    static const char *const tasks[] = {"intern", "find", "find-stored"};
    for (Task task = INTERN; task <= FIND_STORED; task++)
        for (size_t distinct = 1000; distinct <= 4000000; distinct *= 40)
            benchmark_add(measure, &(Setting){task, distinct}, sizeof(Setting), "symbols/%s/%zu", tasks[task],
                          distinct);
}
