#include "cli/arguments.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "cli/failure.h"
#include "cli/spelling.h"

enum { OPERAND = 1, FIRST_LONG_CODE = 256 };

/* The flags that are allowed, in getopt's form. */
typedef struct {
    struct option names[OPTION_END + 1];
    OptionId ids[OPTION_END];
    char letters[2 * OPTION_END + 3];
} Syntax;

/* `mode` is getopt's: '+' stops at the first operand, and '-' returns each operand in its place. */
static void syntax_build(Syntax *syntax, OptionSet allowed, char mode) {
    *syntax = (Syntax){.letters = {mode, ':'}};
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

static OptionId syntax_find(const Syntax *syntax, int code) {
    for (size_t i = 0; syntax->names[i].name; i++) {
        if (syntax->names[i].val == code) return syntax->ids[i];
    }
    return OPTION_END;
}

static fdx_status hint_help(const Call *call, fdx_error *error) {
    if (!call->command) return hint(error, "a command comes before its options; `factdex --help` lists the commands");
    return hint(error, "`factdex %s --help` lists the options", call->command->name);
}

static fdx_status refuse_long_flag(const Call *call, const Syntax *syntax, const char *flag, fdx_error *error) {
    fail(error, FDX_ERROR_USAGE, "unknown option %s", flag);
    Spelling spelling = spelling_start(flag + 2);
    for (const struct option *option = syntax->names; option->name; option++) spelling_offer(&spelling, option->name);
    return spelling.nearest ? hint(error, "did you mean --%s?", spelling.nearest) : hint_help(call, error);
}

/* Explains why getopt stopped at `word`. */
static fdx_status refuse_flag(const Call *call, const Syntax *syntax, const char *word, fdx_error *error) {
    OptionId id = syntax_find(syntax, optopt);
    if (id != OPTION_END) {
        const Option *option = &option_table[id];
        fail(error, FDX_ERROR_USAGE, "--%s %s", option->name, option->value ? "needs a value" : "takes no value");
        return option->value ? hint(error, "write --%s %s", option->name, option->value) : error->status;
    }
    if (word[1] == '-') return refuse_long_flag(call, syntax, word, error);
    fail(error, FDX_ERROR_USAGE, "unknown option %s", word);
    return strchr(word, '(') ? hint(error, "put -- before a goal that starts with a minus") : hint_help(call, error);
}

static fdx_status take_flag(Call *call, OptionId id, const char *value, fdx_error *error) {
    const Option *option = &option_table[id];
    if (id == OPTION_WITH) {
        call->extras[call->extra_count++] = value;
    } else if (id == OPTION_MODE) {
        call->modes[call->mode_count++] = value;
    } else if (option->value && !option->parse && call_has(call, id) && strcmp(call->text[id], value) != 0) {
        /* Letting the last one win would drop a file of goals, say, in silence. */
        return fail(error, FDX_ERROR_USAGE, "--%s is given twice", option->name);
    }
    const char *expected = call_set(call, id, option->value ? value : "");
    return expected ? fail(error, FDX_ERROR_USAGE, "--%s must be %s, not `%s`", option->name, expected, value) : FDX_OK;
}

/* Leaves `optind` at the first word that it has not taken. */
static fdx_status take_words(Call *call, OptionSet allowed, char mode, int argc, char **argv, fdx_error *error) {
    Syntax syntax;
    syntax_build(&syntax, allowed, mode);
    optind = 0;
    for (int code, word = 1; (code = getopt_long(argc, argv, syntax.letters, syntax.names, NULL)) != -1;
         word = optind) {
        if (code == '?' || code == ':') return refuse_flag(call, &syntax, argv[word], error);
        if (code == OPERAND) {
            call->operands[call->operand_count++] = optarg;
        } else {
            TRY(take_flag(call, syntax_find(&syntax, code), optarg, error));
        }
    }
    return FDX_OK;
}

static fdx_status check_operands(const Call *call, fdx_error *error) {
    const Command *command = call->command;
    if (call->operand_count < command->fewest_operands) {
        fail(error, FDX_ERROR_USAGE, "`%s` needs more arguments", command->name);
        return hint_usage(call, error);
    }
    if (call->operand_count <= command->most_operands) return FDX_OK;
    fail(error, FDX_ERROR_USAGE, "unexpected argument `%s`", call->operands[command->most_operands]);
    return hint_usage(call, error);
}

static fdx_status check_standard_input(const Call *call, fdx_error *error) {
    size_t uses = 0;
    for (size_t i = 0; i < call->operand_count; i++) uses += strcmp(call->operands[i], "-") == 0;
    for (size_t i = 0; i < call->extra_count; i++) uses += strcmp(call->extras[i], "-") == 0;
    uses += call_has(call, OPTION_GOALS) && strcmp(call->text[OPTION_GOALS], "-") == 0;
    return uses > 1 ? fail(error, FDX_ERROR_USAGE, "standard input (-) can be read only once") : FDX_OK;
}

static fdx_status check_call(const Call *call, fdx_error *error) {
    TRY(check_operands(call, error));
    if (call_has(call, OPTION_HEADER) && call_has(call, OPTION_NO_HEADER)) {
        return fail(error, FDX_ERROR_USAGE, "--header and --no-header contradict each other");
    }
    return check_standard_input(call, error);
}

fdx_status call_parse(Call *call, int argc, char **argv, fdx_error *error) {
    size_t room = (size_t)argc * sizeof(char *);
    *call = (Call){.operands = malloc(room), .extras = malloc(room), .modes = malloc(room)};
    if (!call->operands || !call->extras || !call->modes) return fail_for_memory(error);
    TRY(take_words(call, COMMON_OPTIONS, '+', argc, argv, error));
    if (optind < argc && strcmp(argv[optind], "help") == 0) {
        call_set(call, OPTION_HELP, "");
        optind++;
    }
    if (optind >= argc) return FDX_OK;
    argc -= optind;
    argv += optind;
    TRY(command_find(argv[0], &call->command, error));
    TRY(take_words(call, call->command->options | COMMON_OPTIONS, '-', argc, argv, error));
    while (optind < argc) call->operands[call->operand_count++] = argv[optind++];
    return call_has(call, OPTION_HELP) ? FDX_OK : check_call(call, error);
}

void call_free(Call *call) {
    free(call->operands);
    free(call->extras);
    free(call->modes);
}

fdx_status hint_usage(const Call *call, fdx_error *error) {
    const char *name = call->command->name;
    const char *usage = call->command->usage;
    const char *second = strchr(usage, '\n');
    if (!second) return hint(error, "write `factdex %s %s`", name, usage);
    return hint(error, "write `factdex %s %.*s` or `factdex %s %s`", name, (int)(second - usage), usage, name,
                second + 1);
}
