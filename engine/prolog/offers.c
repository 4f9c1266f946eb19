#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/profiler.h"

enum {
    PATIENCE = 4,
    PATIENCE_WITH_LIMIT = 32,
    SHORT_RUN = 1024,           /* a limit that the solver will reach this soon is left to it */
    CELLS_PER_REFUEL = 1 << 16, /* that can be read in about the same time */
    DENSE_ANSWERS = 256,        /* for each refuelling */
    EARLY_OFFERS = 16,
    MOST_RENEWALS = 4,  /* each of which doubles those */
    OFFER_STEPS = 512,  /* that take as long as an offer */
    REFUSAL_TICKS = 64, /* before short calls count again */
    MANY_ROWS = 256,    /* which the solver would not find sooner than the engine starts */
    POLLED_REPEATS = 4096,
    FILLING_STEPS = 256, /* for which an answer may wait for others to fill its block: about a millisecond */
    WATCHED_HOLDINGS = 32,
    MAX_OFFERED_CELLS = 4096,
    MAX_EXPLAINED_BYTES = 1 << 16
};

/* ---- Making offers ---- */

static bool is_eager(const Solver *solver) {
    JoinTiming timing = solver->context->options.joins;
    return timing == JOINS_AT_ONCE || timing == JOINS_IN_MINIATURE || solver->context->plan;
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
    if (offers->is_taken) evaluator_close(offers->evaluator);
    /* The solver has ended a goal like the long ones by itself. */
    if (offers->goal.kind && solver->goal.count && offers->offered_early == solver->goal.items[0]) offers->renewals = 0;
    offers->goal.kind = offers->table.kind = OFFER_NONE;
    offers->is_taken = offers->have_failed = offers->has_met_large_goal = false;
    offers->found = offers->held.count = offers->next_held = 0;
    offers->held_status = FDX_OK;
}

void offers_free(Offers *offers) {
    evaluator_destroy(offers->evaluator);
    array_free(&offers->held);
    array_free(&offers->instance);
}

static bool is_offered_early(Offers *offers, Cell functor) {
    bool is_early = offers->early_offers && offers->offered_early == functor;
    offers->early_offers -= is_early;
    return is_early;
}

void offer_goal(Solver *solver, OfferKind kind, uint64_t limit) {
    Offers *offers = &solver->offers;
    uint64_t patience = limit != UINT64_MAX                                                     ? PATIENCE_WITH_LIMIT
                        : solver->goal.count && is_offered_early(offers, solver->goal.items[0]) ? 0
                                                                                                : PATIENCE;
    offers->limit = limit;
    offers->goal = make_offer(solver, kind, 0, patience);
}

void offer_table(Solver *solver) {
    Offers *offers = &solver->offers;
    bool is_early = is_offered_early(offers, tables_oldest_call(&solver->tables).cells[0]);
    offers->table = make_offer(solver, OFFER_TABLE, 0, is_early ? 0 : PATIENCE);
    offers->table_choice = solver->choice_count - 1;
    offers->table_fuel = solver->fuel;
}

static void offer_early(Offers *offers, Term goal) {
    offers->renewals =
        offers->offered_early == goal.cells[0] ? LESSER(offers->renewals + 1, (unsigned)MOST_RENEWALS) : 0;
    offers->offered_early = goal.cells[0];
    offers->early_offers = (unsigned)EARLY_OFFERS << offers->renewals;
}

void offer_lapses(Solver *solver) {
    Offers *offers = &solver->offers;
    if (!offers->table.kind) return;
    int64_t steps = (int64_t)(offers->clock - offers->table.made) * FUEL + offers->table_fuel - solver->fuel;
    if (steps < OFFER_STEPS) offers->renewals = 0;
    if (steps < OFFER_STEPS || (offers->table_steps += steps) < (int64_t)PATIENCE * FUEL) return;
    offer_early(offers, tables_oldest_call(&solver->tables));
    offers->table_steps = 0;
}

/* '$offer_count'(Bag, Template, Goal), and so on. The bag's own choice point must be the newest, and the goal must run
 * next, under \+. */
bool native_offer(Solver *solver, const Word *arguments) {
    Holding *bag = solver->holdings.items[word_raw(arguments[0])];
    OfferKind kind = (OfferKind)native_variant(solver);
    if (!may_offer(solver)) return true;
    /* A goal with a large argument may be called very often, and so may findall/3. */
    size_t most = solver->offers.has_met_large_goal || kind >= OFFER_LIST ? MAX_OFFERED_CELLS / 32 : MAX_OFFERED_CELLS;
    bag->goal_variables = store_outline(solver, arguments + 1, 2, &bag->goal, most);
    if (bag->goal_variables == NO_VARIABLES) return false;
    solver->offers.has_met_large_goal |= bag->goal.count >= most && kind < OFFER_LIST;
    if (bag->goal.count < most)
        bag->offer = make_offer(solver, kind, term_at(bag->goal.items).variable_count, PATIENCE);
    return true;
}

/* ---- Asking ---- */

static bool is_due(const Solver *solver, const Offer *offer) {
    return offer->kind && offer->due <= solver->offers.clock && !solver->offers.have_failed;
}

static void postpone(const Solver *solver, Offer *offer) { offer->due = 2 * solver->offers.clock - offer->made + 1; }

static GoalRequest request_of(const Solver *solver, const Offer *offer, Term goal, uint32_t width, AnswerOrder order) {
    uint64_t allowance =
        is_eager(solver) ? UINT64_MAX : GREATER(solver->offers.clock - offer->made, UINT64_C(1)) * CELLS_PER_REFUEL;
    return (GoalRequest){.goal = goal, .width = width, .order = order, .allowance = allowance};
}

/* A plan has each reason once. */
static bool explain_refusal(const Solver *solver, const char *verb, const char *what) {
    Bytes *plan = solver->context->plan, said = {0};
    Profile *profile = solver->context->options.index.profile;
    if (!plan && !profile) return true;
    const char *reason = evaluator_reason(solver->offers.evaluator);
    if (!bytes_format(&said, "the solver %s %s: %s\n", verb, what, reason)) return false;
    profile_add_refusal(profile, (Text){said.items, said.count - 1}, 1);
    bool is_noted = !plan || plan->count > MAX_EXPLAINED_BYTES ||
                    (plan->count && memmem(plan->items, plan->count, reason, strlen(reason))) ||
                    bytes_append(plan, said.items, said.count);
    array_free(&said);
    return is_noted;
}

/* Returns whether the evaluator took it, or the machine has halted. */
static bool settle(Solver *solver, Offer *offer, GoalOutcome outcome) {
    OfferKind kind = offer->kind;
    offer->kind = OFFER_NONE;
    if (solver->profiler) call_tree_switch(solver->profiler->tree, GOAL_PLACE);
    /* Its answers may hold any symbol, and have brought new ones. Backtracking must not take those back. */
    transients_keep_all(solver);
    if (outcome == GOAL_TAKEN) return true;
    solver->offers.have_failed |= outcome == GOAL_FAILED;
    const char *what = kind < OFFER_TABLE ? "this goal" : kind == OFFER_TABLE ? "a tabled call" : "an aggregate";
    Bytes *plan = solver->context->plan;
    if (!machine_accept(solver, context_poll(solver->context, solver->error))) {
        if (plan && !bytes_format(plan, "the evaluator was stopped in %s\n", what)) halt_for_memory(solver);
        return true;
    }
    if (outcome == GOAL_TOO_EARLY) {
        offer->kind = kind;
        postpone(solver, offer);
        return false;
    }
    return !explain_refusal(solver, "keeps", what) && !halt_for_memory(solver);
}

static void abandon_down_to(Solver *solver, uint32_t choice_count) {
    if (solver->profiler) profiler_take_back(solver, choice_count);
    for (uint32_t i = solver->choice_count; i-- > choice_count;)
        if (solver->choices[i].kind == CHOICE_PRODUCER) tables_abandon(&solver->tables, solver->choices[i].table);
    cut_to(solver, choice_count);
}

static bool halt_for_count(Solver *solver) {
    return halt_with(solver, FDX_ERROR_LIMIT, NULL, "the goal has too many answers to count");
}

/* Appends `pattern`, which has no variable that the row lacks, with the row's values. */
static inline bool append_instance(const Evaluator *evaluator, bool has_constants, Term pattern, const Cell *row,
                                   Cells *cells) {
    if (!array_reserve(cells, pattern.length)) return false;
    if (LIKELY(has_constants)) {
        Cell *to = cells->items + cells->count;
        for (uint32_t i = 0; i < pattern.length; i++)
            to[i] = cell_is_variable(pattern.cells[i]) ? row[pattern.cells[i]] : pattern.cells[i];
        cells->count += pattern.length;
        return true;
    }
    for (const Cell *cell = pattern.cells; cell < pattern.cells + pattern.length; cell++)
        if (!(cell_is_variable(*cell) ? evaluator_export(evaluator, &row[*cell], 1, cells) : array_push(cells, *cell)))
            return false;
    return true;
}

/* ---- The whole goal ---- */

static bool ask_about_goal(Solver *solver) {
    Offers *offers = &solver->offers;
    Offer *offer = &offers->goal;
    uint64_t age = GREATER(offers->clock - offer->made, UINT64_C(1)), count = 0;
    OfferKind kind = offer->kind;
    if (!is_eager(solver) && offers->found && offers->limit / offers->found < SHORT_RUN / age) {
        postpone(solver, offer);
        return false;
    }
    Term goal = term_at(solver->goal.items);
    GoalRequest request = request_of(solver, offer, goal, kind == OFFER_GOAL_COUNT ? 0 : goal.variable_count,
                                     kind == OFFER_IN_ORDER ? WANTS_SOLVER_ORDER : WANTS_ANY_ORDER);
    request.has_answered = offers->found;
    request.unread = solver->context->unread_variables;
    request.limit = offers->limit == UINT64_MAX ? 0 : offers->limit;
    request.answers_often = !is_eager(solver) && offers->found > age * DENSE_ANSWERS;
    GoalOutcome outcome = kind == OFFER_GOAL_COUNT ? evaluator_count(offers->evaluator, &request, offers->limit, &count)
                                                   : evaluator_open(offers->evaluator, &request);
    if (outcome != GOAL_TAKEN) return settle(solver, offer, outcome);
    abandon_down_to(solver, 1);
    if (offer->due > offer->made) offer_early(offers, goal);
    offers->is_taken = true;
    offers->skipped = kind == OFFER_IN_ORDER ? offers->found : 0;
    if (solver->profiler) profiler_count_answers(solver, count + offers->skipped - offers->found);
    offers->found = count;
    offers->held.count = offers->rows.count = offers->row = offers->repeats = 0;
    if (count == UINT64_MAX) halt_for_count(solver);
    return settle(solver, offer, outcome);
}

/* Leaves no repeats if the row is skipped, or the evaluator's step found none. */
static inline fdx_status next_row(Solver *solver, size_t *steps, fdx_error *error) {
    Offers *offers = &solver->offers;
    if (++offers->row >= offers->rows.count) {
        offers->row = 0;
        ++*steps;
        if (!evaluator_step(offers->evaluator, &offers->rows)) return evaluator_error(offers->evaluator, error);
        if (!offers->rows.count) return offers->rows.is_end ? FDX_DONE : FDX_OK;
    }
    uint64_t weight = offers->rows.weights ? offers->rows.weights[offers->row] : 1;
    uint64_t skipped = LESSER(weight, offers->skipped);
    offers->skipped -= skipped;
    offers->repeats = weight - skipped;
    return FDX_OK;
}

bool solver_has_instances(const Solver *solver) {
    return solver && solver->offers.is_taken && evaluator_gives_constants(solver->offers.evaluator);
}

/* Appends the rows after the current one, a place of the goal at a time. Each counts once, and has only constants. */
static size_t append_next_rows(Offers *offers, Term goal, size_t most, Cells *cells) {
    size_t count = LESSER(offers->rows.count - offers->row - 1, most), width = offers->rows.width;
    const Cell *rows = offers->rows.cells + (offers->row + 1) * width;
    for (size_t place = 0, length = goal.length; place < length; place++) {
        Cell own = goal.cells[place], *to = cells->items + cells->count + place;
        for (size_t i = 0; cell_is_variable(own) && i < count; i++) to[i * length] = rows[i * width + own];
        for (size_t i = 0; !cell_is_variable(own) && i < count; i++) to[i * length] = own;
    }
    cells->count += count * goal.length;
    offers->row += count;
    return count;
}

fdx_status solver_next_instances(Solver *solver, size_t most, Cells *cells, Term *first, size_t *count,
                                 fdx_error *error) {
    Offers *offers = &solver->offers;
    Term goal = {solver->goal.items, (uint32_t)solver->goal.count, 0};
    bool has_constants = evaluator_gives_constants(offers->evaluator);
    cells->count = 0;
    FDX_TRY_MEMORY(array_reserve(cells, most * goal.length), error);
    size_t found = 0, steps = 0;
    while (found < most && steps < FILLING_STEPS) {
        fdx_status status = offers->repeats ? FDX_OK : next_row(solver, &steps, error);
        if (status == FDX_DONE) break;
        FDX_TRY(status);
        if (!found) steps = 0;
        if (!offers->repeats) continue;
        if (--offers->repeats % POLLED_REPEATS == POLLED_REPEATS - 1) FDX_TRY(context_poll(solver->context, error));
        const Cell *row = offers->rows.cells + offers->row * offers->rows.width;
        FDX_TRY_MEMORY(append_instance(offers->evaluator, has_constants, goal, row, cells), error);
        found++;
        if (has_constants && !offers->rows.weights) found += append_next_rows(offers, goal, most - found, cells);
    }
    if (UNLIKELY(solver->profiler)) profiler_count_answers(solver, found);
    if (!(*count = found)) return FDX_DONE;
    *first =
        (Term){cells->items, (uint32_t)(cells->count / found), evaluator_open_variables(offers->evaluator, MAX_WIDTH)};
    return FDX_OK;
}

/* ---- Parts of it. Each result is gathered apart, as the evaluator may yet fail. ---- */

/* With `has_sizes` it is in the form of a bag's cells. */
static bool add_instances(Solver *solver, AnswerRows rows, Term pattern, bool has_sizes, Cells *cells,
                          uint64_t *count) {
    const Evaluator *evaluator = solver->offers.evaluator;
    bool has_constants = evaluator_gives_constants(evaluator);
    uint32_t open_count = evaluator_open_variables(evaluator, pattern.variable_count);
    for (size_t i = 0; i < rows.count; i++) {
        for (uint64_t repeats = rows.weights ? rows.weights[i] : 1; repeats; repeats--) {
            size_t first = cells->count;
            if ((has_sizes && !array_push(cells, 0)) ||
                !append_instance(evaluator, has_constants, pattern, rows.cells + i * rows.width, cells) ||
                (++*count % POLLED_REPEATS == 0 && context_poll(solver->context, NULL) != FDX_OK))
                return false;
            if (has_sizes) cells->items[first] = (Cell)(cells->count - first - 1) << 32 | open_count;
        }
    }
    return true;
}

static GoalOutcome gather(Solver *solver, const GoalRequest *request, Term pattern, bool has_sizes, Cells *cells,
                          uint64_t *count) {
    Evaluator *evaluator = solver->offers.evaluator;
    GoalOutcome outcome = evaluator_open(evaluator, request);
    bool is_sound = outcome == GOAL_TAKEN && budget_adopt(&solver->context->budget, cells);
    for (AnswerRows rows = {0}; is_sound && !rows.is_end;)
        is_sound = evaluator_step(evaluator, &rows) && add_instances(solver, rows, pattern, has_sizes, cells, count);
    evaluator_close(evaluator);
    if (is_sound && memory_charge_to(cells->items, NULL)) return GOAL_TAKEN;
    array_free(cells);
    return outcome == GOAL_TAKEN ? GOAL_FAILED : outcome;
}

static bool ask_about_bag(Solver *solver, Holding *bag) {
    Term pattern = term_at(bag->goal.items);
    Term goal = {pattern.cells + pattern.length, (uint32_t)bag->goal.count - pattern.length, bag->goal_variables};
    OfferKind kind = bag->offer.kind;
    GoalRequest request = request_of(solver, &bag->offer, goal, bag->offer.width,
                                     kind == OFFER_COUNT  ? WANTS_ANY_ORDER
                                     : kind >= OFFER_LIST ? WANTS_SOLVER_ORDER
                                                          : WANTS_SORTED_SET);
    request.is_gathered = true;
    Cells cells = {0};
    uint64_t count = 0;
    GoalOutcome outcome = kind == OFFER_COUNT ? evaluator_count(solver->offers.evaluator, &request, UINT64_MAX, &count)
                                              : gather(solver, &request, pattern, true, &cells, &count);
    if (outcome != GOAL_TAKEN) return settle(solver, &bag->offer, outcome);
    abandon_down_to(solver, bag->choice + 2);
    array_free(&bag->cells);
    bag->cells = cells;
    bag->count = count;
    bag->value = kind == OFFER_VALUE && count ? cells.items[1] : CELL_NIL;
    bag->rows.count = 0;
    for (size_t at = 0; kind == OFFER_RANKING && at < cells.count; at += (cells.items[at] >> 32) + 1)
        if (!machine_push(solver, &bag->rows, at)) break;
    holding_recount(solver, bag);
    if (count > SMALL_INTEGER_MAX) halt_for_count(solver);
    return settle(solver, &bag->offer, outcome);
}

static bool ask_about_table(Solver *solver) {
    Offers *offers = &solver->offers;
    Term call, values;
    if (!tabling_oldest_call(solver, &offers->instance, &call, &values)) return !halt_for_memory(solver);
    GoalRequest request = request_of(solver, &offers->table, call, call.variable_count, WANTS_SORTED_SET);
    Cells cells = {0};
    uint64_t count = 0;
    GoalOutcome outcome = gather(solver, &request, values, false, &cells, &count);
    if (outcome == GOAL_TAKEN) {
        if ((count >= MANY_ROWS && !offers->early_offers) || offers->table.due > offers->table.made)
            offer_early(offers, call);
        if (solver->profiler) profiler_take_back(solver, offers->table_choice);
        cut_to(solver, offers->table_choice + 1);
        tabling_adopt(solver, cells, count);
    } else {
        offers->early_offers = 0;
        offers->table_steps = (int64_t)-REFUSAL_TICKS * FUEL;
    }
    return settle(solver, &offers->table, outcome);
}

/* `choice` is where the work that is on offer began. */
static bool has_evaluator(Solver *solver, uint32_t choice) {
    if (solver->profiler) profiler_hand_over(solver, solver->choices[choice].depth);
    if (!solver->offers.evaluator) solver->offers.evaluator = evaluator_create(solver->context);
    return solver->offers.evaluator || halt_for_memory(solver);
}

/* The outermost goes first, as it saves the most. */
void offers_consider(Solver *solver) {
    Offers *offers = &solver->offers;
    offers->is_due = false;
    if (is_due(solver, &offers->goal) && (!has_evaluator(solver, 0) || ask_about_goal(solver))) return;
    for (uint32_t i = 0; i < solver->holding_count && i < WATCHED_HOLDINGS; i++) {
        Holding *bag = solver->holdings.items[i];
        if (is_due(solver, &bag->offer) && solver->choice_count > bag->choice + 1 &&
            (!has_evaluator(solver, bag->choice) || ask_about_bag(solver, bag)))
            return;
    }
    if (solver->tables.filling.count && is_due(solver, &offers->table) && has_evaluator(solver, offers->table_choice))
        ask_about_table(solver);
}

bool solver_was_relieved(const Solver *solver) { return solver->offers.is_taken; }

fdx_status solver_describe(Solver *solver, fdx_error *error) {
    Offers *offers = &solver->offers;
    solver->error = error;
    if (!may_offer(solver)) return FDX_OK;
    if (!has_evaluator(solver, 0)) return solver->status;
    GoalRequest request = request_of(solver, &offers->goal, term_at(solver->goal.items), 0, WANTS_ANY_ORDER);
    GoalOutcome outcome = evaluator_describe(offers->evaluator, &request);
    if (outcome == GOAL_FAILED) return evaluator_error(offers->evaluator, error);
    return outcome == GOAL_TAKEN || explain_refusal(solver, "keeps", "this goal") ? FDX_OK : error_memory(error);
}

fdx_status solver_describe_listing(Solver *solver, fdx_error *error) {
    Offers *offers = &solver->offers;
    Term goal = term_at(solver->goal.items);
    GoalRequest request = request_of(solver, &offers->goal, goal, goal.variable_count,
                                     solver->context->options.index.any_order ? WANTS_ANY_ORDER : WANTS_SOLVER_ORDER);
    request.is_supposed = true;
    GoalOutcome outcome = evaluator_open(offers->evaluator, &request);
    if (outcome == GOAL_FAILED) return evaluator_error(offers->evaluator, error);
    return outcome == GOAL_TAKEN || explain_refusal(solver, "lists", "the answers") ? FDX_OK : error_memory(error);
}
