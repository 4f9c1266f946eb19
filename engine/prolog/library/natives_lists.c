/* The built-ins that measure and sort lists. */
#include "engine/prolog/library/merge_sort.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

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

/* '$descend'(Key, Tree, Subtree) goes down an association list as far as the key, or as far as there are nodes. */
bool native_descend(Solver *solver, const Word *arguments) {
    enum { KEY, VALUE, LEAN, LEFT, RIGHT, NODE_ARITY };
    Word tree = arguments[1];
    for (Cell node = word_key(solver->heap, tree);
         cell_arity(node) == NODE_ARITY && word_key(solver->heap, tree) == node;) {
        int order = compare_words(solver, arguments[0], word_argument(solver->heap, tree, KEY));
        if (!order || !machine_tick(solver)) break;
        tree = word_argument(solver->heap, tree, order < 0 ? LEFT : RIGHT);
    }
    return unify(solver, arguments[2], tree);
}

/* ---- Sorting ---- */

typedef struct {
    Solver *solver;
    uint32_t key; /* an argument, from 1; 0 for the whole item */
    bool descends, keeps_equals;
} Sorting;

static IN_HOT_LOOP int compare_items(const void *context, Word a, Word b) {
    const Sorting *sorting = context;
    Solver *solver = sorting->solver;
    if (sorting->key) {
        a = word_argument(solver->heap, a, sorting->key - 1);
        b = word_argument(solver->heap, b, sorting->key - 1);
    }
    int order = word_is_integer(a) && word_is_integer(b) ? ORDER_OF(a, b) : compare_words(solver, a, b);
    return sorting->descends ? -order : order;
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
    Word *sorted = merge_sort(solver, compare_items, &sorting, items->items, items->count);
    if (solver->state != MACHINE_RUNNING) return false;
    size_t kept = 0;
    for (size_t i = 0; i < items->count && machine_tick(solver); i++)
        if (sorting.keeps_equals || !kept || compare_items(&sorting, sorted[kept - 1], sorted[i]))
            sorted[kept++] = sorted[i];
    return unify_result(solver, arguments[3], make_list(solver, sorted, kept, CELL_NIL));
}
