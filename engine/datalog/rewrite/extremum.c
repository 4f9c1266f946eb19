#include "engine/datalog/rewrite/extremum.h"

typedef struct {
    uint64_t literals; /* a bit for each */
    Variables variables;
} RulePart;

/* The literals that hang together with `variable` through variables that the head lacks. */
static RulePart part_around(const Rule *rule, const Literal *comparison, Variables variable) {
    RulePart part = {0, variable};
    Variables head = literal_variables(&rule->head);
    for (uint64_t before = UINT64_MAX; before != part.literals;) {
        before = part.literals;
        for (uint32_t i = 0; i < rule->literal_count; i++) {
            Variables own = literal_variables(&rule->literals[i]);
            if (&rule->literals[i] == comparison || !(own & part.variables & ~head)) continue;
            part.literals |= UINT64_C(1) << i;
            part.variables |= own;
        }
    }
    return part;
}

static bool runs_alone(const Program *program, const Rule *rule, RulePart part) {
    Variables bound = 0;
    for (uint64_t left = part.literals; left;) {
        uint64_t waiting = left;
        for (uint64_t each = left; each; each &= each - 1) {
            const Literal *literal = &rule->literals[lowest_bit(each)];
            if (!literal_can_run(literal, program_needed_columns(program, literal), &bound)) continue;
            bound |= literal_variables(literal);
            left &= ~(each & (0 - each));
        }
        if (left == waiting) return false;
    }
    return part.literals;
}

static bool extract(Program *program, Rule *rule, const Literal *comparison, RulePart part, Cell value, Merge merge) {
    Cell terms[MAX_WIDTH + 1];
    Literal call = {.kind = LITERAL_DERIVED}, kept[MAX_LITERALS], moved[MAX_LITERALS + 1];
    Rule best = {.variable_count = rule->variable_count, .literals = moved, .source = rule->source};
    for (Variables keys = part.variables & literal_variables(&rule->head); keys; keys &= keys - 1)
        terms[call.count++] = cell_variable(lowest_bit(keys));
    terms[call.count++] = value;
    if (!literal_set_terms(&call, &program->pool, terms, call.count) ||
        !program_define(program, 0, call.count, &call.definition))
        return false;
    program_at(program, call.definition)->merges[call.count - 1] = merge;
    uint32_t kept_count = 0;
    for (uint32_t i = 0; i < rule->literal_count; i++) {
        if (part.literals >> i & 1)
            moved[best.literal_count++] = rule->literals[i];
        else
            kept[kept_count++] = rule->literals[i];
        if (i == lowest_bit(part.literals)) kept[kept_count++] = call;
    }
    /* What is not a number passes no comparison, and must not hide those that do. */
    Cell itself[] = {value, value};
    if (comparison->kind == LITERAL_COMPARE)
        moved[best.literal_count++] = (Literal){LITERAL_COMPARE, .accepted = WHEN_EQUAL, .count = 2, .cells = itself};
    best.head = call;
    memcpy(rule->literals, kept, kept_count * sizeof *kept);
    rule->literal_count = kept_count;
    return program_add_rule(program, call.definition, &best);
}

bool extremum_extract(Program *program, Rule *rule) {
    Variables head = literal_variables(&rule->head);
    if (rule_first_raising(rule) < rule->literal_count) return true;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        unsigned direction = literal->accepted & (WHEN_LESS | WHEN_GREATER);
        if ((literal->kind != LITERAL_COMPARE && literal->kind != LITERAL_ORDER) || count_bits(direction) != 1 ||
            (literal->kind == LITERAL_COMPARE && literal->accepted & WHEN_UNORDERED))
            continue;
        for (uint32_t side = 0; side < 2; side++) {
            Variables value = variable_bit(literal->cells[side]) & ~head;
            Variables other = variable_bit(literal->cells[!side]) & head;
            RulePart part = value && other ? part_around(rule, literal, value) : (RulePart){0};
            if (part.variables & other || !runs_alone(program, rule, part)) continue;
            bool wants_greatest = (direction == WHEN_GREATER) == !side;
            return extract(program, rule, literal, part, literal->cells[side], wants_greatest ? MERGE_MAX : MERGE_MIN);
        }
    }
    return true;
}
