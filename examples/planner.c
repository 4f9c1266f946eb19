/* A STRIPS planner for four blocks. Each state of the world is a set, which also holds the rules for what can be done
 * in it. Equal states are one pointer, so the search knows a state again by `==`. It visits every state, breadth first,
 * and prints a shortest plan. */
#include <factdex.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* action(Name, Added, Deleted) */
static const char RULES[] =
    "handEmpty :- \\+ holds(_).\n"
    "action(pickup(X), [holds(X)], [clear(X), onTable(X)]) :- clear(X), onTable(X), handEmpty.\n"
    "action(putdown(X), [clear(X), onTable(X)], [holds(X)]) :- holds(X).\n"
    "action(stack(X, Y), [clear(X), on(X, Y)], [clear(Y), holds(X)]) :- holds(X), clear(Y).\n"
    "action(unstack(X, Y), [clear(Y), holds(X)], [clear(X), on(X, Y)]) :- clear(X), on(X, Y), handEmpty.\n";
static const char START[] = "onTable(a). on(b, c). onTable(c). onTable(d). clear(a). clear(b). clear(d).";
static const char TARGET[] = "onTable(b). on(c, b). on(a, c). on(d, a). clear(d).";

enum { MOST_STATES = 1000, NAME_BYTES = 64 };
enum { NAME, ADDED, DELETED }; /* the variables of the goal */

typedef struct {
    fdx_set *world;
    size_t previous;
    char action[NAME_BYTES]; /* that led here from there */
} State;

static State states[MOST_STATES];
static size_t state_count, move_count;
static fdx_error error;

static void stop(const char *message) {
    fprintf(stderr, "planner: %s\n", message);
    exit(1);
}

static void check(fdx_status status) {
    if (status != FDX_OK) stop(error.message);
}

static fdx_set *with_text(fdx_set *set, const char *text) {
    fdx_input input = {.size = sizeof input, .text = text, .text_size = strlen(text)};
    check(fdx_set_load(set, &input, NULL, NULL, &set, &error));
    return set;
}

/* Changes `*world` by each member of a Prolog list. */
static void apply(fdx_set **world, fdx_set_change change, const fdx_term *list) {
    for (const fdx_term *member = list + 1; list->kind != FDX_NIL; list = fdx_term_end(member), member = list + 1) {
        fdx_set *old = *world;
        check(fdx_set_update(old, change, &member, 1, world, &error));
        fdx_set_release(old);
    }
}

static size_t find_state(const fdx_set *world) {
    size_t number = 0;
    while (number < state_count && states[number].world != world) number++;
    return number;
}

static bool append_to_name(void *name, const char *bytes, size_t size) {
    size_t used = strlen(name);
    return (size_t)snprintf((char *)name + used, NAME_BYTES - used, "%.*s", (int)size, bytes) < NAME_BYTES - used;
}

static void expand(size_t from) {
    fdx_query *actions;
    fdx_status status;
    check(fdx_set_prepare(states[from].world, FDX_SET_PROVE, "action(Name, Added, Deleted)", NULL, &actions, &error));
    for (; (status = fdx_next(actions, NULL, &error)) == FDX_OK; move_count++) {
        fdx_set *world = fdx_set_retain(states[from].world);
        apply(&world, FDX_SET_INSERT, fdx_value(actions, ADDED));
        apply(&world, FDX_SET_RETRACT, fdx_value(actions, DELETED));
        if (find_state(world) < state_count) {
            fdx_set_release(world);
            continue;
        }
        if (state_count == MOST_STATES) stop("there are too many states");
        State *state = &states[state_count++];
        *state = (State){.world = world, .previous = from};
        check(fdx_print_term(NULL, fdx_value(actions, NAME), append_to_name, state->action, &error));
    }
    if (status != FDX_DONE) check(status);
    fdx_query_free(actions);
}

static void print_plan(size_t last) {
    size_t steps[MOST_STATES], count = 0;
    for (; last; last = states[last].previous) steps[count++] = last;
    printf("a plan of %zu steps:\n", count);
    while (count--) printf("  %s\n", states[steps[count]].action);
}

int main(void) {
    fdx_set *empty;
    check(fdx_set_create(&empty, &error));
    fdx_set *rules = with_text(empty, RULES), *target = with_text(rules, TARGET);
    states[state_count++].world = with_text(rules, START);
    for (size_t i = 0; i < state_count; i++) expand(i);
    printf("%zu distinct states, and %zu moves between them\n", state_count, move_count);
    if (find_state(target) == state_count) stop("the target cannot be reached");
    print_plan(find_state(target));
    for (size_t i = 0; i < state_count; i++) fdx_set_release(states[i].world);
    fdx_set_release(target);
    fdx_set_release(rules);
    fdx_set_release(empty);
    return 0;
}
