#include "perf/micro/wrapper.h"

#include <benchmark/benchmark.h>

#include <cstdarg>
#include <cstdio>
#include <vector>

struct Timer {
    benchmark::State &state;
};

void benchmark_add(Benchmark *benchmark, const void *argument, size_t size, const char *name_format, ...) {
    char name[256];
    va_list values;
    va_start(values, name_format);
    std::vsnprintf(name, sizeof name, name_format, values);
    va_end(values);
    const char *bytes = static_cast<const char *>(argument);
    auto run = [benchmark, copy = std::vector<char>(bytes, bytes + size)](benchmark::State &state) {
        Timer timer{state};
        benchmark(&timer, copy.data());
    };
    benchmark::RegisterBenchmark(name, run)->UseRealTime()->Unit(benchmark::kMicrosecond);
}

int benchmarks_run(int argc, char **argv) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
    size_t count = benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
    return count ? 0 : 2;
}

bool timer_runs(Timer *timer) { return timer->state.KeepRunning(); }

void timer_set_work(Timer *timer, size_t bytes, size_t items) {
    if (bytes) timer->state.SetBytesProcessed(static_cast<int64_t>(bytes) * timer->state.iterations());
    if (items) timer->state.SetItemsProcessed(static_cast<int64_t>(items) * timer->state.iterations());
}

void timer_give_up(Timer *timer, const char *reason) { timer->state.SkipWithError(reason); }
