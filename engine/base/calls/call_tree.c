#include "engine/base/calls/call_tree.h"

#include <inttypes.h>

enum {
    MOST_PLACES = 1 << PLACE_BITS,
    NESTED_PLACES = MOST_PLACES / 2, /* further calls count as the goal's */
    MOST_DEPTH = 1024
};

#define NONE WORD_MAP_ABSENT

static void set_text(CallSubject *subject, Text text) {
    if (subject->text.count || !array_reserve(&subject->text, text.size + 1)) return;
    if (text.size) memcpy(subject->text.items, text.bytes, text.size);
    subject->text.items[subject->text.count = text.size] = '\0';
}

/* `wanted` has no text yet. */
static uint32_t find_subject(CallTree *tree, CallSubject wanted, Text text) {
    bool is_rule = wanted.kind == SUBJECT_RULE;
    uint64_t key = hash_combine(hash_word(wanted.number << 2 | wanted.kind), is_rule ? wanted.predicate : 0);
    for (size_t i = 0; !is_rule && i < text.size; i++) key = hash_combine(key, (uint8_t)text.bytes[i]);
    uint32_t count = (uint32_t)tree->subjects.count;
    uint32_t number = array_reserve(&tree->subjects, 1) ? word_map_intern(&tree->subject_numbers, key, count) : NONE;
    if (number == NONE) return NONE;
    if (!is_rule) wanted.predicate = number;
    if (number == count) tree->subjects.items[tree->subjects.count++] = wanted;
    if (wanted.functor) tree->subjects.items[number].functor = wanted.functor;
    set_text(&tree->subjects.items[number], text);
    return number;
}

static uint32_t find_place(CallTree *tree, uint32_t parent, uint32_t subject) {
    uint64_t key = (uint64_t)parent << 32 | subject;
    uint32_t number = word_map_get(&tree->place_numbers, key);
    if (number != NONE) return number;
    number = (uint32_t)tree->places.count;
    if (subject == NONE || number == MOST_PLACES || !array_reserve(&tree->places, 1) ||
        !word_map_put(&tree->place_numbers, key, number))
        return parent;
    Place *places = tree->places.items;
    uint32_t home = number;
    for (uint32_t above = parent; above && tree->subjects.items[subject].kind == SUBJECT_PREDICATE;
         above = places[above].parent)
        if (places[above].subject == subject) home = above;
    places[tree->places.count++] = (Place){parent, subject, places[parent].depth + 1, .home = home};
    return number;
}

CallTree *call_tree_create(void) {
    CallTree *tree = memory_zeroed(1, sizeof *tree);
    if (!tree) return NULL;
    tree->since = clock_seconds();
    if (find_subject(tree, (CallSubject){0}, text_of("(goal)")) != NONE && array_push(&tree->places, (Place){0}))
        return tree;
    call_tree_destroy(tree);
    return NULL;
}

void call_tree_destroy(CallTree *tree) {
    if (!tree) return;
    for (size_t i = 0; i < tree->subjects.count; i++) array_free(&tree->subjects.items[i].text);
    array_free(&tree->subjects);
    array_free(&tree->places);
    word_map_free(&tree->subject_numbers);
    word_map_free(&tree->place_numbers);
    memory_free(tree);
}

uint32_t call_tree_call(CallTree *tree, uint32_t caller, SubjectKind kind, Text name, uint32_t arity,
                        uint64_t functor) {
    if (kind == SUBJECT_BUILT_IN && call_tree_subject(tree, caller)->kind == kind) return caller;
    uint32_t subject = find_subject(tree, (CallSubject){kind, .number = arity, .functor = functor}, name);
    bool is_crowded = tree->places.count >= NESTED_PLACES || tree->places.items[caller].depth >= MOST_DEPTH;
    if (is_crowded && word_map_get(&tree->place_numbers, (uint64_t)caller << 32 | subject) == NONE) caller = GOAL_PLACE;
    return find_place(tree, caller, subject);
}

uint32_t call_tree_rule(CallTree *tree, uint32_t call, uint64_t clause, Text text) {
    if (call == GOAL_PLACE || call_tree_subject(tree, call)->kind != SUBJECT_PREDICATE) return call;
    const Place *place = &tree->places.items[call];
    return find_place(tree, place->home,
                      find_subject(tree, (CallSubject){SUBJECT_RULE, place->subject, .number = clause}, text));
}

static bool is_above(const CallTree *tree, uint32_t upper, uint32_t place) {
    const Place *places = tree->places.items;
    while (places[place].depth > places[upper].depth) place = places[place].parent;
    return place == upper;
}

static void count_derived(CallTree *tree, uint32_t from, uint32_t table, uint64_t count) {
    Place *places = tree->places.items;
    places[table].usage.derived += count;
    for (uint32_t at = from; at != GOAL_PLACE; at = places[at].parent) {
        places[at].usage.answers += count;
        if (places[places[at].parent].subject != places[table].subject) continue;
        places[at].usage.derived += count;
        return;
    }
}

void call_tree_return(CallTree *tree, uint32_t from, uint32_t to, uint64_t count) {
    if (to != GOAL_PLACE && call_tree_subject(tree, to)->kind == SUBJECT_PREDICATE) {
        count_derived(tree, from, to, count);
        return;
    }
    /* A rule that returns to itself has recursed. */
    if (from == to && call_tree_subject(tree, to)->kind != SUBJECT_RULE) return;
    for (uint32_t at = from; at != GOAL_PLACE;) {
        call_tree_usage(tree, at)->answers += count;
        if (call_tree_subject(tree, at)->kind == SUBJECT_PREDICATE && is_above(tree, at, to)) return;
        if ((at = tree->places.items[at].parent) == to) return;
    }
}

uint32_t call_tree_switch(CallTree *tree, uint32_t place) {
    double now = clock_seconds(), spent = GREATER(now - tree->since, 0.0), work = 0;
    for (uint32_t i = 0; i < tree->weight_count; i++) work += (double)tree->weights[i].work;
    for (uint32_t i = 0; i < tree->weight_count; i++)
        call_tree_usage(tree, tree->weights[i].place)->seconds += spent * (double)tree->weights[i].work / work;
    if (!tree->weight_count) call_tree_usage(tree, tree->current)->seconds += spent;
    uint32_t former = tree->current;
    tree->weight_count = 0;
    tree->current = place;
    tree->since = now;
    return former;
}

void call_tree_weigh(CallTree *tree, uint32_t place, uint64_t work) {
    uint32_t at = 0;
    while (at < tree->weight_count && tree->weights[at].place != place) at++;
    if (!work || at == MOST_WEIGHED_PLACES) return;
    if (at == tree->weight_count) tree->weights[tree->weight_count++] = (PlaceWeight){place, 0};
    tree->weights[at].work += work;
}

void call_tree_merge(CallTree *tree, const CallTree *from) {
    uint32_t *subjects = memory_zeroed(from->subjects.count + from->places.count, sizeof *subjects);
    if (!subjects) return;
    for (size_t i = 1; i < from->subjects.count; i++) {
        const CallSubject *own = &from->subjects.items[i];
        CallSubject wanted = {own->kind, subjects[own->predicate], .number = own->number};
        subjects[i] =
            wanted.predicate == NONE ? NONE : find_subject(tree, wanted, (Text){own->text.items, own->text.count});
    }
    uint32_t *places = subjects + from->subjects.count;
    for (size_t i = 0; i < from->places.count; i++) {
        const Place *own = &from->places.items[i];
        if (i != GOAL_PLACE) places[i] = find_place(tree, places[own->parent], subjects[own->subject]);
        usage_add(call_tree_usage(tree, places[i]), &own->usage);
    }
    memory_free(subjects);
}

double *call_tree_totals(const CallTree *tree) {
    double *totals = memory_zeroed(tree->places.count, sizeof *totals);
    for (size_t i = tree->places.count; totals && i-- > 0;) {
        totals[i] += tree->places.items[i].usage.seconds;
        if (i != GOAL_PLACE) totals[tree->places.items[i].parent] += totals[i];
    }
    return totals;
}

bool call_tree_write_name(const CallTree *tree, uint32_t place, Bytes *text) {
    const CallSubject *subject = call_tree_subject(tree, place), *predicate = &tree->subjects.items[subject->predicate];
    return bytes_append(text, predicate->text.items, predicate->text.count) &&
           (place == GOAL_PLACE || bytes_format(text, "/%" PRIu64, predicate->number)) &&
           (subject == predicate || bytes_format(text, " clause %" PRIu64, subject->number));
}
