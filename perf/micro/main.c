/* usage: perf_micro WORKLOADS [--benchmark_filter=REGEX] [--benchmark_min_time=SECONDS] ... */
#include "perf/micro/suites.h"

#include <stdio.h>
#include <stdlib.h>

void require(bool has_succeeded, const char *what) {
    if (has_succeeded) return;
    fprintf(stderr, "perf_micro: %s\n", what);
    exit(EXIT_FAILURE);
}

fdx_db *load_input(const fdx_input *input, uint32_t threads) {
    fdx_writer_options options = {.size = sizeof options, .threads = threads};
    fdx_writer *writer = NULL;
    fdx_db *db = NULL;
    fdx_error error;
    require(fdx_create(NULL, &options, &writer, &error) == FDX_OK && fdx_add(writer, input, &error) == FDX_OK &&
                fdx_commit(writer, &db, &error) == FDX_OK,
            error.message);
    return db;
}

int main(int argc, char **argv) {
    require(argc > 1 && argv[1][0] != '-', "name the folder of workloads, or use `./dev bench micro`");
    add_kernel_benchmarks();
    add_interning_benchmarks();
    add_reader_benchmarks();
    add_workload_benchmarks(argv[1]);
    argv[1] = argv[0];
    return benchmarks_run(argc - 1, argv + 1);
}
