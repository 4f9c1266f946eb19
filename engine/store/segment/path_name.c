#include "engine/store/segment/path_name.h"

#include <inttypes.h>

enum { NAMED_STEPS = 12 };

bool path_append_name(const Segment *segment, uint32_t path, Bytes *text) {
    uint32_t steps[NAMED_STEPS], depth = 0;
    for (uint32_t parent; (parent = segment->paths[path].parent) != NO_PATH; path = parent, depth++)
        if (depth < NAMED_STEPS) steps[depth] = path - segment->paths[parent].first_child + 1;
    bool ok = bytes_format(text, "%" PRIu32, path + 1);
    if (depth > NAMED_STEPS) ok = ok && bytes_format(text, ".(%" PRIu32 " more)", depth - NAMED_STEPS);
    for (uint32_t i = LESSER(depth, (uint32_t)NAMED_STEPS); ok && i-- > 0;)
        ok = bytes_format(text, ".%" PRIu32, steps[i]);
    return ok;
}

uint32_t path_varying(const Segment *segment, size_t number) {
    for (uint32_t path = segment->column_count; path < segment->path_count; path++)
        if (segment->columns[path].header.max_code && number-- == 0) return path;
    return NO_PATH;
}

bool paths_append_names(const Segment *segment, uint32_t most, Bytes *text) {
    bool ok = true;
    for (uint32_t i = 0, path; ok && (path = path_varying(segment, i)) != NO_PATH; i++) {
        if (i == most) return bytes_append_text(text, " ...");
        ok = array_push(text, ' ') && path_append_name(segment, path, text);
    }
    return ok;
}
