#include "engine/index/tally.h"

Tally *tallies_find(Tallies *tallies, Cell functor, const char *method) {
    uint64_t key = hash_combine(hash_word(functor), (uintptr_t)method);
    uint32_t position = word_map_get(&tallies->positions, key);
    if (position != WORD_MAP_ABSENT) return tallies->list.items[position];
    Tally *tally = memory_zeroed(1, sizeof *tally);
    if (!tally || !array_reserve(&tallies->list, 1) ||
        !word_map_put(&tallies->positions, key, (uint32_t)tallies->list.count)) {
        memory_free(tally);
        return NULL;
    }
    tally->functor = functor;
    tally->method = method;
    return tallies->list.items[tallies->list.count++] = tally;
}

void tallies_finish(Tallies *tallies, const Database *database, Profile *profile) {
    for (size_t i = 0; i < tallies->list.count; i++) {
        Tally *tally = tallies->list.items[i];
        Text name = cell_text(database_symbols(database), tally->functor);
        profile_add(profile, &(fdx_measure){.kind = FDX_MEASURE_SEARCH,
                                            .name = name.bytes,
                                            .name_length = name.size,
                                            .arity = cell_arity(tally->functor),
                                            .method = tally->method,
                                            .seconds = tally->seconds,
                                            .goals = tally->goals,
                                            .candidates = tally->candidates,
                                            .answers = tally->answers,
                                            .bytes = tally->bytes});
        memory_free(tally);
    }
    array_free(&tallies->list);
    word_map_free(&tallies->positions);
}
