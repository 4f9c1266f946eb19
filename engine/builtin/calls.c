#include "engine/builtin/calls.h"

const Cell *calls_next(CallWalk *walk) {
    while (!walk->has_started || walk->pending.count) {
        char letter = walk->has_started ? walk->pending.items[--walk->pending.count] : '0';
        const Cell *call = walk->next;
        walk->has_started = true;
        if (letter == '-' || !cell_is_callable(*call)) {
            walk->next = term_end(call);
            continue;
        }
        walk->added_arguments = (uint32_t)(letter - '0');
        walk->builtin = builtin_find(cell_text(walk->symbols, *call), cell_arity(*call) + walk->added_arguments);
        size_t entered = walk->builtin && walk->builtin->goals[0] ? cell_arity(*call) : 0;
        walk->next = entered ? call + 1 : term_end(call);
        if ((walk->is_out_of_memory = !array_reserve(&walk->pending, entered))) return NULL;
        while (entered) walk->pending.items[walk->pending.count++] = walk->builtin->goals[--entered];
        return call;
    }
    return NULL;
}

void calls_pass_over(CallWalk *walk, const Cell *call) {
    if (walk->builtin && walk->builtin->goals[0]) walk->pending.count -= cell_arity(*call);
    walk->next = term_end(call);
    walk->builtin = NULL;
}

bool calls_end(CallWalk *walk) {
    array_free(&walk->pending);
    return !walk->is_out_of_memory;
}
