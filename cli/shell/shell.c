#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/output.h"
#include "cli/shell/editor.h"
#include "cli/shell/goal_text.h"
#include "cli/shell/session.h"
#include "cli/signals.h"
#include "cli/source.h"
#include "cli/text.h"

typedef struct {
    Session session;
    Editor *editor; /* NULL unless interactive */
    char *pending;  /* the start of a goal that has not ended yet, or NULL */
    uint64_t lines_read;
} Shell;

static void drop_pending(Shell *shell) {
    free(shell->pending);
    shell->pending = NULL;
}

static void run_goal(Shell *shell, const char *goal) {
    if (shell->editor) editor_remember(shell->editor, goal);
    if (strcmp(goal, "halt.") == 0) {
        shell->session.finished = true;
    } else {
        session_solve(&shell->session, goal, SHOW_ANSWERS);
    }
}

/* `rest` is the end of what has been read. */
static uint64_t line_of(const Shell *shell, const char *rest) {
    uint64_t line = shell->lines_read;
    for (const char *at = rest; (at = strchr(at, '\n')) != NULL && *++at;) line--;
    return line;
}

/* Runs each goal that has ended, and with `all` the rest too. */
static void run_pending(Shell *shell, bool all) {
    char *text = shell->pending;
    while (*skip_layout(text) && !shell->session.finished && !interrupted) {
        text += skip_layout(text) - text;
        size_t length = goal_length(text);
        if (length == 0 && !all) {
            memmove(shell->pending, text, strlen(text) + 1);
            return;
        }
        shell->session.line = line_of(shell, text);
        char *end = text + (length > 0 ? length : strlen(text));
        char after = *end;
        *end = '\0';
        run_goal(shell, text);
        *end = after;
        text = end;
    }
    drop_pending(shell);
}

/* Without a full stop, these words would only bring the prompt for a goal's next line. */
static const char *as_newcomers_mean(const char *line) {
    if (strcmp(line, "help\n") == 0) return ".help";
    return strcmp(line, "quit\n") == 0 || strcmp(line, "exit\n") == 0 || strcmp(line, "halt\n") == 0 ? ".quit" : line;
}

static fdx_status take_line(Shell *shell, const char *line, fdx_error *error) {
    const char *start = line + strspn(line, " \t\r\n");
    /* A command shows that the goal before it has ended, unless both are inside a comment. */
    if (shell->pending && starts_with_command(start) && !is_in_comment(shell->pending)) run_pending(shell, true);
    if (shell->session.finished) return FDX_OK;
    shell->session.line = ++shell->lines_read;
    bool is_command = !shell->pending && start[0] == '.' && isalpha((unsigned char)start[1]);
    char *joined;
    if (asprintf(&joined, "%s%s", shell->pending ? shell->pending : "", is_command ? start : line) < 0) {
        return fail_for_memory(error);
    }
    free(shell->pending);
    shell->pending = joined;
    if (is_command) {
        if (shell->editor) editor_remember(shell->editor, joined);
        session_command(&shell->session, joined);
        drop_pending(shell);
    } else {
        run_pending(shell, shell->editor && *start == '\0');
    }
    output_flush();
    return FDX_OK;
}

static fdx_status read_terminal(Shell *shell, fdx_error *error) {
    message_summary("factdex %s. End a goal with a full stop; .help lists the commands.", fdx_version());
    signals_survive_interrupts();
    while (!shell->session.finished && !signals_ask_to_end()) {
        interrupted = 0;
        const char *line = editor_read(shell->editor, shell->pending != NULL);
        if (line) {
            TRY(take_line(shell, shell->pending ? line : as_newcomers_mean(line), error));
        } else {
            putchar('\n');
            drop_pending(shell);
            shell->session.finished = !interrupted;
        }
    }
    return signals_ask_to_end() ? fail(error, FDX_ERROR_CANCELLED, "interrupted") : FDX_OK;
}

/* If the pipe is non-blocking, stdin would give half a line and then fail. */
static ssize_t read_patiently(void *context, char *buffer, size_t room) {
    (void)context;
    ssize_t size;
    while ((size = read(STDIN_FILENO, buffer, room)) < 0 && errno == EAGAIN)
        poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, -1);
    return size;
}

static fdx_status read_pipe(Shell *shell, fdx_error *error) {
    FILE *input = fopencookie(NULL, "r", (cookie_io_functions_t){.read = read_patiently});
    if (!input) return fail_for_memory(error);
    char *line = NULL;
    size_t capacity = 0;
    fdx_status status = FDX_OK;
    for (ssize_t size;
         status == FDX_OK && !shell->session.finished && (size = getline(&line, &capacity, input)) >= 0;) {
        bool has_byte_order_mark = shell->lines_read == 0 && strncmp(line, "\xef\xbb\xbf", 3) == 0;
        status = strlen(line) == (size_t)size
                     ? take_line(shell, has_byte_order_mark ? line + 3 : line, error)
                     : fail(error, FDX_ERROR_INPUT, "standard input holds a NUL byte, so it is not UTF-8 text");
    }
    if (status == FDX_OK && ferror(input))
        status = fail(error, FDX_ERROR_IO, "cannot read standard input: %s", strerror(errno));
    free(line);
    fclose(input);
    TRY(status);
    if (shell->pending) run_pending(shell, true);
    if (interrupted) return fail(error, FDX_ERROR_CANCELLED, "interrupted");
    uint64_t failures = shell->session.failures;
    return failures == 0 ? FDX_OK : fail(error, FDX_ERROR_GOAL, "the input had %s", counted(failures, "error").text);
}

static fdx_status converse(const Call *call, fdx_db *db, fdx_error *error) {
    Shell shell = {.session = {.call = *call, .db = db, .interactive = isatty(STDIN_FILENO) && isatty(STDOUT_FILENO)}};
    TRY(session_try_settings(db, call, error));
    if (shell.session.interactive) {
        shell.editor = editor_open(db);
        if (!shell.editor) return fail_for_memory(error);
    }
    fdx_status status = shell.editor ? read_terminal(&shell, error) : read_pipe(&shell, error);
    if (shell.editor) editor_close(shell.editor);
    drop_pending(&shell);
    session_free(&shell.session);
    return status;
}

static fdx_status run_shell(const Call *call, fdx_error *error) {
    if (call_standard_inputs(call) > 0)
        return fail(error, FDX_ERROR_USAGE,
                    "the shell reads goals from standard input, so facts cannot come from there");
    return with_source(call, converse, error);
}

const Command shell_command = {
    .name = "shell",
    .usage = "SOURCE",
    .summary = "ask goals at a prompt",
    .details = "Answers goals as you type them, a page at a time, with history and completion. `.help` lists the "
               "shell's own commands. Ctrl-C stops a goal, and Ctrl-D leaves. When the input is not a terminal, it "
               "answers each goal and ends.",
    .fewest_operands = 1,
    .most_operands = 1,
    .options = TAKES(FORMAT) | TAKES(RAW) | GOAL_OPTIONS | INPUT_OPTIONS,
    .run = run_shell,
};
