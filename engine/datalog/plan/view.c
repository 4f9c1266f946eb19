#include "engine/datalog/plan/view.h"

#include "engine/datalog/plan/reading.h"

enum {
    REMEMBERED_GOALS = 32,
    CACHED_ROWS = 1 << 19,
    UNCACHED_SHARE = 16,
    FILTER_SPEEDUP = 32 /* over reading a row */
};

/* ---- The goal and the access ---- */

/* A comparison in a view raises nothing: what is not a number is one that some other literal rejects. */
static void add_tests(View *view, uint32_t argument, uint32_t variable) {
    const Selection *selection = &view->selection;
    AccessTests *access = &view->access;
    bool may_be_other = selection->facts->kinds[argument] & ~KINDS_OF_NUMBERS;
    for (const AccessTest *filter = selection->filters; filter < selection->filters + selection->filter_count;
         filter++) {
        if (filter->variable != argument) continue;
        if (filter->kind == ACCESS_COMPARE && may_be_other) {
            access->tests[access->count++] = (AccessTest){ACCESS_KIND, variable, KINDS_OF_NUMBERS, CELL_NIL};
            may_be_other = false;
        }
        access->tests[access->count] = *filter;
        access->tests[access->count++].variable = variable;
    }
}

static bool add_argument(View *view, const Values *values, uint32_t argument, Cells *cells) {
    Cell own = view->pattern[argument];
    if (own != ANY_VALUE && !cell_is_variable(own)) {
        view->has_constants = true;
        return values_expand(values, own, cells);
    }
    bool is_repeat = own != ANY_VALUE && view->places[own];
    Cell variable = is_repeat ? cells->items[view->places[own]] : cell_variable(view->goal.variable_count++);
    if (own != ANY_VALUE && !is_repeat) view->places[own] = (uint32_t)cells->count;
    add_tests(view, argument, cell_variable_number(variable));
    return array_push(cells, variable);
}

static bool make_goal(View *view, Workspace *workspace) {
    const Facts *facts = view->selection.facts;
    Cells cells = {0};
    bool is_made = budget_push(workspace->budget, &cells, facts->predicate->functor);
    for (uint32_t at = 1, argument = 0; is_made && argument < facts->arity; at++)
        is_made = facts->shape.cells && cell_is_compound(facts->shape.cells[at])
                      ? array_push(&cells, facts->shape.cells[at])
                      : add_argument(view, &workspace->values, argument++, &cells);
    view->goal.cells = cells.items;
    view->goal.length = (uint32_t)cells.count;
    view->access.symbols = workspace->values.symbols;
    return is_made;
}

/* ---- The views of a workspace ---- */

static bool is_same(const View *view, const Selection *selection, const Cell *pattern) {
    const Selection *own = &view->selection;
    if (own->facts != selection->facts || own->width != selection->width || own->is_set != selection->is_set ||
        own->copied != selection->copied || own->filter_count != selection->filter_count)
        return false;
    for (uint32_t i = 0; i < own->filter_count; i++) {
        AccessTest a = own->filters[i], b = selection->filters[i];
        if (a.kind != b.kind || a.variable != b.variable || a.accepted != b.accepted || a.constant != b.constant)
            return false;
    }
    return memcmp(view->pattern, pattern, own->facts->arity * sizeof *pattern) == 0;
}

View *view_of(Workspace *workspace, const Selection *selection, const Cell *pattern) {
    size_t pattern_bytes = selection->facts->arity * sizeof *pattern;
    for (size_t i = 0; i < workspace->views.count; i++) {
        View *view = workspace->views.items[i];
        if (!is_same(view, selection, pattern)) continue;
        view->last_goal = workspace->goal_number;
        return view;
    }
    View *view = budget_reserve(workspace->budget, &workspace->views, 1)
                     ? budget_allocate(workspace->budget, 1, sizeof *view + pattern_bytes)
                     : NULL;
    if (!view) return NULL;
    *view = (View){.selection = *selection, .last_goal = workspace->goal_number};
    memcpy(view->pattern, pattern, pattern_bytes);
    workspace->views.items[workspace->views.count++] = view;
    return make_goal(view, workspace) ? view : NULL;
}

void views_trim(Workspace *workspace, bool drops_all) {
    size_t kept = 0;
    for (size_t i = 0; i < workspace->views.count; i++) {
        View *view = workspace->views.items[i];
        if (!drops_all && !view->selection.facts->given &&
            (view->is_pinned || view->last_goal + REMEMBERED_GOALS > workspace->goal_number)) {
            workspace->views.items[kept++] = view;
            continue;
        }
        relation_destroy(view->whole, workspace->budget);
        memory_free((Cell *)view->goal.cells);
        memory_free(view);
    }
    workspace->views.count = kept;
}

/* ---- Reading ---- */

/* Leaves `*relation` NULL if the effort is beyond the allowance. */
static bool finish_reading(RowFinder *finder, bool is_sound, uint32_t column, KeyMap *keys, Relation **relation) {
    *relation = NULL;
    if (is_sound && finder->effort <= finder->allowance)
        is_sound = (*relation = read_found_rows(finder, column, keys)) != NULL;
    finder_free(finder);
    return is_sound;
}

static uint64_t least_effort(const View *view) {
    const Selection *selection = &view->selection;
    if (view->has_constants) return 0;
    return selection->facts->count / (selection->filter_count || !selection->width ? FILTER_SPEEDUP : 1);
}

bool view_read_whole(Workspace *workspace, View *view, uint64_t allowance) {
    if (view->selection.facts->given) return (view->whole = read_given_rows(workspace, view)) != NULL;
    if (allowance <= view->too_small || allowance < least_effort(view)) return true;
    RowFinder finder = {workspace, view, .allowance = allowance};
    bool is_sound = finish_reading(&finder, finder_find_all(&finder), NO_COLUMN, NULL, &view->whole);
    if (!view->whole) view->too_small = weight_product(allowance, 2);
    return is_sound;
}

static bool list_distinct(Workspace *workspace, const Id *keys, size_t count, KeyMap *seen, Cells *distinct) {
    uint32_t numbers[VECTOR_ROWS];
    if (!key_map_reserve(seen, workspace->budget, LESSER(count, (size_t)CACHED_ROWS / 2))) return false;
    for (size_t first = 0; first < count; first += VECTOR_ROWS)
        if (!key_map_intern_all(seen, workspace->budget, &keys, first, LESSER(first + VECTOR_ROWS, count), numbers))
            return false;
    if (!budget_reserve(workspace->budget, distinct, seen->count)) return false;
    for (; distinct->count < seen->count; distinct->count++)
        distinct->items[distinct->count] = values_cell(&workspace->values, seen->keys.items[distinct->count]);
    return true;
}

bool view_read_part(Workspace *workspace, View *view, uint32_t column, const Id *keys, size_t key_count,
                    uint64_t allowance, Relation **part) {
    RowFinder finder = {workspace, view, .allowance = allowance};
    KeyMap seen = {.width = 1};
    Cells distinct = {0};
    bool is_sound = list_distinct(workspace, keys, key_count, &seen, &distinct) &&
                    finder_find_keys(&finder, column, distinct.items, distinct.count);
    array_free(&distinct);
    /* A vector of keys misses the cache about as often in a large view as in the store. */
    bool saves_little = view->selection.facts->count > CACHED_ROWS && finder_has_keys(&finder, column);
    view->effort += LESSER(finder.effort, allowance) / (saves_little ? UNCACHED_SHARE : 1) + READING_EFFORT;
    is_sound = finish_reading(&finder, is_sound, column, &seen, part);
    key_map_free(&seen, workspace->budget);
    return is_sound;
}

uint64_t view_key_effort(Workspace *workspace, const View *view, uint32_t column) {
    const Facts *facts = view->selection.facts;
    RowFinder finder = {workspace, view, .allowance = 0};
    bool has_keys = !facts->given && finder_has_keys(&finder, column);
    finder_free(&finder);
    uint32_t argument = 0;
    while (view->pattern[argument] != cell_variable(column)) argument++;
    uint64_t rows = facts->count / GREATER(facts_most_values(facts, argument), (uint64_t)1);
    return has_keys ? VECTOR_KEY_EFFORT + rows * KEYED_ROW_EFFORT : SINGLE_KEY_EFFORT;
}
