#include "loader/rdf/resolve.h"

#include <string.h>

bool iri_needs_resolving(const SerdEnv *names, const SerdNode *iri) {
    return names && !serd_uri_string_has_scheme(iri->buf) && serd_env_get_base_uri(names, NULL)->buf;
}

static char *path_of(char *iri) {
    char *rest = iri + strcspn(iri, ":");
    if (*rest) rest++;
    return strncmp(rest, "//", 2) == 0 ? rest + 2 + strcspn(rest + 2, "/?#") : rest;
}

/* Works in place, and returns by how much the text has shrunk. */
static size_t remove_dot_segments(char *path) {
    char *out = path, *in = path;
    while (*in == '/') {
        size_t size = 1 + strcspn(in + 1, "/?#");
        bool is_dots = (size == 2 || size == 3) && strncmp(in, "/..", size) == 0;
        if (!is_dots) out = (char *)memmove(out, in, size) + size;
        if (is_dots && size == 3)
            while (out > path && *--out != '/') {
            }
        in += size;
        if (is_dots && *in != '/') *out++ = '/';
    }
    memmove(out, in, strlen(in) + 1);
    return (size_t)(in - out);
}

SerdNode iri_resolve(const SerdEnv *names, const SerdNode *iri) {
    SerdNode resolved = serd_env_expand_node(names, iri);
    if (!resolved.buf) return resolved;
    size_t removed = remove_dot_segments(path_of((char *)resolved.buf));
    return removed ? serd_node_from_string(SERD_URI, resolved.buf) : resolved;
}
