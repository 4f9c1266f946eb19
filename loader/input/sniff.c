#include "loader/input/sniff.h"

#include "engine/base/ascii.h"
#include "engine/base/bits.h"
#include "engine/base/text.h"

#include <strings.h>

static bool is_one_of(char byte, const char *bytes) { return byte && strchr(bytes, byte); }

static Text skip_spaces(Text text) {
    while (text.size && is_one_of(text.bytes[0], " \t\r\n\f\x1e")) text = text_skip(text, 1);
    return text;
}

static bool starts_any(Text text, const char *const *starts_to_try) {
    for (; *starts_to_try; starts_to_try++)
        if (text_starts(text, *starts_to_try)) return true;
    return false;
}

#define STARTS_ANY(text, ...) starts_any(text, (const char *const[]){__VA_ARGS__, NULL})

/* Without its end, and the spaces before that. */
static Text first_line(Text text) {
    size_t size = 0;
    while (size < text.size && !is_one_of(text.bytes[size], "\r\n")) size++;
    while (size && is_one_of(text.bytes[size - 1], " \t")) size--;
    return (Text){text.bytes, size};
}

static Text next_line(Text text) { return skip_spaces(text_skip(text, first_line(text).size)); }

static bool line_ends_in(Text text, char byte) {
    Text line = first_line(text);
    return line.size && line.bytes[line.size - 1] == byte;
}

static bool is_asp_directive(Text line) {
    return STARTS_ANY(line, "#const ", "#show ", "#include \"", "#program ", "#external ", "#show.") &&
           line_ends_in(line, '.');
}

static Text skip_comments(Text text) {
    for (text = skip_spaces(text); STARTS_ANY(text, "%", "#", "/*");) {
        const char *end = text_starts(text, "/*") ? memmem(text.bytes, text.size, "*/", 2) : NULL;
        text = end ? skip_spaces(text_skip(text, (size_t)(end + 2 - text.bytes))) : next_line(text);
    }
    return text;
}

static const char *sniff_rdf(Text text) {
    Text line = first_line(text);
    bool has_address = memchr(line.bytes, '<', line.size) && memchr(line.bytes, '>', line.size);
    if (has_address && (STARTS_ANY(line, "@prefix", "@base") ||
                        (line.size > 7 && strncasecmp(line.bytes, "prefix ", 7) == 0) || text_starts(line, "BASE <")))
        return "trig";
    if (!has_address || !STARTS_ANY(line, "<", "_:") || !memchr(line.bytes, ':', line.size) || text_starts(line, "<?"))
        return NULL;
    return line_ends_in(line, '.')                                                     ? "nquads"
           : memchr(line.bytes, '\t', line.size) || memchr(line.bytes, ',', line.size) ? NULL
                                                                                       : "trig";
}

static bool is_tptp(Text text) {
    Text line = first_line(text);
    if (text_starts(text, "include('"))
        return memmem(line.bytes, line.size, ".ax'", 4) || memmem(line.bytes, line.size, ".p'", 3);
    const char *comma = memchr(text.bytes, ',', text.size);
    if (!STARTS_ANY(text, "cnf(", "fof(", "tff(", "thf(", "tcf(") || !comma) return false;
    return STARTS_ANY(skip_spaces(text_skip(text, (size_t)(comma + 1 - text.bytes))), "axiom", "hypothesis",
                      "definition", "assumption", "lemma", "theorem", "corollary", "conjecture", "negated_conjecture",
                      "plain", "type");
}

static bool is_in_name(char byte) { return (uint8_t)byte >= 0x80 || byte_is_in_name(byte); }

/* Passes over a name, with any module. */
static Text after_name(Text text) {
    size_t size = 0;
    const char *quote = text_starts(text, "'") ? memchr(text.bytes + 1, '\'', text.size - 1) : NULL;
    if (quote) size = (size_t)(quote + 1 - text.bytes);
    while (size < text.size &&
           (is_in_name(text.bytes[size]) || (text.bytes[size] == ':' && !text_starts(text_skip(text, size), ":-"))))
        size++;
    return text_skip(text, size);
}

/* As in Ivo_(painter),born,Elmwick: cells follow the brackets, and nothing that ends or continues a clause. */
static bool is_row_with_brackets(Text rest) {
    Text line = first_line(rest);
    size_t at = 0;
    for (size_t depth = 0; at < line.size && (at == 0 || depth); at++)
        depth += (size_t)(line.bytes[at] == '(') - (line.bytes[at] == ')');
    if (at == line.size || is_one_of(line.bytes[line.size - 1], ".,(") || memmem(line.bytes, line.size, ":-", 2) ||
        memmem(line.bytes, line.size, ").", 2) || memmem(line.bytes, line.size, "->", 2))
        return false;
    while (at < line.size && !is_one_of(line.bytes[at], "\t,;|%")) at++;
    return at < line.size && line.bytes[at] != '%';
}

/* A row of a table may end in a full stop too, but no clause has a tab after its first word and nothing but a word
 * after that. */
static bool is_prolog(Text text) {
    Text rest = after_name(text), next = skip_spaces(rest);
    bool is_row = text_starts(rest, "\t") && next.size && is_in_name(next.bytes[0]) &&
                  !memchr(text.bytes, '(', first_line(text).size);
    if (text.size == 0 || STARTS_ANY(text, ":-", "?-") || (line_ends_in(text, '.') && !is_row)) return true;
    return (text_starts(rest, "(") && !is_row_with_brackets(rest)) || STARTS_ANY(next, ":-", "-->", ". ");
}

static bool is_fact(Text line) {
    return text_starts(after_name(line), "(") && line.size > 2 && text_starts(text_skip(line, line.size - 2), ").");
}

/* Facts of one arity under a title, or under another language's comment, would pass for rows split at commas. */
static bool is_mostly_facts(Text text) {
    size_t lines = 0, facts = 0;
    for (; text.size; text = skip_comments(next_line(text)), lines++) facts += is_fact(first_line(text));
    return facts && 2 * facts >= lines;
}

/* As in node(1..9), which Prolog cannot read. */
static bool has_interval(Text line) {
    const char *dots = memmem(line.bytes, line.size, "..", 2);
    size_t before = dots ? (size_t)(dots - line.bytes) : 0;
    return before && is_fact(line) && is_one_of(dots[-1], "0123456789") && !memchr(line.bytes, '\'', before) &&
           !memchr(line.bytes, '"', before);
}

bool sniff_is_clauses(Text start) {
    Text text = skip_comments(start);
    return text_starts(text, ":-") || is_fact(first_line(text)) || is_mostly_facts(text);
}

const char *sniff_language(Text start) {
    for (Text rest = skip_spaces(start); rest.size; rest = next_line(rest))
        if (is_asp_directive(rest)) return "asp";
    Text text = skip_comments(start), inner = text.size ? skip_spaces(text_skip(text, 1)) : text;
    if (text_starts(text, "[") && text_starts(inner, "{")) inner = skip_spaces(text_skip(inner, 1));
    if (STARTS_ANY(text, "{", "[") && text_starts(inner, "\"") && !line_ends_in(text, '.')) return "jsonl";
    if (is_tptp(text)) return "tptp";
    const char *rdf = sniff_rdf(text);
    if (rdf) return rdf;
    if (has_interval(first_line(text))) return "asp";
    return is_prolog(text) || is_mostly_facts(text) || STARTS_ANY(skip_spaces(start), "%", "/*", "#!") ? "prolog"
                                                                                                       : NULL;
}
