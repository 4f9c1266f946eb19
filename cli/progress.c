#include "cli/progress.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/messages.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/text.h"

enum { BAR_CELLS = 24 };
static const double FIRST_DELAY_SECONDS = 0.25;
static const double REDRAW_SECONDS = 0.1;

/* While the line is drawn, wrapping is off: a wrapped line could not be erased. */
#define LINE_START "\r\033[K\033[?7l"
#define LINE_END "\033[?7h"

static struct {
    const char *name;
    bool wanted, showing;
    double next_draw;
} bar;

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void progress_begin(const char *name) {
    if (!bar.name) {
        bar.wanted = !messages_are_quiet() && is_capable_terminal(STDERR_FILENO);
        bar.next_draw = clock_seconds() + FIRST_DELAY_SECONDS;
    }
    bar.name = strcmp(name, "-") == 0 ? "standard input" : name;
}

static void draw_share(uint64_t done, uint64_t total) {
    double share = done < total ? (double)done / (double)total : 1;
    fputc('[', stderr);
    for (int cell = 0; cell < BAR_CELLS; cell++) fputc(cell < (int)(share * BAR_CELLS) ? '#' : '-', stderr);
    fprintf(stderr, "] %3d%%  ", (int)(share * 100));
}

static void draw(uint64_t done, uint64_t total) {
    fputs(LINE_START, stderr);
    if (total > 0) draw_share(done, total);
    fprintf(stderr, "%8s  ", byte_size(done).text);
    print_visible(stderr, bar.name, strlen(bar.name));
    fputs(LINE_END, stderr);
    fflush(stderr);
    bar.showing = true;
}

bool progress_update(void *context, uint64_t done, uint64_t total) {
    (void)context;
    if (bar.wanted && clock_seconds() >= bar.next_draw) {
        bar.next_draw = clock_seconds() + REDRAW_SECONDS;
        draw(done, total);
    }
    return !interrupted;
}

void progress_of_rules(void *context, const fdx_progress *progress) {
    (void)context;
    if (messages_are_quiet() || !is_capable_terminal(STDERR_FILENO)) return;
    if (progress)
        fprintf(stderr, LINE_START "stratum %" PRIu32 " of %" PRIu32 ", round %" PRIu64 ", %" PRIu64 " rows" LINE_END,
                progress->stratum, progress->stratum_count, progress->round, progress->rows);
    else
        fputs("\r\033[K", stderr);
    fflush(stderr);
}

void progress_say(const char *activity) {
    bar.wanted = false;
    bar.name = NULL;
    if (!bar.showing) return;
    fprintf(stderr, LINE_START "%s" LINE_END, activity);
    fflush(stderr);
}

void progress_erase(void) {
    if (!bar.showing) return;
    fputs("\r\033[K", stderr);
    fflush(stderr);
    bar.showing = false;
}
