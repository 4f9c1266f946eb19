#include "engine/prolog/machine/enclosure.h"

bool enclosure_add(Solver *solver, Word word) { return heap_mark(solver, solver->enclosure.marks.items, word); }

bool enclosure_update(Solver *solver) {
    HeapEnclosure *enclosure = &solver->enclosure;
    if (!enclosure->is_kept) {
        enclosure->is_kept = true;
        enclosure->trail_seen = solver->trail_top;
        trail_set_scope(solver);
    }
    for (size_t words = solver->heap_top / 64 + 1; enclosure->marks.count < words;)
        if (!machine_push(solver, &enclosure->marks, 0)) return false;
    while (enclosure->trail_seen < solver->trail_top) {
        Word entry = solver->trail[enclosure->trail_seen++];
        if (word_is_variable(entry) && enclosure_has(solver, entry) &&
            !enclosure_add(solver, solver->heap[word_index(entry)]))
            return false;
    }
    return true;
}

void enclosure_restore(Solver *solver) {
    HeapEnclosure *enclosure = &solver->enclosure;
    size_t last = solver->heap_top / 64;
    enclosure->trail_seen = LESSER(enclosure->trail_seen, solver->trail_top);
    if (last >= enclosure->marks.count) return;
    enclosure->marks.count = last + 1;
    enclosure->marks.items[last] &= (UINT64_C(1) << solver->heap_top % 64) - 1;
}

void enclosure_drop(Solver *solver) {
    solver->enclosure.is_kept = false;
    solver->enclosure.marks.count = solver->enclosure.watches_seen = 0;
    trail_set_scope(solver);
}
