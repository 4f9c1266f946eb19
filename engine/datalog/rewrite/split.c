#include "engine/datalog/rewrite/split.h"

/* Planning takes time with the cube of the calls. */
enum { MAX_CALLS = 32, PART_CALLS = 12, PART_SIZE = 40 };

/* What a join needs for some literals once they are separated. Each call of a table takes a variable for its rows. */
typedef struct {
    uint32_t variables, literals, calls;
    uint64_t *seen; /* a bit for each variable */
} RuleSize;

static void add_size(RuleSize *size, const Literal *literal, bool is_separated) {
    size->literals++;
    size->calls += literal_has_rows(literal);
    size->variables += literal->kind == LITERAL_DERIVED;
    for (uint32_t i = 0; i < literal->count; i++) {
        Cell cell = literal->cells[i];
        uint32_t first = 0;
        while (is_separated && literal->cells[first] != cell) first++;
        bool is_replaced = is_separated && cell != ANY_VALUE && (!cell_is_variable(cell) || first < i);
        size->literals += is_replaced;
        size->variables += is_replaced || (cell_is_variable(cell) && !bitmap_test(size->seen, cell));
        if (cell_is_variable(cell)) bitmap_set(size->seen, cell);
    }
}

static uint64_t *variable_set(const Rule *rule, Pool *pool) {
    return pool_zeroed(pool, bitmap_words(rule->variable_count) * sizeof(uint64_t));
}

static bool measure(const Rule *rule, Pool *pool, bool *fits) {
    RuleSize size = {.seen = variable_set(rule, pool)};
    if (!size.seen) return false;
    add_size(&size, &rule->head, true);
    for (uint32_t i = 0; i < rule->literal_count; i++)
        add_size(&size, &rule->literals[i], rule->literals[i].kind == LITERAL_DERIVED);
    *fits = size.variables + SPARE_VARIABLES <= MAX_VARIABLES && size.literals + SPARE_LITERALS <= MAX_LITERALS &&
            size.calls <= MAX_CALLS + 1;
    return true;
}

static void mark(uint64_t *set, const Literal *literal, Columns columns, bool marks_all) {
    for (uint32_t i = 0; i < literal->count; i++)
        if (cell_is_variable(literal->cells[i]) && (marks_all || columns >> i & 1)) bitmap_set(set, literal->cells[i]);
}

static bool shares(const Literal *literal, const uint64_t *known) {
    for (uint32_t i = 0; i < literal->count; i++)
        if (cell_is_variable(literal->cells[i]) && bitmap_test(known, literal->cells[i])) return true;
    return false;
}

/* The first literal from `from` on that can run and needs no product, or else the first that can run. */
static uint32_t next_literal(const Program *program, const Rule *rule, uint32_t from, const uint64_t *known) {
    uint32_t raising = rule_first_raising(rule), end = from < raising ? raising : from + 1, found = rule->literal_count;
    for (uint32_t i = from; i < end; i++) {
        const Literal *literal = &rule->literals[i];
        if (!literal_can_run(literal, program_needed_columns(program, literal), known)) continue;
        if (shares(literal, known)) return i;
        found = LESSER(found, i);
    }
    return found;
}

/* Moves literals that can run by themselves to the front, and counts them. */
static bool gather_part(const Program *program, Pool *pool, Rule *rule, Columns required, uint32_t *count) {
    RuleSize size = {.seen = variable_set(rule, pool)};
    uint64_t *known = variable_set(rule, pool);
    if (!size.seen || !known) return false;
    mark(known, &rule->head, required, false);
    for (*count = 0; *count < rule->literal_count && size.calls < PART_CALLS; ++*count) {
        uint32_t next = next_literal(program, rule, *count, known);
        if (next == rule->literal_count) break;
        Literal literal = rule->literals[next];
        add_size(&size, &literal, literal.kind == LITERAL_DERIVED);
        if (*count >= 2 && GREATER(size.variables, size.literals) > PART_SIZE) break;
        memmove(rule->literals + *count + 1, rule->literals + *count, (next - *count) * sizeof literal);
        rule->literals[*count] = literal;
        mark(known, &literal, 0, true);
    }
    return true;
}

/* Where a call follows a condition that may raise; 0 if none does. */
static uint32_t call_after_raising(const Rule *rule) {
    uint32_t at = rule_first_raising(rule);
    while (at < rule->literal_count && !literal_has_rows(&rule->literals[at])) at++;
    return at < rule->literal_count ? at : 0;
}

/* The head of the first `count` literals: their variables that the rest needs. It has room for one more. */
static bool find_head(const Rule *rule, Pool *pool, uint32_t count, Columns required, Literal *head, Columns *needed) {
    uint64_t *inside = variable_set(rule, pool), *outside = variable_set(rule, pool), *given = variable_set(rule, pool);
    Cell *cells = pool_take(pool, ((size_t)rule->variable_count + 1) * sizeof *cells);
    if (!inside || !outside || !given || !cells) return false;
    mark(outside, &rule->head, 0, true);
    mark(given, &rule->head, required, false);
    for (uint32_t i = 0; i < rule->literal_count; i++) mark(i < count ? inside : outside, &rule->literals[i], 0, true);
    *head = (Literal){.kind = LITERAL_DERIVED, .cells = cells};
    *needed = 0;
    for (uint32_t variable = 0; variable < rule->variable_count; variable++) {
        if (!bitmap_test(inside, variable) || !bitmap_test(outside, variable)) continue;
        if (head->count < MAX_WIDTH && bitmap_test(given, variable)) *needed |= column_bit(head->count);
        cells[head->count++] = cell_variable(variable);
    }
    cells[head->count] = cell_integer(1);
    return true;
}

/* Where repeats count, the part sums them, and a range that long brings them back. */
static bool cut(Program *program, Pool *pool, Rule *rule, uint32_t count, Columns required, bool counts_repeats) {
    Rule part = {.variable_count = rule->variable_count, .literal_count = count, .literals = rule->literals};
    part.source = rule->source;
    Columns needed;
    if (!find_head(rule, pool, count, required, &part.head, &needed)) return false;
    part.head.count += counts_repeats;
    if (!program_define(program, 0, part.head.count, &part.head.definition)) return false;
    Definition *definition = program_at(program, part.head.definition);
    definition->required = needed;
    if (counts_repeats) definition->merges[definition->width - 1] = MERGE_SUM;
    if (!program_add_rule(program, part.head.definition, &part)) return false;
    const Literal *rest = rule->literals + count;
    uint32_t rest_count = rule->literal_count - count;
    rule->literal_count = 0;
    if (!rule_detach(rule, pool, rest_count + 2)) return false;
    Literal *call = &rule->literals[rule->literal_count++];
    *call = part.head;
    Cell *terms = literal_set_terms(call, pool, call->cells, call->count);
    if (terms && counts_repeats) {
        Cell turn = cell_variable(rule->variable_count++), times = cell_variable(rule->variable_count++);
        terms[call->count - 1] = times;
        call[1] = (Literal){.kind = LITERAL_RANGE};
        terms =
            literal_set_terms(&rule->literals[rule->literal_count++], pool, (Cell[]){turn, cell_integer(1), times}, 3);
    }
    memcpy(rule->literals + rule->literal_count, rest, rest_count * sizeof *rest);
    rule->literal_count += rest_count;
    return terms;
}

bool rule_split(Program *program, Pool *pool, Rule *rule, Columns required, bool counts_repeats) {
    for (;;) {
        uint32_t count = call_after_raising(rule);
        bool fits = false;
        if (!count && !measure(rule, pool, &fits)) return false;
        if (fits) return true;
        if (rule->literal_count && rule->literals->facts && rule->literals->facts->given)
            return workspace_refuse(program->workspace, "a batch of it is more than one join");
        if (rule->keeps_order)
            return workspace_refuse(program->workspace, "its answers are wanted in order, and it %s",
                                    count ? "may raise an error on the way" : "is too long for one join");
        if (!count) {
            if (!gather_part(program, pool, rule, required, &count)) return false;
            if (count < 2U + counts_repeats)
                return workspace_refuse(program->workspace, "a rule of %s needs more than %d variables at once",
                                        program_name(program, rule->source.functor).text, MAX_WIDTH);
        }
        if (!cut(program, pool, rule, count, required, counts_repeats)) return false;
    }
}

/* Where a recursive call takes a computed value, and the literals before it can run by themselves; 0 if none does. */
static uint32_t call_after_computing(const Program *program, const Definition *owner, const Rule *rule) {
    Variables known = literal_variables_at(&rule->head, owner->required), computed = 0;
    for (uint32_t i = 0; i < rule->literal_count; i++) {
        const Literal *literal = &rule->literals[i];
        Variables own = literal_variables(literal);
        if (literal->kind == LITERAL_DERIVED && own & computed && literal->definition < program->order.count &&
            program_at(program, literal->definition)->component == owner->component)
            return i;
        if (!literal_can_run(literal, program_needed_columns(program, literal), &known)) break;
        if (condition_computes(literal) || (!literal_has_rows(literal) && own & computed)) computed |= own & ~known;
        known |= own;
    }
    return 0;
}

bool rule_split_computed(Program *program, Definition *owner, Rule *rule) {
    for (uint32_t count; (count = call_after_computing(program, owner, rule)); owner->computes_calls = true)
        if (!cut(program, &program->pool, rule, count, owner->required, false) || !rule_renumber(rule, &program->pool))
            return false;
    return true;
}
