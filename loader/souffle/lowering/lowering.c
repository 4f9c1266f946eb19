/* A relation that is more than a set is a chain of definitions:
 *
 *     rules -> entry -> classes -> pairs -> unsubsumed -> chosen -> limited -> growing -> final
 *
 * Each link is there only if the relation needs it. */
#include "loader/souffle/lowering/dominance.h"
#include "loader/souffle/lowering/rules.h"
#include "loader/souffle/problems.h"

bool dl_stop_at(DlLowering *lowering, DlPlace at, fdx_error *problem) {
    dl_place(lowering->source, at, problem);
    return workspace_stop(lowering->workspace, STOP_RAISED, problem);
}

static DlGate *set_gate(DlLowering *lowering, Gate gate, uint32_t map_count, uint32_t definition) {
    DlGate made = {
        .gate = gate, .map_count = map_count, .maps = pool_zeroed(&lowering->pool, map_count * sizeof(KeyMap))};
    DlGate *kept = made.maps ? pool_copy(&lowering->pool, &made, sizeof made) : NULL;
    if (!kept || !array_push(&lowering->gates, kept)) return NULL;
    program_at(lowering->program, definition)->gate = &kept->gate;
    return kept;
}

DlGate *dl_define_gate(DlLowering *lowering, uint32_t width, Gate gate, uint32_t map_count, uint32_t *definition) {
    return program_define(lowering->program, 0, width, definition) ? set_gate(lowering, gate, map_count, *definition)
                                                                   : NULL;
}

static uint32_t width_of(const DlLowering *lowering, uint32_t definition) {
    return program_at(lowering->program, definition)->width;
}

/* to(row) :- from(row), !unless(row). Whichever is wider has a 0 in its last column. */
static bool add_copy(DlLowering *lowering, uint32_t to, uint32_t from, uint32_t unless) {
    uint32_t width = LESSER(width_of(lowering, to), width_of(lowering, from));
    Cell terms[MAX_WIDTH + 1];
    for (uint32_t i = 0; i < width; i++) terms[i] = cell_variable(i);
    terms[width] = cell_integer(0);
    Literal body[] = {
        {.kind = LITERAL_DERIVED, .definition = from, .count = width_of(lowering, from), .cells = terms},
        {.kind = LITERAL_DERIVED, .is_negated = true, .definition = unless, .count = width, .cells = terms}};
    Rule rule = {.head = {.kind = LITERAL_DERIVED, .definition = to, .count = width_of(lowering, to), .cells = terms},
                 .variable_count = width,
                 .literal_count = unless == DL_NONE ? 1 : 2,
                 .literals = body};
    return program_add_rule(lowering->program, to, &rule);
}

static bool define_copy(DlLowering *lowering, Cell functor, uint32_t width, uint32_t *rows, uint32_t unless) {
    uint32_t from = *rows;
    return program_define(lowering->program, functor, width, rows) && add_copy(lowering, *rows, from, unless);
}

static DlGate *add_gate(DlLowering *lowering, uint32_t width, Gate gate, uint32_t map_count, uint32_t *rows) {
    uint32_t from = *rows;
    DlGate *made = dl_define_gate(lowering, width, gate, map_count, rows);
    return made && add_copy(lowering, *rows, from, DL_NONE) ? made : NULL;
}

static Literal pair_call(uint32_t definition, const Cell *pair) {
    return (Literal){.kind = LITERAL_DERIVED, .definition = definition, .count = 2, .cells = pair};
}

static bool define_by(DlLowering *lowering, Cell functor, Literal head, Literal *body, uint32_t *definition) {
    DL_TRY(program_define(lowering->program, functor, head.count, definition));
    head.definition = *definition;
    Rule rule = {.head = head, .variable_count = 3, .literal_count = 2, .literals = body};
    return program_add_rule(lowering->program, *definition, &rule);
}

/*     pairs(x, y) :- classes(x, c), classes(y, c).
 *     moved(c) :- classes(c, d), c != d.
 *     roots(x, c) :- classes(x, c), !moved(c). */
static bool add_equivalence(DlLowering *lowering, Cell functor, DlLowered *lowered) {
    static const Cell pair[] = {0, 1}, first[] = {0, 2}, second[] = {1, 2};
    DlGate *gate = add_gate(lowering, 2, (Gate){dl_admit_classes, .makes_rows = true}, 1, &lowered->growing);
    DL_TRY(gate);
    gate->maps[0].width = 1;
    uint32_t classes = lowered->classes = lowered->growing;
    Literal moved = {.kind = LITERAL_DERIVED, .count = 1, .cells = second};
    Literal differ = {.kind = LITERAL_EQUAL, .is_negated = true, .count = 2, .cells = second};
    DL_TRY(define_by(lowering, 0, moved, (Literal[]){pair_call(classes, second), differ}, &moved.definition));
    moved.is_negated = true;
    return define_by(lowering, 0, pair_call(0, pair), (Literal[]){pair_call(classes, pair), moved}, &lowered->roots) &&
           define_by(lowering, functor, pair_call(0, pair),
                     (Literal[]){pair_call(classes, first), pair_call(classes, second)}, &lowered->growing);
}

/* The entry itself can have the first gate, which saves a copy of all candidates. */
static DlGate *restrict_rows(DlLowering *lowering, DlLowered *lowered, Gate gate, uint32_t map_count) {
    if (lowered->growing == lowered->entry && !program_at(lowering->program, lowered->entry)->gate)
        return set_gate(lowering, gate, map_count, lowered->entry);
    return add_gate(lowering, width_of(lowering, lowered->growing), gate, map_count, &lowered->growing);
}

static bool add_dominance(DlLowering *lowering, Cell functor, DlDominance order, DlLowered *lowered) {
    uint32_t width = width_of(lowering, lowered->entry), evicted = lowered->entry;
    Columns compared = order.lesser | order.greater;
    if (count_bits(compared) == 1 && (order.keys | compared) == all_columns(width)) {
        program_at(lowering->program, lowered->entry)->merges[lowest_bit(compared)] =
            order.lesser ? MERGE_MIN : MERGE_MAX;
        return true;
    }
    DlFrontiers *frontiers = pool_copy(&lowering->pool, &(DlFrontiers){order, .width = width}, sizeof *frontiers);
    DlGate *admitting = frontiers ? restrict_rows(lowering, lowered, (Gate){.admit = dl_admit_frontier}, 0) : NULL;
    DlGate *evicting = admitting ? add_gate(lowering, width, (Gate){.admit = dl_admit_evicted}, 0, &evicted) : NULL;
    DL_TRY(evicting);
    relation_init(&frontiers->evicted, width);
    admitting->frontiers = evicting->frontiers = frontiers;
    return define_copy(lowering, functor, width, &lowered->final, evicted);
}

typedef struct {
    uint32_t candidates, filter, subsumed; /* definitions, or DL_NONE */
} DlSubsuming;

/* In recursion, a row that is subsumed when it is derived must not be used, or there might be no end. */
static bool add_filter(DlLowering *lowering, uint32_t width, uint32_t *rows, DlSubsuming *subsuming) {
    subsuming->candidates = *rows;
    DlGate *gate = add_gate(lowering, width + 1, (Gate){.admit = dl_admit_unsubsumed}, 1, rows);
    if (gate) gate->maps[0].width = width;
    subsuming->filter = *rows;
    return gate && define_copy(lowering, 0, width, rows, DL_NONE);
}

static bool add_choices(DlLowering *lowering, const DlRelation *relation, DlLowered *lowered) {
    DlGate *gate = restrict_rows(lowering, lowered, (Gate){.admit = dl_admit_choices}, relation->choice_count);
    DL_TRY(gate);
    gate->domains = relation->choices;
    for (uint32_t i = 0; i < relation->choice_count; i++)
        gate->maps[i].width = (uint32_t)__builtin_popcountll(relation->choices[i]);
    return true;
}

static bool define(DlLowering *lowering, const DlRelation *relation, DlLowered *lowered, DlSubsuming *subsuming) {
    uint32_t width = relation->columns.count;
    Cell functor = symbols_functor(dl_symbols(lowering), dl_text(lowering->source, relation->name), width);
    DL_TRY(functor != NO_CELL && program_define(lowering->program, functor, width, &lowered->entry));
    Definition *entry = program_at(lowering->program, lowered->entry);
    if (relation->is_open) entry->required = all_columns(width);
    bool subsumes = relation->subsumptions.count;
    *subsuming = (DlSubsuming){DL_NONE, DL_NONE, DL_NONE};
    lowered->growing = lowered->final = lowered->entry;
    lowered->classes = DL_NONE;
    DlDominance order;
    if (!relation->is_equivalence && !relation->choice_count && !relation->size_limit &&
        dl_find_dominance(relation, &order))
        return add_dominance(lowering, functor, order, lowered);
    if (relation->is_equivalence) DL_TRY(add_equivalence(lowering, functor, lowered));
    uint32_t pairs = lowered->growing;
    if (subsumes && relation->is_recursive) DL_TRY(add_filter(lowering, width, &lowered->growing, subsuming));
    if (relation->choice_count) DL_TRY(add_choices(lowering, relation, lowered));
    if (relation->size_limit && relation->is_recursive) {
        DlGate *gate = restrict_rows(lowering, lowered, (Gate){.admit = dl_admit_to_limit}, 0);
        DL_TRY(gate);
        gate->limit = relation->size_limit;
    }
    lowered->final = lowered->growing;
    if (subsumes)
        DL_TRY(program_define(lowering->program, 0, width, &subsuming->subsumed) &&
               define_copy(lowering, functor, width, &lowered->final, subsuming->subsumed));
    if (lowered->final != pairs) lowered->classes = DL_NONE;
    return true;
}

static bool add_rules(DlLowering *lowering, const DlRelation *relation, const DlLowered *lowered,
                      DlSubsuming subsuming) {
    for (size_t i = 0; i < relation->clauses.count; i++)
        DL_TRY(dl_lower_clause(lowering, &relation->clauses.items[i], lowered->entry));
    for (size_t i = 0; subsuming.subsumed != DL_NONE && i < relation->subsumptions.count; i++) {
        const DlClause *clause = &relation->subsumptions.items[i];
        DL_TRY(dl_lower_subsumption(lowering, clause, lowered->growing, subsuming.subsumed));
        if (subsuming.filter != DL_NONE)
            DL_TRY(dl_lower_subsumption(lowering, clause, subsuming.candidates, subsuming.filter));
    }
    return true;
}

static bool make_symbols(const DlClauses *clauses) {
    for (const DlClause *clause = clauses->items; clause != clauses->items + clauses->count; clause++)
        for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++)
            if (step->kind == DL_STEP_OPERATION && clause->slots[step->result].kind == DL_SYMBOL &&
                step->op != DL_MIN && step->op != DL_MAX && step->op != DL_CAST)
                return true;
    return false;
}

static bool lower_all(DlLowering *lowering, const DlInputs *inputs, bool wants_all) {
    const DlRelation *relations = lowering->source->relations.items;
    uint32_t count = (uint32_t)lowering->source->relations.count;
    lowering->relations = pool_zeroed(&lowering->pool, count * sizeof *lowering->relations);
    DlSubsuming *subsumings = pool_take(&lowering->pool, count * sizeof *subsumings);
    DL_TRY(lowering->relations && subsumings);
    for (uint32_t i = 0; i < count; i++)
        lowering->makes_symbols |= make_symbols(&relations[i].clauses) || make_symbols(&relations[i].subsumptions);
    for (uint32_t i = 0; i < count; i++)
        if (wants_all || relations[i].is_needed)
            DL_TRY(define(lowering, &relations[i], &lowering->relations[i], &subsumings[i]) &&
                   dl_lower_inputs(lowering, inputs, i));
    for (uint32_t i = 0; i < count; i++)
        if (wants_all || relations[i].is_needed)
            DL_TRY(add_rules(lowering, &relations[i], &lowering->relations[i], subsumings[i]));
    lowering->ordinals = (DlOrdinals){(uint32_t)symbols_count(dl_symbols(lowering)), {.width = 1}};
    return program_finish(lowering->program);
}

fdx_status dl_lower(DlLowering *lowering, const DlInputs *inputs, DlPurpose purpose, QueryContext *context,
                    fdx_error *error) {
    *lowering =
        (DlLowering){.source = inputs->program,
                     .options = {.report = context->options.index.report, .context = context->options.index.context},
                     .evaluation = evaluation_create(context),
                     .patterns = DL_NO_PATTERNS};
    FDX_TRY_BUDGET(lowering->evaluation, &context->budget, error);
    lowering->program = evaluation_program(lowering->evaluation);
    lowering->program->is_bottom_up = true;
    lowering->program->keeps_rules = purpose == DL_FOR_PROOFS;
    lowering->workspace = lowering->program->workspace;
    lowering->pool.budget = &context->budget;
    return lower_all(lowering, inputs, purpose != DL_FOR_OUTPUTS) ? FDX_OK
                                                                  : workspace_error(lowering->workspace, error);
}

void dl_lowering_free(DlLowering *lowering) {
    for (size_t i = 0; i < lowering->gates.count; i++)
        dl_gate_free(lowering->gates.items[i], lowering->workspace->budget);
    key_map_free(&lowering->ordinals.others, lowering->pool.budget);
    if (lowering->evaluation) evaluation_destroy(lowering->evaluation);
    array_free(&lowering->gates);
    array_free(&lowering->suspects);
    dl_patterns_free(&lowering->patterns);
    pool_free(&lowering->pool);
    *lowering = (DlLowering){0};
}

bool dl_derive(DlLowering *lowering, const uint32_t *relations, size_t count) {
    uint32_t *definitions = pool_take(&lowering->pool, count * sizeof *definitions);
    DL_TRY(definitions);
    for (size_t i = 0; i < count; i++) {
        const DlLowered *lowered = &lowering->relations[relations[i]];
        definitions[i] = lowered->classes != DL_NONE ? lowered->classes : lowered->final;
    }
    return evaluation_derive(lowering->evaluation, definitions, count, lowering->source->wants_demand) &&
           dl_check_faults(lowering);
}

bool dl_count_rows(DlLowering *lowering, uint32_t relation, uint64_t *count) {
    const DlLowered *lowered = &lowering->relations[relation];
    if (lowered->classes != DL_NONE) {
        *count = ((const DlGate *)program_at(lowering->program, lowered->classes)->gate)->count;
        return true;
    }
    Question question;
    return evaluation_question_of(lowering->evaluation, lowered->final, NULL, &question) &&
           evaluation_count(lowering->evaluation, &question, UINT64_MAX, count);
}

bool dl_open_rows(DlLowering *lowering, uint32_t relation, const Cell *pattern) {
    Question question;
    return evaluation_question_of(lowering->evaluation, lowering->relations[relation].final, pattern, &question) &&
           evaluation_open(lowering->evaluation, &question);
}

fdx_status dl_each_row(DlLowering *lowering, uint32_t relation, const Cell *pattern, DlRowTaker *take, void *context,
                       fdx_error *error) {
    Evaluation *evaluation = lowering->evaluation;
    AnswerRows rows = {0};
    fdx_status status = FDX_OK;
    bool goes_on = dl_open_rows(lowering, relation, pattern);
    while (goes_on && status == FDX_OK && (goes_on = evaluation_step(evaluation, &rows)) && !rows.is_end)
        if (rows.count) status = take(context, rows.cells, rows.count, error);
    evaluation_close(evaluation);
    return goes_on ? status : workspace_error(lowering->workspace, error);
}
