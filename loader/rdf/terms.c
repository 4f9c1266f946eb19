/* IRIs, prefixed names and blank nodes. */
#include "engine/base/utf8.h"
#include "loader/rdf/resolve.h"
#include "loader/rdf/scanner.h"
#include "loader/rdf/vocabulary.h"

#include <strings.h>

/* ---- Bytes ---- */

/* Beyond ASCII, only the signs and spaces of Latin-1 are kept out of names. */
static inline bool starts_name(char byte) { return byte_is_letter(byte) || (uint8_t)byte > 0xc2; }

static inline bool is_in_name(const char *at) {
    return byte_is_in_name(*at) || *at == '-' ||
           ((uint8_t)*at >= 0x80 && ((uint8_t)*at != 0xc2 || (uint8_t)at[1] == 0xb7));
}

static inline bool is_odd_in_iri(char byte) {
    return ((uint8_t)byte <= ' ') | (byte == '"') | (byte == '<') | (byte == '\\') | (byte == '^') | (byte == '`') |
           ((uint8_t)(byte - '{') < 3);
}

/* A name may hold full stops, but does not end in one. */
static const char *name_end(const char *at) {
    const char *end = at;
    for (; is_in_name(at) || *at == '.'; at++)
        if (*at != '.') end = at + 1;
    return end;
}

bool rdf_take_word(RdfScanner *scanner, const char *word, bool in_any_case) {
    size_t size = strlen(word);
    if ((rdf_peek(scanner) | 0x20) != (word[0] | 0x20) ||
        (in_any_case ? strncasecmp : strncmp)(scanner->at, word, size) != 0)
        return false;
    const char *end = name_end(scanner->at + 1);
    if (*end == ':' && word[0] != '@') return false;
    if (end != scanner->at + size && scanner->at[size] != '.') return false;
    scanner->at += size;
    return true;
}

bool rdf_read_code(RdfScanner *scanner, uint32_t *code) {
    size_t digits = scanner->at[1] == 'u' ? 4 : scanner->at[1] == 'U' ? 8 : 0;
    if (digits == 0) return rdf_fail(scanner, "there is no such escape");
    *code = 0;
    for (size_t i = 0; i < digits; i++) {
        unsigned value = radix_digit(scanner->at[2 + i]);
        if (value >= 16) return rdf_fail(scanner, "this escape lacks some of its hexadecimal digits");
        *code = *code << 4 | value;
    }
    if (*code > 0x10ffff || *code >> 11 == 0xd800 >> 11) return rdf_fail(scanner, "an escape stands for no character");
    scanner->at += 2 + digits;
    return true;
}

/* ---- Atoms ---- */

void rdf_forget_terms(RdfScanner *scanner) {
    for (size_t i = 0; i < RDF_WORD_COUNT; i++) scanner->words[i] = NO_CELL;
    memset(scanner->recent, 0, sizeof scanner->recent);
}

static bool make_atom(RdfScanner *scanner, Text text, Cell *cell) {
    bool is_in_chunk = (uintptr_t)text.bytes - (uintptr_t)scanner->text < (uintptr_t)(scanner->end - scanner->text);
    Symbol symbol =
        is_in_chunk ? batch_name(scanner->batch, text.bytes, text.size) : batch_copy_name(scanner->batch, text);
    *cell = cell_atom(symbol);
    return symbol != NO_SYMBOL;
}

static bool make_decoded_atom(RdfScanner *scanner, Cell *cell) {
    return make_atom(scanner, (Text){scanner->decoded.items, scanner->decoded.count}, cell);
}

bool rdf_word(RdfScanner *scanner, RdfWord word, Cell *cell) {
    static const char *const texts[RDF_WORD_COUNT] = {"rdf",
                                                      "literal",
                                                      "lang",
                                                      "type",
                                                      RDF_IRI "type",
                                                      RDF_IRI "first",
                                                      RDF_IRI "rest",
                                                      RDF_IRI "nil",
                                                      XSD_IRI "boolean",
                                                      XSD_IRI "integer",
                                                      XSD_IRI "decimal",
                                                      XSD_IRI "double"};
    if (UNLIKELY(scanner->words[word] == NO_CELL) && !make_atom(scanner, text_of(texts[word]), &scanner->words[word]))
        return false;
    *cell = scanner->words[word];
    return true;
}

/* ---- IRIs ---- */

static bool decode_iri(RdfScanner *scanner, Text *iri) {
    Bytes *decoded = &scanner->decoded;
    for (decoded->count = 0; *scanner->at != '>';) {
        const char *start = scanner->at;
        uint32_t code = (uint8_t)*start;
        if (start == scanner->end || is_line_end(*start))
            return rdf_fail(scanner, "this IRI is not closed on its line");
        if (code == '\\' && !rdf_read_code(scanner, &code)) return false;
        if (*start == '\\' ? code == 0 || code == ' ' || code == '<' || code == '>' : is_odd_in_iri(*start)) {
            scanner->at = start;
            scanner->hint = "write it as %XX, as in %20 for a space";
            return rdf_fail(scanner, "an IRI cannot hold this character");
        }
        if (!(*start == '\\' ? bytes_append_character(decoded, code) : array_push(decoded, *scanner->at++)))
            return false;
    }
    *iri = (Text){decoded->items, decoded->count};
    return true;
}

/* Up to the next closing bracket; empty if there is none nearby. */
static Text iri_spelling(const RdfScanner *scanner) {
    enum { NEARBY_BYTES = 4096 };
    const char *close = memchr(scanner->at, '>', LESSER((size_t)(scanner->end - scanner->at), (size_t)NEARBY_BYTES));
    return (Text){scanner->at, close ? (size_t)(close + 1 - scanner->at) : 0};
}

static bool read_spelled_iri(RdfScanner *scanner, Text spelling, Text *iri) {
    const char *start = scanner->at++;
    if (start[1] == '<') {
        scanner->at = start;
        scanner->hint = "write it with rdf:subject, rdf:predicate and rdf:object";
        return rdf_fail(scanner, "a quoted triple of RDF-star cannot be read");
    }
    uint8_t is_odd = spelling.size == 0;
    for (size_t at = 1; at < spelling.size; at++) is_odd |= is_odd_in_iri(start[at]);
    if (is_odd && !decode_iri(scanner, iri)) return false;
    if (!is_odd) *iri = (Text){start + 1, spelling.size - 2};
    scanner->at = is_odd ? scanner->at + 1 : start + spelling.size;
    if (!iri_is_relative(*iri)) return true;
    const Bytes *base = &scanner->file->base;
    if (base->count == 0) {
        scanner->at = start;
        scanner->hint = "give the base with --base, as in --base https://example.org/";
        return rdf_fail(scanner, "this IRI is relative, and there is no base");
    }
    if (!iri_resolve((Text){base->items, base->count}, iri->size ? *iri : text_of(""), &scanner->resolved))
        return false;
    *iri = (Text){scanner->resolved.items, scanner->resolved.count};
    return true;
}

bool rdf_read_iri(RdfScanner *scanner, Text *iri) {
    if (rdf_peek(scanner) != '<') return rdf_fail(scanner, "an IRI in angle brackets is expected here");
    return read_spelled_iri(scanner, iri_spelling(scanner), iri);
}

/* ---- Prefixed names ---- */

bool rdf_read_prefix(RdfScanner *scanner, Text *name) {
    const char *end = starts_name(rdf_peek(scanner)) ? name_end(scanner->at) : scanner->at;
    if (*end != ':') return rdf_fail(scanner, "a prefix and its colon are expected here");
    *name = (Text){scanner->at, (size_t)(end - scanner->at)};
    scanner->at = end + 1;
    return true;
}

static const char *local_end(const char *at) {
    const char *end = at;
    if (*at == '-' || *at == '.') return end;
    for (;; at++) {
        /* Without a branch between the kinds of byte, which come in no order. */
        while ((unsigned)byte_is_letter(*at) | (unsigned)byte_is_digit(*at)) end = ++at;
        if (*at == '%' && radix_digit(at[1]) < 16 && radix_digit(at[2]) < 16)
            at += 2;
        else if (*at == '\\' && at[1] && strchr("_~.-!$&'()*+,;=/?#@%", at[1]))
            at++;
        else if (*at == '.')
            continue;
        else if (!is_in_name(at) && *at != ':')
            return end;
        end = at + 1;
    }
}

static bool expand_name(RdfScanner *scanner, Text spelling, Cell *cell) {
    Text name, iri;
    if (!rdf_read_prefix(scanner, &name)) return false;
    if (!graph_file_prefix(scanner->file, name, &iri)) {
        scanner->at = spelling.bytes;
        scanner->culprit = spelling;
        return rdf_fail(scanner, "no @prefix is declared for ");
    }
    Bytes *decoded = &scanner->decoded;
    decoded->count = 0;
    if (!bytes_append(decoded, iri.bytes, iri.size) || !array_reserve(decoded, spelling.size)) return false;
    char *out = decoded->items + decoded->count;
    for (const char *at = scanner->at; at < spelling.bytes + spelling.size; at++) {
        *out = *at;
        out += *at != '\\';
    }
    decoded->count = (size_t)(out - decoded->items);
    return make_decoded_atom(scanner, cell);
}

/* ---- Blank nodes ---- */

bool rdf_make_node(RdfScanner *scanner, bool is_second, Cell *cell) {
    uint64_t place = scanner->offset + (uint64_t)(scanner->at - scanner->text);
    scanner->decoded.count = 0;
    /* No label starts with a minus. */
    return bytes_append_text(&scanner->decoded, "_:-") &&
           bytes_append_integer(&scanner->decoded, (int64_t)(2 * place + is_second)) &&
           bytes_append_text(&scanner->decoded, scanner->file->mark) && make_decoded_atom(scanner, cell);
}

static bool make_labelled_node(RdfScanner *scanner, Text spelling, Cell *cell) {
    scanner->decoded.count = 0;
    return bytes_append(&scanner->decoded, spelling.bytes, spelling.size) &&
           bytes_append_text(&scanner->decoded, scanner->file->mark) && make_decoded_atom(scanner, cell);
}

/* ---- Resources ---- */

/* NULL if no label or prefixed name starts here. */
static const char *name_spelling_end(const RdfScanner *scanner, bool may_be_blank) {
    const char *at = scanner->at;
    if (*at == '_') return may_be_blank && at[1] == ':' && at[2] != '-' && is_in_name(at + 2) ? name_end(at + 2) : NULL;
    const char *colon = starts_name(*at) ? name_end(at) : at;
    return *colon == ':' && !rdf_has_lines(scanner->file->syntax) ? local_end(colon + 1) : NULL;
}

bool rdf_read_resource(RdfScanner *scanner, bool may_be_blank, const char *expected, Cell *cell) {
    char first = rdf_peek(scanner);
    const char *end = first == '<' ? scanner->at : name_spelling_end(scanner, may_be_blank);
    if (!end) return rdf_fail(scanner, expected);
    Text spelling = first == '<' ? iri_spelling(scanner) : (Text){scanner->at, (size_t)(end - scanner->at)}, iri;
    RecentTerm *recent = &scanner->recent[text_end_hash(spelling) >> (64 - RECENT_TERM_BITS)];
    if (spelling.size && text_equal(recent->spelling, spelling)) {
        *cell = recent->cell;
    } else {
        bool is_read = first == '<'   ? read_spelled_iri(scanner, spelling, &iri) && make_atom(scanner, iri, cell)
                       : first == '_' ? make_labelled_node(scanner, spelling, cell)
                                      : expand_name(scanner, spelling, cell);
        if (!is_read) return false;
        *recent = (RecentTerm){spelling, *cell};
    }
    if (spelling.size) scanner->at = spelling.bytes + spelling.size;
    return true;
}
