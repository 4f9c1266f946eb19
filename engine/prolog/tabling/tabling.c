#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/machine/waiting.h"
#include "engine/prolog/tabling/best.h"

typedef enum { TABLE_EMPTY, TABLE_FILLING, TABLE_COMPLETE } TableState;

struct Table {
    TermSet answers;
    Best *best; /* only with a mode */
    Cell *rows; /* or else the join engine's answers */
    size_t row_count;
    const Procedure *procedure;
    TableState state;
    uint32_t number;
    uint32_t width;    /* the call's variables, and one more for a moded argument */
    uint32_t position; /* in `filling` */
    uint32_t attempt;  /* how often it has been abandoned */
    size_t ready_base; /* the consumers that were ready before it started are not its concern */
    Consumer *consumers;
};

struct Consumer {
    Consumer *next;
    Table *table, *target; /* whose answers it takes, and whose it makes */
    uint32_t target_attempt;
    bool is_ready; /* or running */
    size_t taken;
    uint32_t length, variable_count;
    Cell cells[]; /* the call's variables, then its continuation as a frame */
};

/* The frame that a table's clauses return to holds the table's number, and then the call's variables. */
enum { ANSWER_TABLE = FRAME_SLOTS, ANSWER_VALUES };
static const Instruction ADD_ANSWER[2] = {{.operation = DO_FAIL}, {.operation = DO_TABLE_ANSWER}};
static const Instruction ADD_JOINED[2] = {{.operation = DO_FAIL}, {.operation = DO_TABLE_ANSWER}};

static Table *table_of_frame(const Solver *solver, uint32_t frame) {
    return solver->tables.by_call.items[word_raw(solver->heap[frame + ANSWER_TABLE])];
}

/* ---- Giving answers ---- */

/* The caller's moded argument may be anything. */
static bool give_best(Solver *solver, const Table *table, size_t number) {
    if (table->best->is_beaten.items[number]) return false;
    uint32_t first = load_terms(solver, term_set_at(&table->answers, number), table->width), last = table->width - 1;
    for (uint32_t i = 0; first && i < last; i++) bind_variable(solver, solver->arguments[i], solver->heap[first + i]);
    return first && unify(solver, solver->arguments[last], solver->heap[first + last]);
}

static bool give_answer(Solver *solver, const Table *table, size_t number) {
    if (UNLIKELY(table->best)) return give_best(solver, table, number);
    Term answer = table->rows        ? (Term){table->rows + number * table->width, table->width, 0}
                  : table->row_count ? (Term){0}
                                     : term_set_at(&table->answers, number);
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
    const Table *table = choice->table;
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
    return machine_push(solver, &solver->tables.ready, consumer);
}

static size_t consumer_bytes(size_t length) { return sizeof(Consumer) + length * sizeof(Cell); }

/* The table that the current continuation makes answers for; NULL if a guard lies on the way. */
static Table *find_target(const Solver *solver) {
    uint32_t frame = solver->frame;
    for (const Instruction *next = solver->next; next->operation != DO_TABLE_ANSWER;) {
        if (next[-1].is_guarded || !frame_parent(solver, frame)) return NULL;
        next = frame_return(solver, frame);
        frame = frame_parent(solver, frame);
    }
    return table_of_frame(solver, frame);
}

static bool refuse_guard(Solver *solver, const Table *table) {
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

static bool suspend(Solver *solver, Table *table) {
    Tables *tables = &solver->tables;
    while (tables->leaders.items[tables->leaders.count - 1] > table->position) tables->leaders.count--;
    Table *target = find_target(solver);
    if (!target) return refuse_guard(solver, table);
    if (!waiting_check_none(solver)) return false;
    Term copy = store_continuation(solver, table->width);
    Consumer *consumer = copy.cells ? memory_allocate(1, consumer_bytes(copy.length)) : NULL;
    if (!consumer) return halt_for_memory(solver);
    *consumer =
        (Consumer){table->consumers, table, target, target->attempt, false, 0, copy.length, copy.variable_count};
    memcpy(consumer->cells, copy.cells, copy.length * sizeof(Cell));
    table->consumers = consumer;
    tables->bytes += consumer_bytes(copy.length);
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
    /* The choice points that a cut would have removed are gone. It now reaches back only to this answer. */
    for (uint32_t frame = solver->frame; frame; frame = frame_parent(solver, frame))
        solver->heap[frame + FRAME_CUT] = word_of_raw(solver->choice_count + 1);
    Choice *choice = choice_push(solver, CHOICE_CONSUMER, width);
    if (!choice) return false;
    choice->consumer = consumer;
    return tabling_resume_consumer(solver);
}

static void free_consumers(Tables *tables, Table *table) {
    while (table->consumers) {
        Consumer *consumer = table->consumers;
        table->consumers = consumer->next;
        tables->bytes -= consumer_bytes(consumer->length);
        memory_free(consumer);
    }
}

/* ---- Filling ---- */

/* Returns whether the answer in the current frame is new. */
static bool add_answer(Solver *solver, Table *table) {
    Term answer = store_briefly(solver, solver->heap + solver->frame + ANSWER_VALUES, table->width);
    if (!answer.cells || !waiting_permits_copy(solver)) return false;
    size_t count = table->answers.entries.count, bytes = term_set_bytes(&table->answers);
    uint32_t number = term_set_intern(&table->answers, answer);
    solver->tables.bytes += term_set_bytes(&table->answers) - bytes;
    if (number == TERM_SET_FAILED) return halt_for_memory(solver);
    solver->fuel -= (int32_t)LESSER(answer.length / 8, 1U << 16);
    for (Consumer *consumer = table->consumers; number == count && consumer; consumer = consumer->next)
        if (!make_ready(solver, consumer)) break;
    return number == count;
}

/* Runs once(Join(Old, New, Joined)), which returns to a copy of the answer's frame that holds Joined. */
static bool join_answers(Solver *solver, const Table *table, Word old) {
    uint32_t size = ANSWER_VALUES + table->width;
    Cell once = symbols_functor(solver->symbols, text_of("once"), 1);
    if (once == NO_CELL || !heap_reserve(solver, size)) return halt_for_memory(solver);
    uint32_t frame = heap_take(solver, size), last = frame + size - 1;
    memcpy(solver->heap + frame, solver->heap + solver->frame, size * sizeof(Word));
    Word arguments[] = {old, resolve(solver, solver->heap[last]), WORD_LOCAL | last};
    solver->heap[last] = WORD_LOCAL | last;
    Word goal = make_structure(solver, cell_functor(cell_symbol(table->procedure->mode.join), 3), arguments);
    if (goal != NO_WORD) goal = make_structure(solver, once, &goal);
    solver->frame = frame;
    solver->next = &ADD_JOINED[1];
    return goal != NO_WORD && call_enter(solver, goal, solver->choice_count, NULL);
}

static bool add_if_better(Solver *solver, Table *table) {
    uint32_t last = table->width - 1;
    size_t bytes = best_bytes(table->best);
    Term values = store_briefly(solver, solver->heap + solver->frame + ANSWER_VALUES, last);
    uint32_t key = values.cells ? best_find(table->best, values) : TERM_SET_FAILED;
    solver->tables.bytes += best_bytes(table->best) - bytes;
    if (key == TERM_SET_FAILED) return halt_for_memory(solver);
    KeepKind kind = table->procedure->mode.kind;
    if (table->best->by_key.items[key] != NO_ANSWER && solver->next - 1 != &ADD_JOINED[1]) {
        uint32_t first = load_terms(solver, term_set_at(&table->answers, table->best->by_key.items[key]), table->width);
        if (!first || kind == KEEP_FIRST) return false;
        if (kind == KEEP_LATTICE) return join_answers(solver, table, solver->heap[first + last]);
        int order =
            compare_words(solver, solver->heap[solver->frame + ANSWER_VALUES + last], solver->heap[first + last]);
        if (order != (kind == KEEP_MIN ? -1 : 1)) return false;
    }
    if (add_answer(solver, table)) best_replace(table->best, key);
    return false;
}

bool tabling_add_answer(Solver *solver) {
    Table *table = table_of_frame(solver, solver->frame);
    if (UNLIKELY(table->best)) return add_if_better(solver, table);
    add_answer(solver, table);
    return false;
}

static void complete(Tables *tables, const Table *leader) {
    while (tables->filling.count > leader->position) {
        Table *table = tables->filling.items[--tables->filling.count];
        table->state = TABLE_COMPLETE;
        free_consumers(tables, table);
        tables->bytes -= term_set_bytes(&table->answers);
        term_set_seal(&table->answers);
        tables->bytes += term_set_bytes(&table->answers);
    }
    tables->leaders.count--;
}

bool tabling_resume_producer(Solver *solver) {
    Tables *tables = &solver->tables;
    Choice *choice = choice_top(solver);
    Table *table = choice->table;
    if (tables->leaders.items[tables->leaders.count - 1] != table->position) {
        choice_pop(solver);
        return suspend(solver, table);
    }
    while (tables->ready.count > table->ready_base) {
        Consumer *consumer = tables->ready.items[--tables->ready.count];
        if (consumer->target->attempt == consumer->target_attempt) return wake(solver, consumer);
    }
    complete(tables, table);
    choice->kind = CHOICE_ANSWERS;
    return tabling_resume_answers(solver);
}

/* The call's variables have taken the place of its arguments, which wait in `items`. */
static bool start_filling(Solver *solver, Table *table, Procedure *procedure) {
    Tables *tables = &solver->tables;
    uint32_t size = ANSWER_VALUES + table->width;
    if (!array_reserve(&tables->leaders, 1) || !array_push(&tables->filling, table)) return halt_for_memory(solver);
    table->state = TABLE_FILLING;
    table->position = tables->leaders.items[tables->leaders.count++] = (uint32_t)tables->filling.count - 1;
    table->ready_base = tables->ready.count;
    if (!table->position) offer_table(solver);
    if (!heap_reserve(solver, size)) return false;
    solver->frame = 0;
    solver->frame = frame_create(solver, size, 0);
    solver->next = &ADD_ANSWER[1];
    solver->heap[solver->frame + ANSWER_TABLE] = word_of_raw(table->number);
    for (uint32_t i = 0; i < table->width; i++) solver->heap[solver->frame + ANSWER_VALUES + i] = solver->arguments[i];
    for (uint32_t i = 0; i < procedure->arity; i++) solver->arguments[i] = solver->items.items[i];
    if (table->best) {
        frame_clear(solver, solver->frame, size - 1, size);
        solver->arguments[procedure->mode.argument] = solver->heap[solver->frame + size - 1];
    }
    return clauses_call(solver, procedure);
}

/* ---- Calling ---- */

static Table *table_of_call(Tables *tables, const Procedure *procedure, Term call) {
    size_t bytes = term_set_bytes(&tables->calls);
    uint32_t number = array_reserve(&tables->by_call, 1) ? term_set_intern(&tables->calls, call) : TERM_SET_FAILED;
    tables->bytes += term_set_bytes(&tables->calls) - bytes;
    if (number == TERM_SET_FAILED) return NULL;
    if (number == tables->by_call.count) tables->by_call.items[tables->by_call.count++] = NULL;
    Table **table = &tables->by_call.items[number];
    if (*table) return *table;
    bool has_mode = procedure->mode.kind;
    size_t size = sizeof(Table) + has_mode * sizeof(Best);
    *table = memory_zeroed(1, size);
    if (!*table) return NULL;
    **table = (Table){.procedure = procedure, .number = number, .width = call.variable_count + has_mode};
    if (has_mode) (*table)->best = (Best *)(*table + 1);
    tables->bytes += 2 * size;
    return *table;
}

static Term store_call(Solver *solver, const Procedure *procedure) {
    Cells *cells = &solver->cells;
    cells->count = solver->items.count = 0;
    if (!array_push(cells, procedure->functor) || !array_append(&solver->items, solver->arguments, procedure->arity) ||
        !store_words(solver, solver->arguments, procedure->arity, cells) ||
        !arguments_reserve(solver, solver->variables.count + ANSWER_VALUES))
        return (Term){0};
    for (size_t i = 0; i < solver->variables.count; i++) solver->arguments[i] = solver->variables.items[i];
    return (Term){cells->items, (uint32_t)cells->count, (uint32_t)solver->variables.count};
}

/* The moded argument is no part of the variant. It follows the variables. */
static Term store_moded_call(Solver *solver, const Procedure *procedure) {
    Word moded = solver->arguments[procedure->mode.argument];
    solver->arguments[procedure->mode.argument] = CELL_NIL;
    Term call = store_call(solver, procedure);
    if (call.cells) solver->arguments[call.variable_count] = moded;
    return call;
}

bool tabling_call(Solver *solver, Procedure *procedure) {
    Term call = UNLIKELY(procedure->mode.kind) ? store_moded_call(solver, procedure) : store_call(solver, procedure);
    if (call.cells && !waiting_permits_copy(solver)) return false;
    Table *table = call.cells ? table_of_call(&solver->tables, procedure, call) : NULL;
    if (!table) return halt_for_memory(solver);
    if (table->state == TABLE_FILLING) return suspend(solver, table);
    Choice *choice = choice_push(solver, table->state == TABLE_EMPTY ? CHOICE_PRODUCER : CHOICE_ANSWERS, table->width);
    if (!choice) return false;
    choice->table = table;
    choice->state = 0;
    return table->state == TABLE_EMPTY ? start_filling(solver, table, procedure) : tabling_resume_answers(solver);
}

Term tables_oldest_call(const Tables *tables) { return term_set_at(&tables->calls, tables->filling.items[0]->number); }

void tabling_adopt(Solver *solver, Cells rows, size_t row_count) {
    Choice *choice = choice_top(solver);
    Table *table = choice->table;
    tables_abandon(&solver->tables, table);
    table->state = TABLE_COMPLETE;
    table->rows = rows.items;
    table->row_count = row_count;
    solver->tables.bytes += rows.capacity * sizeof(Cell);
    choice->kind = CHOICE_ANSWERS;
}

void tables_abandon(Tables *tables, const Table *oldest) {
    uint32_t position = oldest ? oldest->position : 0;
    tables->ready.count = oldest ? oldest->ready_base : 0;
    while (tables->leaders.count && tables->leaders.items[tables->leaders.count - 1] >= position)
        tables->leaders.count--;
    while (tables->filling.count > position) {
        Table *table = tables->filling.items[--tables->filling.count];
        table->state = TABLE_EMPTY;
        table->attempt++;
        free_consumers(tables, table);
        tables->bytes -= term_set_bytes(&table->answers);
        term_set_free(&table->answers);
        if (!table->best) continue;
        tables->bytes -= best_bytes(table->best);
        best_free(table->best);
    }
}

void tables_free(Tables *tables) {
    tables_abandon(tables, NULL);
    for (size_t i = 0; i < tables->by_call.count; i++) {
        if (tables->by_call.items[i]) term_set_free(&tables->by_call.items[i]->answers);
        if (tables->by_call.items[i]) memory_free(tables->by_call.items[i]->rows);
        if (tables->by_call.items[i] && tables->by_call.items[i]->best) best_free(tables->by_call.items[i]->best);
        memory_free(tables->by_call.items[i]);
    }
    term_set_free(&tables->calls);
    array_free(&tables->by_call);
    array_free(&tables->filling);
    array_free(&tables->leaders);
    array_free(&tables->ready);
    *tables = (Tables){0};
}
