/* The collector marks the words that can be reached and slides them down. They keep their order, so choice points still
 * divide the heap by age, and a word's new place is the number of marks before it. */
#include "engine/prolog/machine/waiting.h"

/* Small enough for a loop's garbage to stay in the second-level cache. */
enum { LEAST_GROWTH_WORDS = 1 << 16 };

typedef struct {
    Solver *solver;
    uint64_t *marks;
    uint32_t *marks_before; /* for each word of `marks` */
} AnswerCollection;

static bool is_pointer(Word word) { return word_is_variable(word) || word_is_structure(word); }

static void mark_word(AnswerCollection *collection, uint32_t at) {
    if (bitmap_test(collection->marks, at)) return;
    bitmap_set(collection->marks, at);
    Rows *pending = &collection->solver->visited;
    if (is_pointer(collection->solver->heap[at])) pending->items[pending->count++] = at;
}

static bool mark_target(AnswerCollection *collection, Word word) {
    Solver *solver = collection->solver;
    uint32_t at = word_index(word);
    if (bitmap_test(collection->marks, at)) return true;
    uint32_t arity = word_is_structure(word) ? cell_arity(word_functor(solver->heap, word)) : 0;
    if (!array_reserve(&solver->visited, arity + 1)) return false;
    for (uint32_t i = arity + 1; i-- > 0;) mark_word(collection, at + i);
    return true;
}

static bool mark_structure(AnswerCollection *collection, uint32_t at) {
    Solver *solver = collection->solver;
    bool is_marked = mark_target(collection, word_structure(at));
    while (is_marked && solver->visited.count)
        is_marked = mark_target(collection, solver->heap[solver->visited.items[--solver->visited.count]]);
    return is_marked;
}

static bool mark_roots(AnswerCollection *collection) {
    Solver *solver = collection->solver;
    solver->visited.count = 0;
    bitmap_set(collection->marks, 0);
    for (uint32_t i = 0; i < solver->choice_count; i++)
        if (!mark_structure(collection, solver->choices[i].frame) ||
            !mark_structure(collection, solver->choices[i].arguments))
            return false;
    return mark_structure(collection, WAITING_ROOT) && mark_structure(collection, solver->goal_frame) &&
           mark_structure(collection, solver->frame);
}

static uint32_t new_place(const AnswerCollection *collection, uint32_t at) {
    uint64_t earlier = collection->marks[at / 64] & ((UINT64_C(1) << (at % 64)) - 1);
    return collection->marks_before[at / 64] + (uint32_t)__builtin_popcountll(earlier);
}

static Word moved(const AnswerCollection *collection, Word word) {
    return is_pointer(word) ? word - word_index(word) + new_place(collection, word_index(word)) : word;
}

static void slide_heap(AnswerCollection *collection, size_t mark_words) {
    Word *heap = collection->solver->heap;
    uint32_t top = 0;
    for (size_t i = 0; i < mark_words; i++)
        for (uint64_t marks = collection->marks[i]; marks; marks &= marks - 1)
            heap[top++] = moved(collection, heap[i * 64 + (size_t)__builtin_ctzll(marks)]);
    collection->solver->heap_top = top;
}

/* A cut leaves entries behind for words that are now younger than their choice point. They go too. */
static void slide_stacks(AnswerCollection *collection) {
    Solver *solver = collection->solver;
    uint32_t from = 0, kept = 0;
    for (uint32_t i = 0; i < solver->choice_count; i++) {
        Choice *choice = &solver->choices[i];
        uint32_t end = i + 1 < solver->choice_count ? choice[1].trail_top : solver->trail_top;
        for (choice->trail_top = kept; from < end; from++) {
            uint32_t at = word_index(solver->trail[from]);
            if (at < choice->heap_top && bitmap_test(collection->marks, at))
                solver->trail[kept++] = moved(collection, solver->trail[from]);
        }
        choice->heap_top = new_place(collection, choice->heap_top);
        choice->frame = new_place(collection, choice->frame);
        choice->arguments = new_place(collection, choice->arguments);
    }
    solver->trail_top = kept;
    solver->boundary = choice_top(solver)->heap_top;
    solver->frame = new_place(collection, solver->frame);
    solver->goal_frame = new_place(collection, solver->goal_frame);
}

static bool collect(Solver *solver) {
    size_t mark_words = solver->heap_top / 64 + 1;
    AnswerCollection collection = {solver, memory_zeroed(mark_words, sizeof(uint64_t) + sizeof(uint32_t)), NULL};
    bool is_marked = collection.marks && mark_roots(&collection);
    if (is_marked) {
        collection.marks_before = (uint32_t *)(collection.marks + mark_words);
        for (size_t i = 1; i < mark_words; i++)
            collection.marks_before[i] =
                collection.marks_before[i - 1] + (uint32_t)__builtin_popcountll(collection.marks[i - 1]);
        slide_stacks(&collection);
        slide_heap(&collection, mark_words);
    }
    memory_free(collection.marks);
    return is_marked || halt_for_memory(solver);
}

bool heap_collect(Solver *solver) {
    size_t least = LESSER((size_t)LEAST_GROWTH_WORDS, solver->memory_limit / 64), before = solver->heap_top;
    if (before >= least && !collect(solver)) return false;
    /* Waiting longer after a collection that found little keeps the cost of all of them linear. */
    size_t live = (size_t)solver->heap_top + solver->choice_count, growth = solver->heap_top * 2 > before ? 3 : 1;
    size_t wait = GREATER(LESSER(live * growth, solver->memory_limit / 64), GREATER(least, live / 4));
    solver->collect_at = (uint32_t)LESSER(solver->heap_top + wait, (size_t)UINT32_MAX);
    return true;
}
