#include "cli/call/arguments.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/call/spelling.h"
#include "cli/call/tables.h"
#include "cli/call/values.h"
#include "cli/failure.h"
#include "cli/paths.h"

enum { OPERAND = 1, FIRST_LONG_CODE = 256 };

/* The flags that are allowed, in getopt's form. */
typedef struct {
    struct option names[OPTION_END + 1];
    OptionId ids[OPTION_END];
    char letters[2 * OPTION_END + 3];
} CommandSyntax;

/* `mode` is getopt's: '+' stops at the first operand, and '-' returns each operand in its place. */
static void syntax_build(CommandSyntax *syntax, OptionSet allowed, char mode) {
    *syntax = (CommandSyntax){.letters = {mode, ':'}};
    char *letter = syntax->letters + 2;
    size_t count = 0;
    for (OptionId id = 0; id < OPTION_END; id++) {
        if (!(allowed >> id & 1)) continue;
        const Option *option = &option_table[id];
        int code = option->letter ? option->letter : FIRST_LONG_CODE + (int)id;
        syntax->ids[count] = id;
        syntax->names[count++] =
            (struct option){option->name, option->value ? required_argument : no_argument, NULL, code};
        if (option->letter) *letter++ = option->letter;
        if (option->letter && option->value) *letter++ = ':';
    }
}

static OptionId syntax_find(const CommandSyntax *syntax, int code) {
    for (size_t i = 0; syntax->names[i].name; i++) {
        if (syntax->names[i].val == code) return syntax->ids[i];
    }
    return OPTION_END;
}

static fdx_status hint_help(const Call *call, fdx_error *error) {
    if (!call->command) return hint(error, "a command comes before its options; `factdex --help` lists the commands");
    return hint(error, "`factdex %s --help` lists the options", call->command->name);
}

/* A flag of another command is no misspelling. */
static bool is_some_flag(const char *name) {
    for (OptionId id = 0; id < OPTION_END; id++) {
        if (strcmp(name, option_table[id].name) == 0) return true;
    }
    return false;
}

static fdx_status refuse_unknown_flag(const Call *call, const CommandSyntax *syntax, const char *word,
                                      fdx_error *error) {
    fail(error, FDX_ERROR_USAGE, "unknown option %s", word);
    if (word[1] != '-' && strchr(word, '(')) return hint(error, "put -- before a goal that starts with a minus");
    const char *start = word + strspn(word, "-");
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(start, "="), start);
    if (strcmp(name, "version") == 0 || strcasecmp(name, "v") == 0)
        return hint(error, "`factdex --version`, with nothing else, names the version");
    Spelling spelling = spelling_start(name);
    for (const struct option *option = syntax->names; option->name; option++) spelling_offer(&spelling, option->name);
    if (spelling.nearest && (spelling.distance == 0 || !is_some_flag(name)))
        return hint(error, "did you mean --%s?", spelling.nearest);
    if (call->command && call->command->options & TAKES(COMPILE))
        return hint(error, "leave out Souffle's flags for C++ and for tuning; `factdex run --help` lists the others");
    if (strcmp(name, "format") == 0 && call->command && (call->command->options & TAKES(FROM)))
        return hint(error, "--from names an input's format; this command's output has only one");
    bool wants_file = strcmp(name, "o") == 0 || strcmp(name, "output") == 0;
    if (wants_file && call->command && (call->command->options & (GOAL_OPTIONS | TAKES(INFO_FORMAT) | TAKES(MODE))))
        return hint(error, "the results go to standard output: write > FILE");
    return hint_help(call, error);
}

/* getopt takes any unique prefix of a name, and a script that used one would break when a flag is added. */
static bool is_unknown_long_flag(const CommandSyntax *syntax, const char *word) {
    if (strncmp(word, "--", 2) != 0) return false;
    size_t length = strcspn(word + 2, "=");
    for (const struct option *option = syntax->names; option->name; option++) {
        if (strlen(option->name) == length && strncmp(option->name, word + 2, length) == 0) return false;
    }
    return true;
}

/* Explains why getopt stopped at `word`. */
static fdx_status refuse_flag(const Call *call, const CommandSyntax *syntax, const char *word, fdx_error *error) {
    OptionId id = syntax_find(syntax, optopt);
    if (id == OPTION_END) return refuse_unknown_flag(call, syntax, word, error);
    const Option *option = &option_table[id];
    fail(error, FDX_ERROR_USAGE, "--%s %s", option->name, option->value ? "needs a value" : "takes no value");
    return option->value ? hint(error, "write --%s %s", option->name, option->value) : error->status;
}

static fdx_status take_flag(Call *call, OptionId id, const char *value, fdx_error *error) {
    const Option *option = &option_table[id];
    if (id == OPTION_WITH) {
        call->extras[call->extra_count++] = value;
    } else if (id == OPTION_TABLE) {
        TRY(call_take_table(call, value, error));
    } else if (id == OPTION_INCLUDE) {
        call->include_folders[call->include_folder_count++] = value;
    } else if (id == OPTION_MACRO) {
        call->macros[call->macro_count++] = value;
    } else if (id == OPTION_MODE) {
        call->modes[call->mode_count++] = value;
    } else if (option->value && !(COMMON_OPTIONS >> id & 1) && call_has(call, id) &&
               strcmp(call->text[id], value) != 0) {
        /* Letting the last one win would drop a file of goals, say, in silence. An alias may set the common flags. */
        return fail(error, FDX_ERROR_USAGE, "--%s is given twice", option->name);
    }
    const char *expected = call_set(call, id, option->value ? value : "");
    if (!expected) return FDX_OK;
    fail(error, FDX_ERROR_USAGE, "--%s must be %s, not `%s`", option->name, expected, value);
    /* Programs differ on whether 0 means none or all, so a guess would be wrong for some. */
    return option->parse == parse_count && strcmp(value, "0") == 0
               ? hint(error, "leave --%s out for the default", option->name)
               : error->status;
}

/* Leaves `optind` at the first word that it has not taken. */
static fdx_status take_words(Call *call, OptionSet allowed, char mode, int argc, char **argv, fdx_error *error) {
    CommandSyntax syntax;
    syntax_build(&syntax, allowed, mode);
    optind = 0;
    for (int code, word = 1; (code = getopt_long(argc, argv, syntax.letters, syntax.names, NULL)) != -1;
         word = optind) {
        if (is_unknown_long_flag(&syntax, argv[word])) return refuse_unknown_flag(call, &syntax, argv[word], error);
        if (code == '?' || code == ':') return refuse_flag(call, &syntax, argv[word], error);
        if (code == OPERAND) {
            call->operands[call->operand_count++] = optarg;
        } else {
            TRY(take_flag(call, syntax_find(&syntax, code), optarg, error));
        }
    }
    return FDX_OK;
}

static fdx_status refuse_surplus(const Call *call, fdx_error *error) {
    const Command *command = call->command;
    bool takes_source = command->options & TAKES(WITH);
    if (takes_source && path_exists(call->operands[0]) && path_exists(call->operands[1])) {
        fail(error, FDX_ERROR_USAGE, "`%s` takes one source", command->name);
        return hint(error, "add another with --with %s", call->operands[1]);
    }
    fail(error, FDX_ERROR_USAGE, "unexpected argument `%s`", call->operands[command->most_operands]);
    bool takes_goal = takes_source && command->most_operands == 2;
    if (!takes_goal || !path_exists(call->operands[0])) return hint_usage(call, error);
    return hint(error, "put the whole goal in one pair of quotes, with commas between its parts");
}

static fdx_status check_batch(const Call *call, fdx_error *error) {
    const char *batch = call_batch(call);
    if ((call->operand_count == 2) == (batch != NULL)) {
        fail(error, FDX_ERROR_USAGE, "`%s` needs %s or --batch", call->command->name,
             call->command->options & TAKES(GOALS) ? "a source, and either a goal" : "a database, and either a head");
        return hint_usage(call, error);
    }
    if (!batch || is_standard_stream(batch) || !fdx_is_database(batch)) return FDX_OK;
    fail(error, FDX_ERROR_USAGE, "--batch reads text, and %s is a database", batch);
    return hint_usage(call, error);
}

static fdx_status check_rejects(const Call *call, fdx_error *error) {
    const char *path = call->text[OPTION_REJECTS], *output = call->text[OPTION_OUTPUT];
    if (!call_has(call, OPTION_SKIP_ERRORS)) {
        fail(error, FDX_ERROR_USAGE, "--rejects lists what --skip-errors leaves out");
        return hint(error, "give both flags");
    }
    bool is_taken = !*path || is_standard_stream(path) || fdx_is_database(path) ||
                    (output && strcmp(path, output) == 0) || (call_batch(call) && is_same_file(path, call_batch(call)));
    return is_taken ? fail(error, FDX_ERROR_USAGE, "--rejects needs a file of its own, not `%s`", path) : FDX_OK;
}

static fdx_status check_call(const Call *call, fdx_error *error) {
    const Command *command = call->command;
    if (call->operand_count < command->fewest_operands) {
        fail(error, FDX_ERROR_USAGE, "`%s` needs more arguments", command->name);
        return hint_usage(call, error);
    }
    if (call->operand_count > command->most_operands) return refuse_surplus(call, error);
    if (command->options & BATCH_OPTIONS) TRY(check_batch(call, error));
    if (call_has(call, OPTION_HEADER) && call_has(call, OPTION_NO_HEADER)) {
        return fail(error, FDX_ERROR_USAGE, "--header and --no-header contradict each other");
    }
    if (call_has(call, OPTION_REJECTS)) TRY(check_rejects(call, error));
    if (call_standard_inputs(call) > 1) return fail(error, FDX_ERROR_USAGE, "standard input (-) can be read only once");
    return FDX_OK;
}

fdx_status call_parse(Call *call, int argc, char **argv, fdx_error *error) {
    size_t room = (size_t)argc * sizeof(char *);
    *call = (Call){.operands = malloc(room), .extras = malloc(room), .modes = malloc(room)};
    call->include_folders = malloc(room);
    call->macros = malloc(room);
    if (!call->operands || !call->extras || !call->modes || !call->include_folders || !call->macros)
        return fail_for_memory(error);
    TRY(take_words(call, COMMON_OPTIONS, '+', argc, argv, error));
    for (; optind < argc && strcmp(argv[optind], "help") == 0; optind++) call_set(call, OPTION_HELP, "");
    if (optind >= argc) return FDX_OK;
    argc -= optind;
    argv += optind;
    TRY(command_find(argv[0], &call->command, error));
    TRY(take_words(call, call->command->options | COMMON_OPTIONS, '-', argc, argv, error));
    while (optind < argc) call->operands[call->operand_count++] = argv[optind++];
    call_place_tables(call);
    return call_has(call, OPTION_HELP) ? FDX_OK : check_call(call, error);
}

void call_free(Call *call) {
    free(call->operands);
    free(call->extras);
    free(call->modes);
    free(call->include_folders);
    free(call->macros);
    call_free_tables(call);
}

fdx_status hint_usage(const Call *call, fdx_error *error) {
    const char *name = call->command->name;
    const char *usage = call->command->usage;
    const char *second = strchr(usage, '\n');
    if (!second) return hint(error, "write `factdex %s %s`", name, usage);
    return hint(error, "write `factdex %s %.*s` or `factdex %s %s`", name, (int)(second - usage), usage, name,
                second + 1);
}

fdx_status refuse_order(const Call *call, const char *first, const char *second, fdx_error *error) {
    fail(error, FDX_ERROR_USAGE, "`%s` must come before `%s`", first, second);
    return hint_usage(call, error);
}
