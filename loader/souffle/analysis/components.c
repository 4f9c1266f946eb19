/* Instantiating a component copies nothing: each of its statements is placed once more, in a new scope. */
#include "loader/souffle/analysis/analysis.h"

enum { MOST_DEPTH = 100, MOST_SCOPES = 1 << 18, MOST_BASES = 64 };

typedef struct {
    DlAnalysis *analysis;
    const DlStatement *statements;
    WordMap members; /* components and instances, by owner and name */
    ARRAY(const DlScope *) scopes;
} DlInstantiation;

static bool join_name(DlAnalysis *analysis, const DlScope *scope, Symbol name, Text *joined) {
    Bytes *text = &analysis->text;
    Text own = dl_text(analysis->program, name);
    text->count = 0;
    DL_TRY((!scope || bytes_append(text, scope->prefix.bytes, scope->prefix.size)) &&
           bytes_append(text, own.bytes, own.size));
    *joined = (Text){text->items, text->count};
    return true;
}

bool dl_full_name(DlAnalysis *analysis, const DlScope *scope, Symbol name, Symbol *full) {
    Text joined;
    DL_TRY(join_name(analysis, scope, name, &joined));
    *full = symbols_intern(analysis->program->names, joined);
    return *full != NO_SYMBOL;
}

Symbol dl_bound_name(const DlScope *scope, Symbol name) {
    for (uint32_t i = 0; scope && i < scope->bindings.count; i++)
        if (scope->bindings.items[i].name == name) return scope->bindings.items[i].type_name;
    return name;
}

static bool look_up(DlAnalysis *analysis, const DlScope *scope, Symbol name, const WordMap *numbers, uint32_t *number) {
    for (; scope; scope = scope->outer) {
        Text joined;
        DL_TRY(join_name(analysis, scope, name, &joined));
        *number = word_map_get(numbers, symbols_find(analysis->program->names, joined));
        if (*number != WORD_MAP_ABSENT) return true;
    }
    *number = word_map_get(numbers, name);
    return true;
}

bool dl_find_relation(DlAnalysis *analysis, const DlScope *scope, Symbol name, DlPlace at, uint32_t *relation) {
    const WordMap *known = &analysis->program->relation_numbers;
    DL_TRY(look_up(analysis, scope, name, known, relation));
    return *relation != WORD_MAP_ABSENT || dl_fail_unknown(analysis->program, at, "relation", name, known,
                                                           "declare it as in .decl edge(from: symbol, to: symbol)");
}

bool dl_find_branch(DlAnalysis *analysis, const DlScope *scope, Symbol name, DlPlace at, uint32_t *branch) {
    const WordMap *known = &analysis->program->branch_numbers;
    DL_TRY(look_up(analysis, scope, name, known, branch));
    return *branch != WORD_MAP_ABSENT || dl_fail_unknown(analysis->program, at, "branch", name, known,
                                                         "declare it as in .type Shape = Dot {} | Disc {r: float}");
}

bool dl_find_type(DlAnalysis *analysis, const DlScope *scope, Symbol name, DlPlace at, uint32_t *type) {
    const WordMap *known = &analysis->program->type_numbers;
    name = dl_bound_name(scope, name);
    DL_TRY(look_up(analysis, scope, name, known, type));
    return *type != WORD_MAP_ABSENT ||
           dl_fail_unknown(analysis->program, at, "type", name, known,
                           "the types are symbol, number, unsigned, float, and those that .type declares");
}

static uint64_t member_key(uint32_t owner, Symbol name) { return (uint64_t)owner << 32 | name; }

static uint32_t component_in(const DlInstantiation *work, uint32_t owner, Symbol name) {
    uint32_t found = word_map_get(&work->members, member_key(owner, name));
    return found != WORD_MAP_ABSENT && work->statements[found].kind == DL_SAYS_COMPONENT ? found : DL_NONE;
}

static uint32_t component_around(const DlInstantiation *work, uint32_t owner, Symbol name) {
    for (;; owner = work->statements[owner].owner) {
        uint32_t found = component_in(work, owner, name);
        if (found != DL_NONE || owner == DL_NONE) return found;
    }
}

static uint32_t component_inherited(const DlInstantiation *work, const DlScope *scope, uint32_t owner, Symbol name) {
    uint32_t bases[MOST_BASES] = {owner}, count = 1;
    for (uint32_t next = 0; next < count; next++) {
        uint32_t found = component_in(work, bases[next], name);
        if (found != DL_NONE) return found;
        const DlStatement *component = &work->statements[bases[next]];
        for (uint32_t i = 0; i < component->parts.count && count < MOST_BASES; i++) {
            bases[count] =
                component_around(work, component->owner, dl_bound_name(scope, component->parts.items[i].name));
            count += bases[count] != DL_NONE;
        }
    }
    return DL_NONE;
}

static bool find_component(DlInstantiation *work, const DlScope *scope, uint32_t owner, const DlReference *reference,
                           uint32_t *found) {
    DlProgram *program = work->analysis->program;
    Symbol name = dl_bound_name(scope, reference->name);
    for (*found = DL_NONE; *found == DL_NONE && owner != DL_NONE; owner = work->statements[owner].owner)
        *found = component_inherited(work, scope, owner, name);
    if (*found == DL_NONE) *found = component_in(work, DL_NONE, name);
    if (*found == DL_NONE)
        return dl_fail(program, reference->at, "declare it with .comp", "the component %.*s is not declared",
                       DL_NAME(program, name));
    uint32_t wanted = work->statements[*found].fields.count;
    return wanted == reference->fields.count ||
           dl_fail(program, reference->at, "give each in angle brackets, as in Graph<symbol>",
                   "the component %.*s has %u parameters, and is given %u", DL_NAME(program, name), wanted,
                   reference->fields.count);
}

/* A component that is declared inside another also sees the parameters of that one. */
static bool bind_parameters(DlInstantiation *work, const DlScope *user, const DlReference *reference, DlScope *scope) {
    const DlStatement *component = &work->statements[scope->component];
    uint32_t own = component->fields.count, inherited = user && component->owner != DL_NONE ? user->bindings.count : 0;
    DlField *bindings = pool_take(&work->analysis->program->pool, (own + inherited) * sizeof *bindings);
    DL_TRY(bindings);
    for (uint32_t i = 0; i < own; i++) {
        bindings[i] = component->fields.items[i];
        bindings[i].type_name = dl_bound_name(user, reference->fields.items[i].name);
    }
    for (uint32_t i = 0; i < inherited; i++) bindings[own + i] = user->bindings.items[i];
    scope->bindings = (DlFields){bindings, own + inherited};
    return true;
}

static bool add_scope(DlInstantiation *work, const DlScope *user, uint32_t owner, const DlReference *reference,
                      DlScope scope) {
    DlProgram *program = work->analysis->program;
    scope.depth = user ? user->depth + 1 : 1;
    if (scope.depth > MOST_DEPTH || work->scopes.count > MOST_SCOPES)
        return dl_fail(program, reference->at, "a component cannot hold, or inherit from, itself",
                       "the component %.*s is instantiated without end", DL_NAME(program, reference->name));
    DL_TRY(find_component(work, user, owner, reference, &scope.component));
    DL_TRY(bind_parameters(work, user, reference, &scope));
    const DlScope *kept = pool_copy(&program->pool, &scope, sizeof scope);
    return kept && array_push(&work->scopes, kept);
}

static bool add_instance(DlInstantiation *work, const DlScope *outer, const DlStatement *instance) {
    DlAnalysis *analysis = work->analysis;
    DlScope scope = {.outer = outer};
    DL_TRY(join_name(analysis, outer, instance->name, &scope.prefix) && array_push(&analysis->text, '.'));
    scope.prefix =
        (Text){pool_copy(&analysis->program->pool, analysis->text.items, analysis->text.count), analysis->text.count};
    return scope.prefix.bytes && add_scope(work, outer, instance->owner, instance->parts.items, scope);
}

static bool is_overridden(const DlInstantiation *work, const DlScope *scope, Symbol relation) {
    for (scope = scope ? scope->derived : NULL; scope; scope = scope->derived) {
        const DlStatement *statements = work->statements;
        for (uint32_t i = scope->component + 1; i < statements[scope->component].end; i = statements[i].end)
            if (statements[i].kind == DL_SAYS_OVERRIDE && statements[i].name == relation) return true;
    }
    return false;
}

static bool place_range(DlInstantiation *work, const DlScope *scope, uint32_t first, uint32_t end) {
    DlAnalysis *analysis = work->analysis;
    for (uint32_t i = first; i < end; i = work->statements[i].end) {
        const DlStatement *statement = &work->statements[i];
        if (statement->kind == DL_SAYS_INSTANCE)
            DL_TRY(add_instance(work, scope, statement) || dl_recovers(analysis->program));
        else if (statement->kind != DL_SAYS_RULE || !is_overridden(work, scope, statement->name))
            DL_TRY(budget_push(&analysis->program->budget, &analysis->placed, (DlPlaced){statement, scope}));
    }
    return true;
}

static bool note_members(DlInstantiation *work, uint32_t count) {
    DlProgram *program = work->analysis->program;
    for (uint32_t i = 0; i < count; i++) {
        const DlStatement *statement = &work->statements[i];
        if (statement->kind != DL_SAYS_COMPONENT && statement->kind != DL_SAYS_INSTANCE) continue;
        /* Inside a component, an instance may share the name of a component. */
        if (statement->kind == DL_SAYS_INSTANCE && statement->owner != DL_NONE) continue;
        uint32_t first = word_map_intern(&work->members, member_key(statement->owner, statement->name), i);
        DL_TRY(first != WORD_MAP_ABSENT);
        if (first != i)
            dl_fail(program, statement->at, "rename one of them", "%.*s already names a component or an instance",
                    DL_NAME(program, statement->name));
    }
    return true;
}

static bool place_all(DlInstantiation *work) {
    DlProgram *program = work->analysis->program;
    uint32_t count = (uint32_t)work->analysis->syntax->statements.count;
    DL_TRY(note_members(work, count) && place_range(work, NULL, 0, count));
    for (size_t next = 0; next < work->scopes.count; next++) {
        const DlScope *scope = work->scopes.items[next];
        const DlStatement *component = &work->statements[scope->component];
        DlScope base = {.outer = scope->outer, .derived = scope, .prefix = scope->prefix};
        for (uint32_t i = 0; i < component->parts.count; i++)
            DL_TRY(add_scope(work, scope, component->owner, &component->parts.items[i], base) || dl_recovers(program));
        DL_TRY(place_range(work, scope, scope->component + 1, component->end));
    }
    return !program->problem_count;
}

bool dl_place_statements(DlAnalysis *analysis) {
    DlInstantiation work = {.analysis = analysis, .statements = analysis->syntax->statements.items};
    bool is_placed = place_all(&work);
    word_map_free(&work.members);
    array_free(&work.scopes);
    return is_placed;
}
