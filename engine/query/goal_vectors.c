#include "engine/query/goal_vectors.h"

#include "engine/base/sort.h"
#include "engine/datalog/evaluator.h"

enum {
    LEAST_GOALS = 16,
    MOST_GOAL_CELLS = 256,
    MOST_VALUES = 1 << 20, /* of a group's answers */
    MEMORY_SHARE = 32,
    BLOCK_ANSWERS = 64,
    FETCHED_VALUES = 256,
    PAUSE_FACTOR = 8
};

/* A goal may want only its first answers, which the solver could find far sooner. So a shape earns time with each goal,
 * and after a failure the solver has it for several times as long as was lost. */
static const double FIRST_CREDIT = 0.1, GOAL_CREDIT = 8e-6;

/* The goals of one shape. */
typedef struct {
    BatchWorker *worker;
    const uint16_t *members;
    size_t count;
    bool counts_suffice;
    Term model;
    uint32_t parameter_count;
    uint8_t parameters[MOST_GOAL_CELLS]; /* the places at which they differ */
} GoalShape;

/* Text where the others have numbers is likely to raise an error, which would spoil the vector. */
static inline Cell shape_cell(Cell cell) {
    return !cell_is_constant(cell) ? cell : cell_is_number(cell) ? cell_integer(0) : CELL_NIL;
}

static uint64_t shape_hash(Term goal) {
    uint64_t hash = 0;
    for (uint32_t i = 0; i < goal.length; i++) hash = hash_combine(hash, shape_cell(goal.cells[i]));
    return hash;
}

static bool have_one_shape(Term a, Term b) {
    if (a.length != b.length) return false;
    for (uint32_t i = 0; i < a.length; i++)
        if (a.cells[i] != b.cells[i] && shape_cell(a.cells[i]) != shape_cell(b.cells[i])) return false;
    return true;
}

/* ---- The question ---- */

static void find_parameters(GoalShape *shape) {
    Cell differences[MOST_GOAL_CELLS] = {0};
    for (size_t i = 1; i < shape->count; i++) {
        const Cell *cells = shape->worker->goals[shape->members[i]].cells;
        for (uint32_t at = 0; at < shape->model.length; at++) differences[at] |= cells[at] ^ shape->model.cells[at];
    }
    for (uint32_t at = 0; at < shape->model.length; at++)
        if (differences[at]) shape->parameters[shape->parameter_count++] = (uint8_t)at;
}

/* Variable 0 is the goal's number. Its own variables follow, and then the parameters. */
static bool make_request(const GoalShape *shape, Cell *cells, Cells *rows, GoalRequest *request) {
    Term model = shape->model;
    uint32_t width = 1 + shape->parameter_count;
    for (uint32_t at = 0; at < model.length; at++) cells[at] = model.cells[at] + cell_is_variable(model.cells[at]);
    for (uint32_t i = 0; i < shape->parameter_count; i++)
        cells[shape->parameters[i]] = cell_variable(1 + model.variable_count + i);
    if (!budget_reserve(&shape->worker->cursor.context.budget, rows, shape->count * width)) return false;
    for (size_t i = 0; i < shape->count; i++) {
        const Cell *own = shape->worker->goals[shape->members[i]].cells;
        rows->items[rows->count++] = cell_integer(shape->members[i]);
        for (uint32_t k = 0; k < shape->parameter_count; k++) rows->items[rows->count++] = own[shape->parameters[k]];
    }
    *request = (GoalRequest){{cells, model.length, model.variable_count + width},
                             shape->counts_suffice ? 1 : 1 + model.variable_count,
                             shape->counts_suffice ? WANTS_ANY_ORDER : WANTS_SOLVER_ORDER,
                             .allowance = UINT64_MAX,
                             .given = {rows->items, width, shape->count}};
    return true;
}

/* ---- The answers ---- */

/* False if the group has too many. */
static bool list_answer(const GoalShape *shape, BatchSlot *slot, const Cell *row, uint64_t repeats, size_t most) {
    Cells *values = &shape->worker->listed;
    const Evaluator *evaluator = shape->worker->cursor.evaluator;
    if (!slot->count) slot->first_value = values->count;
    for (; repeats && shape->model.variable_count; repeats--) {
        size_t first = values->count;
        if (first > most) return false;
        if (!evaluator_export(evaluator, row + 1, shape->model.variable_count, values)) return false;
        slot->is_flat &= values->count - first == shape->model.variable_count;
    }
    return true;
}

/* The counts are added up apart from the slots, which are too far apart to stay in the cache. */
static size_t take_counts(const GoalShape *shape) {
    BatchWorker *worker = shape->worker;
    uint64_t counts[GROUP_GOALS];
    memset(counts, 0, worker->goal_count * sizeof *counts);
    for (AnswerRows rows = {0}; !rows.is_end;) {
        if (!evaluator_step(worker->cursor.evaluator, &rows)) return 0;
        for (size_t i = 0; i < rows.count; i++) {
            uint64_t *count = &counts[cell_integer_value(rows.cells[i * rows.width])];
            *count = weight_sum(*count, rows.weights ? rows.weights[i] : 1);
        }
    }
    for (const uint16_t *goal = shape->members; goal < shape->members + shape->count; goal++)
        worker->slots.items[*goal].count = LESSER(counts[*goal], worker->cursor.context.options.limit);
    return worker->goal_count;
}

/* Returns the number of the first goal whose answers may not all be there. */
static size_t take_answers(const GoalShape *shape) {
    BatchWorker *worker = shape->worker;
    QueryContext *context = &worker->cursor.context;
    size_t most = LESSER(budget_room(&context->budget) / MEMORY_SHARE / sizeof(Cell), (size_t)MOST_VALUES);
    if (!budget_adopt(&context->budget, &worker->listed)) return 0;
    for (AnswerRows rows = {0}; !rows.is_end;) {
        if (!evaluator_step(worker->cursor.evaluator, &rows)) return 0;
        for (size_t i = 0; i < rows.count; i++) {
            const Cell *row = rows.cells + i * rows.width;
            BatchSlot *slot = &worker->slots.items[cell_integer_value(*row)];
            uint64_t repeats = LESSER(rows.weights ? rows.weights[i] : 1, context->options.limit - slot->count);
            if (!list_answer(shape, slot, row, repeats, most)) return (size_t)cell_integer_value(*row);
            slot->count += repeats;
        }
    }
    return worker->goal_count;
}

static void note_refusal(const GoalShape *shape) {
    const Cursor *cursor = &shape->worker->cursor;
    Profile *profile = cursor->context.options.index.profile;
    if (!profile) return;
    Bytes said = {0};
    const char *reason = budget_is_overdue(&cursor->context.budget) ? "together they took longer than they may alone"
                                                                    : evaluator_reason(cursor->evaluator);
    if (bytes_format(&said, "goals of one shape run one by one: %s", reason))
        profile_add_refusal(profile, (Text){said.items, said.count}, shape->count);
    array_free(&said);
}

/* Returns as take_answers does. */
static size_t evaluate(GoalShape *shape) {
    BatchWorker *worker = shape->worker;
    Cursor *cursor = &worker->cursor;
    Cell cells[MOST_GOAL_CELLS];
    Cells rows = {0};
    GoalRequest request;
    size_t end = 0;
    find_parameters(shape);
    if (!cursor->evaluator && !(cursor->evaluator = evaluator_create(&cursor->context))) return 0;
    bool is_asked = make_request(shape, cells, &rows, &request);
    if (is_asked && evaluator_open(cursor->evaluator, &request) == GOAL_TAKEN) {
        uint32_t open_count = evaluator_open_variables(cursor->evaluator, request.width);
        for (size_t i = 0; !shape->counts_suffice && i < shape->count; i++) {
            BatchSlot *slot = &worker->slots.items[shape->members[i]];
            slot->open_count = open_count;
            slot->is_flat = !open_count;
        }
        end = (shape->counts_suffice ? take_counts : take_answers)(shape);
        evaluator_close(cursor->evaluator);
    } else if (is_asked) {
        note_refusal(shape);
    }
    array_free(&rows);
    return end;
}

static bool suits_vectors(const GoalShape *shape) {
    Cursor *cursor = &shape->worker->cursor;
    QueryContext *context = &cursor->context;
    return shape->count >= LEAST_GOALS &&
           !selection_start(&cursor->selection, context, shape->model, shape->counts_suffice) &&
           clashes_check(context->searcher.database, context->symbols, shape->model, &cursor->clashes, NULL) == FDX_OK;
}

static void answer_shape(GoalShape *shape, uint64_t hash) {
    BatchWorker *worker = shape->worker;
    QueryContext *context = &worker->cursor.context;
    ShapeAccount *account = &worker->accounts[hash % SHAPE_ACCOUNTS];
    if (!suits_vectors(shape)) return;
    double start = clock_seconds();
    if (account->hash != hash) *account = (ShapeAccount){hash, FIRST_CREDIT, 0};
    if (start < account->resumes_at) return;
    account->credit += GOAL_CREDIT * (double)shape->count;
    budget_start(&context->budget);
    double deadline = context->options.joins == JOINS_AT_ONCE ? 0 : start + account->credit;
    if (context->budget.deadline == 0 || context->budget.deadline > deadline) context->budget.deadline = deadline;
    size_t end = evaluate(shape);
    context->budget.deadline = 0;
    double spent = clock_seconds() - start;
    account->credit = end ? GREATER(account->credit - spent, 0.0) : GREATER(account->credit, 2 * spent);
    if (!end) account->resumes_at = start + PAUSE_FACTOR * spent;
    for (size_t i = 0; i < shape->count && shape->members[i] < end; i++) {
        BatchSlot *slot = &worker->slots.items[shape->members[i]];
        slot->is_listed = slot->count != UINT64_MAX;
        slot->candidates.seconds = spent / (double)shape->count;
    }
}

/* Each entry is a hash and a goal's number. */
static size_t sort_by_shape(const BatchWorker *worker, uint64_t *entries, bool *are_alike) {
    size_t count = 0, shapes = 0;
    uint64_t hash = 0;
    Term last = {0};
    for (size_t i = 0; i < worker->goal_count; i++) {
        Term goal = worker->goals[i];
        if (!worker->slots.items[i].needs_solver || goal.length > MOST_GOAL_CELLS) continue;
        if (!have_one_shape(goal, last)) hash = shape_hash(last = goal), shapes++;
        entries[count++] = hash << 16 | i;
    }
    *are_alike = shapes == 1;
    if (shapes > 1) radix_sort(entries, entries + count, count, 0);
    return count;
}

void goal_vectors_answer(BatchWorker *worker, bool counts_suffice) {
    const QueryContext *context = &worker->cursor.context;
    array_free(&worker->listed);
    worker->cursor.listed.fetched = NULL;
    if (worker->order.count + LEAST_GOALS > worker->goal_count || !context_pushes_tests(context) ||
        context->options.joins == JOINS_NEVER)
        return;
    uint64_t entries[2 * GROUP_GOALS];
    uint16_t members[GROUP_GOALS];
    bool are_alike;
    for (size_t count = sort_by_shape(worker, entries, &are_alike), at = 0; at < count;) {
        uint64_t hash = entries[at] >> 16;
        GoalShape shape = {worker, members, 0, counts_suffice, .model = worker->goals[(uint16_t)entries[at]]};
        for (; at < count && entries[at] >> 16 == hash; at++)
            if (are_alike || have_one_shape(shape.model, worker->goals[(uint16_t)entries[at]]))
                members[shape.count++] = (uint16_t)entries[at];
        answer_shape(&shape, hash);
    }
}

/* ---- One goal's ---- */

static bool append_compound_answer(ListedAnswers *listed, Cells *cells) {
    const Cell *values[MAX_WIDTH + 1] = {listed->values};
    for (uint32_t i = 0; i < listed->goal.variable_count; i++) values[i + 1] = term_end(values[i]);
    listed->values = values[listed->goal.variable_count];
    for (const Cell *cell = listed->goal.cells; cell < listed->goal.cells + listed->goal.length; cell++)
        if (!(cell_is_variable(*cell) ? array_append(cells, values[*cell], (size_t)(values[*cell + 1] - values[*cell]))
                                      : array_push(cells, *cell)))
            return false;
    return true;
}

/* A goal has too few answers to overlap their cache misses, so it fetches for the goals that follow. */
static void prefetch_texts(Cursor *cursor) {
    ListedAnswers *listed = &cursor->listed;
    if (listed->fetched > listed->values + FETCHED_VALUES || listed->fetched == listed->end) return;
    const Cell *from = GREATER(listed->fetched, listed->values);
    listed->fetched = from + LESSER((size_t)(listed->end - from), (size_t)FETCHED_VALUES);
    symbols_prefetch_texts(cursor->context.symbols, from, (size_t)(listed->fetched - from));
}

fdx_status goal_vectors_next(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error) {
    ListedAnswers *listed = &cursor->listed;
    Cells *cells = &cursor->confirmer.clause;
    Term goal = listed->goal;
    size_t count = LESSER(LESSER(listed->count, most), (uint64_t)(listed->is_flat ? BLOCK_ANSWERS : 1));
    if (!count) return FDX_DONE;
    if (!goal.variable_count) FDX_TRY(context_poll(&cursor->context, error));
    cells->count = 0;
    FDX_TRY_MEMORY(listed->is_flat ? array_reserve(cells, count * goal.length) : append_compound_answer(listed, cells),
                   error);
    for (size_t i = 0; listed->is_flat && i < count; i++) {
        for (const Cell *cell = goal.cells; cell < goal.cells + goal.length; cell++)
            cells->items[cells->count++] = cell_is_variable(*cell) ? listed->values[*cell] : *cell;
        if (goal.variable_count) listed->values += goal.variable_count;
    }
    listed->count -= count;
    if (goal.variable_count && !cursor->context.defers_texts) prefetch_texts(cursor);
    *answers = (Answers){{cells->items, (uint32_t)(cells->count / count), listed->open_count}, count};
    return FDX_OK;
}
