/* The bags in which findall/3 and its kin gather answers. A bag belongs to a choice point, so a cut or an exception
 * frees it. */
#include "engine/prolog/library/merge_sort.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/machine/waiting.h"
#include "engine/term/order.h"

enum { ALL_ANSWERS = INT32_MAX, SEARCHED_HOLDINGS = 32, SEARCHED_FRAMES = 64 };

static Holding *bag_of(const Solver *solver, Word number) { return solver->holdings.items[word_raw(number)]; }

bool native_open_bag(Solver *solver, const Word *arguments) {
    Holding *bag = choice_push(solver, CHOICE_NONE, 0) ? holding_take(solver) : NULL;
    if (!bag) return false;
    bag->wanted = ALL_ANSWERS;
    return unify_constant(solver, arguments[0], word_of_raw(solver->holding_count - 1));
}

/* Each term follows a word with its length and its number of variables. */
static Term bag_term(const Holding *bag, size_t at) {
    Cell header = bag->cells.items[at];
    return (Term){bag->cells.items + at + 1, (uint32_t)(header >> 32), (uint32_t)header};
}

static bool append_term(Solver *solver, Holding *bag, Word word) {
    size_t header = bag->cells.count;
    if (!machine_push(solver, &bag->cells, 0) || !store_words(solver, &word, 1, &bag->cells)) return false;
    bag->cells.items[header] = (bag->cells.count - header - 1) << 32 | solver->variables.count;
    return waiting_permits_copy(solver);
}

static void keep_symbols(Solver *solver, const Holding *bag, size_t at) {
    Term term = bag_term(bag, at);
    transients_keep_for(solver, bag, term.cells, term.length);
}

bool native_add_to_bag(Solver *solver, const Word *arguments) {
    Holding *bag = bag_of(solver, arguments[0]);
    size_t at = bag->cells.count;
    if (!append_term(solver, bag, arguments[1])) return false;
    keep_symbols(solver, bag, at);
    return true;
}

/* '$close'(Bag, List, Tail); and '$empty', which leaves the bag open. */
bool native_empty_bag(Solver *solver, const Word *arguments) {
    Holding *bag = bag_of(solver, arguments[0]);
    Cells *items = &solver->items;
    items->count = 0;
    for (size_t at = 0; at < bag->cells.count; at += bag_term(bag, at).length + 1) {
        Word item = load_term(solver, bag_term(bag, at));
        if (item == NO_WORD || !machine_tick(solver) || !machine_push(solver, items, item)) return false;
    }
    bag->cells.count = 0;
    if (native_variant(solver)) cut_to(solver, bag->choice);
    return unify_result(solver, arguments[1], make_list(solver, items->items, items->count, arguments[2]));
}

/* '$count'(Bag, CountSoFar) */
bool native_count(Solver *solver, const Word *arguments) {
    return unify_constant(solver, arguments[1], cell_integer((int64_t)++bag_of(solver, arguments[0])->count));
}

bool native_close_count(Solver *solver, const Word *arguments) {
    const Holding *bag = bag_of(solver, arguments[0]);
    cut_to(solver, bag->choice);
    return unify_constant(solver, arguments[1], cell_integer((int64_t)bag->count));
}

/* A constant that outlasts backtracking; [] at first. The words of a held number are in the bag's cells. */
bool native_bag_value(Solver *solver, const Word *arguments) {
    const Holding *bag = bag_of(solver, arguments[0]);
    Word value = bag->value;
    if (word_is_held(value)) {
        if (!heap_reserve(solver, bag->cells.count)) return false;
        value = value - word_index(value) + heap_take(solver, (uint32_t)bag->cells.count);
        memcpy(solver->heap + word_index(value), bag->cells.items, bag->cells.count * sizeof(Word));
    }
    return unify_constant(solver, arguments[1], value);
}

bool native_set_bag_value(Solver *solver, const Word *arguments) {
    Holding *bag = bag_of(solver, arguments[0]);
    bag->value = arguments[1];
    if (!word_is_held(bag->value)) return transients_keep_for(solver, bag, &bag->value, 1), true;
    const Word *words = solver->heap + word_index(bag->value);
    bag->cells.count = 0;
    return machine_append(solver, &bag->cells, words, (size_t)functor_arity(*words) + 1);
}

/* '$is_new'(Bag, Term) holds once for each variant. */
bool native_is_new(Solver *solver, const Word *arguments) {
    Holding *bag = bag_of(solver, arguments[0]);
    size_t count = bag->seen.entries.count;
    Term term = store_briefly(solver, arguments + 1, 1);
    uint32_t number = term.cells ? term_set_intern(&bag->seen, &solver->budget, term) : TERM_SET_FAILED;
    if (number == count) transients_keep_for(solver, bag, term.cells, term.length);
    return number == TERM_SET_FAILED ? halt_for_memory(solver) : number == count;
}

/* ---- Rankings. A row is a term whose first arguments are its keys. ---- */

/* '$want'(Bag, Count) says how many answers its goal will be asked for. */
bool native_want(Solver *solver, const Word *arguments) {
    bool is_few = arguments[1] > cell_integer(0) && arguments[1] < cell_integer(ALL_ANSWERS);
    if (is_few) bag_of(solver, arguments[0])->wanted = (uint32_t)cell_integer_value(arguments[1]);
    return true;
}

/* A cut that comes next tells, or else the nearest bag whose goal is running, or else the query's limit. */
static uint64_t guess_wanted(const Solver *solver) {
    if (solver->next->operation == DO_CUT) return 1;
    uint32_t frame = solver->frame, steps = 0;
    for (uint32_t i = solver->holding_count; i-- > 0;) {
        const Holding *holding = solver->holdings.items[i];
        uint32_t owner = solver->choices[holding->choice].frame;
        while (frame > owner && ++steps < SEARCHED_FRAMES) frame = frame_parent(solver, frame);
        if (frame > owner || solver->holding_count - i > SEARCHED_HOLDINGS) return ALL_ANSWERS;
        if (frame == owner && holding->wanted) return holding->wanted;
    }
    return LESSER(solver->context->options.limit, (uint64_t)ALL_ANSWERS);
}

/* '$wanted'(Count) guesses that for the clause whose first goal it is. */
bool native_wanted(Solver *solver, const Word *arguments) {
    return unify_constant(solver, arguments[0], cell_integer((int64_t)guess_wanted(solver)));
}

typedef struct {
    Solver *solver;
    Holding *bag;
    Word directions; /* a structure with an argument for each key: 1 to ascend, 0 to descend */
    size_t most;
} RowRanking;

static RowRanking ranking_of(Solver *solver, const Word *arguments) {
    size_t most = arguments[1] < cell_integer(ALL_ANSWERS) ? (size_t)cell_integer_value(arguments[1]) : SIZE_MAX / 2;
    return (RowRanking){solver, bag_of(solver, arguments[0]), arguments[2], most};
}

/* The rows are given by their places. */
static int compare_rows(const void *context, Word left, Word right) {
    const RowRanking *ranking = context;
    Solver *solver = ranking->solver;
    const Cell *a = bag_term(ranking->bag, left).cells + 1, *b = bag_term(ranking->bag, right).cells + 1;
    for (uint32_t key = 0, count = cell_arity(word_functor(solver->heap, ranking->directions)); key < count; key++) {
        for (size_t open = 1; open; open += cell_arity(*a), open--, a++, b++) {
            solver->fuel--;
            if (*a == *b) continue;
            int order = *a < *b ? -1 : 1;
            if (!word_is_integer(*a) || !word_is_integer(*b))
                machine_accept(solver, cell_order(solver->symbols, *a, *b, &order, solver->error));
            return word_argument(solver->heap, ranking->directions, key) == cell_integer(1) ? order : -order;
        }
    }
    return 0;
}

static bool sort_rows(const RowRanking *ranking) {
    Cells *rows = &ranking->bag->rows;
    if (!machine_reserve(ranking->solver, rows, rows->count + 1)) return false;
    const Word *sorted = merge_sort(ranking->solver, compare_rows, ranking, rows->items, rows->count);
    rows->count = LESSER(rows->count, ranking->most);
    memmove(rows->items, sorted, rows->count * sizeof(Word));
    return ranking->solver->state == MACHINE_RUNNING;
}

static bool drop_worst_rows(const RowRanking *ranking) {
    Holding *bag = ranking->bag;
    Cells kept = {0};
    bool is_copied = sort_rows(ranking);
    for (size_t i = 0; is_copied && i < bag->rows.count; i++) {
        Term row = bag_term(bag, bag->rows.items[i]);
        bag->rows.items[i] = kept.count;
        is_copied = machine_append(ranking->solver, &kept, row.cells - 1, (size_t)row.length + 1);
    }
    array_free(&bag->cells);
    bag->cells = kept;
    return is_copied;
}

/* '$rank'(Bag, Most, Directions, Row) counts the row, and keeps it if it may be among the best. */
bool native_rank(Solver *solver, const Word *arguments) {
    RowRanking ranking = ranking_of(solver, arguments);
    Holding *bag = ranking.bag;
    size_t at = bag->cells.count;
    if (!append_term(solver, bag, arguments[3])) return false;
    if (bag->count++ >= 2 * ranking.most && compare_rows(&ranking, bag->rows.items[ranking.most - 1], at) <= 0) {
        bag->cells.count = at;
        return true;
    }
    keep_symbols(solver, bag, at);
    return machine_push(solver, &bag->rows, at) && (bag->rows.count < 2 * ranking.most || drop_worst_rows(&ranking));
}

/* '$ranked'(Bag, Most, Directions, Skipped, Row) gives the rows in order. */
bool native_ranked(Solver *solver, const Word *arguments) {
    RowRanking ranking = ranking_of(solver, arguments);
    const Holding *bag = ranking.bag;
    if (!solver->retry && !sort_rows(&ranking)) return false;
    size_t number = (size_t)cell_integer_value(arguments[3]) + solver->retry;
    if (number >= bag->rows.count) return false;
    return (number + 1 == bag->rows.count || native_leave_choice(solver, solver->retry + 1)) &&
           unify_result(solver, arguments[4], load_term(solver, bag_term(bag, bag->rows.items[number])));
}
