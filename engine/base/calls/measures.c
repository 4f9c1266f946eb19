/* A profile's call tree as measures: the predicates and their rules, slowest first, and then the stacks. */
#include "engine/base/calls/call_tree.h"
#include "engine/base/profile.h"

#include <stdlib.h>

struct RankedSubject {
    const CallSubject *subject;
    Usage usage; /* with the time of the facts and built-ins that it calls */
    double total_seconds, predicate_seconds;
};

void profile_add_calls(Profile *profile, const CallTree *tree) {
    pthread_mutex_lock(&profile->lock);
    if (!profile->calls) profile->calls = call_tree_create();
    if (profile->calls) call_tree_merge(profile->calls, tree);
    profile->ranking.count = profile->stacks.count = 0;
    pthread_mutex_unlock(&profile->lock);
}

static void add_place(const CallTree *tree, uint32_t number, double total, RankedSubject *ranking) {
    const Place *place = &tree->places.items[number];
    Usage counts = place->usage;
    counts.seconds = 0;
    usage_add(&ranking[place->subject].usage, &counts);
    if (place->home == number) ranking[place->subject].total_seconds += total;
    while (call_tree_subject(tree, number)->kind >= SUBJECT_FACTS) number = tree->places.items[number].parent;
    const CallSubject *owner = call_tree_subject(tree, number);
    ranking[owner->predicate].usage.seconds += place->usage.seconds;
    if (owner->kind == SUBJECT_RULE) ranking[tree->places.items[number].subject].usage.seconds += place->usage.seconds;
}

static int compare_ranks(const void *first, const void *second) {
    const RankedSubject *a = first, *b = second;
    if (a->predicate_seconds != b->predicate_seconds) return a->predicate_seconds < b->predicate_seconds ? 1 : -1;
    if (a->subject->predicate != b->subject->predicate) return a->subject->predicate < b->subject->predicate ? -1 : 1;
    if (a->subject->kind != b->subject->kind) return a->subject->kind == SUBJECT_RULE ? 1 : -1;
    if (a->usage.seconds != b->usage.seconds) return a->usage.seconds < b->usage.seconds ? 1 : -1;
    return ORDER_OF(a->subject->number, b->subject->number);
}

static bool rank(Profile *profile, const double *totals) {
    const CallTree *tree = profile->calls;
    if (!array_reserve(&profile->ranking, tree->subjects.count) || !array_reserve(&profile->stacks, tree->places.count))
        return false;
    RankedSubject *ranking = profile->ranking.items;
    for (size_t i = 0; i < tree->subjects.count; i++) ranking[i] = (RankedSubject){.subject = &tree->subjects.items[i]};
    for (uint32_t i = 0; i < tree->places.count; i++) {
        add_place(tree, i, totals[i], ranking);
        if (call_tree_usage(tree, i)->seconds > 0) profile->stacks.items[profile->stacks.count++] = i;
    }
    for (size_t i = 0; i < tree->subjects.count; i++)
        ranking[i].predicate_seconds = ranking[ranking[i].subject->predicate].usage.seconds;
    for (size_t i = 0; i < tree->subjects.count; i++)
        if (ranking[i].subject->kind != SUBJECT_BUILT_IN) ranking[profile->ranking.count++] = ranking[i];
    qsort(ranking, profile->ranking.count, sizeof *ranking, compare_ranks);
    return true;
}

static fdx_measure measure_of(const CallTree *tree, const RankedSubject *ranked) {
    const CallSubject *subject = ranked->subject, *predicate = &tree->subjects.items[subject->predicate];
    bool is_rule = subject != predicate;
    return (fdx_measure){.kind = is_rule ? FDX_MEASURE_RULE : FDX_MEASURE_PREDICATE,
                         .arity = (uint32_t)predicate->number,
                         .name = predicate->text.count ? predicate->text.items : "",
                         .name_length = predicate->text.count,
                         .seconds = ranked->usage.seconds,
                         .goals = ranked->usage.calls,
                         .answers = ranked->usage.answers,
                         .total_seconds = ranked->total_seconds,
                         .rounds = ranked->usage.rounds,
                         .derived_rows = ranked->usage.derived,
                         .new_rows = ranked->usage.fresh,
                         .clause = is_rule ? subject->number : 0,
                         .rule = is_rule && subject->text.count ? subject->text.items : NULL};
}

/* No name may look like the end of a frame or of a line. */
static bool write_stack(const CallTree *tree, uint32_t place, Bytes *text) {
    uint32_t count = tree->places.items[place].depth + 1, *path = memory_allocate(count, sizeof *path);
    for (uint32_t i = count; path && i-- > 0; place = tree->places.items[place].parent) path[i] = place;
    bool is_written = path;
    text->count = 0;
    for (uint32_t i = 0; is_written && i < count; i++) {
        size_t start = text->count + (i > 0);
        is_written = (!i || array_push(text, ';')) && call_tree_write_name(tree, path[i], text);
        for (size_t at = start; at < text->count; at++)
            if (text->items[at] == ';' || (unsigned char)text->items[at] < ' ') text->items[at] = '?';
    }
    memory_free(path);
    return is_written;
}

fdx_status profile_measure_calls(Profile *profile, size_t number, fdx_measure *measure, fdx_error *error) {
    const CallTree *tree = profile->calls;
    if (!tree) return FDX_DONE;
    if (!profile->ranking.count) {
        double *totals = call_tree_totals(tree);
        bool is_ranked = totals && rank(profile, totals);
        memory_free(totals);
        FDX_TRY_MEMORY(is_ranked, error);
    }
    if (number < profile->ranking.count) {
        *measure = measure_of(tree, &profile->ranking.items[number]);
        return FDX_OK;
    }
    if ((number -= profile->ranking.count) >= profile->stacks.count) return FDX_DONE;
    uint32_t place = profile->stacks.items[number];
    FDX_TRY_MEMORY(write_stack(tree, place, &profile->stack_text), error);
    *measure = (fdx_measure){.kind = FDX_MEASURE_STACK,
                             .name = profile->stack_text.items,
                             .name_length = profile->stack_text.count,
                             .seconds = call_tree_usage(tree, place)->seconds};
    return FDX_OK;
}
