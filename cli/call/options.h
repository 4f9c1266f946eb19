/* The flags of all commands, and a parsed command line. A new flag is a name here and a row in options.c; a command
 * lists the flags that it takes. Two rows may share a spelling if no command takes both. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* In the order of --help. */
typedef enum {
    OPTION_OUTPUT,
    OPTION_FORCE,
    OPTION_REPLACE,
    OPTION_KEY,
    OPTION_DISTINCT,
    OPTION_FOLDER,
    OPTION_TARGET,
    OPTION_GOALS,
    OPTION_PARAMETERS,
    OPTION_HEADS,
    OPTION_ARGUMENTS,
    OPTION_COUNT,
    OPTION_LIMIT,
    OPTION_MATCH,
    OPTION_INDEX,
    OPTION_WITH,
    OPTION_FACTS,
    OPTION_RESULTS,
    OPTION_INCLUDE,
    OPTION_MACRO,
    OPTION_JOBS,
    OPTION_COMPILE,
    OPTION_NO_WARN,
    OPTION_ANY_ORDER,
    OPTION_TIMEOUT,
    OPTION_MAX_DEPTH,
    OPTION_FORMAT,
    OPTION_INFO_FORMAT,
    OPTION_REPORT_FORMAT,
    OPTION_NO_RUN,
    OPTION_NUMBER_GOALS,
    OPTION_RAW,
    OPTION_PROFILE,
    OPTION_PROFILE_FORMAT,
    OPTION_NO_WAIT,
    OPTION_MODE,
    OPTION_COST,
    OPTION_ALL,
    OPTION_REORDER,
    OPTION_FACTOR_FORMAT,

    OPTION_FROM,
    OPTION_ENCODING,
    OPTION_SKIP_ERRORS,
    OPTION_REJECTS,
    OPTION_STRICT,
    OPTION_NAME,
    OPTION_DELIMITER,
    OPTION_QUOTE,
    OPTION_HEADER,
    OPTION_NO_HEADER,
    OPTION_TYPES,
    OPTION_MISSING,
    OPTION_TABLE,
    OPTION_BASE,

    OPTION_THREADS,
    OPTION_MEMORY,
    OPTION_QUIET,
    OPTION_HELP,
    OPTION_END
} OptionId;

typedef uint64_t OptionSet;
_Static_assert(OPTION_END <= 64, "an OptionSet has a bit for each flag");
#define TAKES(name) (UINT64_C(1) << OPTION_##name)

/* For every command; for those that read inputs or a SOURCE; for those that solve goals. */
#define COMMON_OPTIONS (TAKES(THREADS) | TAKES(MEMORY) | TAKES(QUIET) | TAKES(HELP))
#define INPUT_OPTIONS                                                                                     \
    (TAKES(FROM) | TAKES(ENCODING) | TAKES(SKIP_ERRORS) | TAKES(REJECTS) | TAKES(STRICT) | TAKES(NAME) |  \
     TAKES(DELIMITER) | TAKES(QUOTE) | TAKES(HEADER) | TAKES(NO_HEADER) | TAKES(TYPES) | TAKES(MISSING) | \
     TAKES(TABLE) | TAKES(BASE))
#define PROGRAM_OPTIONS (TAKES(INCLUDE) | TAKES(MACRO))
#define GOAL_OPTIONS                                                                                                  \
    (TAKES(LIMIT) | TAKES(MATCH) | TAKES(INDEX) | TAKES(WITH) | PROGRAM_OPTIONS | TAKES(ANY_ORDER) | TAKES(TIMEOUT) | \
     TAKES(MAX_DEPTH))

#define BATCH_OPTIONS (TAKES(GOALS) | TAKES(HEADS))
#define PROFILE_OPTIONS (TAKES(PROFILE) | TAKES(PROFILE_FORMAT))

/* Reads a flag's value. Returns NULL, or what the value should have been, as in "a whole number from 1". */
typedef const char *ValueParser(const char *text, uint64_t *number);

typedef struct {
    const char *name;
    char letter;        /* or 0 */
    const char *value;  /* its name in --help; NULL if the flag takes none */
    ValueParser *parse; /* NULL for any text */
    const char *help;
} Option;

extern const Option option_table[OPTION_END];

typedef struct Command Command;

/* An input that --table gave. Its path is among the operands or the extras too. */
typedef struct {
    char *name;
    const char *path;
} NamedTable;

typedef struct {
    const Command *command;
    const char **operands;
    size_t operand_count;
    const char **extras; /* the value of each --with */
    size_t extra_count;
    const char **modes; /* the value of each --mode */
    size_t mode_count;
    const char **include_folders, **macros; /* the value of each -I, and of each -M */
    size_t include_folder_count, macro_count;
    NamedTable *tables;
    size_t table_count;
    const char *text[OPTION_END]; /* NULL if the flag is absent, and "" if it takes no value */
    uint64_t number[OPTION_END];  /* what the flag's parser made of it; 0 if absent */
} Call;

static inline bool call_has(const Call *call, OptionId option) { return call->text[option] != NULL; }

/* The file of --batch, or NULL. */
static inline const char *call_batch(const Call *call) {
    return call->text[call_has(call, OPTION_HEADS) ? OPTION_HEADS : OPTION_GOALS];
}

/* How many operands and flags name standard input. */
size_t call_standard_inputs(const Call *call);

/* Gives a flag a value. Returns what the value should have been if it is wrong, and leaves the call as it was. */
const char *call_set(Call *call, OptionId option, const char *text);
