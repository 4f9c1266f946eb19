/* Between public terms and cells. */
#include "api/import.h"

#include "api/handles.h"
#include "engine/base/utf8.h"
#include "engine/term/number.h"

#include <errno.h>
#include <stdlib.h>

/* So many texts are fetched at once, to overlap their cache misses. */
enum { TEXT_GROUP = 128 };

fdx_term fdx_variable(int64_t number) { return (fdx_term){.kind = FDX_VARIABLE, .integer = number}; }
fdx_term fdx_integer(int64_t value) { return (fdx_term){.kind = FDX_INTEGER, .integer = value}; }
fdx_term fdx_float(double value) { return (fdx_term){.kind = FDX_FLOAT, .real = value}; }
fdx_term fdx_atom(const char *name) { return fdx_compound(name, 0); }

fdx_term fdx_compound(const char *name, uint32_t arity) {
    return (fdx_term){
        .kind = arity ? FDX_COMPOUND : FDX_ATOM, .arity = arity, .text = name, .length = (uint32_t)strlen(name)};
}

const fdx_term *fdx_term_end(const fdx_term *term) {
    for (size_t open = 1; open; open--) open += term++->arity;
    return term;
}

static bool is_utf8(Text text) { return utf8_valid_prefix(text.bytes, text.size) == text.size; }

static fdx_status import_exact(Symbols *symbols, Text text, Cell *cell, fdx_error *error) {
    BoxKind kind;
    Bytes bytes = {0};
    fdx_status status = exact_from_text(text, cell, &kind, &bytes, error);
    if (status == FDX_OK && *cell == NO_CELL) *cell = symbols_box(symbols, kind, (Text){bytes.items, bytes.count});
    array_free(&bytes);
    return status;
}

enum { NODES_AHEAD = 12 };

bool import_settle(Import *import) {
    if (!symbols_intern_names(import->symbols, import->names, import->waiting)) return false;
    for (size_t i = 0; i < import->waiting; i++) {
        Cell *cell = &import->cells->items[import->places[i]];
        *cell = cell_with_symbol(*cell, import->names[i].symbol);
    }
    import->waiting = import->copied = 0;
    import->borrows_text = false;
    return true;
}

/* The name is for the next cell. */
static void add_waiting(Import *import, Text text) {
    size_t room = COPIED_NAME_BYTES - (WAITING_NAMES - 1 - import->waiting) * NAME_PADDING - import->copied;
    if (text.size < NAME_PADDING || (import->outlasts_nodes && text.size <= room)) {
        text.bytes = memcpy(memset(import->copies + import->copied, 0, NAME_PADDING), text.bytes, text.size);
        import->copied += text.size;
    } else {
        import->borrows_text = true;
    }
    import->places[import->waiting] = import->cells->count;
    import->names[import->waiting++] = (Name){text.bytes, (uint32_t)text.size, NO_SYMBOL, symbol_hash_padded(text)};
}

static bool lacks_text(const fdx_term *node) { return node->kind == FDX_ATOM && node->symbol && !node->text; }

static fdx_status import_text(Import *import, const fdx_term *node, Cell *cell, fdx_error *error) {
    if (node->length > MAX_SYMBOL_BYTES)
        return error_set(error, FDX_ERROR_LIMIT, "a text is over %d bytes", MAX_SYMBOL_BYTES);
    if (!node->text && node->length) return error_set(error, FDX_ERROR_USAGE, "a term's text is NULL");
    if (lacks_text(node))
        return error_set(error, FDX_ERROR_USAGE, "an atom from fdx_next_block needs fdx_get_texts first");
    Text text = {node->text ? node->text : "", node->length};
    if (!is_utf8(text)) return error_set(error, FDX_ERROR_INPUT, "a term's text is not UTF-8");
    if (node->kind == FDX_BIG_INTEGER || node->kind == FDX_RATIONAL)
        return import_exact(import->symbols, text, cell, error);
    if (import->waiting == WAITING_NAMES) FDX_TRY_MEMORY(import_settle(import), error);
    add_waiting(import, text);
    *cell = node->kind == FDX_STRING ? cell_boxed(BOX_STRING, 0) : cell_functor(0, node->arity);
    return FDX_OK;
}

static Cell import_variable(Import *import, uint64_t given) {
    WordMap *map = &import->variables;
    uint32_t number = (uint32_t)given;
    if (map->count || given > import->variable_count) {
        for (uint32_t same = (uint32_t)map->count; same < import->variable_count; same++)
            if (!word_map_put(map, same, same)) return NO_CELL;
        if ((number = word_map_intern(map, given, import->variable_count)) == WORD_MAP_ABSENT) return NO_CELL;
    }
    import->variable_count += number == import->variable_count;
    return cell_variable(number);
}

/* The cell is NO_CELL if memory ran out. */
static fdx_status import_node(Import *import, const fdx_term *node, Cell *cell, fdx_error *error) {
    if (node->arity > MAX_ARITY)
        return error_set(error, FDX_ERROR_LIMIT, "a compound has over %d arguments", MAX_ARITY);
    if (node->kind != FDX_NIL && (node->kind == FDX_COMPOUND) != (node->arity > 0))
        return error_set(error, FDX_ERROR_USAGE, "a compound needs an arity above 0, and other terms an arity of 0");
    switch (node->kind) {
    case FDX_VARIABLE: *cell = import_variable(import, (uint64_t)node->integer); return FDX_OK;
    case FDX_INTEGER: *cell = symbols_integer(import->symbols, node->integer); return FDX_OK;
    case FDX_FLOAT: *cell = symbols_float(import->symbols, node->real); return FDX_OK;
    case FDX_NIL: *cell = cell_functor(SYMBOL_NIL, node->arity); return FDX_OK;
    case FDX_BIG_INTEGER:
    case FDX_RATIONAL:
    case FDX_ATOM:
    case FDX_STRING:
    case FDX_COMPOUND: return import_text(import, node, cell, error);
    }
    return error_set(error, FDX_ERROR_USAGE, "there is no kind of term numbered %u", node->kind);
}

/* Each open argument and each later term is a node that surely exists. */
static fdx_status import_nodes(Import *import, const fdx_term *node, size_t later_terms, fdx_error *error) {
    for (size_t open = 1, length = 0; open; open += (size_t)node++->arity - 1) {
        if (open + later_terms > NODES_AHEAD && node[NODES_AHEAD].kind == FDX_ATOM) prefetch(node[NODES_AHEAD].text);
        Cell cell = NO_CELL;
        if (length++ == MAX_TERM_CELLS)
            return error_set(error, FDX_ERROR_LIMIT, "a term has over %d symbols", MAX_TERM_CELLS);
        FDX_TRY(import_node(import, node, &cell, error));
        FDX_TRY_MEMORY(cell != NO_CELL && array_push(import->cells, cell), error);
    }
    return FDX_OK;
}

void import_take_back(Import *import, size_t start) {
    for (; import->waiting && import->places[import->waiting - 1] >= start; import->waiting--) {
        const Name *name = &import->names[import->waiting - 1];
        if (name->bytes + name->size == import->copies + import->copied) import->copied -= name->size;
    }
    import->cells->count = start;
}

fdx_status import_next(Import *import, const fdx_term *nodes, size_t later_terms, Term *term, fdx_error *error) {
    size_t start = import->cells->count;
    import->variables = (WordMap){0};
    import->variable_count = 0;
    fdx_status status = import_nodes(import, nodes, later_terms, error);
    if (import->variables.slots) word_map_free(&import->variables);
    if (status == FDX_OK && import->outlasts_nodes && import->borrows_text && !import_settle(import))
        status = error_memory(error);
    if (status == FDX_OK) {
        *term = (Term){NULL, (uint32_t)(import->cells->count - start), import->variable_count};
        return FDX_OK;
    }
    import_take_back(import, start);
    return status;
}

fdx_status terms_import(Symbols *symbols, const fdx_term *nodes, size_t count, Cells *cells, Term *terms,
                        fdx_error *error) {
    if (!nodes) return error_set(error, FDX_ERROR_USAGE, "a term is NULL");
    Import import;
    import_start(&import, symbols, cells, false);
    size_t start = cells->count;
    fdx_status status = FDX_OK;
    for (size_t i = 0; status == FDX_OK && i < count; i++)
        status = import_next(&import, nodes + (cells->count - start), count - i - 1, &terms[i], error);
    if (status == FDX_OK && !import_settle(&import)) status = error_memory(error);
    if (status != FDX_OK) cells->count = start;
    for (size_t i = 0; status == FDX_OK && i < count; start += terms[i++].length) terms[i].cells = cells->items + start;
    return status;
}

fdx_status term_import(Symbols *symbols, const fdx_term *nodes, Cells *cells, Term *term, fdx_error *error) {
    return terms_import(symbols, nodes, 1, cells, term, error);
}

/* Integers just beyond a cell's 61 bits are still plain to a caller. */
static void narrow_big_integer(fdx_term *node) {
    char digits[24] = "";
    if (node->length >= sizeof digits) return;
    memcpy(digits, node->text, node->length);
    errno = 0;
    long long value = strtoll(digits, NULL, 10);
    if (errno == 0) *node = fdx_integer(value);
}

/* These write the node in place: one that is put together and then copied stalls the processor. */
static inline void export_named(Cell cell, Text text, Symbol number, fdx_term *node) {
    *node = (fdx_term){.kind = cell_symbol(cell) == SYMBOL_NIL ? FDX_NIL : cell_kind(cell),
                       .arity = cell_arity(cell),
                       .text = text.bytes,
                       .length = (uint32_t)text.size,
                       .symbol = number};
    if (node->kind == FDX_BIG_INTEGER) narrow_big_integer(node);
}

static inline void export_cell(const Symbols *symbols, uint32_t shared_symbols, Cell cell, fdx_term *node) {
    Symbol symbol = cell_symbol(cell);
    if (cell_is_variable(cell))
        *node = (fdx_term){.kind = FDX_VARIABLE, .integer = cell_variable_number(cell)};
    else if (cell_tag(cell) == TAG_INTEGER)
        *node = (fdx_term){.kind = FDX_INTEGER, .integer = cell_integer_value(cell)};
    else if (cell_tag(cell) == TAG_FLOAT || cell_is_box(cell, BOX_FLOAT))
        *node = (fdx_term){.kind = FDX_FLOAT, .real = symbols_float_value(symbols, cell)};
    else
        export_named(cell, symbols_text(symbols, symbol), symbol < shared_symbols ? symbol : 0, node);
}

bool term_export_unresolved(const ClauseBatch *batch, Term term, Nodes *nodes) {
    nodes->count = 0;
    if (!array_reserve(nodes, term.length)) return false;
    for (const Cell *cell = term.cells; cell < term.cells + term.length; cell++) {
        fdx_term *node = &nodes->items[nodes->count++];
        if (cell_is_box(*cell, BOX_FLOAT)) {
            *node = fdx_float(0);
            memcpy(&node->real, batch_text(batch, *cell).bytes, sizeof node->real);
        } else if (cell_has_symbol(*cell)) {
            export_named(*cell, batch_text(batch, *cell), 0, node);
        } else {
            export_cell(NULL, 0, *cell, node);
        }
    }
    return true;
}

bool term_export(const Symbols *symbols, uint32_t shared_symbols, const Cell *cells, size_t length, Nodes *nodes) {
    nodes->count = 0;
    if (!array_reserve(nodes, length)) return false;
    for (size_t i = 0; i < length; i++) export_cell(symbols, shared_symbols, cells[i], &nodes->items[i]);
    nodes->count = length;
    return true;
}

bool term_export_deferred(const Symbols *symbols, uint32_t shared_symbols, Term first, size_t count, Nodes *nodes) {
    size_t length = first.length, total = count * length;
    nodes->count = 0;
    if (!array_reserve(nodes, total)) return false;
    /* A place at a time: its cells are mostly of one kind, and a name is the same in every term. */
    fdx_term *items = nodes->items;
    for (size_t place = 0; place < length; place++) {
        for (size_t i = place; i < total; i += length) {
            Cell cell = first.cells[i];
            Tag tag = cell_tag(cell);
            if (tag == TAG_INTEGER) {
                items[i] = (fdx_term){.kind = FDX_INTEGER, .integer = cell_integer_value(cell)};
            } else if (tag == TAG_FLOAT) {
                items[i] = (fdx_term){.kind = FDX_FLOAT, .real = cell_float_value(cell)};
            } else if (tag == TAG_ATOM && cell != CELL_NIL && cell_symbol(cell) < shared_symbols) {
                items[i] = (fdx_term){.kind = FDX_ATOM, .symbol = cell_symbol(cell)};
            } else {
                export_cell(symbols, shared_symbols, cell, &items[i]);
                const fdx_term name = items[i];
                while (i + length < total && first.cells[i + length] == cell) items[i += length] = name;
            }
        }
    }
    nodes->count = total;
    return true;
}

static fdx_status get_text_group(const Symbols *symbols, fdx_term *nodes, size_t count, fdx_error *error) {
    Cell atoms[TEXT_GROUP];
    size_t wanted = 0;
    for (const fdx_term *node = nodes; node < nodes + count; node++) {
        if (!lacks_text(node)) continue;
        if (node->symbol >= symbols_count(symbols))
            return error_set(error, FDX_ERROR_USAGE, "the database has no symbol numbered %u", node->symbol);
        atoms[wanted++] = cell_functor(node->symbol, 0);
    }
    if (wanted > 1) symbols_prefetch_texts(symbols, atoms, wanted);
    for (fdx_term *node = nodes; node < nodes + count; node++) {
        if (!lacks_text(node)) continue;
        Text text = symbols_text(symbols, node->symbol);
        node->text = text.bytes;
        node->length = (uint32_t)text.size;
    }
    return FDX_OK;
}

fdx_status fdx_get_texts(fdx_db *db, fdx_term *nodes, size_t count, fdx_error *error) {
    for (size_t at = 0; at < count; at += TEXT_GROUP)
        FDX_TRY(
            get_text_group(database_symbols(db->database), nodes + at, LESSER(count - at, (size_t)TEXT_GROUP), error));
    return health_check(database_health(db->database), error);
}
