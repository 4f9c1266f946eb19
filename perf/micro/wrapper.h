/* Google Benchmark, for benchmarks written in C. Every one is timed by the wall clock, since many use threads. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Timer Timer;

/* Sets up, and then repeats its work `while (timer_runs(timer))`. */
typedef void Benchmark(Timer *timer, const void *argument);

/* The argument is copied. */
void benchmark_add(Benchmark *benchmark, const void *argument, size_t size, const char *name_format, ...)
    __attribute__((format(printf, 4, 5)));

/* Runs those that the flags choose, and gives the exit status. */
int benchmarks_run(int argc, char **argv);

bool timer_runs(Timer *timer);

/* What one repetition handles, to be shown as rates. Either may be 0. */
void timer_set_work(Timer *timer, size_t bytes, size_t items);

/* Shows the reason in place of a time. */
void timer_give_up(Timer *timer, const char *reason);

#ifdef __cplusplus
}
#endif
