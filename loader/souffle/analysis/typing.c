#include "loader/souffle/analysis/typing.h"

#include "loader/souffle/numbers.h"
#include "loader/souffle/problems.h"

#include <stdio.h>

enum { PHRASE_BYTES = 230 };

static uint64_t *set_of(const DlTyper *typer, uint32_t slot) {
    return typer->sets.items + slot * typer->program->type_words;
}

/* The set after those of the slots is for building one in. */
static const uint64_t *set_of_kinds(const DlTyper *typer, unsigned kinds) {
    uint64_t *set = set_of(typer, typer->clause->slot_count);
    for (size_t word = 0; word < typer->program->type_words; word++) {
        set[word] = 0;
        for (unsigned rest = kinds; rest; rest &= rest - 1)
            set[word] |= typer->program->kind_types[lowest_bit(rest)][word];
    }
    return set;
}

static bool overlaps(const DlProgram *program, const uint64_t *a, const uint64_t *b) {
    for (size_t word = 0; word < program->type_words; word++)
        if (a[word] & b[word]) return true;
    return false;
}

static bool is_within(const DlProgram *program, const uint64_t *part, const uint64_t *whole) {
    for (size_t word = 0; word < program->type_words; word++)
        if (part[word] & ~whole[word]) return false;
    return true;
}

static unsigned kinds_in(const DlProgram *program, const uint64_t *set) {
    unsigned kinds = 0;
    for (DlKind kind = 0; kind < DL_KIND_COUNT; kind++)
        kinds |= (unsigned)overlaps(program, set, program->kind_types[kind]) << kind;
    return kinds;
}

static unsigned kinds_of(const DlTyper *typer, uint32_t slot) { return kinds_in(typer->program, set_of(typer, slot)); }

static const char *describe(const DlProgram *program, const uint64_t *set, char phrase[PHRASE_BYTES]) {
    unsigned kinds = kinds_in(program, set);
    if (kinds & (kinds - 1))
        return kinds & 1 << DL_SYMBOL ? "a number or a symbol" : kinds & 1 << DL_FLOAT ? "a number" : "an integer";
    DlKind kind = lowest_bit(kinds);
    bool is_whole_kind = kind <= DL_SYMBOL ? bitmap_test(set, kind) : kind == DL_RECORD && bitmap_test(set, DL_RECORD);
    for (size_t i = DL_KIND_COUNT; !is_whole_kind && i < program->types.count; i++) {
        const DlType *type = &program->types.items[i];
        if (memcmp(type->members, set, program->type_words * sizeof *set) != 0) continue;
        snprintf(phrase, PHRASE_BYTES, "of type %.*s", DL_NAME(program, type->name));
        return phrase;
    }
    return dl_kind_phrase(kind);
}

static Text name_of(const DlTyper *typer, uint32_t slot) {
    Symbol name = typer->clause->slots[slot].name;
    return name == NO_SYMBOL ? text_of("this value") : dl_text(typer->program, name);
}

static bool fail_to_fit(DlTyper *typer, uint32_t slot, const uint64_t *wanted, DlPlace at) {
    DlProgram *program = typer->program;
    char has[PHRASE_BYTES], needs[PHRASE_BYTES];
    const DlSlot *own = &typer->clause->slots[slot];
    const char *hint = kinds_of(typer, slot) & kinds_in(program, wanted)
                           ? "as(value, Type) gives a value another type of its kind"
                           : "to_number, to_unsigned, to_float and to_string convert between numbers and symbols";
    return dl_fail(program, own->name == NO_SYMBOL ? own->at : at, hint, "%.*s is %s, but must be %s here",
                   TEXT_ARGUMENTS(name_of(typer, slot)), describe(program, set_of(typer, slot), has),
                   describe(program, wanted, needs));
}

static bool narrow(DlTyper *typer, uint32_t slot, const uint64_t *allowed, DlPlace at) {
    uint64_t *set = set_of(typer, slot);
    if (is_within(typer->program, set, allowed)) return true;
    if (!overlaps(typer->program, set, allowed)) return fail_to_fit(typer, slot, allowed, at);
    for (size_t word = 0; word < typer->program->type_words; word++) set[word] &= allowed[word];
    typer->has_changed = true;
    return true;
}

static bool narrow_to_kinds(DlTyper *typer, uint32_t slot, unsigned kinds, DlPlace at) {
    return narrow(typer, slot, set_of_kinds(typer, kinds), at);
}

static bool declare(DlTyper *typer, uint32_t slot, uint32_t type, DlPlace at) {
    typer->has_changed |= !typer->is_declared.items[slot];
    typer->is_declared.items[slot] = true;
    return narrow(typer, slot, typer->program->types.items[type].members, at);
}

static bool declare_fields(DlTyper *typer, const DlStep *step, DlFields fields) {
    for (uint32_t i = 0; i < step->count; i++) DL_TRY(declare(typer, step->slots[i], fields.items[i].type, step->at));
    return true;
}

static bool link_types(DlTyper *typer, uint32_t a, uint32_t b, DlPlace at) {
    bool *is_declared = typer->is_declared.items;
    typer->has_changed |= is_declared[a] != is_declared[b];
    is_declared[a] = is_declared[b] = is_declared[a] || is_declared[b];
    return narrow(typer, b, set_of(typer, a), at) && narrow(typer, a, set_of(typer, b), at);
}

static bool link_kinds(DlTyper *typer, uint32_t a, uint32_t b, DlPlace at) {
    return narrow_to_kinds(typer, b, kinds_of(typer, a), at) && narrow_to_kinds(typer, a, kinds_of(typer, b), at);
}

/* A head or a negated atom gives its arguments no type, but only a kind. */
static bool type_sink(DlTyper *typer, const DlStep *step, DlFields columns) {
    for (uint32_t i = 0; i < step->count; i++) {
        const DlType *type = &typer->program->types.items[columns.items[i].type];
        DL_TRY(narrow(typer, step->slots[i],
                      type->kind > DL_SYMBOL ? type->members : set_of_kinds(typer, 1U << type->kind), step->at));
    }
    return true;
}

static bool type_number(DlTyper *typer, const DlStep *step) {
    Text text = dl_text(typer->program, step->subject);
    unsigned kinds = 0, open = kinds_of(typer, step->result);
    for (DlKind kind = DL_SIGNED; kind <= DL_FLOAT; kind++) {
        uint32_t bits;
        if (open >> kind & 1) kinds |= (unsigned)dl_read_constant(text, step->is_negated, kind, &bits) << kind;
    }
    if (kinds) return narrow_to_kinds(typer, step->result, kinds, step->at);
    char phrase[PHRASE_BYTES];
    return dl_fail(typer->program, step->at,
                   open & DL_NUMBERS ? "numbers have 32 bits, only a float has a point, and only an unsigned ends in u"
                                     : "write a symbol in quotes",
                   "%s%.*s cannot be %s", step->is_negated ? "-" : "", TEXT_ARGUMENTS(text),
                   open == DL_ALL_KINDS ? "held" : describe(typer->program, set_of(typer, step->result), phrase));
}

/* A record whose type nothing says is anonymous, and its fields are free. */
static bool type_record(DlTyper *typer, const DlStep *step) {
    DlProgram *program = typer->program;
    const uint64_t *set = set_of(typer, step->result);
    if (bitmap_test(set, DL_RECORD)) return true;
    size_t word = 0;
    while (!set[word]) word++;
    const DlType *type = &program->types.items[word * 64 + lowest_bit(set[word])];
    if (type->fields.count == step->count) return declare_fields(typer, step, type->fields);
    return dl_fail(program, step->at, "write _ for a field that does not matter",
                   "a record of type %.*s has %u fields, and this has %u", DL_NAME(program, type->name),
                   type->fields.count, step->count);
}

static bool type_cast(DlTyper *typer, const DlStep *step) {
    DL_TRY(declare(typer, step->result, step->subject, step->at));
    const DlStep *next = step + 1;
    const DlType *type = &typer->program->types.items[step->subject];
    bool is_literal = next < typer->clause->steps + typer->clause->step_count && next->kind >= DL_STEP_NUMBER &&
                      next->kind <= DL_STEP_RECORD && next->result == step->slots[0];
    return (!is_literal && type->kind <= DL_SYMBOL) || narrow(typer, step->slots[0], type->members, step->at);
}

static bool type_operation(DlTyper *typer, const DlStep *step) {
    const DlOperatorInfo *info = &dl_operators[step->op];
    if (step->op == DL_CAST) return type_cast(typer, step);
    for (uint32_t i = 0; i < step->count; i++) {
        DL_TRY(narrow_to_kinds(typer, step->slots[i], step->op == DL_SUBSTR && i ? 1 << DL_SIGNED : info->operands,
                               step->at));
        if (info->result == DL_AS_OPERANDS) DL_TRY(link_kinds(typer, step->result, step->slots[i], step->at));
    }
    return true;
}

static bool type_test(DlTyper *typer, const DlStep *step) {
    for (uint32_t i = 0; i < 2; i++)
        DL_TRY(narrow_to_kinds(typer, step->slots[i], dl_operators[step->op].operands, step->at));
    return step->op >= DL_MATCH || link_types(typer, step->slots[0], step->slots[1], step->at);
}

static bool type_aggregate(DlTyper *typer, const DlStep *step) {
    if (step->op == DL_COUNT) return narrow_to_kinds(typer, step->result, 1 << DL_SIGNED, step->at);
    return narrow_to_kinds(typer, step->target, dl_operators[step->op].operands, step->at) &&
           link_types(typer, step->target, step->result, step->at);
}

static bool type_step(DlTyper *typer, const DlStep *step) {
    const DlProgram *program = typer->program;
    switch (step->kind) {
    case DL_STEP_HEAD:
    case DL_STEP_CALL: return type_sink(typer, step, program->relations.items[step->subject].columns);
    case DL_STEP_TEST: return type_test(typer, step);
    case DL_STEP_NUMBER: return type_number(typer, step);
    case DL_STEP_RECORD: return type_record(typer, step);
    case DL_STEP_BRANCH:
        return declare(typer, step->result, program->branches.items[step->subject].type, step->at) &&
               declare_fields(typer, step, program->branches.items[step->subject].fields);
    case DL_STEP_OPERATION: return type_operation(typer, step);
    case DL_STEP_AGGREGATE: return type_aggregate(typer, step);
    default: return true;
    }
}

static bool propagate(DlTyper *typer) {
    const DlClause *clause = typer->clause;
    typer->has_changed = true;
    for (bool is_upward = false; typer->has_changed; is_upward = !is_upward) {
        typer->has_changed = false;
        for (uint32_t i = 0; i < clause->step_count; i++)
            DL_TRY(type_step(typer, &clause->steps[is_upward ? clause->step_count - 1 - i : i]));
    }
    return true;
}

static bool check_head(DlTyper *typer, const DlStep *head) {
    const DlProgram *program = typer->program;
    for (uint32_t i = 0; i < head->count && !program->is_legacy; i++) {
        uint32_t slot = head->slots[i];
        const DlType *type = &program->types.items[program->relations.items[head->subject].columns.items[i].type];
        if (typer->is_declared.items[slot] && !is_within(program, set_of(typer, slot), type->members))
            return fail_to_fit(typer, slot, type->members, head->at);
    }
    return true;
}

/* Numbers can be taken for each other bit by bit, and anything for the number that ord gives. */
static bool check_cast(DlTyper *typer, const DlStep *step) {
    DlKind from = typer->clause->slots[step->slots[0]].kind, to = typer->clause->slots[step->result].kind;
    return from == to || to <= DL_FLOAT ||
           dl_fail(typer->program, step->at, "to_string turns a number into a symbol",
                   "a cast from %s to %s is not supported", dl_kind_phrase(from), dl_kind_phrase(to));
}

static bool type_result(DlTyper *typer, const DlStep *step) {
    DlKind kind = step->kind == DL_STEP_SYMBOL      ? DL_SYMBOL
                  : step->kind == DL_STEP_BRANCH    ? DL_ALGEBRAIC
                  : step->kind == DL_STEP_OPERATION ? dl_operators[step->op].result
                                                    : DL_RECORD;
    return kind == DL_AS_OPERANDS || step->op == DL_CAST || narrow_to_kinds(typer, step->result, 1U << kind, step->at);
}

static bool start(DlTyper *typer, DlClause *clause) {
    const DlProgram *program = typer->program;
    typer->clause = clause;
    DL_TRY(array_reserve(&typer->sets, (clause->slot_count + 1) * program->type_words) &&
           array_reserve(&typer->is_declared, clause->slot_count));
    const uint64_t *all = set_of_kinds(typer, DL_ALL_KINDS);
    for (uint32_t slot = 0; slot < clause->slot_count; slot++) {
        memcpy(set_of(typer, slot), all, program->type_words * sizeof *all);
        typer->is_declared.items[slot] = false;
    }
    for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++) {
        if (step->kind == DL_STEP_CALL && !step->is_negated)
            DL_TRY(declare_fields(typer, step, program->relations.items[step->subject].columns));
        /* What a value plainly is comes first, so that a message blames the place where it does not fit. */
        if (step->kind >= DL_STEP_SYMBOL && step->kind <= DL_STEP_OPERATION) DL_TRY(type_result(typer, step));
    }
    return true;
}

bool dl_type_clause(DlTyper *typer, DlClause *clause) {
    DL_TRY(start(typer, clause) && propagate(typer));
    for (uint32_t slot = 0; slot < clause->slot_count; slot++) {
        unsigned kinds = kinds_of(typer, slot);
        clause->slots[slot].kind = lowest_bit(kinds);
        if (kinds & (kinds - 1))
            DL_TRY(narrow_to_kinds(typer, slot, 1U << lowest_bit(kinds), NULL) && propagate(typer));
    }
    for (uint32_t i = 0; i < clause->step_count; i++)
        if (clause->steps[i].op == DL_CAST) DL_TRY(check_cast(typer, &clause->steps[i]));
    return check_head(typer, &clause->steps[0]);
}

void dl_typer_free(DlTyper *typer) {
    array_free(&typer->sets);
    array_free(&typer->is_declared);
}
