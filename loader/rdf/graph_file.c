#include "loader/rdf/graph_file.h"

#include "engine/base/ascii.h"
#include "loader/rdf/resolve.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool append_url_of(const char *path, Bytes *url) {
    if (!bytes_append_text(url, "file://")) return false;
    for (const char *at = path; *at; at++) {
        bool is_plain = byte_is_letter(*at) || byte_is_digit(*at) || strchr("/-._~!$&'()*+,;=:@", *at);
        if (!(is_plain ? array_push(url, *at) : bytes_format(url, "%%%02X", (uint8_t)*at))) return false;
    }
    return true;
}

/* Text and pipes have none. */
static bool find_url(const fdx_input *input, Bytes *url) {
    char path[PATH_MAX];
    struct stat file;
    if (input->text || strcmp(input->path, "-") == 0 || !realpath(input->path, path) || stat(path, &file) != 0 ||
        !S_ISREG(file.st_mode))
        return true;
    return append_url_of(path, url);
}

/* Whether a label, a bracket or a list stands outside the line's literals, IRIs and comment. */
static bool has_blank_node(Text line) {
    char closing = 0;
    for (size_t at = 0; at < line.size && (closing || line.bytes[at] != '#'); at++) {
        char byte = line.bytes[at];
        if (byte == '\\')
            at++;
        else if (closing)
            closing = byte == closing ? '\0' : closing;
        else if (byte == '<' || byte == '"' || byte == '\'')
            closing = byte == '<' ? '>' : byte;
        else if (byte == '[' || byte == '(' || (byte == ':' && at && line.bytes[at - 1] == '_'))
            return true;
    }
    return false;
}

static Text first_line_with_node(Text text) {
    if (!memmem(text.bytes, text.size, "_:", 2) && !memchr(text.bytes, '[', text.size) &&
        !memchr(text.bytes, '(', text.size))
        return text_of("");
    for (size_t start = 0, end = 0; start < text.size; start = ++end) {
        while (end < text.size && !is_line_end(text.bytes[end])) end++;
        if (has_blank_node((Text){text.bytes + start, end - start})) return (Text){text.bytes + start, end - start};
    }
    return text_of("");
}

/* A file is known by its place, so its nodes keep their names as it grows; and by its first node's line, in case
 * another file has taken that place. A pipe has only its start, and how much has been loaded before it. */
static fdx_status make_mark(GraphFile *file, Source *source, Text url, fdx_error *error) {
    enum { SMALL_BYTES = 1 << 16, SEARCHED_BYTES = 1 << 20 };
    Text start;
    /* A small file is spared the large buffer. */
    FDX_TRY(source_peek(source, SMALL_BYTES, &start, error));
    if (start.size >= SMALL_BYTES) FDX_TRY(source_peek(source, SEARCHED_BYTES, &start, error));
    uint64_t hash = url.size ? symbol_hash(url) ^ hash_word(symbol_hash(first_line_with_node(start)))
                             : symbol_hash(start) ^ hash_word(symbols_count(reading_symbols(file->reading)));
    snprintf(file->mark, sizeof file->mark, "#%012" PRIx64, hash >> 16);
    return FDX_OK;
}

static bool is_absolute_iri(const char *iri) {
    for (const char *at = iri; *at; at++)
        if ((uint8_t)*at <= ' ' || strchr("<>\"{}|^`\\", *at)) return false;
    return !iri_is_relative(text_of(iri));
}

fdx_status graph_file_open(GraphFile *file, Source *source, const fdx_input *input, fdx_error *error) {
    if (input->base && !is_absolute_iri(input->base)) {
        error_set(error, FDX_ERROR_USAGE, "the base must be an absolute IRI, not `%s`", input->base);
        error_hint(error, "write, for example, --base https://example.org/data/");
        return FDX_ERROR_USAGE;
    }
    FDX_TRY_MEMORY((file->texts = symbols_create(NULL)) && find_url(input, &file->base), error);
    FDX_TRY(make_mark(file, source, (Text){file->base.items, file->base.count}, error));
    if (input->base || rdf_has_lines(file->syntax)) file->base.count = 0;
    return !input->base || bytes_append_text(&file->base, input->base) ? FDX_OK : error_memory(error);
}

void graph_file_free(GraphFile *file) {
    if (file->texts) symbols_destroy(file->texts);
    word_map_free(&file->prefixes);
    array_free(&file->base);
    array_free(&file->graph);
}

bool graph_file_prefix(const GraphFile *file, Text name, Text *iri) {
    uint32_t found = word_map_get(&file->prefixes, symbols_find(file->texts, name));
    if (found != WORD_MAP_ABSENT) *iri = symbols_text(file->texts, found);
    return found != WORD_MAP_ABSENT;
}

/* Two meanings are enough to show that a goal cannot use the name. */
static fdx_status store_prefix(Reading *reading, Text name, Text iri, fdx_error *error) {
    Symbols *symbols = reading_symbols(reading);
    Cell subject = symbols_functor(symbols, name, 0);
    FDX_TRY_MEMORY(subject != NO_CELL, error);
    size_t count, meanings = 0;
    const Declaration *declarations = reading_declarations(reading, &count);
    for (size_t i = 0; i < count; i++) {
        if (declarations[i].kind != DECLARE_PREFIX || declarations[i].subject != subject) continue;
        if (++meanings == 2 || text_equal(cell_text(symbols, declarations[i].detail[0]), iri)) return FDX_OK;
    }
    Cell detail = symbols_functor(symbols, iri, 0);
    FDX_TRY_MEMORY(detail != NO_CELL, error);
    return reading_declare(reading, &(Declaration){DECLARE_PREFIX, subject, &detail, 1}, error);
}

fdx_status graph_file_set_prefix(GraphFile *file, Text name, Text iri, fdx_error *error) {
    Symbol key = symbols_intern(file->texts, name), value = symbols_intern(file->texts, iri);
    FDX_TRY_MEMORY(key != NO_SYMBOL && value != NO_SYMBOL && word_map_put(&file->prefixes, key, value), error);
    return store_prefix(file->reading, name, iri, error);
}
