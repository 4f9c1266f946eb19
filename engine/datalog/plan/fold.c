#include "engine/datalog/plan/fold.h"

#include "engine/datalog/plan/describe.h"

#include <pthread.h>

/* What a host takes in, and the variables of it that the rest needs. */
typedef struct {
    uint32_t host, inputs, conditions;
    Variables kept;
} Fold;

static bool find_fold(const Conjunction *conjunction, uint32_t host, Fold *fold) {
    Variables own = conjunction->inputs[host].live, elsewhere = conjunction->outputs;
    *fold = (Fold){.host = host};
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        Variables live = conjunction->inputs[i].live;
        fold->inputs |= (uint32_t) !(live & ~own) << i;
        elsewhere |= live & ~own ? live : 0;
    }
    for (uint32_t i = 0; i < conjunction->condition_count; i++) {
        Variables used = literal_variables(conjunction->conditions[i]);
        fold->conditions |= (uint32_t) !(used & ~own) << i;
        elsewhere |= used & ~own ? used : 0;
    }
    fold->kept = own & elsewhere;
    return fold->kept != own && count_bits(fold->inputs) < conjunction->input_count;
}

static bool choose_fold(const Join *join, Fold *fold) {
    const Conjunction *conjunction = &join->conjunction;
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        const Input *host = &conjunction->inputs[i];
        if (!host->is_negated && (double)host->relation->count <= 2 * join->plan.cost &&
            find_fold(conjunction, i, fold))
            return true;
    }
    return false;
}

/* The part takes the inputs over, with their relations. */
static void move_to_part(Conjunction *whole, Fold fold, Conjunction *part) {
    uint32_t inputs = whole->input_count, conditions = whole->condition_count;
    whole->input_count = whole->condition_count = 0;
    part->outputs = fold.kept;
    for (uint32_t i = 0; i < inputs; i++) {
        if (i == fold.host) part->driver = (Driver){part->input_count, 0, whole->inputs[i].relation->count};
        Conjunction *to = fold.inputs >> i & 1 ? part : whole;
        memmove(&to->inputs[to->input_count++], &whole->inputs[i], sizeof(Input));
    }
    for (uint32_t i = 0; i < conditions; i++) {
        Conjunction *to = fold.conditions >> i & 1 ? part : whole;
        to->conditions[to->condition_count++] = whole->conditions[i];
    }
}

typedef struct {
    pthread_mutex_t lock;
    Budget *budget;
    const Input *result;
} FoldCollection;

static bool collect(void *context, unsigned worker, bool is_shared, const Bindings *bindings) {
    (void)worker, (void)is_shared;
    FoldCollection *collection = context;
    const Input *result = collection->result;
    Id *columns[MAX_WIDTH];
    uint64_t ones[VECTOR_ROWS];
    for (uint32_t i = 0; i < result->width; i++) columns[i] = bindings->columns[result->variables[i]];
    for (size_t i = 0; !bindings->weights && i < bindings->count; i++) ones[i] = 1;
    pthread_mutex_lock(&collection->lock);
    bool is_added = relation_append(result->relation, collection->budget, columns,
                                    bindings->weights ? bindings->weights : ones, bindings->count);
    pthread_mutex_unlock(&collection->lock);
    return is_added;
}

static bool run_part(Join *part, Conjunction *whole) {
    const Conjunction *conjunction = &part->conjunction;
    Budget *budget = &whole->workspace->budget;
    Input *result = &whole->inputs[whole->input_count++];
    *result = (Input){conjunction->inputs[conjunction->driver.input].literal, .is_owned = true, .is_folded = true};
    result->live = conjunction->outputs;
    for (Variables left = result->live; left; left &= left - 1)
        result->variables[result->width++] = cell_variable(lowest_bit(left));
    if (!(result->relation = relation_create(budget, result->width))) return false;
    result->relation->is_weighted = whole->counts_repeats;
    FoldCollection collection = {PTHREAD_MUTEX_INITIALIZER, budget, result};
    plan_choose(&part->plan, conjunction);
    bool is_run = relation_reserve(result->relation, budget, conjunction->driver.to) && join_start(part) &&
                  join_run(part, collect, &collection);
    whole->is_empty = !result->relation->count;
    return is_run && describe_join(part, "fold");
}

bool fold_and_start(Join *join) {
    Conjunction *conjunction = &join->conjunction;
    while (!conjunction->is_empty) {
        Fold fold;
        plan_choose(&join->plan, conjunction);
        if (conjunction->driver.input != NO_INPUT || !choose_fold(join, &fold)) break;
        Join *part = join_create_empty(conjunction);
        if (part) move_to_part(conjunction, fold, &part->conjunction);
        bool is_run = part && run_part(part, conjunction);
        join_destroy(part);
        if (!is_run) return false;
    }
    return join_start(join);
}
