/* The grammar of statements. Brackets nest on a stack of levels, so any depth is read. */
#include "loader/rdf/scanner.h"

static const char NO_SUBJECT[] = "a subject is expected here", NO_PREDICATE_HERE[] = "a predicate is expected here";

static bool add_fact(RdfScanner *scanner, Cell subject, Cell predicate, const RdfObject *object) {
    Cells *cells = &scanner->batch->cells;
    size_t start = cells->count;
    bool has_graph = scanner->graph != NO_CELL;
    Cell name;
    if (!rdf_word(scanner, WORD_RDF, &name) || !array_reserve(cells, COUNT_OF(object->cells) + 4)) return false;
    Cell *fact = cells->items + start;
    fact[0] = cell_functor(cell_symbol(name), 3 + has_graph);
    fact[1] = subject;
    fact[2] = predicate;
    memcpy(fact + 3, object->cells, sizeof object->cells);
    fact[3 + object->length] = scanner->graph;
    cells->count += 3 + object->length + has_graph;
    return batch_add_entry(scanner->batch, start, 0, (size_t)(scanner->at - scanner->text));
}

static bool add_link(RdfScanner *scanner, Cell subject, Cell predicate, Cell object) {
    return add_fact(scanner, subject, predicate, &(RdfObject){{object}, 1});
}

/* ---- N-Triples and N-Quads ---- */

static bool read_line(RdfScanner *scanner) {
    Cell subject, predicate;
    RdfObject object = {0};
    scanner->graph = NO_CELL;
    if (!rdf_read_resource(scanner, true, NO_SUBJECT, &subject) ||
        !rdf_read_resource(scanner, false, NO_PREDICATE_HERE, &predicate) || !rdf_read_object(scanner, &object))
        return false;
    char next = rdf_peek(scanner);
    if (scanner->file->syntax == RDF_NQUADS && (next == '<' || next == '_') &&
        !rdf_read_resource(scanner, true, "a graph is expected here", &scanner->graph))
        return false;
    if (!rdf_take(scanner, '.')) return rdf_fail(scanner, "a full stop is expected here");
    rdf_peek(scanner);
    return scanner->at == scanner->end ? add_fact(scanner, subject, predicate, &object)
                                       : rdf_fail(scanner, "a line holds only one statement");
}

/* ---- Turtle and TriG ---- */

typedef enum { WANTS_PREDICATE, WANTS_OBJECT, HAS_OBJECT, HAS_ENDED, HAS_FAILED } RdfStep;

static RdfLevel *innermost(const RdfScanner *scanner) { return &scanner->levels.items[scanner->levels.count - 1]; }

static RdfStep step_if(bool is_done, RdfStep next) { return is_done ? next : HAS_FAILED; }

/* Gives the node that a [ or a ( stands for. `level` is what has to be read next, or has no closing if it was empty. */
static bool open_bracket(RdfScanner *scanner, Cell *node, RdfLevel *level) {
    char closing = *scanner->at == '[' ? ']' : ')';
    if (!rdf_make_node(scanner, false, node)) return false;
    scanner->at++;
    *level = (RdfLevel){*node, NO_CELL, rdf_take(scanner, closing) ? '\0' : closing};
    if (closing == ']') return true;
    return level->closing ? rdf_word(scanner, WORD_RDF_FIRST, &level->predicate)
                          : rdf_word(scanner, WORD_RDF_NIL, node);
}

static RdfStep enter(RdfScanner *scanner, RdfLevel level) {
    return step_if(array_push(&scanner->levels, level), level.closing == ')' ? WANTS_OBJECT : WANTS_PREDICATE);
}

static RdfStep read_predicate(RdfScanner *scanner) {
    Cell *predicate = &innermost(scanner)->predicate;
    return step_if(rdf_take_word(scanner, "a", false) ? rdf_word(scanner, WORD_RDF_TYPE, predicate)
                                                      : rdf_read_resource(scanner, false, NO_PREDICATE_HERE, predicate),
                   WANTS_OBJECT);
}

static RdfStep read_object(RdfScanner *scanner) {
    RdfLevel outer = *innermost(scanner), inner = {0};
    RdfObject object = {.length = 1};
    char first = rdf_peek(scanner);
    bool is_read =
        first == '[' || first == '(' ? open_bracket(scanner, object.cells, &inner) : rdf_read_object(scanner, &object);
    if (!is_read || !add_fact(scanner, outer.subject, outer.predicate, &object)) return HAS_FAILED;
    return inner.closing ? enter(scanner, inner) : HAS_OBJECT;
}

static bool is_at_statement_end(RdfScanner *scanner) {
    char next = rdf_peek(scanner);
    return next == '.' || (next == '}' && scanner->is_in_braces);
}

/* A subject in square brackets may be the whole statement. */
static RdfStep leave(RdfScanner *scanner) {
    bool had_properties = scanner->levels.items[--scanner->levels.count].closing == ']';
    if (innermost(scanner)->predicate != NO_CELL) return HAS_OBJECT;
    return had_properties && is_at_statement_end(scanner) ? HAS_ENDED : WANTS_PREDICATE;
}

static RdfStep continue_list(RdfScanner *scanner, RdfLevel *level) {
    Cell rest, next;
    bool is_over = rdf_take(scanner, ')');
    if (!rdf_word(scanner, WORD_RDF_REST, &rest) ||
        !(is_over ? rdf_word(scanner, WORD_RDF_NIL, &next) : rdf_make_node(scanner, true, &next)) ||
        !add_link(scanner, level->subject, rest, next))
        return HAS_FAILED;
    level->subject = next;
    return is_over ? leave(scanner) : WANTS_OBJECT;
}

static RdfStep go_on(RdfScanner *scanner) {
    RdfLevel *level = innermost(scanner);
    if (level->closing == ')') return continue_list(scanner, level);
    if (rdf_take(scanner, ',')) return WANTS_OBJECT;
    bool has_semicolon = false;
    while (rdf_take(scanner, ';')) has_semicolon = true;
    if (level->closing && rdf_take(scanner, ']')) return leave(scanner);
    if (!level->closing && is_at_statement_end(scanner)) return HAS_ENDED;
    if (has_semicolon) return WANTS_PREDICATE;
    if (*scanner->at == '{' && scanner->at[1] == '|')
        rdf_fail(scanner, "an annotation of RDF-star cannot be read");
    else
        rdf_fail(scanner, level->closing ? "a semicolon or a closing bracket is expected here"
                                         : "a semicolon or a full stop is expected here");
    return HAS_FAILED;
}

static RdfStep open_graph(RdfScanner *scanner, Cell graph) {
    if (scanner->file->syntax != RDF_TRIG) {
        scanner->hint = "if the file is TriG, pass --from trig";
        return step_if(rdf_fail(scanner, "Turtle has no graphs in braces"), HAS_ENDED);
    }
    if (scanner->is_in_braces) return step_if(rdf_fail(scanner, "a graph cannot hold another"), HAS_ENDED);
    if (!rdf_take(scanner, '{')) return step_if(rdf_fail(scanner, "an opening brace is expected here"), HAS_ENDED);
    scanner->is_in_braces = true;
    scanner->graph = graph;
    return HAS_ENDED;
}

static RdfStep read_subject(RdfScanner *scanner) {
    bool names_graph = rdf_take_word(scanner, "graph", true);
    char first = rdf_peek(scanner);
    RdfLevel inner = {0};
    Cell subject;
    if (first == '{' && !names_graph) return open_graph(scanner, NO_CELL);
    if (!(first == '[' || first == '(' ? open_bracket(scanner, &subject, &inner)
                                       : rdf_read_resource(scanner, true, NO_SUBJECT, &subject)))
        return HAS_FAILED;
    if (names_graph && (inner.closing || first == '('))
        return step_if(rdf_fail(scanner, "a graph's name is an IRI or a blank node"), HAS_ENDED);
    if (!inner.closing && first != '(' && (names_graph || rdf_peek(scanner) == '{'))
        return open_graph(scanner, subject);
    RdfStep step = enter(scanner, (RdfLevel){subject, NO_CELL, '\0'});
    return inner.closing && step != HAS_FAILED ? enter(scanner, inner) : step;
}

bool rdf_read_statement(RdfScanner *scanner) {
    if (rdf_has_lines(scanner->file->syntax)) return read_line(scanner);
    if (scanner->is_in_braces && rdf_take(scanner, '}')) {
        scanner->is_in_braces = false;
        scanner->graph = NO_CELL;
        return true;
    }
    scanner->levels.count = 0;
    RdfStep step = read_subject(scanner);
    if (step == HAS_ENDED) return true;
    while (step < HAS_ENDED)
        step = step == WANTS_PREDICATE ? read_predicate(scanner)
               : step == WANTS_OBJECT  ? read_object(scanner)
                                       : go_on(scanner);
    if (step == HAS_ENDED) rdf_take(scanner, '.');
    return step == HAS_ENDED;
}

/* ---- After an error ---- */

/* The last byte of the comment, the IRI or the string that starts at `at`. Only a long string passes its line's end. */
static const char *skip_enclosed(const char *at, const char *end) {
    char first = *at, closing = first == '<' ? '>' : first == '#' ? '\n' : first;
    bool is_string = closing == first, is_long = is_string && at[1] == first && at[2] == first;
    for (at += is_long ? 3 : 1; at < end; at += 1 + (is_string && *at == '\\' && !is_line_end(at[1]))) {
        if (is_long && *at == closing && at[1] == closing && at[2] == closing) return at + 2;
        if (!is_long && (*at == closing || is_line_end(*at))) return at;
    }
    return end;
}

/* A string or an IRI that was left open has taken in the full stop at the end of its line. */
static bool follows_full_stop(const char *start, const char *line_end) {
    while (line_end > start && (line_end[-1] == ' ' || line_end[-1] == '\t')) line_end--;
    return line_end > start && line_end[-1] == '.';
}

const char *rdf_find_recovery(const RdfScanner *scanner, const char *start) {
    for (const char *at = start; at < scanner->end; at++) {
        const char *first = at;
        if (*at && strchr("<\"'#", *at)) at = skip_enclosed(at, scanner->end);
        at += *first == '\\';
        if (at < scanner->at || at >= scanner->end) continue;
        if (at != first) {
            if (*first != '#' && is_line_end(*at) && follows_full_stop(first, at)) return at;
        } else if (*at == '.' && at + 1 < scanner->end && ((uint8_t)at[1] <= ' ' || at[1] == '#')) {
            return at + 1;
        } else if (*at == '}' && scanner->is_in_braces && at > start && at[-1] != '|') {
            return at;
        }
    }
    return NULL;
}
