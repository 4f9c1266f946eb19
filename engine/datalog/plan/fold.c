#include "engine/datalog/plan/fold.h"

#include "engine/datalog/plan/describe.h"
#include "engine/datalog/run/sink.h"

enum {
    MEMO_COST = 1 << 15, /* of a plan that is worth trying to fold into a memo */
    MAX_MEMO_WIDTH = 4
};

/* A part, and the variables of it that the rest needs. */
typedef struct {
    uint32_t host;
    uint64_t inputs, conditions;
    Variables own, kept;
} Fold;

/* Takes in whatever has no variable but the fold's own. Returns whether that frees any, and leaves something. */
static bool close_fold(const Conjunction *conjunction, Fold *fold) {
    Variables elsewhere = conjunction->outputs;
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        Variables live = conjunction->inputs[i].live;
        fold->inputs |= (uint64_t) !(live & ~fold->own) << i;
        elsewhere |= live & ~fold->own ? live : 0;
    }
    for (uint32_t i = 0; i < conjunction->condition_count; i++) {
        Variables used = literal_variables(conjunction->conditions[i]);
        bool is_inside = !(used & ~fold->own) && i < conjunction->first_pinned;
        fold->conditions |= (uint64_t)is_inside << i;
        elsewhere |= is_inside ? 0 : used;
    }
    fold->kept = fold->own & elsewhere;
    return fold->kept != fold->own && count_bits(fold->inputs) < conjunction->input_count;
}

static void copy_part(const Conjunction *whole, Fold fold, Conjunction *part) {
    memcpy(part, whole, offsetof(Conjunction, conditions));
    part->input_count = part->condition_count = 0;
    part->outputs = fold.kept;
    part->least = part->greatest = 0;
    part->fills_sets = fold.host == NO_INPUT && count_bits(fold.kept) > 1;
    part->set_output = NO_VARIABLE;
    for (uint64_t left = fold.inputs; left; left &= left - 1) {
        if (lowest_bit(left) == fold.host) part->driver = part->input_count;
        part->inputs[part->input_count] = whole->inputs[lowest_bit(left)];
        part->inputs[part->input_count++].is_owned = false;
    }
    for (uint64_t left = fold.conditions; left; left &= left - 1)
        part->conditions[part->condition_count++] = whole->conditions[lowest_bit(left)];
    part->first_pinned = part->condition_count;
}

static uint64_t literals_of(const Conjunction *conjunction, Fold fold) {
    uint64_t literals = 0;
    for (uint64_t left = fold.inputs; left; left &= left - 1)
        literals |= conjunction->inputs[lowest_bit(left)].literals;
    return literals;
}

static Input result_of(const Conjunction *whole, Fold fold) {
    Input result = {whole->inputs[fold.host == NO_INPUT ? lowest_bit(fold.inputs) : fold.host].literal,
                    literals_of(whole, fold), .is_folded = true, .live = fold.kept};
    for (Variables left = fold.kept; left; left &= left - 1)
        result.variables[result.width++] = (uint8_t)lowest_bit(left);
    return result;
}

static void replace_part(Conjunction *whole, Fold fold, Input result) {
    uint32_t inputs = whole->input_count, conditions = whole->condition_count;
    whole->input_count = whole->condition_count = 0;
    for (uint32_t i = 0; i < inputs; i++) {
        const Input *input = &whole->inputs[i];
        if (!(fold.inputs >> i & 1))
            memmove(&whole->inputs[whole->input_count++], input, sizeof *input);
        else if (input->is_owned)
            relation_destroy(input->relation, whole->workspace->budget);
    }
    for (uint32_t i = 0; i < conditions; i++)
        if (!(fold.conditions >> i & 1)) whole->conditions[whole->condition_count++] = whole->conditions[i];
    whole->first_pinned -= count_bits(fold.conditions);
    whole->inputs[whole->input_count++] = result;
    whole->is_empty = !result.relation->count;
}

/* ---- Into weights ---- */

static bool find_host(const Join *join, Fold *fold) {
    const Conjunction *conjunction = &join->conjunction;
    for (uint32_t i = 0; i < conjunction->input_count; i++)
        if (conjunction->inputs[i].is_delta) return false;
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        const Input *host = &conjunction->inputs[i];
        *fold = (Fold){.host = i, .own = host->live};
        if (input_is_positive(host) && (double)relation_tuples(host->relation) <= 2 * join->plan->cost &&
            close_fold(conjunction, fold))
            return true;
    }
    return false;
}

static bool fold_into_weights(Join *join, Join *part, Fold fold) {
    Conjunction *whole = &join->conjunction;
    Input result = result_of(whole, fold);
    if (!(result.relation = relation_create(whole->workspace->budget, result.width))) return false;
    result.is_owned = true;
    result.relation->is_weighted = whole->counts_repeats;
    copy_part(whole, fold, &part->conjunction);
    bool is_run = join_plan(part) && join_into_relation(part, result.variables, result.relation) && describe_fold(part);
    replace_part(whole, fold, result);
    return is_run;
}

/* ---- Into a memo ---- */

static Memo *find_memo(const Memos *memos, const Input *result) {
    for (Memo *memo = memos->items; memo < memos->items + memos->count; memo++)
        if (memo->literals == result->literals && memo->kept == result->live) return memo;
    return NULL;
}

static bool find_sharers(const Conjunction *conjunction, Variables variable, Fold *fold) {
    *fold = (Fold){.host = NO_INPUT};
    uint32_t positives = 0;
    for (const Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++) {
        if (!input_is_positive(input) || !(input->live & variable)) continue;
        fold->own |= input->live;
        positives++;
    }
    if (positives < 2 || !close_fold(conjunction, fold) || count_bits(fold->kept) > MAX_MEMO_WIDTH) return false;
    bool goes_on = false;
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        if (conjunction->inputs[i].is_delta && !(fold->inputs >> i & 1)) return false;
        goes_on |= input_is_positive(&conjunction->inputs[i]) && !(fold->inputs >> i & 1);
    }
    return goes_on;
}

static bool plan_memo(const Join *join, Join *part, Fold fold, const Memos *memos) {
    copy_part(&join->conjunction, fold, &part->conjunction);
    Input result = result_of(&join->conjunction, fold);
    const Memo *memo = find_memo(memos, &result);
    if (memo && relation_has_sets(&memo->table->rows))
        part->conjunction.set_output = result.variables[memo->table->rows.set_column];
    return join_plan(part);
}

/* The rest then costs no more than the whole would have, so little is lost if the part finds no repeats. */
static bool find_memo_fold(const Join *join, Join *part, const Memos *memos, Fold *best) {
    const Conjunction *conjunction = &join->conjunction;
    Variables inner = 0;
    for (uint32_t i = 0; i < conjunction->input_count; i++)
        inner |= conjunction->inputs[i].live & ~conjunction->outputs;
    double least = join->plan->cost / 3;
    best->inputs = 0;
    for (Fold fold; inner; inner &= inner - 1) {
        if (!find_sharers(conjunction, inner & (0 - inner), &fold)) continue;
        if (!plan_memo(join, part, fold, memos)) return false;
        if (part->plan->cost >= least) continue;
        least = part->plan->cost;
        *best = fold;
    }
    return true;
}

static bool fold_into_memo(Join *join, Join *part, Fold fold, Memos *memos) {
    Conjunction *whole = &join->conjunction;
    Input result = result_of(whole, fold);
    if (!plan_memo(join, part, fold, memos)) return false;
    Memo *memo = find_memo(memos, &result);
    if (!memo) {
        uint8_t set = part->plan->set_variable;
        uint32_t set_column = !part->conjunction.fills_sets ? NO_COLUMN
                              : set == NO_VARIABLE          ? result.width - 1
                                                            : lowest_bit(input_columns(&result, variable_bit(set)));
        if (!budget_push(whole->workspace->budget, memos, (Memo){result.literals, result.live, NULL})) return false;
        memo = &memos->items[memos->count - 1];
        if (!(memo->table = table_create(whole->workspace, result.width, NULL, set_column))) return false;
    }
    if (!join_into_table(part, result.variables, memo->table) || !table_commit(memo->table)) return false;
    join->folded_cost += part->plan->cost;
    result.relation = &memo->table->delta;
    result.is_delta = true;
    replace_part(whole, fold, result);
    return true;
}

/* ---- The whole ---- */

static bool fold_once(Join *join, Memos *memos, bool *has_folded) {
    const Conjunction *conjunction = &join->conjunction;
    Fold fold;
    *has_folded = false;
    if (conjunction->driver != NO_INPUT || conjunction->input_count < 2) return true;
    bool has_host = find_host(join, &fold);
    if (!has_host && (!memos || conjunction->input_count < 3 ||
                      join->plan->cost < (double)workspace_scaled(conjunction->workspace, MEMO_COST)))
        return true;
    Join *part = join_create_empty(conjunction->workspace);
    bool is_sound = part && (has_host || find_memo_fold(join, part, memos, &fold));
    *has_folded = is_sound && fold.inputs;
    if (*has_folded)
        is_sound = has_host ? fold_into_weights(join, part, fold) : fold_into_memo(join, part, fold, memos);
    join_destroy(part);
    return is_sound;
}

bool fold_and_plan(Join *join, Memos *memos) {
    for (bool has_folded = true; has_folded && !join->conjunction.is_empty;)
        if (!join_plan(join) || !fold_once(join, memos, &has_folded)) return false;
    return true;
}
