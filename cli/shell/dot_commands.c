#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/call/spelling.h"
#include "cli/commands/describe.h"
#include "cli/failure.h"
#include "cli/shell/session.h"
#include "cli/text.h"

typedef struct DotCommand DotCommand;
typedef fdx_status DotAction(Session *session, const DotCommand *command, const char *argument, fdx_error *error);

struct DotCommand {
    const char *name, *argument, *help;
    DotAction *run;
    Show show;           /* for those that take a goal */
    OptionId option;     /* for those that change a setting */
    const char *initial; /* the value that stands for the flag's absence */
};

static fdx_status run_goal(Session *session, const DotCommand *command, const char *goal, fdx_error *error) {
    if (!*goal) return fail(error, FDX_ERROR_USAGE, "%s needs a goal on the same line", command->name);
    session_solve(session, goal, command->show);
    return FDX_OK;
}

static fdx_status change_setting(Session *session, const DotCommand *command, const char *value, fdx_error *error) {
    OptionId option = command->option;
    Call changed = session->call;
    changed.text[option] = NULL;
    changed.number[option] = 0;
    const char *expected = strcmp(value, command->initial) == 0 ? NULL : call_set(&changed, option, value);
    if (expected) return fail(error, FDX_ERROR_USAGE, "%s must be %s, not `%s`", command->name, expected, value);
    TRY(session_try_settings(session->db, &changed, error));
    char *copy = strdup(value);
    if (!copy) return fail_for_memory(error);
    free(session->owned[option]);
    session->owned[option] = copy;
    if (call_has(&changed, option)) changed.text[option] = copy;
    session->call = changed;
    return FDX_OK;
}

static fdx_status run_setting(Session *session, const DotCommand *command, const char *value, fdx_error *error) {
    if (*value) return change_setting(session, command, value, error);
    value = call_has(&session->call, command->option) ? session->call.text[command->option] : command->initial;
    print_visible(stdout, value, strlen(value));
    putchar('\n');
    return FDX_OK;
}

static fdx_status run_info(Session *session, const DotCommand *command, const char *argument, fdx_error *error) {
    (void)command, (void)argument;
    return describe_as_table(session->db, error);
}

static fdx_status run_builtins(Session *session, const DotCommand *command, const char *argument, fdx_error *error) {
    (void)command, (void)argument;
    enum { LINE_COLUMNS = 80, NAME = 1, ARITY };
    fdx_query *query;
    TRY(fdx_prepare(session->db, "predicate_property(G, built_in), functor(G, Name, Arity)", NULL, &query, error));
    fdx_status status;
    for (int column = 0; (status = fdx_next(query, NULL, error)) == FDX_OK;) {
        const fdx_term *name = fdx_value(query, NAME);
        if (column + (int)name->length + 3 > LINE_COLUMNS) {
            putchar('\n');
            column = 0;
        }
        column += printf("%s%.*s/%d", column ? " " : "", (int)name->length, name->text,
                         (int)fdx_value(query, ARITY)->integer);
    }
    putchar('\n');
    fdx_query_free(query);
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status run_quit(Session *session, const DotCommand *command, const char *argument, fdx_error *error) {
    (void)command, (void)argument, (void)error;
    session->finished = true;
    return FDX_OK;
}

static DotAction run_help;

static const DotCommand commands[] = {
    {".info", "", "list the predicates", .run = run_info},
    {".builtins", "", "list the built-in predicates", .run = run_builtins},
    {".count", "GOAL", "count the answers", .run = run_goal, .show = SHOW_COUNT},
    {".explain", "GOAL", "show the plan, the candidates and the time", .run = run_goal, .show = SHOW_PLAN},
    {".why", "GOAL", "show a proof of the first answer, or where the goal fails", .run = run_goal, .show = SHOW_PROOF},
    {".match", "[KIND]", "unifiable, instances, generalizations or variants", .run = run_setting,
     .option = OPTION_MATCH, .initial = "unifiable"},
    {".format", "[FORMAT]", "prolog, csv, tsv, facts, jsonl or table", .run = run_setting, .option = OPTION_FORMAT,
     .initial = "prolog"},
    {".index", "[METHOD]", "auto, or the index method to force", .run = run_setting, .option = OPTION_INDEX,
     .initial = "auto"},
    {".limit", "[N]", "the most answers for a goal, or none", .run = run_setting, .option = OPTION_LIMIT,
     .initial = "none"},
    {".timeout", "[SECONDS]", "the longest time for a goal, or none", .run = run_setting, .option = OPTION_TIMEOUT,
     .initial = "none"},
    {".help", "", "print this help", .run = run_help},
    {".quit", "", "leave; so does Ctrl-D", .run = run_quit},
};
enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

static fdx_status run_help(Session *session, const DotCommand *command, const char *argument, fdx_error *error) {
    (void)session, (void)command, (void)argument, (void)error;
    puts("A goal may take several lines, and ends with a full stop or an empty line.\n"
         "Tab completes a predicate's name. Ctrl-C stops a goal.\n");
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        printf("  %s %-*s %s\n", commands[i].name, 18 - (int)strlen(commands[i].name), commands[i].argument,
               commands[i].help);
    return FDX_OK;
}

const char *session_command_name(size_t number) { return number < COMMAND_COUNT ? commands[number].name : NULL; }

bool starts_with_command(const char *line) {
    size_t length = strcspn(line, " \t\r\n");
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (strlen(commands[i].name) == length && strncmp(line, commands[i].name, length) == 0) return true;
    }
    return false;
}

static fdx_status dispatch(Session *session, const char *name, const char *argument, fdx_error *error) {
    Spelling spelling = spelling_start(name);
    for (const DotCommand *command = commands; command < commands + COMMAND_COUNT; command++) {
        spelling_offer(&spelling, command->name);
        if (strcmp(name, command->name) != 0) continue;
        if (*argument && !*command->argument) return fail(error, FDX_ERROR_USAGE, "%s takes no argument", name);
        return command->run(session, command, argument, error);
    }
    fail(error, FDX_ERROR_USAGE, "there is no command `%s`", name);
    return spelling.nearest ? hint(error, "did you mean %s?", spelling.nearest)
                            : hint(error, ".help lists the commands");
}

void session_command(Session *session, char *line) {
    /* A full stop after a command is habit, and harmless. */
    char *end = line + strlen(line);
    while (end > line + 1 && isspace((unsigned char)end[-1])) end--;
    if (end > line + 1 && end[-1] == '.') end--;
    *end = '\0';
    char *argument = line + strcspn(line, " \t");
    if (*argument) *argument++ = '\0';
    fdx_error error;
    if (dispatch(session, line, argument + strspn(argument, " \t"), &error) != FDX_OK) session_fail(session, &error);
}
