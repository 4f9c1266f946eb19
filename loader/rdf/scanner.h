/* Reads the terms and the statements of one chunk of RDF. A failure has no detail but what is left here. */
#pragma once

#include "engine/base/ascii.h"
#include "loader/rdf/graph_file.h"

/* The names that the syntax stands for. */
typedef enum {
    WORD_RDF,
    WORD_LITERAL,
    WORD_LANG,
    WORD_TYPE,
    WORD_RDF_TYPE,
    WORD_RDF_FIRST,
    WORD_RDF_REST,
    WORD_RDF_NIL,
    WORD_XSD_BOOLEAN,
    WORD_XSD_INTEGER,
    WORD_XSD_DECIMAL,
    WORD_XSD_DOUBLE,
    RDF_WORD_COUNT
} RdfWord;

/* Most subjects and predicates were spelled the same way a moment ago. */
enum { RECENT_TERM_BITS = 9 };
typedef struct {
    Text spelling;
    Cell cell;
} RecentTerm;

/* The whole statement, a [ ... ] or a ( ... ). */
typedef struct {
    Cell subject, predicate;
    char closing; /* 0 for the statement */
} RdfLevel;

typedef struct {
    Cell cells[4];
    size_t length;
} RdfObject;

typedef struct {
    const GraphFile *file;
    ClauseBatch *batch;
    const char *text;     /* the chunk's */
    uint64_t offset;      /* of that in the file */
    const char *at, *end; /* a line end or a NUL is at `end` */
    bool is_in_braces;
    Cell graph; /* NO_CELL for the default one */
    /* After a failure, which is at `at`. Without a problem, memory ran out. */
    const char *problem, *hint;
    Text culprit;
    Bytes decoded, resolved;
    ARRAY(RdfLevel) levels;
    Cell words[RDF_WORD_COUNT]; /* NO_CELL until used */
    RecentTerm recent[1 << RECENT_TERM_BITS];
} RdfScanner;

/* For each chunk, and after each change of the prefixes or the base. */
void rdf_forget_terms(RdfScanner *scanner);

static inline bool rdf_fail(RdfScanner *scanner, const char *problem) {
    scanner->problem = problem;
    return false;
}

/* Passes over spaces and comments, and gives the next byte; 0 at the end. */
static inline char rdf_peek(RdfScanner *scanner) {
    for (const char *at = scanner->at;; at++) {
        if (*at == '#')
            while (at < scanner->end && !is_line_end(*at)) at++;
        if (at < scanner->end && (*at == ' ' || *at == '\t' || is_line_end(*at))) continue;
        scanner->at = at;
        return at < scanner->end ? *at : '\0';
    }
}

static inline bool rdf_take(RdfScanner *scanner, char byte) {
    if (rdf_peek(scanner) != byte) return false;
    scanner->at++;
    return true;
}

/* Takes the word, in either case if asked, unless it only starts a name. */
bool rdf_take_word(RdfScanner *scanner, const char *word, bool in_any_case);

/* Each returns false on failure. */

bool rdf_word(RdfScanner *scanner, RdfWord word, Cell *cell);

/* The absolute IRI for <...>, valid until the next term is read. */
bool rdf_read_iri(RdfScanner *scanner, Text *iri);

/* The name before a colon, which is taken too. */
bool rdf_read_prefix(RdfScanner *scanner, Text *name);

/* An IRI, or with `may_be_blank` also a blank node's label. `expected` is the problem if there is neither. */
bool rdf_read_resource(RdfScanner *scanner, bool may_be_blank, const char *expected, Cell *cell);

/* A resource or a literal. */
bool rdf_read_object(RdfScanner *scanner, RdfObject *object);

/* A blank node that is named after the scanner's place in the file. Two may start at one place. */
bool rdf_make_node(RdfScanner *scanner, bool is_second, Cell *cell);

/* Reads \uXXXX or \UXXXXXXXX. */
bool rdf_read_code(RdfScanner *scanner, uint32_t *code);

/* Adds the facts of one statement that is no directive, or opens or closes a graph. */
bool rdf_read_statement(RdfScanner *scanner);

/* After a failure in the statement at `start`: where the next may begin; NULL if the text ends first. */
const char *rdf_find_recovery(const RdfScanner *scanner, const char *start);
