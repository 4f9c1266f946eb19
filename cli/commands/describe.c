#include "cli/commands/describe.h"

static bool write_to_stream(void *stream, const char *bytes, size_t size) {
    return fwrite(bytes, 1, size, stream) == size;
}

fdx_status print_atom(FILE *out, const char *name, size_t length, fdx_error *error) {
    fdx_term atom = {.kind = FDX_ATOM, .text = name, .length = (uint32_t)length};
    return fdx_print_term(NULL, &atom, write_to_stream, out, error);
}

void print_kinds(FILE *out, uint32_t kinds, const char *quote, const char *separator) {
    static const char *const names[] = {
        [FDX_VARIABLE] = "variable",       [FDX_INTEGER] = "integer",   [FDX_FLOAT] = "float",
        [FDX_BIG_INTEGER] = "big integer", [FDX_RATIONAL] = "rational", [FDX_ATOM] = "atom",
        [FDX_STRING] = "string",           [FDX_NIL] = "nil",           [FDX_COMPOUND] = "compound",
    };
    const char *before = "";
    for (size_t kind = 0; kind < sizeof names / sizeof *names; kind++) {
        if (!(kinds >> kind & 1)) continue;
        fprintf(out, "%s%s%s%s", before, quote, names[kind], quote);
        before = separator;
    }
}

void print_positions(FILE *out, uint64_t arguments) {
    for (int position = 1; arguments != 0; position++, arguments >>= 1) {
        if (arguments & 1) fprintf(out, arguments > 1 ? "%d," : "%d", position);
    }
}
