#include "cli/call/help.h"

#include <string.h>

enum { LINE_WIDTH = 80, OPTION_HELP_COLUMN = 26 };

/* Prints one paragraph from column `indent`, where the cursor already is. */
static void print_wrapped(FILE *out, const char *text, const char *end, int indent) {
    for (int column = indent; text < end;) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length >= LINE_WIDTH) column = fprintf(out, "\n%*s", indent, "") - 1;
        column += fprintf(out, "%s%.*s", column > indent ? " " : "", length, text);
        text += length + 1;
    }
    fputc('\n', out);
}

static void print_paragraphs(FILE *out, const char *text) {
    while (*text) {
        const char *end = text + strcspn(text, "\n");
        if (*text == ' ') {
            fprintf(out, "%.*s\n", (int)(end - text), text);
        } else {
            print_wrapped(out, text, end, 0);
        }
        text = *end ? end + 1 : end;
    }
}

static void print_option(FILE *out, const Option *option) {
    int column = option->letter ? fprintf(out, "  -%c, ", option->letter) : fprintf(out, "      ");
    column += fprintf(out, "--%s %s", option->name, option->value ? option->value : "");
    if (column + 2 > OPTION_HELP_COLUMN) column = fprintf(out, "\n") - 1;
    fprintf(out, "%*s", OPTION_HELP_COLUMN - column, "");
    print_wrapped(out, option->help, option->help + strlen(option->help), OPTION_HELP_COLUMN);
}

static void print_options(FILE *out, const char *title, OptionSet options) {
    if (options != 0) fprintf(out, "\n%s:\n", title);
    for (OptionId id = 0; id < OPTION_END; id++) {
        if (options >> id & 1) print_option(out, &option_table[id]);
    }
}

void help_command(FILE *out, const Command *command) {
    const char *lead = "usage:";
    for (const char *form = command->usage; form; lead = "      ") {
        const char *next = strchr(form, '\n');
        fprintf(out, "%s factdex %s %.*s\n", lead, command->name, (int)strcspn(form, "\n"), form);
        form = next ? next + 1 : NULL;
    }
    fputc('\n', out);
    print_paragraphs(out, command->details);
    print_options(out, "Options", command->options & ~(INPUT_OPTIONS | COMMON_OPTIONS));
    print_options(out, "Options for reading input", command->options & INPUT_OPTIONS);
    print_options(out, "Options of every command", COMMON_OPTIONS);
    if (!(command->options & (TAKES(INDEX) | TAKES(ARGUMENTS)))) return;
    fputs("\nIndex methods:\n", out);
    for (size_t i = 0; fdx_index_method(i); i++) fprintf(out, "  %s\n", fdx_index_method(i));
}

void help_overview(FILE *out) {
    fputs("usage: factdex COMMAND [ARGUMENT...] [OPTION...]\n\n"
          "Indexes large Prolog and Datalog fact bases, and answers goals on them.\n\n"
          "  factdex load facts.pl edges.csv -o my.fdx\n"
          "  factdex query my.fdx 'edges(a, X)'\n\n"
          "Commands:\n",
          out);
    for (const Command *const *row = command_table; *row; row++)
        fprintf(out, "  %-12s%s\n", (*row)->name, (*row)->summary);
    print_paragraphs(out, "\nA SOURCE is a database, or any input file or folder, which is then loaded in memory. "
                          "`-` is standard input.\n\n"
                          "`factdex COMMAND --help` describes a command, and `factdex --version` names the version and "
                          "the instruction set in use.");
}
