#include "api/handles.h"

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
    memory_free(profile);
}

fdx_status fdx_get_measure(fdx_profile *profile, size_t measure, fdx_measure *info, fdx_error *error) {
    FDX_TRY(options_check(info, error));
    size_t totals = profile->totals.count;
    if (measure >= totals + profile->slow_count) return FDX_DONE;
    fdx_measure ours = measure < totals ? profile->totals.items[measure] : profile->slowest[measure - totals].measure;
    if (measure >= totals) ours.name = profile->slowest[measure - totals].text;
    options_write(info, &ours, sizeof ours);
    return FDX_OK;
}
