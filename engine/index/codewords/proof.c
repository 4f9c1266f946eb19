/* Symbols that agree do not prove that a head unifies, since it may repeat a variable. But against a linear goal, a
 * repeat can clash only where two variables of the head each stand for some part of the goal that has a symbol. The
 * masks say where those are, so a count need not read the heads that have at most one. */
#include "engine/index/codewords/plan.h"

enum { MOST_PROOF_TESTS = 64 };

/* In nanoseconds. */
enum { PROOF_START = 100, PROOF_LINE_TEST = 2 };

typedef struct {
    const Codebook *book;
    const Slice *masks[MAX_WALK_DEPTH + 1]; /* of the positions on the way to the symbol at hand */
    Test covers[MOST_PROOF_TESTS];          /* a symbol with no exact slice is sure to pass only under a variable */
    Test variables[MOST_PROOF_TESTS];       /* a variable just here */
    size_t cover_count, variable_count;
    bool is_possible;
} ProofPlanner;

WALK_INLINE Children plan_proof(void *context, uint32_t number, Cell cell, uint32_t depth) {
    ProofPlanner *planner = context;
    const Codebook *book = planner->book;
    const CodebookPosition *position = &book->positions[number];
    const Slice *mask = planner->masks[depth] = &book->slices[position->mask];
    if (cell_is_variable(cell)) return (Children){0};
    const Slice *above = depth ? planner->masks[depth - 1] : &book->slices[EMPTY_SLICE];
    Test masked = {.slice = mask->stored, .mask = mask->stored, .passes_masked = true};
    if (book->slices[codebook_probe(book, position, cell)].symbol != cell) {
        planner->is_possible &= mask->count > 0;
        planner->covers[planner->cover_count++] = masked;
    }
    if (mask->count > above->count)
        planner->variables[planner->variable_count++] =
            above->count ? (Test){.slice = mask->stored, .mask = above->stored} : masked;
    return (Children){position->first_child, position->child_count};
}

bool codewords_may_prove(const Search *search) {
    return search->count_suffices && !search->exact && search->match == FDX_UNIFIABLE && search->goal_is_linear &&
           search->goal.length <= MOST_PROOF_TESTS;
}

bool codewords_prove(const Codewords *index, SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits,
                     uint64_t *proved, uint64_t *lines_read) {
    const SieveKernels *kernels = sieve_kernels();
    size_t lines = (size_t)__builtin_popcountll(live);
    double row_cost = candidate_cost(index->segment);
    double cost = PROOF_START + (double)(PROOF_LINE_TEST * lines * lane->search->goal.length);
    if ((double)kernels->count(bits, live) * row_cost < cost) return false;
    ProofPlanner planner;
    planner.book = &index->book;
    planner.cover_count = planner.variable_count = 0;
    planner.is_possible = true;
    lane->may_prove = walk_goal(lane->search, index->book.header.roots, plan_proof, &planner) && planner.is_possible;
    if (!lane->may_prove) return false;
    if (!(index->segment->flags & SEGMENT_REPEATS_VARIABLES)) planner.variable_count = 0;

    SieveTest tests[2 * MOST_PROOF_TESTS];
    size_t count = planner.cover_count + planner.variable_count;
    for (size_t i = 0; i < count; i++) {
        const Test *test = i < planner.cover_count ? &planner.covers[i] : &planner.variables[i - planner.cover_count];
        tests[i] = codewords_read(index, test, (size_t)block * BLOCK_LINES, bit_width(live));
    }
    kernels->take_at_most_one(tests, planner.cover_count, count, live, bits, proved);
    *lines_read += count * lines;
    /* One block stands for the rest. */
    lane->may_prove = 2 * (double)kernels->count(proved, live) * row_cost >= cost;
    return true;
}
