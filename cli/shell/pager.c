#include "cli/shell/pager.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/progress.h"
#include "cli/text.h"

enum { CONTROL_C = 3, CONTROL_D = 4 };

Pager pager_start(bool paging) {
    struct winsize window;
    if (!paging || ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) != 0 || window.ws_row < 3 || window.ws_col == 0) {
        return (Pager){0};
    }
    return (Pager){.page_rows = window.ws_row - 2U, .columns = window.ws_col};
}

/* Ctrl-C arrives as a key here: this may not be the thread that would get the signal. */
static char ask_for_key(const char *question) {
    struct termios saved;
    if (tcgetattr(STDIN_FILENO, &saved) != 0) return CONTROL_D;
    struct termios raw = saved;
    raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO | ISIG);
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    fputs(question, stdout);
    output_flush();
    /* An arrow key is several bytes, and none should be left for the next prompt. */
    char keys[8];
    if (read(STDIN_FILENO, keys, sizeof keys) <= 0) keys[0] = CONTROL_D;
    tcsetattr(STDIN_FILENO, TCSANOW, &saved);
    printf("\r%*s\r", (int)strlen(question), "");
    return keys[0];
}

static void wait_for_reader(Pager *pager) {
    double started = clock_seconds();
    char key = ask_for_key("-- more: space, a(ll) or q(uit) --");
    pager->waited_seconds += clock_seconds() - started;
    pager->stopped = key == 'q' || key == '.' || key == CONTROL_C || key == CONTROL_D;
    pager->rows_shown = key == '\n' || key == ';' ? pager->page_rows - 1 : 0;
    if (key == 'a') pager->page_rows = 0;
}

static void advance(Pager *pager, const char *bytes, size_t size, bool ends_line) {
    pager->lines += ends_line;
    if (pager->page_rows == 0) return;
    pager->column += print_visible(NULL, bytes, size - ends_line);
    if (!ends_line) return;
    pager->rows_shown += pager->column == 0 ? 1 : (pager->column + pager->columns - 1) / pager->columns;
    pager->column = 0;
}

bool pager_write(void *context, const char *bytes, size_t size) {
    Pager *pager = context;
    for (const char *end = bytes + size; bytes < end && !pager->stopped; bytes += size) {
        if (pager->page_rows > 0 && pager->rows_shown >= pager->page_rows) wait_for_reader(pager);
        const char *newline = memchr(bytes, '\n', (size_t)(end - bytes));
        size = (size_t)((newline ? newline + 1 : end) - bytes);
        if (pager->stopped || !output_write(NULL, bytes, size)) return false;
        advance(pager, bytes, size, newline != NULL);
    }
    return !pager->stopped;
}
