/* Each index's build and query on each workload, and loads and batches by thread count. */
#include "engine/base/threads.h"
#include "engine/index/methods.h"
#include "perf/micro/suites.h"

#include <limits.h>
#include <stdio.h>

/* Forced methods can be very slow, so they get few goals at a time. */
enum { FORCED_GOALS = 200, GOAL_LINE_BYTES = 1 << 12 };

typedef struct {
    const char *name, *workload, *predicate;
    fdx_match match;
} Task;

static const Task TASKS[] = {
    {"triples", "triples", "t/3", FDX_UNIFIABLE},  {"wide", "wide", "rec/9", FDX_UNIFIABLE},
    {"sums", "sums", "sum/3", FDX_UNIFIABLE},      {"nested", "nested", "event/4", FDX_UNIFIABLE},
    {"deep", "deep", "route/1", FDX_UNIFIABLE},    {"unifiable", "terms", "eq/2", FDX_UNIFIABLE},
    {"instances", "terms", "eq/2", FDX_INSTANCES}, {"generalizations", "terms", "eq/2", FDX_GENERALIZATIONS},
    {"variants", "terms", "eq/2", FDX_VARIANTS},
};

typedef struct {
    const char *folder;
    Task task;
    const char *method; /* NULL for auto */
    uint32_t threads;
} Setting;

static void path_of(const Setting *setting, const char *file, char path[PATH_MAX]) {
    snprintf(path, PATH_MAX, "%s/%s/%s", setting->folder, setting->task.workload, file);
}

static fdx_db *load_facts(const Setting *setting) {
    char path[PATH_MAX];
    path_of(setting, "facts.pl", path);
    return load_input(&(fdx_input){.size = sizeof(fdx_input), .path = path}, setting->threads);
}

static size_t clause_count(fdx_db *db) {
    fdx_info info = FDX_INIT(info);
    require(fdx_get_info(db, &info, NULL) == FDX_OK, "cannot count the clauses");
    return info.clauses;
}

/* NULL if the method cannot be built. */
static fdx_db *with_index(Timer *timer, const Setting *setting, fdx_db *db) {
    fdx_writer_options options = {.size = sizeof options, .threads = setting->threads};
    fdx_writer *writer;
    fdx_db *indexed = NULL;
    fdx_error error;
    require(fdx_extend(db, &options, &writer, &error) == FDX_OK, error.message);
    if (fdx_add_index(writer, setting->task.predicate, setting->method, 0, &error) == FDX_OK)
        fdx_commit(writer, &indexed, &error);
    else
        fdx_abort(writer);
    if (!indexed) timer_give_up(timer, error.message);
    return indexed;
}

static void measure_load(Timer *timer, const void *setting) {
    size_t clauses = 0;
    while (timer_runs(timer)) {
        fdx_db *db = load_facts(setting);
        clauses = clause_count(db);
        fdx_close(db);
    }
    timer_set_work(timer, 0, clauses);
}

static void measure_build(Timer *timer, const void *setting) {
    fdx_db *db = load_facts(setting);
    while (timer_runs(timer)) fdx_close(with_index(timer, setting, db));
    timer_set_work(timer, 0, clause_count(db));
    fdx_close(db);
}

/* The goals' text, and where each line starts. */
typedef struct {
    Bytes text;
    Rows starts;
} Goals;

static Goals read_goals(const Setting *setting) {
    char path[PATH_MAX], line[GOAL_LINE_BYTES];
    path_of(setting, "goals.pl", path);
    FILE *file = fopen(path, "r");
    Goals goals = {0};
    require(file && array_push(&goals.starts, 0), path);
    while (fgets(line, sizeof line, file))
        require(bytes_append_text(&goals.text, line) && array_push(&goals.starts, (uint32_t)goals.text.count),
                "out of memory");
    fclose(file);
    require(goals.starts.count > 1, "a workload has no goals");
    return goals;
}

static bool discard(void *context, const char *bytes, size_t size) {
    (void)context, (void)bytes, (void)size;
    return true;
}

static void count_answers(const Setting *setting, fdx_db *db, const Goals *goals, size_t first, size_t count) {
    const uint32_t *starts = goals->starts.items + first;
    fdx_input input = {
        .size = sizeof input, .text = goals->text.items + starts[0], .text_size = starts[count] - starts[0]};
    fdx_query_options options = {
        .size = sizeof options, .match = setting->task.match, .index = setting->method, .threads = setting->threads};
    fdx_output output = {.size = sizeof output, .count = true, .write = discard};
    fdx_error error;
    require(fdx_print_batch(db, &input, &options, &output, &error) == FDX_OK, error.message);
}

/* Each repetition takes the next goals, so that the caches hold no answers from the last. */
static void repeat_batches(Timer *timer, const Setting *setting, fdx_db *db) {
    Goals goals = read_goals(setting);
    size_t total = goals.starts.count - 1,
           count = setting->method ? LESSER(total, (size_t)FORCED_GOALS) : (total + 3) / 4;
    count_answers(setting, db, &goals, 0, 1);
    for (size_t first = 0; timer_runs(timer); first = first + 2 * count <= total ? first + count : 0)
        count_answers(setting, db, &goals, first, count);
    timer_set_work(timer, 0, count);
    array_free(&goals.text);
    array_free(&goals.starts);
}

static void measure_batch(Timer *timer, const void *argument) {
    const Setting *setting = argument;
    fdx_db *db = load_facts(setting);
    repeat_batches(timer, setting, db);
    fdx_close(db);
}

void add_workload_benchmarks(const char *folder) {
    for (const Task *task = TASKS; task < TASKS + COUNT_OF(TASKS); task++) {
        bool is_new_workload = task == TASKS || strcmp(task->workload, task[-1].workload) != 0;
        Setting setting = {folder, *task, NULL, 1};
        const IndexMethod *method;
        for (size_t row = 0; (method = method_at(row)); row++) {
            Setting forced = {folder, *task, method->name, 1};
            if (is_new_workload && method->build)
                benchmark_add(measure_build, &forced, sizeof forced, "build/%s/%s", task->workload, method->name);
            benchmark_add(measure_batch, &forced, sizeof forced, "query/%s/%s", task->name, method->name);
        }
        for (; setting.threads <= threads_resolve(0); setting.threads *= 2) {
            if (is_new_workload)
                benchmark_add(measure_load, &setting, sizeof setting, "load/%s/threads:%u", task->workload,
                              setting.threads);
            benchmark_add(measure_batch, &setting, sizeof setting, "batch/%s/threads:%u", task->name, setting.threads);
        }
    }
}
