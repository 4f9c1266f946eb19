#include "decoded.h"

#include <math.h>
#include <pthread.h>

enum {
    MOST_BYTES = 64 << 20, /* for all predicates of a database */
    MOST_CELLS = 1 << 20,  /* beyond this, waiting for memory takes most of a call's time either way */
    MOST_TABLES = 16,
    LEAST_CALLS = 256,
    ROWS_FOR_CALL = 2 /* a call saves about what it costs to decode so many */
};

typedef enum { CELL_ATOM, CELL_INTEGER, CELL_FLOAT, CELL_TERM, CELL_OPEN } DecodedKind;

typedef struct {
    uint64_t bits; /* an atom_t, a number, or a place among the nodes of `terms` */
    DecodedKind kind;
} DecodedCell;

typedef struct {
    uint32_t bound, slot_mask;
    uint32_t *first_rows; /* by hash, with linear probing. Rows count from 1 */
    uint32_t *next_rows;
} DecodedTable;

struct SwiDecoded {
    SwiDatabase *database;
    fdx_term functor;
    uint32_t row_count;
    bool has_rules;
    uint32_t rule_count, rule_rows[MOST_DECODED_RULES]; /* of those rows, the cells are of the head */
    DecodedCell *cells;
    SwiTerms terms;
    DecodedTable tables[MOST_TABLES];
    atomic_uint table_count;
    atomic_uint missed_calls; /* since the last table was built */
    atomic_bool is_closed;    /* no more are built */
    pthread_mutex_t building;
};

static atomic_size_t tables_built;

size_t decoded_tables_built(void) { return tables_built; }

bool decoded_of(SwiDatabase *database, size_t number, const fdx_predicate *info, SwiDecoded **decoded) {
    if ((*decoded = database->predicates[number].decoded)) return true;
    if (info->is_tabled || info->arity == 0 || info->arity > MOST_DECODED_ARITY ||
        info->clauses > MOST_CELLS / info->arity)
        return true;
    if (!(*decoded = malloc(sizeof **decoded))) return out_of_memory();
    **decoded = (SwiDecoded){.database = database,
                             .functor = {.kind = FDX_COMPOUND,
                                         .arity = info->arity,
                                         .text = info->name,
                                         .length = (uint32_t)info->name_length},
                             .row_count = (uint32_t)info->clauses,
                             .has_rules = info->has_rules,
                             .building = PTHREAD_MUTEX_INITIALIZER};
    database->predicates[number].decoded = *decoded;
    return true;
}

void decoded_free(SwiDecoded *decoded) {
    if (!decoded) return;
    for (unsigned i = 0; i < decoded->table_count; i++) free(decoded->tables[i].first_rows);
    terms_free(&decoded->terms);
    free(decoded->cells);
    free(decoded);
}

/* ---- Keys ---- */

static inline const DecodedCell *row_cells(const SwiDecoded *decoded, uint32_t row) {
    return decoded->cells + (size_t)(row - 1) * decoded->functor.arity;
}

static inline bool have_one_key(const DecodedCell *a, const DecodedCell *b, uint32_t bound) {
    for (; bound; bound &= bound - 1) {
        int at = __builtin_ctz(bound);
        if (a[at].bits != b[at].bits || a[at].kind != b[at].kind) return false;
    }
    return true;
}

/* The slot of the rows that have this key, or the empty one where they would go. */
static inline uint32_t *slot_of(const SwiDecoded *decoded, const DecodedTable *table, const DecodedCell *key) {
    uint64_t hash = 0;
    for (uint32_t rest = table->bound; rest; rest &= rest - 1) {
        hash = (hash ^ key[__builtin_ctz(rest)].bits) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    for (uint32_t at = (uint32_t)(hash * UINT64_C(0x9e3779b97f4a7c15) >> 32);; at++) {
        uint32_t *slot = &table->first_rows[at & table->slot_mask];
        if (!*slot || have_one_key(row_cells(decoded, *slot), key, table->bound)) return slot;
    }
}

/* ---- Building. Any failure leaves the calls to the engine, which meets it again if it matters. ---- */

static bool afford(SwiDecoded *decoded, size_t bytes) {
    if (atomic_fetch_add(&decoded->database->decoded_bytes, bytes) + bytes <= MOST_BYTES) return true;
    decoded->database->decoded_bytes -= bytes;
    return false;
}

static bool decode_cell(SwiDecoded *decoded, const fdx_term *node, DecodedCell *cell) {
    if (node->kind == FDX_INTEGER || node->kind == FDX_FLOAT) {
        *cell = (DecodedCell){(uint64_t)node->integer, node->kind == FDX_FLOAT ? CELL_FLOAT : CELL_INTEGER};
        return true;
    }
    if (node->kind == FDX_ATOM || (node->kind == FDX_NIL && node->arity == 0)) {
        *cell = (DecodedCell){node->kind == FDX_NIL ? ATOM_nil : database_atom(decoded->database, node), CELL_ATOM};
        return cell->bits != 0;
    }
    *cell = (DecodedCell){decoded->terms.nodes.count, node->kind == FDX_VARIABLE ? CELL_OPEN : CELL_TERM};
    return decoded->terms.nodes.count < MOST_CELLS && terms_add(&decoded->terms, node);
}

static bool is_ground(const fdx_term *term) {
    for (size_t open = 1; open; open += (size_t)term++->arity - 1)
        if (term->kind == FDX_VARIABLE) return false;
    return true;
}

/* Unordered arguments give more answers than there are clauses, and other ones when they are bound. */
static bool read_rows(SwiDecoded *decoded, fdx_query *query) {
    DecodedCell *cell = decoded->cells;
    for (uint32_t row = 1; row <= decoded->row_count; row++) {
        const fdx_term *clause;
        if (fdx_next(query, &clause, NULL) != FDX_OK) return false;
        bool is_rule = term_is_rule(clause);
        if (is_rule ? decoded->rule_count == MOST_DECODED_RULES : !is_ground(clause)) return false;
        if (is_rule) decoded->rule_rows[decoded->rule_count++] = row;
        const fdx_term *argument = clause + 1 + is_rule;
        for (uint32_t i = 0; i < decoded->functor.arity; i++, argument = fdx_term_end(argument))
            if (!decode_cell(decoded, argument, cell++)) return false;
    }
    return fdx_next(query, NULL, NULL) == FDX_DONE;
}

static bool decode(SwiDecoded *decoded) {
    size_t bytes = ((size_t)decoded->row_count * decoded->functor.arity + 1) * sizeof(DecodedCell);
    fdx_term goal[MOST_DECODED_ARITY + 1] = {decoded->functor};
    for (uint32_t i = 0; i < decoded->functor.arity; i++) goal[1 + i] = fdx_variable(i);
    fdx_query_options options = {.size = sizeof options, .match = decoded->has_rules ? FDX_CLAUSES : FDX_UNIFIABLE};
    fdx_query *query = NULL;
    if (!afford(decoded, bytes)) return false;
    bool is_read = (decoded->cells = malloc(bytes)) &&
                   fdx_prepare_term(decoded->database->db, goal, &options, &query, NULL) == FDX_OK &&
                   read_rows(decoded, query) && afford(decoded, decoded->terms.nodes.room * sizeof(fdx_term));
    fdx_query_free(query);
    if (is_read) return true;
    PL_clear_exception();
    decoded->database->decoded_bytes -= bytes;
    terms_free(&decoded->terms);
    free(decoded->cells);
    decoded->cells = NULL;
    return false;
}

static bool build_table(SwiDecoded *decoded, uint32_t bound) {
    size_t slot_count = 2;
    /* Many calls find nothing, and should see that in their first slot. */
    while (bound && slot_count < 4 * (size_t)decoded->row_count) slot_count *= 2;
    size_t word_count = slot_count + decoded->row_count + 1;
    uint32_t *words = afford(decoded, word_count * sizeof *words) ? calloc(word_count, sizeof *words) : NULL;
    if (!words) return false;
    DecodedTable *table = &decoded->tables[decoded->table_count];
    *table = (DecodedTable){bound, (uint32_t)slot_count - 1, words, words + slot_count};
    for (uint32_t row = decoded->row_count, rule = decoded->rule_count; row; row--) {
        if (rule && decoded->rule_rows[rule - 1] == row) {
            rule--;
            continue;
        }
        uint32_t *slot = slot_of(decoded, table, row_cells(decoded, row));
        table->next_rows[row] = *slot;
        *slot = row;
    }
    tables_built++;
    return ++decoded->table_count < MOST_TABLES;
}

static inline const DecodedTable *table_for(const SwiDecoded *decoded, uint32_t bound) {
    unsigned count = atomic_load_explicit(&decoded->table_count, memory_order_acquire);
    for (const DecodedTable *table = decoded->tables; table < decoded->tables + count; table++)
        if (table->bound == bound) return table;
    return NULL;
}

/* The call that brings the count to its limit picks the pattern, so the common ones are likely to come first. */
static void note_miss(SwiDecoded *decoded, uint32_t bound) {
    if (decoded->is_closed || ++decoded->missed_calls < LEAST_CALLS + decoded->row_count / ROWS_FOR_CALL ||
        pthread_mutex_trylock(&decoded->building) != 0)
        return;
    if (!decoded->is_closed && !table_for(decoded, bound))
        decoded->is_closed = !((decoded->cells || decode(decoded)) && build_table(decoded, bound));
    decoded->missed_calls = 0;
    pthread_mutex_unlock(&decoded->building);
}

/* ---- Calls ---- */

static bool is_repeated(term_t arguments, uint32_t at, uint32_t bound) {
    for (uint32_t earlier = ~bound & ((UINT32_C(1) << at) - 1); earlier; earlier &= earlier - 1)
        if (PL_compare(arguments + (term_t)__builtin_ctz(earlier), arguments + at) == 0) return true;
    return false;
}

static inline bool read_constant(term_t term, DecodedCell *cell) {
    fdx_term number;
    int type = PL_term_type(term);
    bool is_number = type == PL_INTEGER ? PL_get_int64(term, &number.integer)
                                        : type == PL_FLOAT && PL_get_float(term, &number.real) && !isnan(number.real);
    if (is_number) *cell = (DecodedCell){(uint64_t)number.integer, type == PL_FLOAT ? CELL_FLOAT : CELL_INTEGER};
    return is_number;
}

/* False unless each argument is an atom, a machine's number or a variable of its own. */
static bool read_key(term_t arguments, uint32_t arity, DecodedCell *key, uint32_t *bound) {
    *bound = 0;
    for (uint32_t i = 0; i < arity; i++) {
        atom_t atom;
        if (PL_get_atom(arguments + i, &atom)) {
            key[i] = (DecodedCell){atom, CELL_ATOM};
        } else if (PL_is_variable(arguments + i)) {
            if (is_repeated(arguments, i, *bound)) return false;
            continue;
        } else if (!read_constant(arguments + i, &key[i])) {
            return false;
        }
        *bound |= UINT32_C(1) << i;
    }
    return true;
}

static uint64_t rules_for(const SwiDecoded *decoded, const DecodedCell *key, uint32_t bound) {
    uint64_t rules = 0;
    for (uint32_t rule = 0; rule < decoded->rule_count; rule++) {
        const DecodedCell *head = row_cells(decoded, decoded->rule_rows[rule]);
        uint32_t compared = bound;
        for (uint32_t i = 0; i < decoded->functor.arity; i++) compared &= ~((uint32_t)(head[i].kind == CELL_OPEN) << i);
        rules |= (uint64_t)have_one_key(head, key, compared) << rule;
    }
    return rules;
}

bool decoded_find(SwiDecoded *decoded, term_t arguments, DecodedRows *rows) {
    DecodedCell key[MOST_DECODED_ARITY];
    uint32_t bound;
    if ((decoded->is_closed && !decoded->table_count) || !read_key(arguments, decoded->functor.arity, key, &bound))
        return false;
    const DecodedTable *table = table_for(decoded, bound);
    if (table)
        *rows = (DecodedRows){decoded, table->next_rows, bound, *slot_of(decoded, table, key),
                              rules_for(decoded, key, bound)};
    else
        note_miss(decoded, bound);
    return table != NULL;
}

static inline bool unify_cell(const SwiDecoded *decoded, SwiWriter *writer, term_t term, DecodedCell cell) {
    if (cell.kind == CELL_ATOM) return PL_unify_atom(term, (atom_t)cell.bits);
    if (cell.kind == CELL_TERM)
        return unify_nodes(writer, term, &(const fdx_term *){decoded->terms.nodes.items + cell.bits});
    fdx_term number = {.integer = (int64_t)cell.bits};
    return cell.kind == CELL_FLOAT ? PL_unify_float(term, number.real) : PL_unify_int64(term, number.integer);
}

bool decoded_unify_next(DecodedRows *rows, SwiWriter *writer, term_t arguments) {
    const SwiDecoded *decoded = rows->decoded;
    uint32_t arity = decoded->functor.arity, rule = rows->rules ? (uint32_t)__builtin_ctzll(rows->rules) : 0;
    if (rows->rules && (!rows->row || decoded->rule_rows[rule] < rows->row)) {
        rows->rules &= rows->rules - 1;
        return PL_unify_uint64(arguments + arity, rule + 1);
    }
    const DecodedCell *cells = row_cells(decoded, rows->row);
    rows->row = rows->next_rows[rows->row];
    writer_start(writer);
    for (uint32_t i = 0; i < arity; i++)
        if (!(rows->bound >> i & 1) && !unify_cell(decoded, writer, arguments + i, cells[i])) return false;
    return !decoded->has_rules || PL_unify_uint64(arguments + arity, 0);
}
