#include "engine/query/prefixes.h"

#include "engine/base/word_map.h"
#include "engine/builtin/calls.h"
#include "engine/store/file/declarations.h"

#define XSD "http://www.w3.org/2001/XMLSchema#"

static const struct {
    const char *name, *iri;
} USUAL_PREFIXES[] = {{"rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"},
                      {"rdfs", "http://www.w3.org/2000/01/rdf-schema#"},
                      {"owl", "http://www.w3.org/2002/07/owl#"},
                      {"xsd", XSD}};

/* Returns how many meanings the prefix has, up to two. */
static size_t find_meanings(const Database *database, const Symbols *symbols, Cell prefix, Text meanings[2]) {
    size_t found = 0;
    const DeclarationTable *declarations = database_declared(database);
    for (const Declaration *meaning = declarations_find(declarations, DECLARE_PREFIX, prefix); meaning && found < 2;
         meaning = declarations_earlier(declarations, meaning)) {
        if (found++) meanings[1] = meanings[0];
        meanings[0] = cell_text(symbols, meaning->detail[0]);
    }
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
    WordMap resources; /* the variables that are arguments of rdf calls */
    bool is_out_of_memory;
} NameWalk;

static bool is_rdf_call(const NameWalk *walk, const CallWalk *calls, const Cell *call) {
    return database_is_rdf(walk->database,
                           cell_functor(cell_symbol(*call), cell_arity(*call) + calls->added_arguments));
}

static NameWalk names_of(const Database *database, const Symbols *symbols, const Cell *cells) {
    const Cell *body = *cells == CELL_NECK ? term_end(cells + 1) : cells;
    NameWalk walk = {database, symbols, calls_of(symbols, body), cells, .call_end = cells};
    if (database_is_rdf(database, *body)) return walk;
    CallWalk calls = calls_of(symbols, body);
    for (const Cell *call; (call = calls_next(&calls));)
        for (const Cell *at = call, *end = is_rdf_call(&walk, &calls, call) ? term_end(call) : call; at < end; at++)
            walk.is_out_of_memory |= cell_is_variable(*at) && !word_map_put(&walk.resources, *at, 0);
    walk.is_out_of_memory |= !calls_end(&calls);
    return walk;
}

static bool names_end(NameWalk *walk) {
    word_map_free(&walk->resources);
    return calls_end(&walk->calls) && !walk->is_out_of_memory;
}

/* As in P \== rdf:type or member(P, [rdf:type]), where an rdf call has P. */
static bool compares_resource(const NameWalk *walk, const Cell *call) {
    static const char *const names[] = {"=", "==", "\\=", "\\==", "dif", "member", "memberchk"};
    for (size_t i = 0; walk->calls.builtin && i < COUNT_OF(names); i++)
        if (cell_has_name(walk->symbols, *call, names[i], 2))
            return word_map_get(&walk->resources, call[1]) != WORD_MAP_ABSENT ||
                   word_map_get(&walk->resources, *term_end(call + 1)) != WORD_MAP_ABSENT;
    return false;
}

/* The cells of type(xsd:string, _) before the text; 0 for any other term. Such a literal is stored as a plain one. */
static size_t string_type_length(const Symbols *symbols, const Cell *term) {
    if (!cell_has_name(symbols, *term, "type", 2)) return 0;
    if (cell_tag(term[1]) == TAG_ATOM) return text_is(cell_text(symbols, term[1]), XSD "string") ? 2 : 0;
    bool is_string = cell_has_name(symbols, term[1], ":", 2) && cell_tag(term[2]) == TAG_ATOM &&
                     cell_tag(term[3]) == TAG_ATOM && text_is(cell_text(symbols, term[2]), "xsd") &&
                     text_is(cell_text(symbols, term[3]), "string");
    return is_string ? 4 : 0;
}

static const Cell *next_name(NameWalk *walk) {
    for (;;) {
        for (; walk->at < walk->call_end; walk->at++)
            if (cell_has_name(walk->symbols, *walk->at, ":", 2) || string_type_length(walk->symbols, walk->at))
                return walk->at++;
        const Cell *call = calls_next(&walk->calls);
        if (!call) return NULL;
        if (!is_rdf_call(walk, &walk->calls, call) && !compares_resource(walk, call)) continue;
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
        size_t text = string_type_length(symbols, name);
        if (text ? cell_tag(name[text]) != TAG_ATOM
                 : cell_is_compound(name[1]) || !is_local_name(name[2]) ||
                       find_meanings(database, symbols, name[1], meanings) != 1)
            continue;
        Cell atom = text ? name[text] : make_iri(symbols, meanings[0], name[2], &iri);
        const Cell *end = term_end(name);
        if (!(is_made = atom != NO_CELL)) break;
        memmove(kept_end, unmoved, (size_t)(name - unmoved) * sizeof(Cell));
        kept_end += name - unmoved;
        *kept_end++ = atom;
        walk.at = unmoved = end;
    }
    memmove(kept_end, unmoved, (size_t)(cells + *length - unmoved) * sizeof(Cell));
    *length -= (uint32_t)(unmoved - kept_end);
    array_free(&iri);
    return names_end(&walk) && is_made;
}

static fdx_status refuse_name(const Database *database, const Symbols *symbols, const Cell *name, fdx_error *error) {
    Text meanings[2], prefix = cell_tag(name[1]) == TAG_ATOM ? cell_text(symbols, name[1]) : text_of("_");
    size_t count = find_meanings(database, symbols, name[1], meanings);
    if (string_type_length(symbols, name)) {
        error_set(error, FDX_ERROR_GOAL, "a literal of the type xsd:string is stored without its type");
        error_hint(error, "ask for literal(Text), atom(Text)");
    } else if (count == 0) {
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
    FDX_TRY_MEMORY(names_end(&walk), error);
    return name ? refuse_name(database, symbols, name, error) : FDX_OK;
}
