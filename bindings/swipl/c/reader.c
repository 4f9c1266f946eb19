#include "reader.h"

#include "set_handle.h"

/* A loose goal is cut off here, since a call must not cost time for the size of its arguments. */
enum { LOOSE_NODES = 1024 };
/* The engine's limit. A small term that shares its subterms can unfold to any size. */
enum { MOST_NODES = 1 << 26 };
/* A term that ends sooner has no cycle. */
enum { NODES_BEFORE_CYCLE_TEST = 256 };
enum { MOST_WAITING_ATOMS = 128 };

void reader_start(SwiReader *reader, ReadMode mode) {
    while (reader->texts.count) PL_free(reader->texts.items[--reader->texts.count]);
    reader->mode = mode;
    reader->is_loosened = false;
    reader->nodes.count = reader->variables.count = reader->variable_nodes = reader->references.count = 0;
    reader->waiting.count = 0;
    reader->variable_count = 0;
    walk_start(&reader->walk);
}

void reader_free(SwiReader *reader) {
    reader_start(reader, reader->mode);
    free(reader->nodes.items);
    free(reader->variables.items);
    free(reader->references.items);
    free(reader->texts.items);
    free(reader->waiting.items);
    free(reader->walk.open.items);
}

static bool is_loose(const SwiReader *reader) { return reader->mode >= READ_LOOSELY; }

static bool push_variable(SwiReader *reader, int64_t number) {
    reader->variable_nodes++;
    return reader_push(reader, (fdx_term){.kind = FDX_VARIABLE, .integer = number});
}

static bool loosen(SwiReader *reader) {
    reader->is_loosened = true;
    return push_variable(reader, reader->variable_count++);
}

static bool refuse(SwiReader *reader, term_t term) {
    return is_loose(reader) ? loosen(reader) : PL_type_error("factdex_term", term);
}

/* A reference to the next new variable that the walk will not overwrite; or 0. */
static term_t keep_variable(SwiReader *reader, term_t term) {
    while (reader->references.count <= reader->variables.count) {
        term_t reference = PL_new_term_ref();
        if (!reference || !list_grow(&reader->references)) return 0;
        reader->references.items[reader->references.count++] = reference;
    }
    term_t kept = reader->references.items[reader->variables.count];
    return PL_put_term(kept, term) ? kept : 0;
}

/* Garbage collection moves variables, but keeps their order. */
static bool read_variable(SwiReader *reader, term_t term) {
    size_t low = 0;
    for (size_t high = reader->variables.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const SeenVariable *seen = &reader->variables.items[middle];
        int order = PL_compare(term, seen->term);
        if (order == 0) return reader->mode == READ_LINEARLY ? loosen(reader) : push_variable(reader, seen->number);
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    if (!list_grow(&reader->variables) || (term == reader->walk.at && !(term = keep_variable(reader, term))))
        return false;
    SeenVariable *place = &reader->variables.items[low];
    if (low < reader->variables.count) memmove(place + 1, place, (reader->variables.count - low) * sizeof *place);
    reader->variables.count++;
    *place = (SeenVariable){term, reader->variable_count};
    return push_variable(reader, reader->variable_count++);
}

static bool push_text(SwiReader *reader, fdx_kind kind, size_t arity, const char *text, size_t length) {
    if (length > UINT32_MAX || arity > UINT32_MAX) return PL_representation_error("factdex_term");
    return reader_push(reader,
                       (fdx_term){.kind = kind, .arity = (uint32_t)arity, .text = text, .length = (uint32_t)length});
}

static bool read_as_text(SwiReader *reader, term_t term, fdx_kind kind, unsigned conversion) {
    size_t length;
    char *text;
    if (!list_grow(&reader->texts) ||
        !PL_get_nchars(term, &length, &text, conversion | CVT_EXCEPTION | REP_UTF8 | BUF_MALLOC))
        return false;
    reader->texts.items[reader->texts.count++] = text;
    /* The flag rational_syntax can ask for 1/3. */
    char *slash = kind == FDX_RATIONAL ? strchr(text, '/') : NULL;
    if (slash) *slash = 'r';
    return push_text(reader, kind, 0, text, length);
}

static bool is_ascii(const char *text, size_t length) {
    unsigned bits = 0;
    for (size_t i = 0; i < length; i++) bits |= (unsigned char)text[i];
    return bits < 128;
}

static bool read_set(SwiReader *reader, atom_t set) {
    if (!list_grow(&reader->texts)) return false;
    char *name = reader->texts.items[reader->texts.count++] = PL_malloc(SET_NAME_BYTES);
    return name_set(set, name) && push_text(reader, FDX_ATOM, 0, name, SET_NAME_BYTES);
}

/* Replaces the bytes of a text atom with UTF-8, unless they are that. */
static bool make_utf8(SwiReader *reader, atom_t name, const PL_blob_t *type, char **text, size_t *length) {
    if (!(type->flags & PL_BLOB_WCHAR) && is_ascii(*text, *length)) return true;
    if (!list_grow(&reader->texts) || !PL_atom_mbchars(name, length, text, CVT_EXCEPTION | REP_UTF8 | BUF_MALLOC))
        return false;
    reader->texts.items[reader->texts.count++] = *text;
    return true;
}

/* `*arity` becomes 0 if a variable has to stand for the whole term. */
static bool read_name(SwiReader *reader, term_t term, atom_t name, size_t *arity) {
    if (name == ATOM_nil) return push_text(reader, FDX_NIL, *arity, NULL, 0);
    size_t length;
    PL_blob_t *type;
    char *text = PL_blob_data(name, &length, &type);
    if (!(type->flags & PL_BLOB_TEXT)) {
        if (reader->mode == READ_WITH_SETS && is_set_type(type) && *arity == 0) return read_set(reader, name);
        *arity = 0;
        return refuse(reader, term);
    }
    return make_utf8(reader, name, type, &text, &length) &&
           push_text(reader, *arity ? FDX_COMPOUND : FDX_ATOM, *arity, text, length);
}

/* Each costs two cache misses, which overlap only in loops as short as these. */
bool read_waiting_atoms(SwiReader *reader) {
    WaitingAtom *first = reader->waiting.items, *end = reader->waiting.count ? first + reader->waiting.count : first;
    reader->waiting.count = 0;
    for (WaitingAtom *atom = first; atom < end; atom++)
        __builtin_prefetch(atom->text = PL_blob_data(atom->name, &atom->length, &atom->type));
    for (WaitingAtom *atom = first; atom < end; atom++) {
        if (!(atom->type->flags & PL_BLOB_TEXT)) {
            term_t blob = PL_new_term_ref();
            return blob && PL_put_atom(blob, atom->name) && refuse(reader, blob);
        }
        if (!make_utf8(reader, atom->name, atom->type, &atom->text, &atom->length)) return false;
        if (atom->length > UINT32_MAX) return PL_representation_error("factdex_term");
        reader->nodes.items[atom->node].text = atom->text;
        reader->nodes.items[atom->node].length = (uint32_t)atom->length;
    }
    return true;
}

static bool read_atom(SwiReader *reader, term_t term, atom_t name) {
    if (reader->mode != READ_MANY || name == ATOM_nil) return read_name(reader, term, name, &(size_t){0});
    if (!list_grow(&reader->waiting)) return false;
    reader->waiting.items[reader->waiting.count++] = (WaitingAtom){.node = reader->nodes.count, .name = name};
    return reader_push(reader, (fdx_term){.kind = FDX_ATOM}) &&
           (reader->waiting.count < MOST_WAITING_ATOMS || read_waiting_atoms(reader));
}

static bool read_number(SwiReader *reader, term_t term, bool is_float) {
    fdx_term node = {.kind = is_float ? FDX_FLOAT : FDX_INTEGER};
    if (is_float ? PL_get_float(term, &node.real) : PL_get_int64(term, &node.integer)) return reader_push(reader, node);
    return read_as_text(reader, term, FDX_BIG_INTEGER, CVT_INTEGER);
}

static bool read_compound(SwiReader *reader, term_t term, bool is_list) {
    atom_t name;
    size_t arity;
    if (!PL_get_compound_name_arity_sz(term, &name, &arity) || arity == 0) return refuse(reader, term);
    if (is_loose(reader) && reader->nodes.count + arity > LOOSE_NODES) return loosen(reader);
    if (!(is_list ? push_text(reader, FDX_COMPOUND, 2, "[|]", 3) : read_name(reader, term, name, &arity))) return false;
    return arity == 0 || walk_enter(&reader->walk, term, arity);
}

static bool read_node(SwiReader *reader, term_t term) {
    atom_t name;
    if (PL_get_atom(term, &name)) return read_atom(reader, term, name);
    int type = PL_term_type(term);
    switch (type) {
    case PL_VARIABLE: return read_variable(reader, term);
    case PL_INTEGER:
    case PL_FLOAT: return read_number(reader, term, type == PL_FLOAT);
    case PL_RATIONAL: return read_as_text(reader, term, FDX_RATIONAL, CVT_RATIONAL);
    case PL_STRING: return read_as_text(reader, term, FDX_STRING, CVT_STRING);
    case PL_TERM:
    case PL_LIST_PAIR: return read_compound(reader, term, type == PL_LIST_PAIR);
    default: return refuse(reader, term);
    }
}

bool read_term(SwiReader *reader, term_t term) {
    SwiWalk *walk = &reader->walk;
    if (!read_node(reader, term)) return false;
    for (size_t count = 1; !walk_is_over(walk); count++) {
        if (count == NODES_BEFORE_CYCLE_TEST && !is_loose(reader) && !PL_is_acyclic(term))
            return PL_type_error("acyclic_term", term);
        if (count == MOST_NODES) return PL_representation_error("factdex_term");
        if (!walk_next(walk) || !read_node(reader, walk->at)) return false;
    }
    return true;
}

bool read_term_apart(SwiReader *reader, term_t term) {
    reader->variable_count = 0;
    bool is_read = read_term(reader, term);
    reader->variables.count = 0;
    return is_read;
}
