#include "engine/datalog/run/sequence.h"

enum { SPARE_ROWS = 4 * VECTOR_ROWS /* that a thread takes beyond twice its best, so that it seldom sorts */ };

/* Lists the rows from `first` on whose witness is new, and replaces `*count` by how many they are. */
static bool choose_new(KeyMap *seen, Budget *budget, Columns witness, Id *const *columns, size_t first, size_t *count,
                       uint32_t *chosen) {
    const Id *keys[MAX_WIDTH];
    uint32_t known = seen->count;
    seen->width = columns_pick(columns, witness, keys);
    if (!key_map_intern_all(seen, budget, keys, first, first + *count, chosen)) return false;
    size_t kept = 0;
    for (uint32_t i = 0; i < *count; i++)
        if (chosen[i] == known + kept) chosen[kept++] = i;
    *count = kept;
    return true;
}

bool sequence_pass(SequenceCursor *cursor, Budget *budget, Id *const *columns, size_t count, const uint64_t **weights) {
    const Sequence *sequence = &cursor->sequence;
    bool drops_repeats = sequence->is_distinct && !sequence->is_gathered;
    if (!drops_repeats && !sequence->most && !sequence->skipped) return true;
    for (size_t i = 0; i < count; i++) cursor->weights[i] = drops_repeats ? 0 : *weights ? (*weights)[i] : 1;
    uint32_t chosen[VECTOR_ROWS];
    size_t chosen_count = drops_repeats ? count : 0;
    if (drops_repeats && !choose_new(&cursor->seen, budget, sequence->witness, columns, 0, &chosen_count, chosen))
        return false;
    for (size_t i = 0; i < chosen_count; i++) cursor->weights[chosen[i]] = 1;
    uint64_t end = sequence_end(sequence);
    for (size_t i = 0; i < count; i++) {
        uint64_t from = GREATER(cursor->passed, sequence->skipped);
        cursor->passed = LESSER(weight_sum(cursor->passed, cursor->weights[i]), end);
        cursor->weights[i] = cursor->passed - LESSER(from, cursor->passed);
    }
    *weights = cursor->weights;
    return true;
}

/* ---- Gathering ---- */

/* What one thread has found. The last column has each row's share, as an integer, and ascends. */
typedef struct {
    Relation rows;
    KeyMap seen;
    bool has_bar;
    Id bar[MAX_WIDTH]; /* the last of its best rows */
    size_t merged;
} Gatherer;

typedef struct {
    const Sequence *sequence;
    Join *join;
    Workspace *workspace;
    uint32_t width;
    size_t best; /* how many rows a thread needs; 0 for all */
    Gatherer *gatherers;
} Gathering;

/* A row that ties with the bar has come later. */
static bool choose_better(const Gathering *gathering, const Gatherer *gatherer, Id *const *columns, size_t *count,
                          uint32_t *chosen) {
    const SortKey *keys = gathering->sequence->keys, *end = keys + gathering->sequence->key_count;
    size_t kept = 0;
    for (uint32_t i = 0; i < *count; i++) {
        const SortKey *key = keys;
        int order = 0;
        for (; !order && key < end; key++)
            if (!values_order(&gathering->workspace->values, columns[key->column][i], gatherer->bar[key->column],
                              &order))
                return false;
        chosen[kept] = i;
        kept += order && (order > 0) == key[-1].descends;
    }
    *count = kept;
    return true;
}

static bool keep_best(const Gathering *gathering, Gatherer *gatherer) {
    Relation *rows = &gatherer->rows;
    if (!relation_sort_by(gathering->workspace, rows, gathering->sequence->keys, gathering->sequence->key_count))
        return false;
    rows->count = gathering->best;
    gatherer->has_bar = true;
    for (uint32_t i = 0; i < gathering->width; i++) gatherer->bar[i] = rows->columns[i][rows->count - 1];
    return relation_sort_by(gathering->workspace, rows, &(SortKey){gathering->width, false}, 1);
}

static bool add_answers(const Gathering *gathering, unsigned worker, const Bindings *bindings) {
    const Sequence *sequence = gathering->sequence;
    Gatherer *gatherer = &gathering->gatherers[worker];
    Relation *rows = &gatherer->rows;
    Budget *budget = gathering->workspace->budget;
    Id *columns[MAX_WIDTH];
    uint32_t chosen[VECTOR_ROWS];
    size_t count = bindings->count;
    for (uint32_t i = 0; i < gathering->width; i++)
        columns[i] = bindings->columns[gathering->join->conjunction.rule->head.cells[i]];
    for (uint32_t i = 0; i < count; i++) chosen[i] = i;
    if ((sequence->is_distinct &&
         !choose_new(&gatherer->seen, budget, sequence->witness, columns, 0, &count, chosen)) ||
        (gatherer->has_bar && !choose_better(gathering, gatherer, columns, &count, chosen)) ||
        !relation_reserve(rows, budget, count))
        return false;
    for (uint32_t column = 0; column < gathering->width; column++)
        for (size_t i = 0; i < count; i++) rows->columns[column][rows->count + i] = columns[column][chosen[i]];
    Id share = FIRST_INTEGER_ID + (Id)join_position(gathering->join, worker) - 1;
    for (size_t i = 0; i < count; i++, rows->count++) {
        rows->columns[gathering->width][rows->count] = share;
        rows->weights[rows->count] = bindings->weights && !sequence->is_distinct ? bindings->weights[chosen[i]] : 1;
    }
    return !gathering->best || rows->count < 2 * gathering->best + SPARE_ROWS || keep_best(gathering, gatherer);
}

static bool take_answers(void *context, unsigned worker, const Bindings *bindings) {
    const Gathering *gathering = context;
    values_lock(&gathering->workspace->values, false);
    bool is_added = add_answers(gathering, worker, bindings);
    values_unlock(&gathering->workspace->values);
    return is_added;
}

static Id next_share(const Gathering *gathering, const Gatherer *gatherer) {
    return gatherer->merged < gatherer->rows.count ? gatherer->rows.columns[gathering->width][gatherer->merged] : NO_ID;
}

static bool merge_shares(const Gathering *gathering, unsigned threads, Relation *rows) {
    Gatherer *gatherers = gathering->gatherers;
    size_t total = 0;
    for (unsigned i = 0; i < threads; i++) total += gatherers[i].rows.count;
    if (!relation_reserve(rows, gathering->workspace->budget, total)) return false;
    while (rows->count < total) {
        Gatherer *first = gatherers;
        for (Gatherer *other = first + 1; other < gatherers + threads; other++)
            if (next_share(gathering, other) < next_share(gathering, first)) first = other;
        size_t start = first->merged;
        for (Id share = next_share(gathering, first); next_share(gathering, first) == share;) first->merged++;
        Id *columns[MAX_WIDTH];
        for (uint32_t i = 0; i < rows->width; i++) columns[i] = first->rows.columns[i] + start;
        if (!relation_append(rows, gathering->workspace->budget, columns, first->rows.weights + start,
                             first->merged - start))
            return false;
    }
    return true;
}

/* Each thread has dropped its own repeats. Every weight is 1. */
static bool drop_later_repeats(const Gathering *gathering, Relation *rows) {
    Budget *budget = gathering->workspace->budget;
    KeyMap seen = {0};
    size_t kept = 0;
    bool is_sound = true;
    for (size_t first = 0; is_sound && first < rows->count; first += VECTOR_ROWS) {
        uint32_t chosen[VECTOR_ROWS];
        size_t count = LESSER(rows->count - first, (size_t)VECTOR_ROWS);
        is_sound = choose_new(&seen, budget, gathering->sequence->witness, rows->columns, first, &count, chosen);
        for (uint32_t column = 0; is_sound && column < rows->width; column++)
            for (size_t i = 0; i < count; i++)
                rows->columns[column][kept + i] = rows->columns[column][first + chosen[i]];
        kept += count;
    }
    rows->count = kept;
    key_map_free(&seen, budget);
    return is_sound;
}

bool sequence_gather(const Sequence *sequence, Join *join, Relation *rows) {
    Workspace *workspace = join->conjunction.workspace;
    unsigned threads = workspace_threads(workspace);
    uint64_t wanted = sequence_end(sequence);
    /* Another thread may have an earlier answer with the same witness. */
    bool ranks = sequence->key_count && !sequence->is_distinct && wanted < MAX_ROWS;
    Gathering gathering = {sequence,           join,
                           workspace,          rows->width,
                           ranks ? wanted : 0, budget_zeroed(workspace->budget, threads, sizeof(Gatherer))};
    if (!gathering.gatherers) return false;
    rows->is_weighted = true;
    for (unsigned i = 0; i < threads; i++) {
        relation_init(&gathering.gatherers[i].rows, rows->width + 1);
        gathering.gatherers[i].rows.is_weighted = true;
    }
    bool is_sound = join_run(join, take_answers, &gathering) && merge_shares(&gathering, threads, rows);
    for (unsigned i = 0; i < threads; i++) {
        relation_release(&gathering.gatherers[i].rows, workspace->budget);
        key_map_free(&gathering.gatherers[i].seen, workspace->budget);
    }
    memory_free(gathering.gatherers);
    return is_sound && (!sequence->is_distinct || threads == 1 || drop_later_repeats(&gathering, rows)) &&
           (!sequence->key_count || relation_sort_by(workspace, rows, sequence->keys, sequence->key_count));
}
