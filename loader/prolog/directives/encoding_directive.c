#include "loader/prolog/directives/encoding_directive.h"

#include "loader/prolog/clauses.h"
#include "loader/prolog/parser.h"

#include <stdio.h>

void encoding_directive_name(const ClauseBatch *batch, Cell argument, char name[ENCODING_NAME_BYTES]) {
    static const char *const spellings[][2] = {{"utf8", "UTF-8"},       {"utf-8", "UTF-8"},
                                               {"text", "UTF-8"},       {"ascii", "UTF-8"},
                                               {"octet", "ISO-8859-1"}, {"iso_latin_1", "ISO-8859-1"}};
    Text given = cell_tag(argument) == TAG_ATOM ? batch_text(batch, argument) : text_of("");
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (text_is(given, spellings[i][0])) given = text_of(spellings[i][1]);
    snprintf(name, ENCODING_NAME_BYTES, "%.*s", TEXT_ARGUMENTS(given));
}

/* Only ASCII has a meaning yet, and a script's first line has none. */
static bool copy_as_ascii(Text start, Bytes *text) {
    uint64_t at;
    if (!bytes_add_zeros(text, 1, start.size + CHUNK_PADDING, &at)) return false;
    for (size_t i = 0; i < start.size; i++)
        text->items[i] = (char)((uint8_t)start.bytes[i] < 0x80 ? start.bytes[i] : 'x');
    if (memcmp(text->items, "#!", 2) == 0) text->items[0] = '%';
    return true;
}

static bool search_terms(const Operators *operators, Text text, ClauseBatch *batch, EncodingDirective *found) {
    Syntax syntax = {.operators = operators, .lines_end_in_cr = lines_end_in_cr(text)};
    Parser parser = {0};
    parser_attach(&parser, &syntax, text, true, batch);
    Parsed parsed = PARSED_TERM;
    for (const char *at = text.bytes; !found->name[0] && (parsed == PARSED_TERM || parsed == PARSED_PROBLEM);
         at = parser.lexer.at) {
        batch->cells.count = 0;
        parsed = parser_read(&parser, at);
        const Cell *term = batch->cells.items;
        if (parsed != PARSED_TERM || !term_is_directive(batch, *term) || !cell_is_named(batch, term[1], "encoding", 1))
            continue;
        encoding_directive_name(batch, term[2], found->name);
        found->offset = (size_t)(parser.start - text.bytes);
    }
    parser_free(&parser);
    return parsed != PARSED_NO_MEMORY;
}

fdx_status encoding_directive_find(Text start, EncodingDirective *found, fdx_error *error) {
    *found = (EncodingDirective){0};
    start.size = LESSER(start.size, (size_t)ENCODING_DIRECTIVE_BYTES);
    if (!memmem(start.bytes, start.size, "encoding(", strlen("encoding("))) return FDX_OK;
    Bytes text = {0};
    ClauseBatch batch = {0};
    Operators *operators = operators_create(NULL, NULL, 0);
    bool is_done = operators && batch_init(&batch) && copy_as_ascii(start, &text) &&
                   search_terms(operators, (Text){text.items, start.size}, &batch, found);
    operators_destroy(operators);
    batch_free(&batch);
    array_free(&text);
    return is_done ? FDX_OK : error_memory(error);
}
