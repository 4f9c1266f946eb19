/* Finds what quotes mean in a table: as in RFC 4180, with backslashes for the quotes inside a cell, or nothing at all.
 */
#include "loader/table/state.h"

typedef struct {
    size_t faults; /* rows that are bad, or that keep a quote which opens a cell */
    size_t strays; /* the latter */
    size_t proofs; /* cells that only a program which quotes would write */
    bool has_proof_on_one_line;
} QuoteTrial;

static bool proves_quoting(const RowScanner *scanner, size_t field) {
    Text text = field_raw_text(scanner, field);
    return field_is_quoted(scanner, field) &&
           (scanner->fields.items[field].has_escapes || memchr(text.bytes, '\n', text.size) ||
            memchr(text.bytes, scanner->dialect.delimiter.bytes[0], text.size));
}

static fdx_status try_quotes(const LayoutQuestion *question, RowScanner *scanner, const Layout *layout,
                             QuoteTrial *trial, fdx_error *error) {
    *trial = (QuoteTrial){0};
    rows_start(scanner, &layout->dialect, question->sample, question->is_whole);
    scanner->at = layout->first_row;
    for (RowResult result; (result = rows_next(scanner)) != ROW_NONE;) {
        FDX_TRY_MEMORY(result != ROW_NO_MEMORY, error);
        bool is_good = result == ROW_WHOLE && scanner->fields.count == layout->width;
        trial->faults += !is_good || scanner->kept_quotes;
        trial->strays += is_good && scanner->kept_quotes;
        size_t before = trial->proofs;
        for (size_t i = 0; is_good && i < layout->width; i++) trial->proofs += proves_quoting(scanner, i);
        trial->has_proof_on_one_line |= trial->proofs > before && !scanner->spans_lines;
    }
    return FDX_OK;
}

/* Leaves the layout alone unless backslashes explain more of the rows. */
static fdx_status try_backslashes(const LayoutQuestion *question, RowScanner *scanner, Dialect dialect, size_t faults,
                                  Layout *layout, fdx_error *error) {
    Layout other = {.dialect = dialect};
    QuoteTrial trial;
    other.dialect.has_backslashes = true;
    FDX_TRY(layout_find_in_dialect(question, scanner, &other, error));
    other.dialect.stray_width = 0;
    FDX_TRY(try_quotes(question, scanner, &other, &trial, error));
    if (trial.faults < faults) *layout = other;
    return FDX_OK;
}

fdx_status layout_find(const LayoutQuestion *question, RowScanner *scanner, Layout *layout, fdx_error *error) {
    Dialect asked = layout->dialect, *dialect = &layout->dialect;
    Text sample = question->sample;
    FDX_TRY(layout_find_in_dialect(question, scanner, layout, error));
    if (!question->may_choose_quotes) return FDX_OK;
    dialect->stray_width = delimiter_is_rarely_quoted(dialect) ? layout->width : 0;
    if (!memchr(sample.bytes, '"', sample.size)) return FDX_OK;
    bool may_escape = memmem(sample.bytes, sample.size, "\\\"", 2) != NULL;
    QuoteTrial usual;
    FDX_TRY(try_quotes(question, scanner, layout, &usual, error));
    if (may_escape && usual.faults) FDX_TRY(try_backslashes(question, scanner, asked, usual.faults, layout, error));
    layout->is_quoted_with_care = usual.has_proof_on_one_line;
    if (usual.proofs > usual.strays) dialect->stray_width = 0;
    if (!dialect->stray_width || !usual.strays || usual.proofs) return FDX_OK;
    dialect->quote = 0;
    return layout_find_in_dialect(question, scanner, layout, error);
}
