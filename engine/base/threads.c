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

/* ---- Crews ---- */

struct Team {
    void (*work)(void *context, unsigned worker);
    void *context;
    atomic_uint next_worker;
    Budget *budget;
};

/* The parts of a crew's state. */
enum { ONE_WORKING = 1, ALL_WORKING = 0x3ff, ONE_SEAT = 1 << 10, ALL_SEATS = 0x3ff << 10, DISMISSED = 1 << 20 };

/* Waking a thread takes about this long, so a shorter wait is better spent awake. */
static const double SPINNING_SECONDS = 200e-6;

bool threads_spin(double *end) {
    double now = clock_seconds();
    if (*end == 0) *end = now + SPINNING_SECONDS;
    if (now < *end) sched_yield();
    return now < *end;
}

static _Thread_local Crew *crew_of_thread;

/* Returns the state once it has some of the `bits`, or if it does not `want` them, none. */
static unsigned await_state(Crew *crew, unsigned bits, bool wants) {
    unsigned state = atomic_load(&crew->state);
    for (double end = 0; !(state & bits) == wants && threads_spin(&end);) state = atomic_load(&crew->state);
    if (!(state & bits) != wants) return state;
    pthread_mutex_lock(&crew->lock);
    while (!((state = atomic_load(&crew->state)) & bits) == wants) pthread_cond_wait(&crew->changed, &crew->lock);
    pthread_mutex_unlock(&crew->lock);
    return state;
}

static void change_state(Crew *crew, int change) {
    atomic_fetch_add(&crew->state, (unsigned)change);
    pthread_mutex_lock(&crew->lock);
    pthread_cond_broadcast(&crew->changed);
    pthread_mutex_unlock(&crew->lock);
}

static void join_team(Team *team) {
    WORK_UNDER(team->budget);
    team->work(team->context, atomic_fetch_add(&team->next_worker, 1));
}

static void *serve_crew(void *argument) {
    Crew *crew = argument;
    for (unsigned state; !((state = await_state(crew, ALL_SEATS | DISMISSED, true)) & DISMISSED);) {
        if (!atomic_compare_exchange_strong(&crew->state, &state, state - ONE_SEAT + ONE_WORKING)) continue;
        join_team(crew->team);
        change_state(crew, -ONE_WORKING);
    }
    return NULL;
}

/* A kernel that saves power may queue a new thread behind its maker for milliseconds, while other cores sleep. */
static void move_to_other_core(pthread_t thread) {
    cpu_set_t allowed, others;
    int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    others = allowed;
    CPU_CLR((size_t)own, &others);
    if (pthread_setaffinity_np(thread, sizeof others, &others) == 0)
        pthread_setaffinity_np(thread, sizeof allowed, &allowed);
}

static void hire(Crew *crew, unsigned count) {
    pthread_attr_t attributes;
    if (crew->count >= count || pthread_attr_init(&attributes) != 0) return;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    while (crew->count < count && pthread_create(&crew->members[crew->count], &attributes, serve_crew, crew) == 0)
        move_to_other_core(crew->members[crew->count++]);
    pthread_attr_destroy(&attributes);
}

void crew_gather(Crew *crew) {
    crew->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    crew->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    atomic_init(&crew->state, 0);
    crew->count = 0;
    crew->outer = crew_of_thread;
    crew_of_thread = crew;
}

void crew_dismiss(Crew *crew) {
    change_state(crew, DISMISSED);
    for (unsigned i = 0; i < crew->count; i++) pthread_join(crew->members[i], NULL);
    crew_of_thread = crew->outer;
}

static void run_with_crew(Crew *crew, unsigned helpers, Team *team) {
    crew->team = team;
    change_state(crew, (int)helpers * ONE_SEAT);
    hire(crew, helpers);
    crew_of_thread = NULL;
    team->work(team->context, 0);
    crew_of_thread = crew;
    atomic_fetch_and(&crew->state, ~(unsigned)ALL_SEATS);
    await_state(crew, ALL_WORKING, false);
}

void threads_run(unsigned threads, void (*work)(void *context, unsigned worker), void *context) {
    if (threads <= 1) {
        work(context, 0);
        return;
    }
    Crew own;
    bool has_crew = crew_of_thread;
    if (!has_crew) crew_gather(&own);
    run_with_crew(crew_of_thread, LESSER(threads, (unsigned)MAX_THREADS) - 1,
                  &(Team){work, context, 1, budget_of_thread});
    if (!has_crew) crew_dismiss(&own);
}

/* ---- Queues ---- */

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
