/* Tables with modes. A new answer is merged with the one that stands for its key, argument by argument, and takes its
 * place if that changes anything. */
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/tabling/table.h"

#define NO_ANSWER UINT32_MAX

/* What the library's merging returns to. */
static const Instruction ADD_MERGED[2] = {{.operation = DO_FAIL}, {.operation = DO_TABLE_ANSWER}};

void best_free(Best *best) {
    term_set_free(&best->keys);
    array_free(&best->by_key);
    array_free(&best->is_beaten);
}

static uint32_t key_width(const CallTable *table) { return table->width - table->procedure->mode.count; }

/* The caller's moded arguments may be anything. */
bool modes_give_answer(Solver *solver, const CallTable *table, Term answer) {
    uint32_t first = load_terms(solver, answer, table->width), i = 0;
    for (; first && i < key_width(table); i++) bind_variable(solver, solver->arguments[i], solver->heap[first + i]);
    while (first && i < table->width && unify(solver, solver->arguments[i], solver->heap[first + i])) i++;
    return i == table->width;
}

/* Where the number of the answer for the current frame's key is kept; NULL once the machine has halted or thrown. */
static uint32_t *find_standing(Solver *solver, CallTable *table) {
    Best *best = table->best;
    Budget *budget = &solver->tables.budget;
    Term key = table_store_values(solver, key_width(table));
    if (!key.cells) return NULL;
    transients_keep(solver, key.cells, key.length);
    uint32_t number = budget_reserve(budget, &best->by_key, 1) && budget_reserve(budget, &best->is_beaten, 1)
                          ? term_set_intern(&best->keys, budget, key)
                          : TERM_SET_FAILED;
    if (number == TERM_SET_FAILED) return halt_for_memory(solver), NULL;
    if (number == best->by_key.count) best->by_key.items[best->by_key.count++] = NO_ANSWER;
    return &best->by_key.items[number];
}

static void replace(Solver *solver, CallTable *table, uint32_t *standing) {
    Term answer = table_store_values(solver, table->width);
    if (!answer.cells || (*standing != NO_ANSWER && term_set_holds_at(&table->answers, *standing, answer))) return;
    /* A consumer takes the answers in turn, so for its sake the new one must come last. */
    if (*standing == NO_ANSWER || table->consumers || !term_set_overwrite(&table->answers, *standing, answer)) {
        uint32_t number = term_set_append(&table->answers, &solver->tables.budget, answer);
        if (number == TERM_SET_FAILED) {
            halt_for_memory(solver);
            return;
        }
        Best *best = table->best;
        if (*standing != NO_ANSWER) best->is_beaten.items[*standing] = true;
        best->is_beaten.items[best->is_beaten.count++] = false;
        *standing = number;
    }
    table_announce(solver, table, answer);
}

/* NO_WORD if the library must say. */
static Word merge_at_once(Solver *solver, KeepKind kind, Word old, Word new) {
    if (kind == KEEP_FIRST || kind == KEEP_LAST) return kind == KEEP_FIRST ? old : new;
    if (kind == KEEP_MIN || kind == KEEP_MAX)
        return compare_words(solver, new, old) == (kind == KEEP_MIN ? -1 : 1) ? new : old;
    Word sum = old + new - cell_integer(0);
    return kind == KEEP_SUM && word_is_integer(old) && word_is_integer(new) && word_is_integer(sum) ? sum : NO_WORD;
}

/* As in po(Name, Old, New, Merged). */
static Word make_merge(Solver *solver, TableMode mode, Word old, Word new, Word merged) {
    static const char *const names[] = KEEP_NAMES;
    Cell functor = symbols_functor(solver->symbols, text_of(names[mode.kind]), 4);
    return functor == NO_CELL ? NO_WORD : make_structure(solver, functor, (Word[]){mode.join, old, new, merged});
}

/* Goes on in a copy of the answer's frame, which gets the merged values. `old` is the place of the standing ones. */
static bool merge(Solver *solver, CallTable *table, uint32_t old, uint32_t *standing) {
    uint32_t size = ANSWER_VALUES + table->width;
    if (!heap_reserve(solver, size)) return false;
    uint32_t frame = heap_take(solver, size);
    memcpy(solver->heap + frame, solver->heap + solver->frame, size * sizeof(Word));
    solver->frame = frame;
    Cells *merges = &solver->items;
    merges->count = 0;
    bool may_differ = false;
    for (uint32_t i = key_width(table), at = frame + ANSWER_VALUES + i; i < table->width; i++, at++) {
        TableMode mode = table_mode_at(&table->procedure->mode, i - key_width(table));
        Word before = solver->heap[old + i], new = resolve(solver, solver->heap[at]);
        solver->heap[at] = merge_at_once(solver, mode.kind, before, new);
        may_differ |= solver->heap[at] != before;
        if (solver->heap[at] != NO_WORD) continue;
        solver->heap[at] = WORD_LOCAL | at;
        Word step = make_merge(solver, mode, before, new, WORD_LOCAL | at);
        if (step == NO_WORD || !machine_push(solver, merges, step)) return halt_for_memory(solver);
    }
    if (!merges->count) {
        if (may_differ) replace(solver, table, standing);
        return false;
    }
    Cell helper = symbols_functor(solver->symbols, text_of("$merge_answers"), 1);
    Procedure *procedure = helper == NO_CELL ? NULL : procedure_built_in(solver, helper);
    if (!procedure) return halt_for_memory(solver);
    solver->arguments[0] = make_list(solver, merges->items, merges->count, CELL_NIL);
    solver->next = &ADD_MERGED[1];
    return solver->arguments[0] != NO_WORD && clauses_call(solver, procedure);
}

bool modes_add_answer(Solver *solver, CallTable *table, const Instruction *instruction) {
    uint32_t *standing = find_standing(solver, table);
    if (!standing) return false;
    if (*standing == NO_ANSWER || instruction == &ADD_MERGED[1]) {
        replace(solver, table, standing);
        return false;
    }
    uint32_t old = load_terms(solver, term_set_at(&table->answers, *standing), table->width);
    return old && merge(solver, table, old, standing);
}
