#include "loader/formats.h"

#include "loader/asp/asp.h"
#include "loader/input/place.h"
#include "loader/input/sniff.h"
#include "loader/json/json.h"
#include "loader/prolog/prolog.h"
#include "loader/rdf/rdf.h"
#include "loader/table/file_name.h"
#include "loader/table/table.h"
#include "loader/tptp/tptp.h"

#include <stdio.h>
#include <strings.h>

enum { MAX_ENDINGS = 3, SNIFFED_BYTES = 1 << 16 };

/* With which other tables one is typed together. */
typedef enum { WITH_NONE, WITH_NAMESAKES, WITH_ALL } Typing;

typedef struct {
    const char *name;
    FormatReader *read;
    const char *endings[MAX_ENDINGS];
    Typing typing;
} Format;

static const Format formats[] = {
    {"prolog", prolog_read, {"pl", "prolog"}, WITH_NONE},
    {"csv", csv_read, {"csv", "psv"}, WITH_ALL},
    {"tsv", tsv_read, {"tsv", "tab"}, WITH_ALL},
    {"facts", facts_read, {"facts"}, WITH_NAMESAKES},
    {"jsonl", json_read, {"jsonl", "ndjson"}, WITH_NAMESAKES},
    {"jsonl-terms", json_terms_read, {NULL}, WITH_NAMESAKES},
    {"ntriples", ntriples_read, {"nt"}, WITH_NONE},
    {"nquads", nquads_read, {"nq"}, WITH_NONE},
    {"turtle", turtle_read, {"ttl"}, WITH_NONE},
    {"trig", trig_read, {"trig"}, WITH_NONE},
    {"tptp", tptp_read, {"p", "ax", "tptp"}, WITH_NONE},
    {"asp", asp_read, {"lp", "asp"}, WITH_NONE},
};

static const Format *format_of_ending(Text ending) {
    /* XSB names its Prolog files so. */
    if (text_is(ending, "P")) return NULL;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        for (size_t j = 0; j < MAX_ENDINGS && formats[i].endings[j]; j++)
            if (text_equal_any_case(ending, text_of(formats[i].endings[j]))) return &formats[i];
    return NULL;
}

static fdx_status format_of_name(const char *name, const Format **found, fdx_error *error) {
    const Format *format = format_of_ending(text_of(name));
    for (size_t i = 0; !format && i < COUNT_OF(formats); i++)
        if (strcasecmp(formats[i].name, name) == 0) format = &formats[i];
    *found = format;
    if (format) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "unknown input format: %s", name);
    char names[256];
    for (size_t i = 0, used = 0; i < COUNT_OF(formats) && used < sizeof names; i++) {
        const char *separator = i == 0 ? "" : i + 1 < COUNT_OF(formats) ? ", " : " and ";
        used += (size_t)snprintf(names + used, sizeof names - used, "%s%s", separator, formats[i].name);
    }
    error_hint(error, "the formats are %s", names);
    return FDX_ERROR_USAGE;
}

static const Format *format_of_path(const char *path) {
    Text ending;
    file_name_split(path, &ending);
    return format_of_ending(ending);
}

bool format_has_ending(const char *path) { return format_of_path(path) != NULL; }

bool format_has_cells(const fdx_input *input) {
    const Format *format = input->path ? format_of_path(input->path) : NULL;
    if (input->format) format_of_name(input->format, &format, NULL);
    return format && (format->read == csv_read || format->read == tsv_read || format->read == facts_read);
}

static fdx_status guess_format(const fdx_input *input, Source *source, const char **name, fdx_error *error) {
    Text start;
    FDX_TRY(source_peek(source, SNIFFED_BYTES, &start, error));
    *name = sniff_language(start);
    bool is_table = input->delimiter || input->quote || input->types || input->header != FDX_HEADER_DETECT;
    if (!*name && !is_table) FDX_TRY(table_is_likely(start, start.size < SNIFFED_BYTES, &is_table, error));
    if (!*name) *name = is_table ? "csv" : "prolog";
    return FDX_OK;
}

static uint64_t rejected_count(const Reading *reading) {
    fdx_changes changes;
    reading_changes(reading, &changes);
    return changes.skipped;
}

/* Errors may come from a wrong guess, and not from the text. */
static void note_guess(Reading *reading, const Source *source, const char *name) {
    fdx_error note;
    error_set(&note, FDX_OK, "the format is taken to be %s, by the content", name);
    error_hint(&note, "--from names another, as in --from csv --delimiter ' '");
    error_place_line(&note, source_name(source), 0);
    reading_report(reading, FDX_NOTE, &note);
}

fdx_status format_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    const Format *format = input->path ? format_of_path(input->path) : NULL;
    const char *name = input->format ? input->format : format ? format->name : NULL;
    bool is_guessed = !name;
    if (is_guessed) FDX_TRY(guess_format(input, source, &name, error));
    FDX_TRY(format_of_name(name, &format, error));
    uint64_t rejected = rejected_count(reading);
    fdx_status status = format->read(reading, source, input, error);
    if (is_guessed && !input->text && (status == FDX_ERROR_INPUT || rejected_count(reading) != rejected))
        note_guess(reading, source, name);
    return status;
}

fdx_status format_survey(Reading *reading, const fdx_input *input, bool has_namesake, fdx_error *error) {
    const Format *format = input->path ? format_of_path(input->path) : NULL;
    if (input->format) FDX_TRY(format_of_name(input->format, &format, error));
    Typing least = has_namesake ? WITH_NAMESAKES : WITH_ALL;
    if (format && format->typing < least) return FDX_OK;
    Source *source;
    const char *name;
    FDX_TRY(source_open(input, reading_options(reading)->cancel, NULL, NULL, &source, error));
    fdx_status status = format ? FDX_OK : guess_format(input, source, &name, error);
    if (status == FDX_OK && !format) status = format_of_name(name, &format, error);
    if (status == FDX_OK && format && format->typing >= least) status = format->read(reading, source, input, error);
    source_close(source);
    return status;
}
