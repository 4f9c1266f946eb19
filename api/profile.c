#include "api/handles.h"
#include "engine/base/calls/call_tree.h"

fdx_status fdx_profile_create(fdx_profile **profile, fdx_error *error) {
    FDX_TRY_MEMORY(*profile = memory_allocate(1, sizeof **profile), error);
    **profile = (Profile){.lock = PTHREAD_MUTEX_INITIALIZER};
    return FDX_OK;
}

void fdx_profile_free(fdx_profile *profile) {
    if (!profile) return;
    for (size_t i = 0; i < profile->totals.count; i++) memory_free((void *)profile->totals.items[i].name);
    array_free(&profile->totals);
    word_map_free(&profile->positions);
    call_tree_destroy(profile->calls);
    array_free(&profile->ranking);
    array_free(&profile->stacks);
    array_free(&profile->stack_text);
    memory_free(profile);
}

fdx_status fdx_get_measure(fdx_profile *profile, size_t measure, fdx_measure *info, fdx_error *error) {
    FDX_TRY(options_check(info, error));
    size_t totals = profile->totals.count;
    fdx_measure ours;
    if (measure < totals) {
        ours = profile->totals.items[measure];
    } else if ((measure -= totals) < profile->slow_count) {
        ours = profile->slowest[measure].measure;
        ours.name = profile->slowest[measure].text;
    } else {
        FDX_TRY(profile_measure_calls(profile, measure - profile->slow_count, &ours, error));
    }
    options_write(info, &ours, sizeof ours);
    return FDX_OK;
}
