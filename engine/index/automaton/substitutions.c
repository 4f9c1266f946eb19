#include "engine/index/automaton/substitutions.h"

#include "engine/index/automaton/phases.h"

/* The caller may want only the first few rows of a long reply. */
enum { MOST_ROWS = 4096, MOST_WORDS = 1 << 20 };

static bool append_pairs(const GoalScan *scan, uint32_t row, Rows *out) {
    const Automaton *automaton = scan->automaton;
    const AutomatonHead *head = table_items(automaton, HEADS, table_number(automaton, ROW_HEADS, row), 1);
    PhaseWalk walk = {0};
    bool is_sound = head && walk_start(&walk, automaton, head);
    size_t start = out->count;
    if (!array_push(out, row) || !array_push(out, 0)) return false;
    while (is_sound && walk.goal_at < scan->goal.length) {
        uint32_t length = walk_match_length(&walk, scan);
        walk_match(&walk, length);
        if (length) continue;
        if (!array_push(out, walk.goal_at) || !array_push(out, walk.head_at)) return false;
        out->items[start + 1]++;
        walk_skip(&walk, scan);
    }
    return true;
}

bool substitutions_append(const GoalScan *scan, Search *search) {
    Rows *rows = &search->rows;
    size_t count = rows->count, done = 0;
    /* A ground head is its own answer. */
    if (search->match != FDX_UNIFIABLE || !(scan->automaton->segment->flags & SEGMENT_HAS_VARIABLES) ||
        count > MOST_ROWS)
        return true;
    bool has_memory = true;
    while (has_memory && done < count && rows->count < MOST_WORDS)
        has_memory = append_pairs(scan, rows->items[done++], rows);
    rows->count = count;
    if (has_memory && done == count) search->substitutions = (uint32_t)count;
    return has_memory;
}
