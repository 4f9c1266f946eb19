#include "engine/datalog/plan/view.h"

#include "engine/datalog/plan/reading.h"
#include "engine/relation/key_map.h"

enum { REMEMBERED_GOALS = 32 };

View *view_of(Workspace *workspace, const Selection *selection, const Cell *pattern) {
    size_t pattern_bytes = selection->facts->arity * sizeof *pattern;
    for (size_t i = 0; i < workspace->views.count; i++) {
        View *view = workspace->views.items[i];
        if (view->selection.facts != selection->facts || memcmp(&view->selection, selection, sizeof *selection) != 0 ||
            memcmp(view->pattern, pattern, pattern_bytes) != 0)
            continue;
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
    for (uint32_t i = 0; i < selection->facts->arity; i++)
        view->has_constants |= pattern[i] != ANY_VALUE && !cell_is_variable(pattern[i]);
    for (uint32_t i = 0; i < selection->filter_count; i++)
        if (!range_init(&view->ranges[i], workspace->values.symbols, selection->filters[i].constant,
                        selection->filters[i].accepted))
            return NULL;
    return view;
}

void views_trim(Workspace *workspace, bool drops_all) {
    size_t kept = 0;
    for (size_t i = 0; i < workspace->views.count; i++) {
        View *view = workspace->views.items[i];
        if (!drops_all && (view->is_pinned || view->last_goal + REMEMBERED_GOALS > workspace->goal_number)) {
            workspace->views.items[kept++] = view;
            continue;
        }
        relation_destroy(view->whole, workspace->budget);
        budget_free(workspace->budget, view);
    }
    workspace->views.count = kept;
}

static bool start_reading(RelationReading *reading, Workspace *workspace, const View *view, uint64_t allowance) {
    *reading = (RelationReading){workspace, view, relation_create(workspace->budget, view->selection.width),
                                 .allowance = allowance};
    return reading->relation;
}

static Relation *finish_reading(RelationReading *reading, bool is_sound) {
    array_free(&reading->goal);
    array_free(&reading->row);
    if (is_sound && reading->effort <= reading->allowance) return reading->relation;
    relation_destroy(reading->relation, reading->workspace->budget);
    return NULL;
}

bool view_read_whole(Workspace *workspace, View *view, uint64_t allowance) {
    if (allowance <= view->too_small || (!view->has_constants && allowance < reading_scan_effort(view))) return true;
    RelationReading reading;
    bool is_sound = start_reading(&reading, workspace, view, allowance) &&
                    (view->has_constants ? reading_look_up(&reading, NO_COLUMN, NO_ID) : reading_scan(&reading));
    view->whole = finish_reading(&reading, is_sound);
    if (!view->whole) view->too_small = weight_product(allowance, 2);
    return is_sound;
}

bool view_read_part(Workspace *workspace, View *view, uint32_t column, const Id *keys, size_t key_count,
                    uint64_t allowance, Relation **part) {
    RelationReading reading;
    KeyMap seen = {.width = 1};
    bool is_sound = start_reading(&reading, workspace, view, allowance);
    for (size_t i = 0; is_sound && i < key_count && reading.effort <= allowance; i++) {
        uint32_t known = seen.count, number = key_map_intern(&seen, workspace->budget, &keys, i);
        is_sound = number < known || (number != NO_KEY && reading_look_up(&reading, column, keys[i]));
    }
    key_map_free(&seen, workspace->budget);
    view->effort += reading.effort + READING_EFFORT;
    *part = finish_reading(&reading, is_sound);
    return is_sound;
}
