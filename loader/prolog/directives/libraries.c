/* The libraries of SWI-Prolog that files commonly load. None is loaded here, but a file cannot be read without the
 * operators that they export. */
#include "loader/prolog/directives/directives.h"

typedef struct {
    const char *library; /* the last part of its path */
    unsigned priority;
    const char *type, *names;
} LibraryOperators;

static const LibraryOperators LIBRARIES[] = {
    {"clpfd", 760, "yfx", "#<==>"},
    {"clpfd", 750, "xfy", "#==>"},
    {"clpfd", 750, "yfx", "#<=="},
    {"clpfd", 740, "yfx", "#\\/"},
    {"clpfd", 730, "yfx", "#\\"},
    {"clpfd", 720, "yfx", "#/\\"},
    {"clpfd", 710, "fy", "#\\"},
    {"clpfd", 700, "xfx", "#> #< #>= #=< #= #\\= in ins in_set"},
    {"clpfd", 450, "xfx", ".."},
    {"clpb", 300, "fy", "~"},
    {"clpb", 500, "yfx", "#"},
    {"chr", 1200, "xfx", "@"},
    {"chr", 1190, "xfx", "pragma"},
    {"chr", 1180, "xfx", "==> <=>"},
    {"chr", 1150, "fx", "constraints chr_constraint chr_preprocessor handler rules chr_type chr_declaration ?"},
    {"chr", 1130, "xfx", "--->"},
    {"chr", 1100, "xfx", "\\"},
    {"chr", 500, "yfx", "#"},
    {"xpath", 400, "fx", "// /"},
    {"xpath", 200, "fy", "@"},
    {"rdf11", 110, "xfx", "@"},
    {"rdf11", 650, "xfx", "^^"},
    {"rdf11", 1150, "fx", "rdf_meta"},
    {"rdf_db", 1150, "fx", "rdf_meta"},
    {"rdf_prefixes", 1150, "fx", "rdf_meta"},
    {"html_write", 1150, "fx", "html_meta"},
    {"http_server", 1150, "fx", "html_meta"},
    {"json_convert", 1150, "fx", "json_object"},
    {"record", 1150, "fx", "record"},
    {"persistency", 1150, "fx", "persistent"},
    {"coinduction", 1150, "fx", "coinductive"},
    {"tables", 900, "fy", "tnot"},
    {"wfs", 900, "fy", "tnot"},
};

/* Empty unless the term is library(Path). */
static Text library_name(const Directive *directive, const Cell *item) {
    Cell last = term_end(item)[-1];
    if (!is_named(directive, *item, "library", 1) || cell_tag(last) != TAG_ATOM) return text_of("");
    Text path = batch_text(directive->batch, last);
    const char *slash = memrchr(path.bytes, '/', path.size);
    return slash ? (Text){slash + 1, (size_t)(path.bytes + path.size - slash - 1)} : path;
}

bool library_is_known(const Directive *directive, const Cell *item) {
    static const char *const others[] = {"lists", "apply", "aggregate", "assoc", "pairs",  "ordsets",           "error",
                                         "yall",  "dif",   "tabling",   "debug", "option", "solution_sequences"};
    Text name = library_name(directive, item);
    if (text_is_among(name, others, COUNT_OF(others))) return true;
    for (size_t i = 0; i < COUNT_OF(LIBRARIES); i++)
        if (text_is(name, LIBRARIES[i].library)) return true;
    return false;
}

fdx_status library_declare_operators(const Directive *directive, const Cell *item) {
    Text library = library_name(directive, item);
    for (const LibraryOperators *row = LIBRARIES; row < LIBRARIES + COUNT_OF(LIBRARIES); row++) {
        for (const char *at = row->names; text_is(library, row->library) && *at; at += *at == ' ') {
            Text name = {at, strcspn(at, " ")};
            FDX_TRY(declare_one_operator(directive, name, row->priority, text_of(row->type)));
            at += name.size;
        }
    }
    return FDX_OK;
}
