#include "engine/base/threads.h"

#include "engine/base/budget.h"
#include "engine/base/cgroup.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

enum { STACK_BYTES = 2 << 20 };

static unsigned count_cores(void) {
    /* The call fails if the mask is smaller than the kernel's, and one cpu_set_t holds only 1024. */
    cpu_set_t cores[8];
    return sched_getaffinity(0, sizeof cores, cores) == 0 ? (unsigned)CPU_COUNT_S(sizeof cores, cores) : 1;
}

/* Finding it takes several files, so it is done once. */
static uint64_t quota_cores(void) {
    static atomic_uint_fast64_t known;
    if (known == 0) known = cgroup_core_limit(CGROUP_MEMBERSHIP, CGROUP_MOUNT);
    return known;
}

unsigned threads_resolve(unsigned requested) {
    if (requested) return LESSER(requested, (unsigned)MAX_THREADS);
    uint64_t cores = count_cores(), quota = quota_cores();
    return (unsigned)LESSER(LESSER(cores, quota), (uint64_t)MAX_THREADS);
}

typedef struct {
    void (*work)(void *context, unsigned worker);
    void *context;
    atomic_uint next_worker;
    Budget *budget;
} Team;

static void *join_team(void *argument) {
    Team *team = argument;
    WORK_UNDER(team->budget);
    team->work(team->context, atomic_fetch_add(&team->next_worker, 1));
    return NULL;
}

void threads_run(unsigned threads, void (*work)(void *context, unsigned worker), void *context) {
    Team team = {work, context, 1, budget_of_thread};
    pthread_t others[MAX_THREADS];
    unsigned started = 0;
    pthread_attr_t attributes;
    if (threads > 1 && pthread_attr_init(&attributes) == 0) {
        pthread_attr_setstacksize(&attributes, STACK_BYTES);
        while (started + 1 < LESSER(threads, (unsigned)MAX_THREADS) &&
               pthread_create(&others[started], &attributes, join_team, &team) == 0)
            started++;
        pthread_attr_destroy(&attributes);
    }
    work(context, 0);
    for (unsigned i = 0; i < started; i++) pthread_join(others[i], NULL);
}

typedef struct {
    Job *job;
    void *context;
    size_t job_count;
    atomic_size_t next_job;
    atomic_bool has_failed;
    fdx_status status;
    fdx_error *error;
} Queue;

static void drain_queue(void *context, unsigned worker) {
    Queue *queue = context;
    fdx_error error;
    while (!atomic_load(&queue->has_failed)) {
        size_t job = atomic_fetch_add(&queue->next_job, 1);
        if (job >= queue->job_count) return;
        fdx_error *detail = queue->error ? &error : NULL;
        fdx_status status = job ? budget_poll(budget_of_thread, detail) : FDX_OK;
        if (status == FDX_OK) status = queue->job(queue->context, job, worker, detail);
        if (status == FDX_OK || atomic_exchange(&queue->has_failed, true)) continue;
        queue->status = status;
        if (queue->error) *queue->error = error;
    }
}

fdx_status threads_each(unsigned threads, size_t job_count, Job *job, void *context, fdx_error *error) {
    Queue queue = {.job = job, .context = context, .job_count = job_count, .error = error};
    threads_run((unsigned)LESSER((size_t)threads, job_count), drain_queue, &queue);
    return queue.status;
}

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
