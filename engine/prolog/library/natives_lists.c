/* The built-ins that measure and sort lists, and the bags in which findall/3 and its kin gather answers. */
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/machine/waiting.h"

/* '$list_end'(List, Length, End) */
bool native_list_end(Solver *solver, const Word *arguments) {
    size_t length;
    Word end = list_end(solver, arguments[0], &length);
    machine_spend(solver, length / 4);
    return unify_constant(solver, arguments[1], cell_integer((int64_t)length)) && unify(solver, arguments[2], end);
}

/* '$drop'(Count, List, Left, Tail) passes up to so many items, and says how many it could not. */
bool native_drop(Solver *solver, const Word *arguments) {
    Word left = arguments[0], list = arguments[1];
    for (; word_is_integer(left) && left > cell_integer(0) && word_is_pair(solver->heap, list); left--)
        list = word_argument(solver->heap, list, 1);
    machine_spend(solver, (arguments[0] - left) / 4);
    return unify(solver, arguments[2], left) && unify(solver, arguments[3], list);
}

/* '$seek'(Item, List, Tail) passes the items whose first cell rules them out. */
bool native_seek(Solver *solver, const Word *arguments) {
    const Word *heap = solver->heap;
    Word list = arguments[1];
    Cell wanted = word_key(heap, arguments[0]);
    size_t passed = 0;
    for (; wanted && !word_is_held(wanted) && word_is_pair(heap, list); list = word_argument(heap, list, 1), passed++) {
        Cell key = word_key(heap, word_argument(heap, list, 0));
        if (!key || key == wanted || word_is_held(key)) break;
    }
    machine_spend(solver, passed / 4);
    return unify(solver, arguments[2], list);
}

/* ---- Sorting ---- */

typedef struct {
    Solver *solver;
    uint32_t key; /* an argument, from 1; 0 for the whole item */
    bool descends, keeps_equals;
} Sorting;

static int compare_items(const Sorting *sorting, Word a, Word b) {
    Solver *solver = sorting->solver;
    if (!machine_tick(solver)) return 0;
    if (sorting->key) {
        a = word_argument(solver->heap, a, sorting->key - 1);
        b = word_argument(solver->heap, b, sorting->key - 1);
    }
    int order = word_is_integer(a) && word_is_integer(b) ? (a > b) - (a < b) : compare_words(solver, a, b);
    return sorting->descends ? -order : order;
}

static void merge(const Sorting *sorting, const Word *from, size_t middle, size_t count, Word *to) {
    size_t left = 0, right = middle;
    bool is_ordered = middle == count || compare_items(sorting, from[middle - 1], from[middle]) <= 0;
    while (!is_ordered && left < middle && right < count)
        *to++ = compare_items(sorting, from[left], from[right]) <= 0 ? from[left++] : from[right++];
    while (left < middle) *to++ = from[left++];
    while (right < count) *to++ = from[right++];
}

/* A stable sort between the two halves of `items`. Returns the half that has the result. */
static Word *merge_sort(const Sorting *sorting, Word *items, size_t count) {
    Word *from = items, *to = items + count;
    for (size_t run = 1; run < count && machine_tick(sorting->solver); run *= 2) {
        for (size_t at = 0; at < count; at += 2 * run)
            merge(sorting, from + at, LESSER(run, count - at), LESSER(2 * run, count - at), to + at);
        Word *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

static bool read_sorting(Solver *solver, Word key, Word order, Sorting *sorting) {
    static const char *const orders[] = {"@<", "@=<", "@>", "@>=", "<", "=<", ">", ">="};
    if (!word_is_integer(key)) return throw_type(solver, "integer", key);
    if ((uint64_t)cell_integer_value(key) > MAX_ARITY) return throw_domain(solver, "not_less_than_zero", key);
    for (size_t i = 0; cell_tag(order) == TAG_ATOM && i < COUNT_OF(orders); i++) {
        *sorting = (Sorting){solver, (uint32_t)cell_integer_value(key), i & 2, i & 1};
        if (text_is(cell_text(solver->symbols, order), orders[i])) return true;
    }
    return throw_domain(solver, "order", order);
}

/* sort(Key, Order, List, Sorted) */
bool native_sort(Solver *solver, const Word *arguments) {
    Sorting sorting = {0};
    Cells *items = &solver->items;
    items->count = 0;
    if (!read_sorting(solver, arguments[0], arguments[1], &sorting) || !list_items(solver, arguments[2], items))
        return false;
    for (size_t i = 0; i < items->count; i++)
        if (sorting.key > cell_arity(word_key(solver->heap, items->items[i])))
            return throw_type(solver, "compound", items->items[i]);
    if (!machine_reserve(solver, items, items->count + 1)) return false;
    Word *sorted = merge_sort(&sorting, items->items, items->count);
    size_t kept = 0;
    for (size_t i = 0; i < items->count; i++)
        if (sorting.keeps_equals || !kept || compare_items(&sorting, sorted[kept - 1], sorted[i]))
            sorted[kept++] = sorted[i];
    return unify_result(solver, arguments[3], make_list(solver, sorted, kept, CELL_NIL));
}

/* ---- Bags. A bag belongs to a choice point, so a cut or an exception frees it. ---- */

static Holding *bag_of(const Solver *solver, Word number) { return solver->holdings.items[word_raw(number)]; }

bool native_open_bag(Solver *solver, const Word *arguments) {
    return choice_push(solver, CHOICE_NONE, 0) && holding_take(solver) &&
           unify_constant(solver, arguments[0], word_of_raw(solver->holding_count - 1));
}

/* Each term follows a word with its length and its number of variables. */
bool native_add_to_bag(Solver *solver, const Word *arguments) {
    Holding *bag = bag_of(solver, arguments[0]);
    size_t header = bag->cells.count;
    if (!machine_push(solver, &bag->cells, 0) || !store_words(solver, arguments + 1, 1, &bag->cells)) return false;
    bag->cells.items[header] = (bag->cells.count - header - 1) << 32 | solver->variables.count;
    transients_keep_for(solver, bag, bag->cells.items + header + 1, bag->cells.count - header - 1);
    return waiting_permits_copy(solver);
}

/* '$close'(Bag, List, Tail) */
bool native_close_bag(Solver *solver, const Word *arguments) {
    const Holding *bag = bag_of(solver, arguments[0]);
    Cells *items = &solver->items;
    items->count = 0;
    for (size_t at = 0; at < bag->cells.count;) {
        Cell header = bag->cells.items[at];
        Term term = {bag->cells.items + at + 1, (uint32_t)(header >> 32), (uint32_t)header};
        Word item = load_term(solver, term);
        if (item == NO_WORD || !machine_tick(solver) || !machine_push(solver, items, item)) return false;
        at += term.length + 1;
    }
    cut_to(solver, bag->choice);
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

/* A constant that outlasts backtracking; [] at first. */
bool native_bag_value(Solver *solver, const Word *arguments) {
    return unify_constant(solver, arguments[1], bag_of(solver, arguments[0])->value);
}

bool native_set_bag_value(Solver *solver, const Word *arguments) {
    Holding *bag = bag_of(solver, arguments[0]);
    bag->value = word_settled(solver, arguments[1]);
    if (bag->value == NO_CELL) return false;
    transients_keep_for(solver, bag, &bag->value, 1);
    return true;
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
