/* A stable sort of words that looks at the clock. It is compiled into its callers, with their comparison. */
#pragma once

#include "engine/prolog/machine/machine.h"

typedef int WordOrder(const void *context, Word a, Word b);

static IN_HOT_LOOP void merge_runs(Solver *solver, WordOrder *order, const void *context, const Word *from,
                                   size_t middle, size_t count, Word *to) {
    size_t left = 0, right = middle;
    if (middle < count && machine_tick(solver) && order(context, from[middle - 1], from[middle]) > 0)
        while (left < middle && right < count && machine_tick(solver))
            *to++ = order(context, from[left], from[right]) <= 0 ? from[left++] : from[right++];
    while (left < middle) *to++ = from[left++];
    while (right < count) *to++ = from[right++];
}

/* `items` has room for twice the count. Returns the half that has the result, which is no use if the machine halts. */
static IN_HOT_LOOP Word *merge_sort(Solver *solver, WordOrder *order, const void *context, Word *items, size_t count) {
    Word *from = items, *to = items + count;
    for (size_t run = 1; run < count && machine_tick(solver); run *= 2) {
        for (size_t at = 0; at < count; at += 2 * run)
            merge_runs(solver, order, context, from + at, LESSER(run, count - at), LESSER(2 * run, count - at),
                       to + at);
        Word *merged = to;
        to = from;
        from = merged;
    }
    return from;
}
