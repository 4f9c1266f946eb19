#include "engine/store/segment/shape.h"

#include "engine/store/segment/path_walk.h"

enum {
    LEAST_ROWS = 64, /* fewer are all compared sooner than a goal is taken apart */
    MOST_SAMPLED_ROWS = 2048,
    MOST_SAMPLED_CELLS = 1 << 17,
    RARE_SHARE = 32,         /* what at most one row in this many has, is rare */
    MOST_VARYING_PATHS = 64, /* each is a cache miss when a row is read */
    /* A key is a path that one row in KEY_SHARE has, and whose values mostly differ. A few are beyond all limits. */
    MOST_KEY_PATHS = 8,
    KEY_SHARE = 8,
    MOST_CHILDREN = 128,
    MANY_VALUES = 64,
    PATH_HEADER_BYTES = sizeof(PackedHeader) + sizeof(PathRecord)
};

typedef struct {
    uint32_t start, head_length;
    uint32_t flags;
} SampledRow;

/* What the sample has at a path. */
typedef struct {
    uint32_t first, count; /* in `places` */
    uint32_t compounds;    /* 0 once the path has been considered for children */
} PathSample;

typedef struct {
    SegmentShape *shape;
    size_t row_count;
    Cells cells;
    ARRAY(SampledRow) rows;
    Rows ends;   /* for each cell of a head, where its subterm ends */
    Rows places; /* cells, path by path */
    ARRAY(PathSample) samples;
    Cells values;
    Dictionary distinct;
    /* Bytes for each row that may still go to gaps and headers. */
    double spare_bytes;
    uint32_t varying_paths, key_paths;
    bool has_selective_path;
} ShapePlanner;

static bool is_rare(const ShapePlanner *planner, size_t rows) { return rows <= planner->rows.count / RARE_SHARE; }

/* One row from each stretch, at a place that no period in the data can line up with. */
static bool take_sample(ShapePlanner *planner, Cell functor, Piece *const *pieces, size_t wanted) {
    for (size_t i = 0, passed = 0; i < wanted && planner->cells.count < MAX_TERM_CELLS; i++) {
        size_t first = i * planner->row_count / wanted, end = (i + 1) * planner->row_count / wanted;
        size_t row = first + (hash_word(i) >> 32) % (end - first), start = planner->cells.count;
        while (row >= passed + (*pieces)->row_count) passed += (*pieces++)->row_count;
        Clause clause;
        if (!piece_read(*pieces, functor, row - passed, 1, &planner->cells, &clause) ||
            !array_push(&planner->rows, (SampledRow){(uint32_t)start, clause.head_length, piece_add_flags(0, clause)}))
            return false;
    }
    if (!array_reserve(&planner->ends, planner->cells.count)) return false;
    term_find_ends(planner->cells.items, planner->cells.count, planner->ends.items);
    return true;
}

static void judge_flag(ShapePlanner *planner, uint32_t flag) {
    size_t rows = 0;
    for (size_t i = 0; i < planner->rows.count; i++) {
        uint32_t flags = planner->rows.items[i].flags;
        rows += (flags & flag) && !(flags & planner->shape->odd);
    }
    if (is_rare(planner, rows)) planner->shape->odd |= flag;
}

static uint32_t argument_place(const ShapePlanner *planner, uint32_t functor_place, uint32_t argument) {
    uint32_t place = functor_place + 1;
    while (argument--) place = planner->ends.items[place];
    return place;
}

/* Its places are those from `first` on. */
static bool add_path(ShapePlanner *planner, uint32_t parent, size_t first) {
    PathSample sample = {(uint32_t)first, (uint32_t)(planner->places.count - first), 0};
    for (size_t i = first; i < planner->places.count; i++)
        sample.compounds += cell_is_compound(planner->cells.items[planner->places.items[i]]);
    return array_push(&planner->samples, sample) && array_push(&planner->shape->paths, (SegmentPath){.parent = parent});
}

static bool add_arguments(ShapePlanner *planner, uint32_t arity) {
    const SegmentShape *shape = planner->shape;
    for (uint32_t column = 0; column < shape->column_count; column++) {
        size_t first = planner->places.count;
        for (size_t i = 0; column < arity && i < planner->rows.count; i++) {
            SampledRow row = planner->rows.items[i];
            if (!(row.flags & shape->odd) && !array_push(&planner->places, argument_place(planner, row.start, column)))
                return false;
        }
        if (!add_path(planner, NO_PATH, first)) return false;
    }
    return true;
}

/* The greatest arity that is not rare, counting those above it; 0 if compounds are rare. */
static uint32_t common_arity(const ShapePlanner *planner, PathSample sample) {
    uint32_t counts[MOST_CHILDREN + 1] = {0}, arity = MOST_CHILDREN;
    for (uint32_t i = 0; i < sample.count; i++) {
        uint32_t found = cell_arity(planner->cells.items[planner->places.items[sample.first + i]]);
        counts[found <= MOST_CHILDREN ? found : 0]++;
    }
    for (size_t rows = 0; arity > 0 && is_rare(planner, rows += counts[arity]);) arity--;
    return arity;
}

static bool add_child(ShapePlanner *planner, uint32_t parent, uint32_t argument, uint32_t child_count) {
    PathSample above = planner->samples.items[parent];
    size_t first = planner->places.count;
    planner->values.count = 0;
    for (uint32_t i = 0; i < above.count; i++) {
        uint32_t place = planner->places.items[above.first + i], arity = cell_arity(planner->cells.items[place]);
        if (arity <= argument || arity > child_count) continue;
        place = argument_place(planner, place, argument);
        if (!array_push(&planner->places, place) || !array_push(&planner->values, planner->cells.items[place]))
            return false;
    }
    dictionary_clear(&planner->distinct);
    size_t present = planner->values.count, sampled = planner->samples.items[0].count;
    if (dictionary_add(&planner->distinct, planner->values.items, present, present) != DICTIONARY_OK) return false;
    size_t distinct = planner->distinct.cells.count;
    double width = distinct * 4 <= present && distinct <= UINT8_MAX ? 1 : 4;
    bool is_key = distinct > 1 && 2 * distinct >= present && present * KEY_SHARE >= sampled &&
                  planner->key_paths < MOST_KEY_PATHS;
    if (!is_key)
        planner->spare_bytes -=
            width * (double)(sampled - present) / (double)sampled + PATH_HEADER_BYTES / (double)planner->row_count;
    planner->key_paths += is_key;
    planner->varying_paths += distinct > 1 && !is_key;
    planner->has_selective_path |= distinct >= LESSER((size_t)MANY_VALUES, sampled / 4);
    return add_path(planner, parent, first);
}

/* Gives a path its children, unless they are beyond the limits. */
static bool try_children(ShapePlanner *planner, uint32_t parent) {
    SegmentShape *shape = planner->shape;
    uint32_t first = (uint32_t)shape->paths.count, count = common_arity(planner, planner->samples.items[parent]);
    planner->samples.items[parent].compounds = 0;
    if (count == 0 || first + count > MAX_SHREDDED_PATHS) return true;
    ShapePlanner before = *planner;
    for (uint32_t i = 0; i < count; i++)
        if (!add_child(planner, parent, i, count)) return false;
    uint32_t most_varying = GREATER(GREATER(count, before.varying_paths), (uint32_t)MOST_VARYING_PATHS);
    if (planner->spare_bytes >= 0 && planner->varying_paths <= most_varying) {
        shape->paths.items[parent].first_child = first;
        shape->paths.items[parent].child_count = count;
        return true;
    }
    shape->paths.count = planner->samples.count = first;
    planner->places.count = before.places.count;
    planner->spare_bytes = before.spare_bytes;
    planner->varying_paths = before.varying_paths;
    planner->key_paths = before.key_paths;
    planner->has_selective_path = before.has_selective_path;
    return true;
}

/* The commonest structures get their columns first, and of equally common ones the shallowest. */
static bool grow_paths(ShapePlanner *planner) {
    for (size_t settled = 0;;) {
        const PathSample *samples = planner->samples.items;
        while (settled < planner->samples.count && is_rare(planner, samples[settled].compounds)) settled++;
        if (settled == planner->samples.count) return true;
        size_t best = settled;
        for (size_t i = settled; i < planner->samples.count; i++)
            if (samples[i].compounds > samples[best].compounds) best = i;
        if (!try_children(planner, (uint32_t)best)) return false;
    }
}

/* Columns pay if they hold a key, or if they mostly replace the heap. Open terms that do neither are better served by
 * the indexes that take whole heads. */
static void drop_idle_paths(ShapePlanner *planner) {
    SegmentShape *shape = planner->shape;
    size_t nested = 0, in_columns = 0;
    for (size_t i = 0; i < planner->rows.count; i++)
        nested += planner->rows.items[i].head_length - 1 - cell_arity(planner->cells.items[0]);
    for (size_t i = shape->column_count; i < shape->paths.count; i++) in_columns += planner->samples.items[i].count;
    size_t open_rows = 0;
    for (size_t i = 0; i < planner->rows.count; i++)
        open_rows += !!(planner->rows.items[i].flags & SEGMENT_HAS_VARIABLES);
    if (planner->has_selective_path || (2 * in_columns >= nested && open_rows <= planner->rows.count / 4)) return;
    shape->paths.count = shape->column_count;
    for (uint32_t i = 0; i < shape->column_count; i++) shape->paths.items[i] = (SegmentPath){.parent = NO_PATH};
}

static bool needs_heap(const ShapePlanner *planner, SampledRow row, uint32_t arity) {
    const Cell *at = planner->cells.items + row.start + 1;
    SegmentWalk walk;
    path_walk_start(&walk, arity);
    for (uint32_t path; path_walk_next(&walk, &path); at++)
        if (cell_is_compound(*at) && !path_walk_enter(&walk, &planner->shape->paths.items[path], *at)) return true;
    return false;
}

/* From here on, a sampled row has compounds only if the columns cannot hold them. */
static void judge_heap(ShapePlanner *planner, uint32_t arity) {
    for (SampledRow *row = planner->rows.items; row < planner->rows.items + planner->rows.count; row++)
        if (!needs_heap(planner, *row, arity)) row->flags &= ~(uint32_t)SEGMENT_HAS_COMPOUNDS;
    judge_flag(planner, SEGMENT_HAS_COMPOUNDS);
}

static bool plan(ShapePlanner *planner, uint32_t arity, uint32_t flags, bool may_have_residue) {
    SegmentShape *shape = planner->shape;
    if (may_have_residue) {
        judge_flag(planner, SEGMENT_HAS_RULES);
        judge_flag(planner, SEGMENT_HAS_VARIABLES);
    }
    shape->column_count = arity + (flags & ~shape->odd & SEGMENT_HAS_RULES ? 1 : 0);
    if (!add_arguments(planner, arity) || !grow_paths(planner)) return false;
    drop_idle_paths(planner);
    if (may_have_residue) judge_heap(planner, arity);
    if (shape->paths.count == shape->column_count && !(flags & shape->odd)) shape->paths.count = 0;
    return true;
}

bool shape_plan(SegmentShape *shape, Cell functor, Piece *const *pieces, size_t count, bool may_have_residue) {
    *shape = (SegmentShape){0};
    ShapePlanner planner = {.shape = shape};
    uint32_t arity = cell_arity(functor), flags = 0;
    uint64_t text_bytes = 0, cells = 0;
    for (size_t i = 0; i < count; i++) {
        planner.row_count += pieces[i]->row_count;
        flags |= pieces[i]->flags;
        text_bytes += pieces[i]->text_bytes;
        cells += pieces[i]->heap.count + (uint64_t)pieces[i]->row_count * (arity + 1);
    }
    size_t rows = planner.row_count;
    if (!flags || rows < LEAST_ROWS || arity == 0 || arity >= MAX_SHREDDED_PATHS / 2 ||
        cells / rows > MOST_SAMPLED_CELLS)
        return true;
    size_t wanted = GREATER(LESSER(MOST_SAMPLED_CELLS / (cells / rows), (size_t)MOST_SAMPLED_ROWS), (size_t)LEAST_ROWS);
    planner.spare_bytes = GREATER((double)text_bytes / 3, 1.5 * (double)cells) / (double)rows;
    bool is_planned =
        take_sample(&planner, functor, pieces, LESSER(wanted, rows)) && plan(&planner, arity, flags, may_have_residue);
    array_free(&planner.cells);
    array_free(&planner.rows);
    array_free(&planner.ends);
    array_free(&planner.places);
    array_free(&planner.samples);
    array_free(&planner.values);
    dictionary_free(&planner.distinct);
    return is_planned;
}
