/* Each type becomes the set of the types below it. To be a subtype is then to be a subset, and what two types have in
 * common is an intersection. */
#include "loader/souffle/analysis/analysis.h"

typedef struct {
    DlPlaced placed;
    uint32_t *parts; /* the types that it is made from */
    uint32_t part_count;
    bool is_settled;
} DlTypeDraft;

typedef struct {
    DlAnalysis *analysis;
    DlProgram *program;
    ARRAY(DlTypeDraft) drafts;
    Rows order; /* each after its parts */
} DlTypeDrafts;

bool dl_type_fields(DlAnalysis *analysis, const DlScope *scope, DlFields written, DlFields *fields) {
    DlProgram *program = analysis->program;
    *fields = (DlFields){pool_copy(&program->pool, written.items, written.count * sizeof(DlField)), written.count};
    DL_TRY(fields->items);
    if (fields->count > DL_MAX_COLUMNS)
        return dl_fail(program, fields->items[DL_MAX_COLUMNS].at, "gather some of them in a record",
                       "more than %d columns or fields are not supported", DL_MAX_COLUMNS);
    for (uint32_t i = 0; i < fields->count; i++) {
        DlField *field = &fields->items[i];
        DL_TRY(dl_find_type(analysis, scope, field->type_name, field->at, &field->type));
        for (uint32_t other = 0; other < i; other++)
            if (fields->items[other].name == field->name)
                return dl_fail(program, field->at, "rename one of them", "%.*s names two columns or fields",
                               DL_NAME(program, field->name));
    }
    return true;
}

static bool add_type(DlTypeDrafts *work, DlType type, DlTypeDraft draft, bool is_named) {
    DlProgram *program = work->program;
    type.original = (uint32_t)program->types.count;
    uint32_t first = is_named ? word_map_intern(&program->type_numbers, type.name, type.original) : type.original;
    DL_TRY(first != WORD_MAP_ABSENT);
    if (first != type.original)
        return dl_fail(program, type.at, "rename one of them", "the type %.*s is already declared",
                       DL_NAME(program, type.name));
    return array_push(&program->types, type) && array_push(&work->drafts, draft);
}

static bool add_types(DlTypeDrafts *work) {
    static const char *const names[DL_KIND_COUNT] = {"number", "unsigned", "float", "symbol", "record", "algebraic"};
    DlAnalysis *analysis = work->analysis;
    for (DlKind kind = 0; kind < DL_KIND_COUNT; kind++) {
        DlType type = {.name = symbols_intern(work->program->names, text_of(names[kind])), .kind = kind};
        DL_TRY(type.name != NO_SYMBOL && add_type(work, type, (DlTypeDraft){.is_settled = true}, kind <= DL_SYMBOL));
    }
    for (size_t i = 0; i < analysis->placed.count; i++) {
        DlPlaced placed = analysis->placed.items[i];
        DlStatementKind says = placed.statement->kind;
        if (says > DL_SAYS_ALGEBRAIC) continue;
        DlType type = {.kind = says == DL_SAYS_RECORD ? DL_RECORD : DL_ALGEBRAIC, .at = placed.statement->at};
        DlTypeDraft draft = {.placed = placed, .is_settled = says >= DL_SAYS_RECORD};
        DL_TRY(dl_full_name(analysis, placed.scope, dl_bound_name(placed.scope, placed.statement->name), &type.name));
        DL_TRY(add_type(work, type, draft, true) || dl_recovers(work->program));
    }
    return true;
}

static bool add_branch(DlTypeDrafts *work, const DlScope *scope, const DlReference *written, uint32_t type) {
    DlProgram *program = work->program;
    Bytes *text = &work->analysis->text;
    DlBranch branch = {.type = type};
    uint32_t number = (uint32_t)program->branches.count;
    DL_TRY(dl_full_name(work->analysis, scope, dl_bound_name(scope, written->name), &branch.name));
    DL_TRY(dl_type_fields(work->analysis, scope, written->fields, &branch.fields));
    Text name = dl_text(program, branch.name);
    text->count = 0;
    DL_TRY(array_push(text, '$') && bytes_append(text, name.bytes, name.size));
    branch.functor = symbols_intern(program->names, (Text){text->items, text->count});
    uint32_t first = word_map_intern(&program->branch_numbers, branch.name, number);
    DL_TRY(branch.functor != NO_SYMBOL && first != WORD_MAP_ABSENT);
    if (first == number) return array_push(&program->branches, branch);
    return dl_fail(program, written->at, "a branch's name must differ from those of all other types' branches",
                   "the branch %.*s is already declared", TEXT_ARGUMENTS(name));
}

static bool find_parts(DlTypeDrafts *work, uint32_t type) {
    DlTypeDraft *draft = &work->drafts.items[type];
    const DlStatement *statement = draft->placed.statement;
    const DlScope *scope = draft->placed.scope;
    if (statement->kind == DL_SAYS_RECORD)
        return dl_type_fields(work->analysis, scope, statement->fields, &work->program->types.items[type].fields);
    draft->part_count = statement->parts.count;
    draft->parts = pool_take(&work->program->pool, draft->part_count * sizeof *draft->parts);
    DL_TRY(draft->parts);
    for (uint32_t i = 0; i < draft->part_count; i++) {
        const DlReference *part = &statement->parts.items[i];
        DL_TRY(statement->kind == DL_SAYS_ALGEBRAIC
                   ? add_branch(work, scope, part, type)
                   : dl_find_type(work->analysis, scope, part->name, part->at, &draft->parts[i]));
    }
    return true;
}

static bool says(const DlTypeDrafts *work, uint32_t type, DlStatementKind kind) {
    return type >= DL_KIND_COUNT && work->drafts.items[type].placed.statement->kind == kind;
}

/* Its parts are settled. */
static bool settle(DlTypeDrafts *work, uint32_t number) {
    DlProgram *program = work->program;
    const DlTypeDraft *draft = &work->drafts.items[number];
    DlType *type = &program->types.items[number];
    const DlType *first = &program->types.items[draft->parts[0]];
    type->kind = first->kind;
    if (says(work, number, DL_SAYS_SUBTYPE) && (first->kind == DL_RECORD || says(work, first->original, DL_SAYS_UNION)))
        return dl_fail(program, type->at, "write = to give a type another name",
                       "%.*s cannot be a subtype of a record or of a union", DL_NAME(program, type->name));
    if (draft->part_count == 1 && (says(work, number, DL_SAYS_UNION) || first->kind == DL_ALGEBRAIC))
        type->original = first->original;
    for (uint32_t i = 1; i < draft->part_count; i++) {
        const DlType *part = &program->types.items[draft->parts[i]];
        if (part->kind != first->kind || part->kind > DL_SYMBOL)
            return dl_fail(program, type->at, "for a mixture, use branches, as in Text {s: symbol} | Whole {n: number}",
                           "the union %.*s must hold only symbols, or only one kind of number",
                           DL_NAME(program, type->name));
    }
    return true;
}

static bool settle_all(DlTypeDrafts *work) {
    DlProgram *program = work->program;
    DlTypeDraft *drafts = work->drafts.items;
    for (size_t before = SIZE_MAX; before != work->order.count;) {
        before = work->order.count;
        for (uint32_t type = 0; type < work->drafts.count; type++) {
            bool is_ready = !drafts[type].is_settled;
            for (uint32_t i = 0; is_ready && i < drafts[type].part_count; i++)
                is_ready = drafts[drafts[type].parts[i]].is_settled;
            if (!is_ready) continue;
            drafts[type].is_settled = true;
            DL_TRY((settle(work, type) || dl_recovers(program)) && array_push(&work->order, type));
        }
    }
    for (uint32_t type = 0; type < work->drafts.count; type++)
        if (!drafts[type].is_settled)
            dl_fail(program, program->types.items[type].at, "only a record or a branch may hold its own type",
                    "the definition of the type %.*s goes in a circle",
                    DL_NAME(program, program->types.items[type].name));
    return !program->problem_count;
}

static void add_members(const DlProgram *program, uint64_t *to, const uint64_t *from) {
    for (size_t word = 0; word < program->type_words; word++) to[word] |= from[word];
}

static bool find_members(DlTypeDrafts *work) {
    DlProgram *program = work->program;
    DlType *types = program->types.items;
    size_t words = program->type_words = bitmap_words(program->types.count);
    uint64_t *sets = pool_zeroed(&program->pool, (program->types.count + DL_KIND_COUNT) * words * sizeof *sets);
    DL_TRY(sets);
    for (DlKind kind = 0; kind < DL_KIND_COUNT; kind++, sets += words) program->kind_types[kind] = sets;
    for (uint32_t type = 0; type < program->types.count; type++, sets += words) {
        types[type].members = sets;
        if (types[type].original != type || says(work, type, DL_SAYS_UNION)) continue;
        bitmap_set(sets, type);
        bitmap_set(program->kind_types[types[type].kind], type);
    }
    for (size_t i = work->order.count; i--;) {
        uint32_t type = work->order.items[i], base = types[work->drafts.items[type].parts[0]].original;
        if (says(work, type, DL_SAYS_SUBTYPE)) add_members(program, types[base].members, types[type].members);
    }
    for (size_t i = 0; i < work->order.count; i++) {
        uint32_t type = work->order.items[i];
        const DlTypeDraft *draft = &work->drafts.items[type];
        if (bitmap_test(types[type].members, type)) continue;
        for (uint32_t part = 0; part < draft->part_count; part++)
            add_members(program, types[type].members, types[draft->parts[part]].members);
    }
    return true;
}

static bool declare(DlTypeDrafts *work) {
    DL_TRY(add_types(work));
    for (uint32_t type = DL_KIND_COUNT; type < work->drafts.count; type++)
        DL_TRY(find_parts(work, type) || dl_recovers(work->program));
    return !work->program->problem_count && settle_all(work) && find_members(work);
}

bool dl_declare_types(DlAnalysis *analysis) {
    DlTypeDrafts work = {.analysis = analysis, .program = analysis->program};
    bool is_declared = declare(&work);
    array_free(&work.drafts);
    array_free(&work.order);
    return is_declared;
}
