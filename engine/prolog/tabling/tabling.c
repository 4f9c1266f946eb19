#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/machine/waiting.h"
#include "engine/prolog/profiler.h"
#include "engine/prolog/tabling/table.h"

struct Consumer {
    Consumer *next;
    CallTable *table, *target; /* whose answers it takes, and whose it makes */
    uint32_t target_attempt;
    bool is_ready; /* or running */
    size_t taken;
    uint32_t length, variable_count;
    Cell cells[]; /* the call's variables, then its continuation as a frame */
};

static const Instruction ADD_ANSWER[2] = {{.operation = DO_FAIL}, {.operation = DO_TABLE_ANSWER}};

#define tables_push(solver, array, ...) \
    (budget_push(&(solver)->tables.budget, &(solver)->tables.array, __VA_ARGS__) || halt_for_memory(solver))

static CallTable *table_of_frame(const Solver *solver, uint32_t frame) {
    return solver->tables.by_call.items[word_raw(solver->heap[frame + ANSWER_TABLE])];
}

/* ---- Giving answers ---- */

static Term answer_at(const CallTable *table, size_t number) {
    const size_t *starts = table->row_starts;
    if (!table->is_adopted) return term_set_at(&table->answers, number);
    if (starts) return (Term){table->rows + starts[number], (uint32_t)(starts[number + 1] - starts[number]), 0};
    return (Term){table->width ? table->rows + number * table->width : NULL, table->width, 0};
}

static bool give_answer(Solver *solver, const CallTable *table, size_t number) {
    Term answer = answer_at(table, number);
    if (UNLIKELY(table->best))
        return (table->is_adopted || !table->best->is_beaten.items[number]) && modes_give_answer(solver, table, answer);
    if (answer.length == table->width && !answer.variable_count) {
        for (uint32_t i = 0; i < table->width; i++) bind_variable(solver, solver->arguments[i], answer.cells[i]);
        return true;
    }
    /* The call's variables are distinct, and the answer is fresh, so no occurs check is needed. */
    uint32_t first = load_terms(solver, answer, table->width);
    for (uint32_t i = 0; first && i < table->width; i++)
        bind_variable(solver, solver->arguments[i], solver->heap[first + i]);
    return first;
}

bool tabling_resume_answers(Solver *solver) {
    Choice *choice = choice_top(solver);
    const CallTable *table = choice->table;
    size_t number = choice->state++, count = table->answers.entries.count + table->row_count;
    if (number + 1 >= count) choice_pop(solver);
    return number < count && give_answer(solver, table, number);
}

bool tabling_resume_consumer(Solver *solver) {
    Consumer *consumer = choice_top(solver)->consumer;
    if (consumer->taken < consumer->table->answers.entries.count)
        return give_answer(solver, consumer->table, consumer->taken++);
    consumer->is_ready = false;
    choice_pop(solver);
    return false;
}

/* ---- Consumers ---- */

static bool make_ready(Solver *solver, Consumer *consumer) {
    if (consumer->is_ready) return true;
    consumer->is_ready = true;
    return tables_push(solver, ready, consumer);
}

static size_t consumer_bytes(size_t length) { return sizeof(Consumer) + length * sizeof(Cell); }

/* The table that the current continuation makes answers for; NULL if a guard lies on the way. */
static CallTable *find_target(const Solver *solver) {
    uint32_t frame = solver->frame;
    for (const Instruction *next = solver->next; next->operation != DO_TABLE_ANSWER;) {
        if (next[-1].is_guarded || !frame_parent(solver, frame)) return NULL;
        next = frame_return(solver, frame);
        frame = frame_parent(solver, frame);
    }
    return table_of_frame(solver, frame);
}

static bool refuse_guard(Solver *solver, const CallTable *table) {
    return halt_with(solver, FDX_ERROR_GOAL,
                     "what is negated, tested by -> or once/1, or aggregated must not depend on the tabled predicate "
                     "that does so: move it to a predicate of its own",
                     "negation through recursion: %s is negated, tested or aggregated while its own answers are still "
                     "being found",
                     indicator_of(solver, table->procedure).text);
}

static Term store_continuation(Solver *solver, uint32_t width) {
    if (!heap_reserve(solver, FRAME_SLOTS) || !arguments_reserve(solver, (size_t)width + 1)) return (Term){0};
    solver->arguments[width] = word_structure(frame_create(solver, FRAME_SLOTS, 0));
    return store_briefly(solver, solver->arguments, (size_t)width + 1);
}

static bool suspend(Solver *solver, CallTable *table) {
    Tables *tables = &solver->tables;
    while (tables->leaders.items[tables->leaders.count - 1] > table->position) tables->leaders.count--;
    CallTable *target = find_target(solver);
    if (!target) return refuse_guard(solver, table);
    if (!waiting_check_none(solver)) return false;
    Term copy = store_continuation(solver, table->width);
    Consumer *consumer = copy.cells ? budget_allocate(&tables->budget, 1, consumer_bytes(copy.length)) : NULL;
    if (!consumer) return halt_for_memory(solver);
    *consumer =
        (Consumer){table->consumers, table, target, target->attempt, false, 0, copy.length, copy.variable_count};
    memcpy(consumer->cells, copy.cells, copy.length * sizeof(Cell));
    table->consumers = consumer;
    transients_keep(solver, copy.cells, copy.length);
    if (table->answers.entries.count) make_ready(solver, consumer);
    return false;
}

static bool wake(Solver *solver, Consumer *consumer) {
    uint32_t width = consumer->table->width;
    uint32_t first = load_terms(solver, (Term){consumer->cells, consumer->length, consumer->variable_count}, width + 1);
    if (!first) return false;
    for (uint32_t i = 0; i < width; i++) solver->arguments[i] = solver->heap[first + i];
    uint32_t holder = word_index(solver->heap[first + width]);
    solver->next = frame_return(solver, holder);
    solver->frame = frame_parent(solver, holder);
    if (UNLIKELY(solver->profiler)) solver->depth = word_raw(solver->heap[holder + FRAME_DEPTH]);
    /* The choice points that a cut would have removed are gone. It now reaches back only to this answer. */
    for (uint32_t frame = solver->frame; frame; frame = frame_parent(solver, frame))
        solver->heap[frame + FRAME_CUT] = word_of_raw(solver->choice_count + 1);
    Choice *choice = choice_push(solver, CHOICE_CONSUMER, width);
    if (!choice) return false;
    choice->consumer = consumer;
    return tabling_resume_consumer(solver);
}

static void free_consumers(CallTable *table) {
    while (table->consumers) {
        Consumer *consumer = table->consumers;
        table->consumers = consumer->next;
        memory_free(consumer);
    }
}

/* ---- Filling ---- */

Term table_store_values(Solver *solver, uint32_t count) {
    Term values = store_briefly(solver, solver->heap + solver->frame + ANSWER_VALUES, count);
    machine_spend(solver, values.length / 8);
    return values.cells && waiting_permits_copy(solver) ? values : (Term){0};
}

void table_announce(Solver *solver, CallTable *table, Term answer) {
    if (UNLIKELY(solver->profiler)) call_tree_usage(solver->profiler->tree, table->place)->fresh++;
    transients_keep(solver, answer.cells, answer.length);
    for (Consumer *consumer = table->consumers; consumer && make_ready(solver, consumer);) consumer = consumer->next;
}

/* A call with no variables can have no second answer. Its other clauses are dropped, unless that would leave another
 * table unfinished. */
static void finish_early(Solver *solver, const CallTable *table) {
    Tables *tables = &solver->tables;
    if (table->position + 1 != tables->filling.count ||
        tables->leaders.items[tables->leaders.count - 1] != table->position)
        return;
    tables->ready.count = table->ready_base;
    cut_to(solver, table->producer + 1);
}

bool tabling_add_answer(Solver *solver, const Instruction *instruction) {
    CallTable *table = table_of_frame(solver, solver->frame);
    if (UNLIKELY(table->best)) return modes_add_answer(solver, table, instruction);
    Term answer = table_store_values(solver, table->width);
    if (!answer.cells) return false;
    size_t count = table->answers.entries.count;
    uint32_t number = term_set_intern(&table->answers, &solver->tables.budget, answer);
    if (number == TERM_SET_FAILED) return halt_for_memory(solver);
    if (number == count) table_announce(solver, table, answer);
    if (!table->width) finish_early(solver, table);
    return false;
}

static void complete(Tables *tables, const CallTable *leader) {
    while (tables->filling.count > leader->position) {
        CallTable *table = tables->filling.items[--tables->filling.count];
        table->state = TABLE_COMPLETE;
        free_consumers(table);
        term_set_seal(&table->answers);
    }
    tables->leaders.count--;
}

bool tabling_resume_producer(Solver *solver) {
    Tables *tables = &solver->tables;
    Choice *choice = choice_top(solver);
    CallTable *table = choice->table;
    if (tables->leaders.items[tables->leaders.count - 1] != table->position) {
        choice_pop(solver);
        return suspend(solver, table);
    }
    while (tables->ready.count > table->ready_base) {
        Consumer *consumer = tables->ready.items[--tables->ready.count];
        if (consumer->target->attempt == consumer->target_attempt) return wake(solver, consumer);
    }
    if (!table->position) offer_lapses(solver);
    complete(tables, table);
    choice->kind = CHOICE_ANSWERS;
    return tabling_resume_answers(solver);
}

/* The call's variables have taken the place of its arguments, which wait in `items`. */
static bool start_filling(Solver *solver, CallTable *table, Procedure *procedure) {
    Tables *tables = &solver->tables;
    uint32_t size = ANSWER_VALUES + table->width;
    if (!budget_reserve(&tables->budget, &tables->leaders, 1) || !tables_push(solver, filling, table))
        return halt_for_memory(solver);
    table->state = TABLE_FILLING;
    table->position = tables->leaders.items[tables->leaders.count++] = (uint32_t)tables->filling.count - 1;
    table->ready_base = tables->ready.count;
    table->producer = solver->choice_count - 1;
    table->place = depth_place(solver->depth);
    if (!table->position) offer_table(solver);
    if (!heap_reserve(solver, size)) return false;
    solver->frame = 0;
    solver->frame = frame_create(solver, size, 0);
    solver->next = &ADD_ANSWER[1];
    solver->heap[solver->frame + ANSWER_TABLE] = word_of_raw(table->number);
    for (uint32_t i = 0; i < table->width; i++) solver->heap[solver->frame + ANSWER_VALUES + i] = solver->arguments[i];
    for (uint32_t i = 0; i < procedure->arity; i++) solver->arguments[i] = solver->items.items[i];
    for (uint32_t i = 0, first = size - procedure->mode.count; i < procedure->mode.count; i++) {
        frame_clear(solver, solver->frame, first + i, first + i + 1);
        solver->arguments[table_mode_at(&procedure->mode, i).argument] = solver->heap[solver->frame + first + i];
    }
    return clauses_call(solver, procedure);
}

/* ---- Calling ---- */

static CallTable *table_of_call(Solver *solver, const Procedure *procedure, Term call) {
    Tables *tables = &solver->tables;
    uint32_t number = term_set_intern(&tables->calls, &tables->budget, call);
    if (number == TERM_SET_FAILED) return NULL;
    transients_keep(solver, call.cells, call.length);
    while (number >= tables->by_call.count)
        if (!tables_push(solver, by_call, NULL)) return NULL;
    CallTable **table = &tables->by_call.items[number];
    if (*table) return *table;
    uint32_t mode_count = procedure->mode.count;
    *table = budget_zeroed(&tables->budget, 1, sizeof(CallTable) + (mode_count ? sizeof(Best) : 0));
    if (!*table) return NULL;
    **table = (CallTable){.procedure = procedure, .number = number, .width = call.variable_count + mode_count};
    if (mode_count) (*table)->best = (Best *)(*table + 1);
    return *table;
}

/* Leaves the arguments in `items`, and in their place the call's variables and then its moded arguments, which are no
 * part of the variant. */
static Term store_call(Solver *solver, const Procedure *procedure) {
    Cells *cells = &solver->cells, *items = &solver->items;
    const TableMode *mode = &procedure->mode;
    cells->count = items->count = 0;
    if (!machine_push(solver, cells, procedure->functor) ||
        !machine_append(solver, items, solver->arguments, procedure->arity))
        return (Term){0};
    for (uint32_t i = 0; i < mode->count; i++) solver->arguments[table_mode_at(mode, i).argument] = CELL_NIL;
    if (!store_words(solver, solver->arguments, procedure->arity, cells) ||
        !arguments_reserve(solver, solver->variables.count + mode->count + ANSWER_VALUES))
        return (Term){0};
    Word *values = solver->arguments;
    for (size_t i = 0; i < solver->variables.count; i++) *values++ = solver->variables.items[i];
    for (uint32_t i = 0; i < mode->count; i++) *values++ = items->items[table_mode_at(mode, i).argument];
    return (Term){cells->items, (uint32_t)cells->count, (uint32_t)solver->variables.count};
}

bool tabling_call(Solver *solver, Procedure *procedure) {
    Term call = store_call(solver, procedure);
    if (call.cells && !waiting_permits_copy(solver)) return false;
    CallTable *table = call.cells ? table_of_call(solver, procedure, call) : NULL;
    if (!table) return halt_for_memory(solver);
    if (table->state == TABLE_FILLING) return suspend(solver, table);
    Choice *choice = choice_push(solver, table->state == TABLE_EMPTY ? CHOICE_PRODUCER : CHOICE_ANSWERS, table->width);
    if (!choice) return false;
    choice->table = table;
    choice->state = 0;
    return table->state == TABLE_EMPTY ? start_filling(solver, table, procedure) : tabling_resume_answers(solver);
}

Term tables_oldest_call(const Tables *tables) { return term_set_at(&tables->calls, tables->filling.items[0]->number); }

bool tabling_oldest_call(const Solver *solver, Cells *cells, Term *call, Term *values) {
    const CallTable *table = solver->tables.filling.items[0];
    Term stored = tables_oldest_call(&solver->tables);
    cells->count = 0;
    if (!array_append(cells, stored.cells, stored.length) || !array_reserve(cells, table->width)) return false;
    for (uint32_t i = stored.variable_count; i < table->width; i++) {
        const Cell *argument = cells->items + 1;
        for (uint32_t left = table_mode_at(&table->procedure->mode, i - stored.variable_count).argument; left; left--)
            argument = term_end(argument);
        cells->items[argument - cells->items] = cell_variable(i);
    }
    for (uint32_t i = 0; i < table->width; i++) cells->items[cells->count++] = cell_variable(i);
    *call = (Term){cells->items, stored.length, table->width};
    *values = (Term){cells->items + stored.length, table->width, table->width};
    return true;
}

static bool find_row_starts(Tables *tables, CallTable *table) {
    if (!(table->row_starts = budget_allocate(&tables->budget, table->row_count + 1, sizeof(size_t)))) return false;
    const Cell *at = table->rows;
    for (size_t row = 0; row <= table->row_count; row++) {
        table->row_starts[row] = (size_t)(at - table->rows);
        for (uint32_t i = 0; row < table->row_count && i < table->width; i++) at = term_end(at);
    }
    return true;
}

void tabling_adopt(Solver *solver, Cells rows, size_t row_count) {
    Choice *choice = choice_top(solver);
    CallTable *table = choice->table;
    tables_abandon(&solver->tables, table);
    table->state = TABLE_COMPLETE;
    table->rows = rows.items;
    table->row_count = row_count;
    table->is_adopted = true;
    if (!memory_charge_to(rows.items, &solver->tables.budget) ||
        (rows.count != row_count * table->width && !find_row_starts(&solver->tables, table))) {
        table->row_count = 0;
        table->is_adopted = false;
        table->state = TABLE_EMPTY;
        memory_free(table->rows);
        table->rows = NULL;
        halt_for_memory(solver);
    }
    choice->kind = CHOICE_ANSWERS;
}

void tables_abandon(Tables *tables, const CallTable *oldest) {
    uint32_t position = oldest ? oldest->position : 0;
    tables->ready.count = oldest ? oldest->ready_base : 0;
    while (tables->leaders.count && tables->leaders.items[tables->leaders.count - 1] >= position)
        tables->leaders.count--;
    while (tables->filling.count > position) {
        CallTable *table = tables->filling.items[--tables->filling.count];
        table->state = TABLE_EMPTY;
        table->attempt++;
        free_consumers(table);
        term_set_free(&table->answers);
        if (table->best) best_free(table->best);
    }
}

void tables_free(Tables *tables) {
    tables_abandon(tables, NULL);
    for (size_t i = 0; i < tables->by_call.count; i++) {
        if (tables->by_call.items[i]) term_set_free(&tables->by_call.items[i]->answers);
        if (tables->by_call.items[i]) memory_free(tables->by_call.items[i]->rows);
        if (tables->by_call.items[i]) memory_free(tables->by_call.items[i]->row_starts);
        if (tables->by_call.items[i] && tables->by_call.items[i]->best) best_free(tables->by_call.items[i]->best);
        memory_free(tables->by_call.items[i]);
    }
    term_set_free(&tables->calls);
    array_free(&tables->by_call);
    array_free(&tables->filling);
    array_free(&tables->leaders);
    array_free(&tables->ready);
}
