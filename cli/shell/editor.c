#include "cli/shell/editor.h"

#include <ctype.h>
#include <langinfo.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <histedit.h>

#include "cli/shell/completion.h"
#include "cli/text.h"

enum { HISTORY_ENTRIES = 1000, MOST_LISTED = 100, LIST_WIDTH = 78 };

struct Editor {
    fdx_db *db;
    EditLine *line;
    History *history;
    char *history_path; /* or NULL */
    bool continuing;
};

static Editor *editor_of(EditLine *line) {
    void *editor;
    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static const char *prompt(EditLine *line) { return editor_of(line)->continuing ? "|  " : "?- "; }

static void list_completions(const Completions *found) {
    const char *word = found->words;
    size_t column = LIST_WIDTH;
    for (size_t i = 0; i < found->count && i < MOST_LISTED; i++, word += strlen(word) + 1) {
        bool wraps = column + 2 + strlen(word) > LIST_WIDTH;
        fputs(wraps ? "\n" : "  ", stdout);
        column = (wraps ? 0 : column + 2) + print_visible(stdout, word, strlen(word));
    }
    if (found->count > MOST_LISTED) printf("\nand %zu more", found->count - MOST_LISTED);
    putchar('\n');
}

/* Pasted goals are often indented with tabs. What follows a pasted tab is already waiting to be read. */
static bool is_layout(EditLine *line, const char *word, const LineInfo *typed) {
    if (word < typed->cursor) return false;
    bool indents = editor_of(line)->continuing && typed->buffer + strspn(typed->buffer, " ") >= typed->cursor;
    return indents || poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) > 0;
}

static unsigned char complete(EditLine *line, wint_t key) {
    (void)key;
    const LineInfo *typed = el_line(line);
    const char *word = word_start(typed->buffer, typed->cursor);
    if (is_layout(line, word, typed)) return el_insertstr(line, "    ") == 0 ? CC_REFRESH : CC_ERROR;
    size_t length = (size_t)(typed->cursor - word);
    Completions found = completions_find(editor_of(line)->db, word, length);
    unsigned char outcome = CC_REFRESH_BEEP;
    if (found.shared > length) {
        found.words[found.shared] = '\0';
        el_insertstr(line, found.words + length);
        outcome = CC_REFRESH;
    } else if (found.count > 1) {
        list_completions(&found);
        outcome = CC_REDISPLAY;
    }
    free(found.words);
    return outcome;
}

static char *find_history_path(void) {
    const char *chosen = getenv("FACTDEX_HISTORY");
    if (chosen) return *chosen ? strdup(chosen) : NULL;
    const char *home = getenv("HOME");
    char *path;
    return home && asprintf(&path, "%s/.factdex_history", home) >= 0 ? path : NULL;
}

/* libedit sets the permissions of the file that it saves to, which must not befall a device such as /dev/null. */
static char *usable_history_path(void) {
    char *path = find_history_path();
    struct stat status;
    if (!path || stat(path, &status) != 0 || S_ISREG(status.st_mode)) return path;
    free(path);
    return NULL;
}

/* Goals are UTF-8, and in another locale libedit would drop or mangle what is not ASCII. */
static void use_utf8(void) {
    if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "UTF-8") != 0) setlocale(LC_CTYPE, "C.UTF-8");
}

static void configure(Editor *editor) {
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_ENTRIES);
    history(editor->history, &event, H_SETUNIQUE, 1);
    if (editor->history_path) history(editor->history, &event, H_LOAD, editor->history_path);
    el_set(editor->line, EL_CLIENTDATA, editor);
    el_set(editor->line, EL_PROMPT, prompt);
    el_set(editor->line, EL_EDITOR, "emacs");
    el_set(editor->line, EL_SIGNAL, 1);
    el_set(editor->line, EL_HIST, history, editor->history);
    /* The narrow call would leak its wide copies of the two texts. */
    el_wset(editor->line, EL_ADDFN, L"complete", L"Complete a name", complete);
    el_set(editor->line, EL_BIND, "^I", "complete", NULL);
    el_set(editor->line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(editor->line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(editor->line, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    el_set(editor->line, EL_BIND, "\\e[1;5C", "em-next-word", NULL);
    el_set(editor->line, EL_BIND, "\\e[1;5D", "ed-prev-word", NULL);
    el_source(editor->line, NULL);
}

Editor *editor_open(fdx_db *db) {
    use_utf8();
    Editor *editor = malloc(sizeof *editor);
    if (!editor) return NULL;
    *editor = (Editor){.db = db,
                       .line = el_init("factdex", stdin, stdout, stderr),
                       .history = history_init(),
                       .history_path = usable_history_path()};
    if (!editor->line || !editor->history) {
        editor_close(editor);
        return NULL;
    }
    configure(editor);
    return editor;
}

void editor_close(Editor *editor) {
    if (editor->line) el_end(editor->line);
    if (editor->history) history_end(editor->history);
    free(editor->history_path);
    free(editor);
}

const char *editor_read(Editor *editor, bool continuing) {
    editor->continuing = continuing;
    el_resize(editor->line);
    int count;
    return el_gets(editor->line, &count);
}

void editor_remember(Editor *editor, const char *text) {
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) length--;
    char *entry = strndup(text, length);
    if (!entry) return;
    /* One line is easier to edit again, but a comment needs its line end. */
    for (char *newline; !strchr(entry, '%') && (newline = strchr(entry, '\n')) != NULL;) *newline = ' ';
    HistEvent event;
    history(editor->history, &event, H_ENTER, entry);
    if (editor->history_path) history(editor->history, &event, H_SAVE, editor->history_path);
    free(entry);
}
