/* A call tree says where the time of goals goes. A place in it is a predicate or a rule, with the calls that led there.
 * Recursion is folded: a predicate that calls itself gets one more place, whose rules are those of the first.
 *
 * One thread owns a tree. Where memory or room runs out, a call stays at its caller's place. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/threads.h"
#include "engine/base/word_map.h"

enum { PLACE_BITS = 18, GOAL_PLACE = 0, MOST_WEIGHED_PLACES = 16 };

/* The time of the last two is their caller's own. */
typedef enum { SUBJECT_PREDICATE, SUBJECT_RULE, SUBJECT_FACTS, SUBJECT_BUILT_IN } SubjectKind;

/* What a place is of. The first is the goal, as a predicate. */
typedef struct {
    SubjectKind kind;
    uint32_t predicate; /* its subject */
    uint64_t number;    /* the arity, or the clause from 1 */
    Bytes text;         /* the name; or the rule, if it is known. In a profile, a NUL follows. */
    uint64_t functor;   /* the cell of a stored predicate, or 0 */
} CallSubject;

typedef struct {
    uint64_t calls, answers;
    uint64_t rounds, derived, fresh; /* of tables: the rows that rules gave, and those that were new */
    double seconds;
} Usage;

typedef struct {
    uint32_t parent, subject, depth;
    uint32_t home; /* the place whose rules it has: itself, or one above */
    Usage usage;
} Place;

typedef struct {
    uint32_t place;
    uint64_t work;
} PlaceWeight;

typedef struct CallTree {
    ARRAY(CallSubject) subjects;
    ARRAY(Place) places; /* each after its parent */
    WordMap subject_numbers, place_numbers;
    uint32_t entry;   /* where the next goal starts, if it is the body of a rule */
    uint32_t current; /* gets the time since `since` */
    double since;
    uint32_t weight_count;
    PlaceWeight weights[MOST_WEIGHED_PLACES];
} CallTree;

/* NULL if memory runs out. */
CallTree *call_tree_create(void);
void call_tree_destroy(CallTree *tree);

static inline Usage *call_tree_usage(const CallTree *tree, uint32_t place) { return &tree->places.items[place].usage; }
static inline CallSubject *call_tree_subject(const CallTree *tree, uint32_t place) {
    return &tree->subjects.items[tree->places.items[place].subject];
}

/* The place of a call. Built-ins that call each other share one. */
uint32_t call_tree_call(CallTree *tree, uint32_t caller, SubjectKind kind, Text name, uint32_t arity, uint64_t functor);

/* The place of a rule of that call. `text` may be empty. */
uint32_t call_tree_rule(CallTree *tree, uint32_t call, uint64_t clause, Text text);

/* Counts answers that go from one place to the place that waits for them, past any that made a last call. If a table
 * waits, they are its derived rows. */
void call_tree_return(CallTree *tree, uint32_t from, uint32_t to, uint64_t count);

/* Charges the time so far, and makes `place` the current one. Returns the one that was. */
uint32_t call_tree_switch(CallTree *tree, uint32_t place);

/* The next charge goes to the places that have been weighed, in proportion. */
void call_tree_weigh(CallTree *tree, uint32_t place, uint64_t work);

/* Charges a part of the time so far, which was measured apart. */
static inline void call_tree_divert(CallTree *tree, uint32_t place, double seconds) {
    call_tree_usage(tree, place)->seconds += seconds;
    tree->since += seconds;
}

void call_tree_merge(CallTree *tree, const CallTree *from);

/* For each place, its time with that of all below it. The caller frees it; NULL if memory runs out. */
double *call_tree_totals(const CallTree *tree);

/* Appends "name/arity", and for a rule " clause 2". */
bool call_tree_write_name(const CallTree *tree, uint32_t place, Bytes *text);

static inline void usage_add(Usage *sum, const Usage *more) {
    *sum = (Usage){sum->calls + more->calls,     sum->answers + more->answers, sum->rounds + more->rounds,
                   sum->derived + more->derived, sum->fresh + more->fresh,     sum->seconds + more->seconds};
}
