#include "engine/base/profile.h"

#include "engine/base/utf8.h"

static uint64_t key_of(const fdx_measure *measure) {
    uint64_t key = hash_word((uint64_t)measure->kind << 32 | measure->arity);
    for (size_t i = 0; i < measure->name_length; i++) key = hash_combine(key, (uint8_t)measure->name[i]);
    for (const char *letter = measure->method; letter && *letter; letter++)
        key = hash_combine(key, (uint8_t)*letter + 256U);
    return key;
}

static fdx_measure *find_total(Profile *profile, const fdx_measure *like) {
    uint64_t key = key_of(like);
    uint32_t position = word_map_get(&profile->positions, key);
    if (position != WORD_MAP_ABSENT) return &profile->totals.items[position];
    char *name = memory_zeroed(like->name_length + 1, 1);
    if (!name || !array_reserve(&profile->totals, 1) ||
        !word_map_put(&profile->positions, key, (uint32_t)profile->totals.count)) {
        memory_free(name);
        return NULL;
    }
    fdx_measure *total = &profile->totals.items[profile->totals.count++];
    *total = (fdx_measure){.kind = like->kind,
                           .name = memcpy(name, like->name, like->name_length),
                           .name_length = like->name_length,
                           .arity = like->arity,
                           .method = like->method};
    return total;
}

void profile_add(Profile *profile, const fdx_measure *measure) {
    if (!profile) return;
    pthread_mutex_lock(&profile->lock);
    fdx_measure *total = find_total(profile, measure);
    if (total) {
        total->seconds += measure->seconds;
        total->goals += measure->goals;
        total->candidates += measure->candidates;
        total->answers += measure->answers;
        total->bytes += measure->bytes;
    }
    pthread_mutex_unlock(&profile->lock);
}

double profile_phase(Profile *profile, const char *phase, double start, uint64_t bytes) {
    if (!profile) return 0;
    double now = clock_seconds();
    profile_add(profile, &(fdx_measure){.kind = FDX_MEASURE_PHASE,
                                        .name = phase,
                                        .name_length = strlen(phase),
                                        .seconds = now - start,
                                        .bytes = bytes});
    return now;
}

static SlowGoal slow_goal_of(const fdx_measure *measure) {
    SlowGoal goal = {.measure = *measure};
    size_t size = text_prefix((Text){measure->name, measure->name_length}, GOAL_TEXT_BYTES - 1).size;
    if (size) memcpy(goal.text, measure->name, size);
    goal.measure.name_length = size;
    return goal;
}

void profile_add_goal(Profile *profile, const fdx_measure *goal) {
    if (!profile) return;
    SlowGoal *slowest = profile->slowest;
    pthread_mutex_lock(&profile->lock);
    size_t place = profile->slow_count;
    for (; place > 0 && slowest[place - 1].measure.seconds < goal->seconds; place--)
        if (place < SLOWEST_GOALS) slowest[place] = slowest[place - 1];
    if (place < SLOWEST_GOALS) slowest[place] = slow_goal_of(goal);
    profile->slow_count = LESSER(profile->slow_count + 1, (size_t)SLOWEST_GOALS);
    profile->least_slow = slowest[SLOWEST_GOALS - 1].measure.seconds;
    pthread_mutex_unlock(&profile->lock);
}
