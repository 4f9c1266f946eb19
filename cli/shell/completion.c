#include "cli/shell/completion.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/describe.h"
#include "cli/shell/session.h"

const char *word_start(const char *line, const char *cursor) {
    const char *start = cursor;
    while (start > line && (isalnum((unsigned char)start[-1]) || start[-1] == '_' || (start[-1] & 0x80))) start--;
    bool has_mark = (start == line + 1 && *line == '.') || (start > line && start[-1] == '\'');
    return has_mark ? start - 1 : start;
}

static void write_predicates(FILE *out, fdx_db *db, bool quoted) {
    fdx_predicate predicate = FDX_INIT(predicate);
    for (size_t number = 0; fdx_get_predicate(db, number, &predicate, NULL) == FDX_OK; number++) {
        const char *end = predicate.name + predicate.name_length;
        /* A goal may leave the quotes off a capitalized name. */
        bool is_bare = !quoted && predicate.arity > 0 && predicate.name < end &&
                       isupper((unsigned char)*predicate.name) && word_start(predicate.name, end) == predicate.name;
        if (is_bare) {
            fwrite(predicate.name, 1, predicate.name_length, out);
        } else {
            print_atom(out, predicate.name, predicate.name_length, NULL);
        }
        fprintf(out, "%s%c", predicate.arity > 0 ? "(" : "", '\0');
    }
}

static void write_commands(FILE *out) {
    for (size_t number = 0; session_command_name(number); number++)
        fprintf(out, "%s %c", session_command_name(number), '\0');
}

/* Moves `word` to the end of the kept ones. */
static void keep(Completions *found, const char *word) {
    size_t length = strlen(word);
    word = memmove(found->words + found->size, word, length + 1);
    found->size += length + 1;
    if (found->count++ == 0) found->shared = length;
    while (strncmp(found->words, word, found->shared) != 0 || (word[found->shared] & 0xc0) == 0x80) found->shared--;
}

Completions completions_find(fdx_db *db, const char *prefix, size_t length) {
    Completions found = {0};
    size_t size = 0;
    FILE *all = open_memstream(&found.words, &size);
    if (!all) return found;
    if (length > 0 && *prefix == '.') {
        write_commands(all);
    } else {
        write_predicates(all, db, length > 0 && *prefix == '\'');
    }
    if (fclose(all) != 0) return found;
    for (size_t at = 0, next; at < size; at = next) {
        next = at + strlen(found.words + at) + 1;
        if (strncmp(found.words + at, prefix, length) == 0) keep(&found, found.words + at);
    }
    return found;
}
