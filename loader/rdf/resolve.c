#include "loader/rdf/resolve.h"

#include "engine/base/ascii.h"
#include "engine/base/text.h"

/* Each part keeps its delimiter, so one that is absent differs from one that is empty. */
typedef struct {
    Text scheme, authority, path, query, fragment;
} Iri;

/* Takes `least` bytes, and those after them up to one of `ends`. */
static Text take_until(Text *rest, size_t least, const char *ends) {
    Text part = {rest->bytes, least};
    while (part.size < rest->size && !strchr(ends, rest->bytes[part.size])) part.size++;
    *rest = text_skip(*rest, part.size);
    return part;
}

static size_t scheme_size(Text iri) {
    for (size_t at = 0; at < iri.size; at++) {
        char byte = iri.bytes[at];
        if (at && byte == ':') return at + 1;
        if (!byte_is_letter(byte) && !(at && byte && strchr("0123456789+-.", byte))) break;
    }
    return 0;
}

bool iri_is_relative(Text iri) { return scheme_size(iri) == 0; }

static Iri split(Text rest) {
    Iri iri = {.scheme = {rest.bytes, scheme_size(rest)}};
    rest = text_skip(rest, iri.scheme.size);
    if (text_starts(rest, "//")) iri.authority = take_until(&rest, 2, "/?#");
    iri.path = take_until(&rest, 0, "?#");
    iri.query = take_until(&rest, 0, "#");
    iri.fragment = rest;
    return iri;
}

/* Works in place, and returns the new size. */
static size_t remove_dot_segments(char *path, size_t size) {
    size_t kept = 0;
    for (Text rest = {path, size}; rest.size;) {
        Text segment = take_until(&rest, 1, "/");
        if (text_is(segment, ".") || text_is(segment, "..")) {
            rest = text_skip(rest, rest.size != 0);
        } else if (text_is(segment, "/.") || text_is(segment, "/..")) {
            while (segment.size == 3 && kept && path[--kept] != '/') continue;
            if (rest.size == 0) path[kept++] = '/';
        } else {
            memmove(path + kept, segment.bytes, segment.size);
            kept += segment.size;
        }
    }
    return kept;
}

static Text folder_of(const Iri *base) {
    if (base->authority.size && base->path.size == 0) return text_of("/");
    Text folder = base->path;
    while (folder.size && folder.bytes[folder.size - 1] != '/') folder.size--;
    return folder;
}

static bool append(Bytes *target, Text part) { return bytes_append(target, part.bytes, part.size); }

static bool append_path(const Iri *base, const Iri *reference, Bytes *target) {
    size_t start = target->count;
    bool stands_alone = reference->authority.size || text_starts(reference->path, "/");
    if (!(stands_alone || append(target, folder_of(base))) || !append(target, reference->path)) return false;
    target->count = start + remove_dot_segments(target->items + start, target->count - start);
    return true;
}

bool iri_resolve(Text base_text, Text reference_text, Bytes *target) {
    Iri base = split(base_text), reference = split(reference_text);
    bool keeps_path = reference.authority.size == 0 && reference.path.size == 0;
    target->count = 0;
    return append(target, base.scheme) &&
           append(target, reference.authority.size ? reference.authority : base.authority) &&
           (keeps_path ? append(target, base.path) : append_path(&base, &reference, target)) &&
           append(target, keeps_path && reference.query.size == 0 ? base.query : reference.query) &&
           append(target, reference.fragment);
}
