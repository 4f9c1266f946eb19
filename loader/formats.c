#include "loader/formats.h"

#include "loader/asp/asp.h"
#include "loader/input/sniff.h"
#include "loader/json/json.h"
#include "loader/prolog/prolog.h"
#include "loader/rdf/rdf.h"
#include "loader/table/file_name.h"
#include "loader/table/table.h"
#include "loader/tptp/tptp.h"

#include <strings.h>

enum { MAX_ENDINGS = 3, SNIFFED_BYTES = 1 << 16 };

typedef struct {
    const char *name;
    FormatReader *read;
    const char *endings[MAX_ENDINGS];
} Format;

static const Format formats[] = {
    {"prolog", prolog_read, {"pl", "prolog"}},
    {"csv", csv_read, {"csv", "psv"}},
    {"tsv", tsv_read, {"tsv", "tab"}},
    {"facts", facts_read, {"facts"}},
    {"jsonl", json_read, {"jsonl", "ndjson"}},
    {"ntriples", ntriples_read, {"nt"}},
    {"nquads", nquads_read, {"nq"}},
    {"turtle", turtle_read, {"ttl"}},
    {"trig", trig_read, {"trig"}},
    {"tptp", tptp_read, {"p", "ax", "tptp"}},
    {"asp", asp_read, {"lp", "asp"}},
};

static const Format *format_of_ending(Text ending) {
    /* XSB names its Prolog files so. */
    if (text_is(ending, "P")) return NULL;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        for (size_t j = 0; j < MAX_ENDINGS && formats[i].endings[j]; j++)
            if (strlen(formats[i].endings[j]) == ending.size &&
                strncasecmp(formats[i].endings[j], ending.bytes, ending.size) == 0)
                return &formats[i];
    return NULL;
}

static fdx_status reader_of_name(const char *name, FormatReader **reader, fdx_error *error) {
    const Format *format = format_of_ending(text_of(name));
    for (size_t i = 0; !format && i < COUNT_OF(formats); i++)
        if (strcasecmp(formats[i].name, name) == 0) format = &formats[i];
    *reader = format ? format->read : NULL;
    if (format) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "unknown input format: %s", name);
    error_hint(error, "the formats are prolog, csv, tsv, facts, jsonl, ntriples, nquads, turtle, trig, tptp and asp");
    return FDX_ERROR_USAGE;
}

static const Format *format_of_path(const char *path) {
    Text ending;
    file_name_split(path, &ending);
    return format_of_ending(ending);
}

bool format_has_ending(const char *path) { return format_of_path(path) != NULL; }

fdx_status format_choose(const fdx_input *input, Source *source, FormatReader **reader, fdx_error *error) {
    if (input->format) return reader_of_name(input->format, reader, error);
    const Format *format = input->path ? format_of_path(input->path) : NULL;
    if (format) return reader_of_name(format->name, reader, error);
    Text start;
    FDX_TRY(source_peek(source, SNIFFED_BYTES, &start, error));
    const char *name = sniff_language(start);
    bool is_table = input->delimiter || input->quote || input->types || input->header != FDX_HEADER_DETECT;
    if (!name && !is_table) FDX_TRY(table_is_likely(start, start.size < SNIFFED_BYTES, &is_table, error));
    return reader_of_name(name ? name : is_table ? "csv" : "prolog", reader, error);
}
