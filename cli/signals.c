#include "cli/signals.h"

#include <signal.h>
#include <stddef.h>
#include <unistd.h>

enum { GRACE_SECONDS = 2 };

volatile int interrupted;
static volatile sig_atomic_t ending_signal, has_nothing_to_undo;

static void handle(int number, void (*handler)(int), int flags) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
    sigaction(number, &action, NULL);
}

bool signals_ask_to_end(void) { return ending_signal != 0; }

void signals_pass_on(void) {
    if (ending_signal == 0) return;
    handle(ending_signal, SIG_DFL, 0);
    raise(ending_signal);
}

static void on_grace_over(int number) {
    (void)number;
    signals_pass_on();
}

static void on_request_to_end(int number) {
    signals_pass_on();
    ending_signal = number;
    if (has_nothing_to_undo) signals_pass_on();
    interrupted = 1;
    handle(SIGALRM, on_grace_over, 0);
    alarm(GRACE_SECONDS);
}

static void on_interrupt(int number) {
    (void)number;
    interrupted = 1;
}

/* A mapped page that is gone: another program cut the file, or the disk failed. */
static void on_bus_error(int number) {
    (void)number;
    static const char message[] = "factdex: error: a file was cut short, or became unreadable, while it was in use\n";
    ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
    (void)written;
    _exit(1);
}

void signals_start(void) {
    static const int requests[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        /* nohup and background jobs ask for a signal to stay ignored. */
        struct sigaction inherited;
        sigaction(requests[i], NULL, &inherited);
        if (inherited.sa_handler != SIG_IGN) handle(requests[i], on_request_to_end, SA_RESTART);
    }
    /* These two become failed writes, which are reported and cleaned up after. */
    handle(SIGPIPE, SIG_IGN, 0);
    handle(SIGXFSZ, SIG_IGN, 0);
    handle(SIGBUS, on_bus_error, 0);
}

void signals_end_at_once(void) {
    has_nothing_to_undo = 1;
    signals_pass_on();
}

void signals_survive_interrupts(void) { handle(SIGINT, on_interrupt, 0); }
