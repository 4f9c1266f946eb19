/* The families of benchmarks, and what they share. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/bits.h"
#include "factdex.h"
#include "perf/micro/wrapper.h"

void add_kernel_benchmarks(void);
void add_interning_benchmarks(void);
void add_reader_benchmarks(void);

/* The folder has a folder for each workload, with its facts.pl and goals.pl. */
void add_workload_benchmarks(const char *folder);

/* Ends the program unless the call succeeded. */
void require(bool has_succeeded, const char *what);

static inline uint64_t random_next(uint64_t *state) { return hash_word(++*state); }

/* Loads an input into memory. */
fdx_db *load_input(const fdx_input *input, uint32_t threads);
