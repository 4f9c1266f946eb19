#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

enum {
    PATIENCE = 4,
    PATIENCE_WITH_LIMIT = 32,
    SHORT_RUN = 1024,           /* a limit that the solver will reach this soon is left to it */
    CELLS_PER_REFUEL = 1 << 16, /* that can be read in about the same time */
    DENSE_ANSWERS = 256,        /* for each refuelling */
    EARLY_OFFERS = 16,
    MANY_ROWS = 256, /* which the solver would not find sooner than the engine starts */
    POLLED_REPEATS = 4096,
    FILLING_STEPS = 256, /* for which an answer may wait for others to fill its block: about a millisecond */
    WATCHED_HOLDINGS = 32,
    MAX_OFFERED_CELLS = 256
};

/* ---- Making offers ---- */

static bool is_eager(const Solver *solver) {
    return solver->context->options.joins == JOINS_AT_ONCE || solver->context->plan;
}

static bool may_offer(const Solver *solver) {
    return solver->context->searcher.database && !solver->source.defines && !solver->offers.have_failed &&
           !solver->has_waiting && solver->context->options.joins != JOINS_NEVER;
}

static Offer make_offer(Solver *solver, OfferKind kind, uint32_t width, uint64_t patience) {
    Offers *offers = &solver->offers;
    if (!may_offer(solver)) return (Offer){0};
    if (is_eager(solver)) patience = 0;
    offers->is_due |= !patience;
    return (Offer){kind, width, offers->clock, offers->clock + patience};
}

void offers_reset(Solver *solver) {
    Offers *offers = &solver->offers;
    if (offers->is_taken) joins_close(offers->joins);
    offers->goal.kind = offers->table.kind = OFFER_NONE;
    offers->is_taken = offers->have_failed = false;
    offers->found = offers->held.count = offers->next_held = 0;
    offers->held_status = FDX_OK;
}

void offers_free(Offers *offers) {
    joins_destroy(offers->joins);
    array_free(&offers->held);
}

void offer_goal(Solver *solver, OfferKind kind, uint64_t limit) {
    solver->offers.limit = limit;
    solver->offers.goal = make_offer(solver, kind, 0, limit == UINT64_MAX ? PATIENCE : PATIENCE_WITH_LIMIT);
}

void offer_table(Solver *solver) {
    Offers *offers = &solver->offers;
    bool is_offered_early =
        offers->early_offers && offers->offered_early == tables_oldest_call(&solver->tables).cells[0];
    offers->early_offers -= is_offered_early;
    offers->table = make_offer(solver, OFFER_TABLE, 0, is_offered_early ? 0 : PATIENCE);
    offers->table_choice = solver->choice_count - 1;
}

static void offer_early(Offers *offers, Term goal) {
    offers->offered_early = goal.cells[0];
    offers->early_offers = EARLY_OFFERS;
}

/* '$offer_count'(Bag, Template, Goal), and so on. The bag's own choice point must be the newest, and the goal must run
 * next, under \+. */
bool native_offer(Solver *solver, const Word *arguments) {
    Holding *bag = solver->holdings.items[word_raw(arguments[0])];
    OfferKind kind = (OfferKind)native_variant(solver);
    if (!may_offer(solver) || (kind != OFFER_COUNT && kind != OFFER_SET && !word_is_variable(arguments[1])))
        return true;
    bag->goal_variables = store_outline(solver, arguments + 1, 2, &bag->goal, MAX_OFFERED_CELLS);
    if (bag->goal_variables == NO_VARIABLES) return false;
    if (bag->goal.count < MAX_OFFERED_CELLS)
        bag->offer = make_offer(solver, kind, term_at(bag->goal.items).variable_count, PATIENCE);
    return true;
}

/* ---- Asking ---- */

static bool is_due(const Solver *solver, const Offer *offer) {
    return offer->kind && offer->due <= solver->offers.clock && !solver->offers.have_failed;
}

static void postpone(const Solver *solver, Offer *offer) { offer->due = 2 * solver->offers.clock - offer->made + 1; }

static JoinRequest request_of(const Solver *solver, const Offer *offer, Term goal, uint32_t width) {
    uint64_t allowance = is_eager(solver) ? UINT64_MAX : (solver->offers.clock - offer->made) * CELLS_PER_REFUEL;
    uint64_t memory = solver->memory_limit - LESSER((uint64_t)machine_bytes(solver), solver->memory_limit);
    return (JoinRequest){.goal = goal, .width = width, .allowance = allowance, .memory = memory};
}

/* Returns whether the engine took it, or the machine has halted. */
static bool settle(Solver *solver, Offer *offer, JoinOutcome outcome) {
    if (outcome == JOIN_TOO_EARLY)
        postpone(solver, offer);
    else
        offer->kind = OFFER_NONE;
    solver->offers.have_failed |= outcome == JOIN_FAILED;
    return outcome == JOIN_TAKEN || !machine_accept(solver, joins_poll(solver->offers.joins, solver->error));
}

static void abandon_down_to(Solver *solver, uint32_t choice_count) {
    for (uint32_t i = solver->choice_count; i-- > choice_count;)
        if (solver->choices[i].kind == CHOICE_PRODUCER) tables_abandon(&solver->tables, solver->choices[i].table);
    cut_to(solver, choice_count);
}

static bool halt_for_count(Solver *solver) {
    return halt_with(solver, FDX_ERROR_LIMIT, NULL, "the goal has too many answers to count");
}

/* ---- The whole goal ---- */

static bool ask_about_goal(Solver *solver) {
    Offers *offers = &solver->offers;
    Offer *offer = &offers->goal;
    uint64_t age = offers->clock - offer->made, count = 0;
    OfferKind kind = offer->kind;
    if (!is_eager(solver) && offers->found && offers->limit / offers->found < SHORT_RUN / age) {
        postpone(solver, offer);
        return false;
    }
    Term goal = term_at(solver->goal.items);
    JoinRequest request = request_of(solver, offer, goal, kind == OFFER_GOAL_COUNT ? 0 : goal.variable_count);
    request.keeps_order = kind == OFFER_IN_ORDER;
    request.has_answered = offers->found;
    request.answers_often = !is_eager(solver) && offers->found > age * DENSE_ANSWERS;
    JoinOutcome outcome = kind == OFFER_GOAL_COUNT ? joins_count(offers->joins, &request, offers->limit, &count)
                                                   : joins_open(offers->joins, &request);
    if (outcome != JOIN_TAKEN) return settle(solver, offer, outcome);
    abandon_down_to(solver, 1);
    offer_early(offers, goal);
    offers->is_taken = true;
    offers->skipped = kind == OFFER_IN_ORDER ? offers->found : 0;
    offers->found = count;
    offers->held.count = offers->rows.count = offers->row = offers->repeats = 0;
    if (count == UINT64_MAX) halt_for_count(solver);
    return settle(solver, offer, outcome);
}

/* `pattern` has no variable that the row lacks. */
static void fill_in(Term pattern, const Cell *row, Cell *cells) {
    for (uint32_t i = 0; i < pattern.length; i++)
        cells[i] = cell_is_variable(pattern.cells[i]) ? row[pattern.cells[i]] : pattern.cells[i];
}

/* Leaves no repeats if the row is skipped, or the engine's step found none. */
static inline fdx_status next_row(Offers *offers, size_t *steps, fdx_error *error) {
    if (++offers->row >= offers->rows.count) {
        offers->row = 0;
        ++*steps;
        if (!joins_step(offers->joins, &offers->rows)) {
            FDX_TRY(joins_poll(offers->joins, error));
            return error_memory(error);
        }
        if (!offers->rows.count) return offers->rows.is_end ? FDX_DONE : FDX_OK;
    }
    uint64_t weight = offers->rows.weights ? offers->rows.weights[offers->row] : 1;
    uint64_t skipped = LESSER(weight, offers->skipped);
    offers->skipped -= skipped;
    offers->repeats = weight - skipped;
    return FDX_OK;
}

bool solver_has_instances(const Solver *solver) {
    return solver && solver->offers.is_taken && !joins_add_symbols(solver->offers.joins);
}

fdx_status solver_next_instances(Solver *solver, size_t most, Cells *cells, size_t *count, fdx_error *error) {
    Offers *offers = &solver->offers;
    Term goal = {solver->goal.items, (uint32_t)solver->goal.count, 0};
    cells->count = 0;
    FDX_TRY_MEMORY(array_reserve(cells, most * goal.length), error);
    size_t found = 0, steps = 0;
    while (found < most && steps < FILLING_STEPS) {
        fdx_status status = offers->repeats ? FDX_OK : next_row(offers, &steps, error);
        if (status == FDX_DONE) break;
        FDX_TRY(status);
        if (!found) steps = 0;
        if (!offers->repeats) continue;
        if (--offers->repeats % POLLED_REPEATS == POLLED_REPEATS - 1) FDX_TRY(joins_poll(offers->joins, error));
        fill_in(goal, offers->rows.cells + offers->row * offers->rows.width, cells->items + found++ * goal.length);
    }
    cells->count = found * goal.length;
    *count = found;
    return found ? FDX_OK : FDX_DONE;
}

/* ---- Parts of it. Each result is gathered apart, as the engine may yet fail. ---- */

typedef struct {
    Cells cells;
    TermSet seen;
    uint64_t count;
    Cell value;
    __extension__ __int128 sum;
} Result;

static bool add_rows(Solver *solver, JoinRows rows, Result *result) {
    size_t size = rows.count * rows.width;
    result->count += rows.count;
    return machine_bytes(solver) + (result->cells.count + size) * sizeof(Cell) <= solver->memory_limit / 2 &&
           array_append(&result->cells, rows.cells, size);
}

/* In the form of a bag's cells. */
static bool add_instances(Solver *solver, JoinRows rows, Term pattern, Result *result) {
    Cells *cells = &result->cells;
    for (size_t i = 0; i < rows.count; i++) {
        size_t known = result->seen.entries.count;
        const Cell *row = rows.cells + i * rows.width;
        uint32_t number = term_set_intern(&result->seen, &solver->budget, (Term){row, rows.width, 0});
        if (number < known) continue;
        if (number == TERM_SET_FAILED || !array_reserve(cells, (size_t)pattern.length + 1)) return false;
        cells->items[cells->count] = (Cell)pattern.length << 32;
        fill_in(pattern, row, cells->items + cells->count + 1);
        cells->count += pattern.length + 1;
    }
    return machine_bytes(solver) + cells->capacity * sizeof(Cell) + term_set_bytes(&result->seen) <=
           solver->memory_limit;
}

/* Only integers add up, and tie, alike in every order. */
static bool add_integers(JoinRows rows, OfferKind kind, Result *result) {
    for (size_t i = 0; i < rows.count; i++) {
        Cell cell = rows.cells[i];
        uint64_t weight = rows.weights && kind == OFFER_SUM ? rows.weights[i] : 1;
        __extension__ __int128 term = (__int128)cell_integer_value(cell) * weight;
        if (!word_is_integer(cell) || weight == UINT64_MAX || __builtin_add_overflow(result->sum, term, &result->sum))
            return false;
        if (!result->count++ || (kind == OFFER_MAX ? cell > result->value : cell < result->value)) result->value = cell;
    }
    return true;
}

static JoinOutcome gather(Solver *solver, OfferKind kind, const JoinRequest *request, Term pattern, Result *result) {
    Joins *joins = solver->offers.joins;
    if (kind == OFFER_COUNT) return joins_count(joins, request, UINT64_MAX, &result->count);
    JoinOutcome outcome = joins_open(joins, request);
    while (outcome == JOIN_TAKEN) {
        JoinRows rows;
        bool is_sound = joins_step(joins, &rows);
        if (rows.is_end) break;
        if (is_sound && !rows.count) continue;
        if (!is_sound || (kind == OFFER_TABLE && !add_rows(solver, rows, result)) ||
            (kind == OFFER_SET && !add_instances(solver, rows, pattern, result)))
            outcome = JOIN_FAILED;
        else if (kind != OFFER_TABLE && kind != OFFER_SET && !add_integers(rows, kind, result))
            outcome = JOIN_UNSUITED;
    }
    joins_close(joins);
    term_set_free(&result->seen);
    if (outcome != JOIN_TAKEN) array_free(&result->cells);
    if (outcome != JOIN_TAKEN || kind != OFFER_SUM) return outcome;
    result->value = cell_integer((int64_t)(result->sum % SMALL_INTEGER_MAX));
    return result->sum / SMALL_INTEGER_MAX ? JOIN_UNSUITED : outcome;
}

static bool ask_about_bag(Solver *solver, Holding *bag) {
    Term pattern = term_at(bag->goal.items);
    Term goal = {pattern.cells + pattern.length, (uint32_t)bag->goal.count - pattern.length, bag->goal_variables};
    JoinRequest request = request_of(solver, &bag->offer, goal, bag->offer.width);
    request.ignores_repeats = bag->offer.kind != OFFER_COUNT && bag->offer.kind != OFFER_SUM;
    Result result = {.value = CELL_NIL};
    JoinOutcome outcome = gather(solver, bag->offer.kind, &request, pattern, &result);
    if (outcome != JOIN_TAKEN) return settle(solver, &bag->offer, outcome);
    abandon_down_to(solver, bag->choice + 2);
    array_free(&bag->cells);
    bag->cells = result.cells;
    bag->count = result.count;
    bag->value = result.value;
    holding_recount(solver, bag);
    if (result.count > SMALL_INTEGER_MAX) halt_for_count(solver);
    return settle(solver, &bag->offer, outcome);
}

static bool ask_about_table(Solver *solver) {
    Offers *offers = &solver->offers;
    Term call = tables_oldest_call(&solver->tables);
    JoinRequest request = request_of(solver, &offers->table, call, call.variable_count);
    Result result = {0};
    JoinOutcome outcome = gather(solver, OFFER_TABLE, &request, call, &result);
    if (outcome == JOIN_TAKEN) {
        if (result.count >= MANY_ROWS || offers->table.due > offers->table.made) offer_early(offers, call);
        cut_to(solver, offers->table_choice + 1);
        tabling_adopt(solver, result.cells, result.count);
    }
    return settle(solver, &offers->table, outcome);
}

/* It may remember any symbol that it sees. */
static bool has_engine(Solver *solver) {
    transients_keep_all(solver);
    if (!solver->offers.joins) solver->offers.joins = joins_create(solver->context);
    return solver->offers.joins || halt_for_memory(solver);
}

/* The outermost goes first, as it saves the most. */
void offers_consider(Solver *solver) {
    Offers *offers = &solver->offers;
    offers->is_due = false;
    if (is_due(solver, &offers->goal) && (!has_engine(solver) || ask_about_goal(solver))) return;
    for (uint32_t i = 0; i < solver->holding_count && i < WATCHED_HOLDINGS; i++) {
        Holding *bag = solver->holdings.items[i];
        if (is_due(solver, &bag->offer) && solver->choice_count > bag->choice + 1 &&
            (!has_engine(solver) || ask_about_bag(solver, bag)))
            return;
    }
    if (solver->tables.filling.count && is_due(solver, &offers->table) && has_engine(solver)) ask_about_table(solver);
}
