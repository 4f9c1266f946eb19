#include "engine/query/prefixes.h"

#include "engine/builtin/calls.h"

static const struct {
    const char *name, *iri;
} USUAL_PREFIXES[] = {{"rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"},
                      {"rdfs", "http://www.w3.org/2000/01/rdf-schema#"},
                      {"owl", "http://www.w3.org/2002/07/owl#"},
                      {"xsd", "http://www.w3.org/2001/XMLSchema#"}};

/* Returns how many meanings the prefix has, up to two. */
static size_t find_meanings(const Database *database, const Symbols *symbols, Cell prefix, Text meanings[2]) {
    size_t count, found = 0;
    const Declaration *declarations = database_declarations(database, &count);
    for (size_t i = 0; i < count && found < 2; i++)
        if (declarations[i].kind == DECLARE_PREFIX && declarations[i].subject == prefix)
            meanings[found++] = cell_text(symbols, declarations[i].detail[0]);
    for (size_t i = 0; !found && cell_tag(prefix) == TAG_ATOM && i < COUNT_OF(USUAL_PREFIXES); i++)
        if (text_is(cell_text(symbols, prefix), USUAL_PREFIXES[i].name))
            meanings[found++] = text_of(USUAL_PREFIXES[i].iri);
    return found;
}

static bool is_local_name(Cell cell) { return cell_tag(cell) == TAG_ATOM || cell_tag(cell) == TAG_INTEGER; }

/* The names of a goal, one at a time. */
typedef struct {
    const Database *database;
    const Symbols *symbols;
    CallWalk calls;
    const Cell *at, *call_end;
} NameWalk;

static NameWalk names_of(const Database *database, const Symbols *symbols, const Cell *cells) {
    return (NameWalk){database, symbols, calls_of(symbols, *cells == CELL_NECK ? term_end(cells + 1) : cells), cells,
                      cells};
}

static const Cell *next_name(NameWalk *walk) {
    for (;;) {
        for (; walk->at < walk->call_end; walk->at++)
            if (cell_arity(*walk->at) == 2 && text_is(cell_text(walk->symbols, *walk->at), ":")) return walk->at++;
        const Cell *call = calls_next(&walk->calls);
        if (!call) return NULL;
        Cell functor = cell_functor(cell_symbol(*call), cell_arity(*call) + walk->calls.added_arguments);
        if (!database_is_rdf(walk->database, functor)) continue;
        walk->at = call + 1;
        walk->call_end = term_end(call);
    }
}

static Cell make_iri(Symbols *symbols, Text start, Cell local, Bytes *iri) {
    Text end = cell_tag(local) == TAG_ATOM ? cell_text(symbols, local) : text_of("");
    iri->count = 0;
    bool is_made = bytes_append(iri, start.bytes, start.size) && bytes_append(iri, end.bytes, end.size) &&
                   (cell_tag(local) == TAG_ATOM || bytes_append_integer(iri, cell_integer_value(local)));
    return is_made ? symbols_functor(symbols, (Text){iri->items, iri->count}, 0) : NO_CELL;
}

bool prefixes_expand(const Database *database, Symbols *symbols, Cell *cells, uint32_t *length) {
    if (!database || !database_has_rdf(database) || *length == 0) return true;
    NameWalk walk = names_of(database, symbols, cells);
    Bytes iri = {0};
    bool is_made = true;
    /* The walk does not look back, so the cells behind it may move. */
    Cell *kept_end = cells;
    const Cell *unmoved = cells;
    for (const Cell *name; is_made && (name = next_name(&walk));) {
        Text meanings[2];
        if (cell_is_compound(name[1]) || !is_local_name(name[2]) ||
            find_meanings(database, symbols, name[1], meanings) != 1)
            continue;
        Cell atom = make_iri(symbols, meanings[0], name[2], &iri);
        if (!(is_made = atom != NO_CELL)) break;
        memmove(kept_end, unmoved, (size_t)(name - unmoved) * sizeof(Cell));
        kept_end += name - unmoved;
        *kept_end++ = atom;
        walk.at = unmoved = name + 3;
    }
    memmove(kept_end, unmoved, (size_t)(cells + *length - unmoved) * sizeof(Cell));
    *length -= (uint32_t)(unmoved - kept_end);
    array_free(&iri);
    return calls_end(&walk.calls) && is_made;
}

static fdx_status refuse_name(const Database *database, const Symbols *symbols, const Cell *name, fdx_error *error) {
    Text meanings[2], prefix = cell_tag(name[1]) == TAG_ATOM ? cell_text(symbols, name[1]) : text_of("_");
    size_t count = find_meanings(database, symbols, name[1], meanings);
    if (count == 0) {
        error_set(error, FDX_ERROR_GOAL, "no RDF file has declared the prefix %.*s", TEXT_ARGUMENTS(prefix));
        error_hint(error, "write the whole IRI in single quotes; rdf, rdfs, owl and xsd are always known");
    } else if (count == 2) {
        error_set(error, FDX_ERROR_GOAL, "the prefix %.*s stands for both <%.*s> and <%.*s>", TEXT_ARGUMENTS(prefix),
                  TEXT_ARGUMENTS(meanings[0]), TEXT_ARGUMENTS(meanings[1]));
        error_hint(error, "write the whole IRI in single quotes");
    } else {
        error_set(error, FDX_ERROR_GOAL, "what follows %.*s: is not a name", TEXT_ARGUMENTS(prefix));
        error_hint(error, "put quotes around one that starts with a capital or holds a sign, as in %.*s:'Person'",
                   TEXT_ARGUMENTS(prefix));
    }
    return FDX_ERROR_GOAL;
}

fdx_status prefixes_check(const Database *database, const Symbols *symbols, const Cell *cells, fdx_error *error) {
    if (!database_has_rdf(database)) return FDX_OK;
    NameWalk walk = names_of(database, symbols, cells);
    const Cell *name = next_name(&walk);
    FDX_TRY_MEMORY(calls_end(&walk.calls), error);
    return name ? refuse_name(database, symbols, name, error) : FDX_OK;
}
