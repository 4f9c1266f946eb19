/* The collector marks the words that can be reached and slides them down. They keep their order, so choice points still
 * divide the heap by age, and a word's new place is the number of marks before it. */
#include "engine/prolog/machine/enclosure.h"

/* Small enough for a loop's garbage to stay in the second-level cache. */
enum { LEAST_GROWTH_WORDS = 1 << 16 };
enum { POLLED_MARKS = 1 << 18 };

typedef struct {
    Solver *solver;
    uint32_t argument_count;
    uint64_t *marks;
    uint32_t *marks_before; /* for each word of `marks` */
} Collector;

static bool is_pointer(Word word) { return word_is_variable(word) || word_is_structure(word) || word_is_held(word); }

/* `pending` has room. */
static inline void mark_word(uint64_t *marks, const Word *heap, uint32_t at, Rows *pending) {
    if (bitmap_test(marks, at)) return;
    bitmap_set(marks, at);
    if (is_pointer(heap[at])) pending->items[pending->count++] = at;
}

static void mark_digits(uint64_t *marks, uint32_t at, uint32_t end) {
    for (; at < end; at = (at | 63) + 1) marks[at / 64] |= (UINT64_MAX >> (64 - LESSER(end - at, 64U))) << at % 64;
}

static inline bool mark_target(Solver *solver, uint64_t *marks, Word word) {
    uint32_t at = word_index(word);
    if (bitmap_test(marks, at)) return true;
    uint32_t arity = word_is_variable(word) ? 0 : functor_arity(solver->heap[at]);
    if (word_is_held(word)) return mark_digits(marks, at, at + arity + 1), true;
    if (!machine_reserve(solver, &solver->visited, arity + 1)) return false;
    Rows pending = solver->visited;
    for (uint32_t i = arity + 1; i-- > 0;) mark_word(marks, solver->heap, at + i, &pending);
    solver->visited.count = pending.count;
    return true;
}

bool heap_mark(Solver *solver, uint64_t *marks, Word root) {
    solver->visited.count = 0;
    bool is_marked = !is_pointer(root) || mark_target(solver, marks, root);
    for (uint32_t steps = 1; is_marked && solver->visited.count; steps++)
        is_marked = mark_target(solver, marks, solver->heap[solver->visited.items[--solver->visited.count]]) &&
                    (steps % POLLED_MARKS || machine_poll(solver));
    return is_marked;
}

static bool mark_structure(Collector *collector, uint32_t at) {
    return heap_mark(collector->solver, collector->marks, word_structure(at));
}

static bool mark_roots(Collector *collector) {
    Solver *solver = collector->solver;
    bitmap_set(collector->marks, 0);
    for (uint32_t i = 0; i < solver->choice_count; i++)
        if (!mark_structure(collector, solver->choices[i].frame) ||
            !mark_structure(collector, solver->choices[i].arguments))
            return false;
    for (uint32_t i = 0; i < collector->argument_count; i++)
        if (!heap_mark(collector->solver, collector->marks, solver->arguments[i])) return false;
    for (size_t i = 0; i < solver->watches.count; i++)
        if (!mark_structure(collector, solver->watches.items[i].pair)) return false;
    return mark_structure(collector, solver->goal_frame) && mark_structure(collector, solver->frame);
}

static inline uint32_t new_place(const Collector *collector, uint32_t at) {
    uint64_t earlier = collector->marks[at / 64] & ((UINT64_C(1) << (at % 64)) - 1);
    return collector->marks_before[at / 64] + count_bits(earlier);
}

static Word moved(const Collector *collector, Word word) {
    return is_pointer(word) ? word - word_index(word) + new_place(collector, word_index(word)) : word;
}

static void slide_heap(Collector *collector, size_t mark_words) {
    Word *heap = collector->solver->heap;
    uint32_t top = 0;
    for (size_t i = 0; i < mark_words; i++)
        for (uint64_t marks = collector->marks[i]; marks; marks &= marks - 1)
            heap[top++] = moved(collector, heap[i * 64 + lowest_bit(marks)]);
    collector->solver->heap_top = top;
}

/* A cut leaves entries behind for words that are now younger than their choice point. They go too. */
static void slide_stacks(Collector *collector) {
    Solver *solver = collector->solver;
    uint32_t from = 0, kept = 0;
    for (uint32_t i = 0; i < solver->choice_count; i++) {
        Choice *choice = &solver->choices[i];
        uint32_t end = i + 1 < solver->choice_count ? choice[1].trail_top : solver->trail_top;
        Symbol least_count = NO_SYMBOL;
        for (choice->trail_top = kept; from < end; from++) {
            Word entry = solver->trail[from];
            uint32_t at = word_index(entry);
            if (word_is_mark(entry) ? at < least_count : at < choice->heap_top && bitmap_test(collector->marks, at))
                solver->trail[kept++] = moved(collector, entry);
            if (word_is_mark(entry)) least_count = LESSER(least_count, at);
        }
        choice->heap_top = new_place(collector, choice->heap_top);
        choice->frame = new_place(collector, choice->frame);
        choice->arguments = new_place(collector, choice->arguments);
    }
    for (uint32_t i = 0; i < collector->argument_count; i++)
        solver->arguments[i] = moved(collector, solver->arguments[i]);
    for (size_t i = 0; i < solver->watches.count; i++)
        solver->watches.items[i].pair = new_place(collector, solver->watches.items[i].pair);
    solver->trail_top = solver->trail_seen = kept;
    solver->boundary = choice_top(solver)->heap_top | solver->trails_all;
    solver->frame = new_place(collector, solver->frame);
    solver->goal_frame = new_place(collector, solver->goal_frame);
}

static bool collect(Solver *solver, uint32_t count) {
    size_t mark_words = solver->heap_top / 64 + 1;
    enclosure_drop(solver);
    Collector collector = {solver, count,
                           budget_zeroed(&solver->budget, mark_words, sizeof(uint64_t) + sizeof(uint32_t)), NULL};
    bool is_marked = collector.marks && mark_roots(&collector);
    if (is_marked) {
        collector.marks_before = (uint32_t *)(collector.marks + mark_words);
        for (size_t i = 1; i < mark_words; i++)
            collector.marks_before[i] = collector.marks_before[i - 1] + count_bits(collector.marks[i - 1]);
        slide_stacks(&collector);
        slide_heap(&collector, mark_words);
    }
    memory_free(collector.marks);
    return is_marked || halt_for_memory(solver);
}

bool heap_collect(Solver *solver, uint32_t count) {
    size_t least = LESSER((size_t)LEAST_GROWTH_WORDS, solver->memory_limit / 64), before = solver->heap_top;
    if (before >= least && !collect(solver, count)) return false;
    /* Waiting longer after a collection that found little keeps the cost of all of them linear. */
    size_t live = (size_t)solver->heap_top + solver->choice_count, growth = solver->heap_top * 2 > before ? 3 : 1;
    size_t wait = GREATER(LESSER(live * growth, solver->memory_limit / 64), GREATER(least, live / 4));
    solver->collect_at = (uint32_t)LESSER(solver->heap_top + wait, (size_t)UINT32_MAX);
    heap_set_limit(solver);
    return true;
}
