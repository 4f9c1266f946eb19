/* Runs the system's preprocessor, with no shell. Its three streams are files in memory, so that none can block. */
#include "engine/base/file.h"
#include "loader/souffle/syntax/sources.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    File streams[3];
    Bytes words, complaints;
    ARRAY(char *) arguments;
} Preprocessing;

/* In Souffle's order of preference. Neither is to define names such as `linux`. */
static const char *const COMMANDS[][6] = {{"mcpp", "-e", "utf8", "-W0", "-N"},
                                          {"cpp", "-xc", "-undef", "-nostdinc", "-w"}};

static bool add_word(Bytes *words, const char *prefix, Text text) {
    return bytes_append_text(words, prefix) && bytes_append(words, text.bytes, text.size) && array_push(words, '\0');
}

/* As in Souffle, one option may hold several definitions. */
static bool add_macros(Bytes *words, const char *text) {
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        Text macro = {text, strcspn(text, " ")};
        DL_TRY(add_word(words, "-D", macro));
        text += macro.size;
    }
    return true;
}

static bool make_arguments(Preprocessing *run, const char *const *command, const DlSource *source,
                           const DlOptions *options) {
    Bytes *words = &run->words;
    words->count = run->arguments.count = 0;
    for (; *command; command++) DL_TRY(add_word(words, "", text_of(*command)));
    const char *slash = source->is_file && !source->is_verbatim ? strrchr(source->name, '/') : NULL;
    if (slash) DL_TRY(add_word(words, "-I", (Text){source->name, (size_t)(slash + 1 - source->name)}));
    for (size_t i = 0; i < options->include_folder_count; i++)
        if (options->include_folders[i][0]) DL_TRY(add_word(words, "-I", text_of(options->include_folders[i])));
    for (size_t i = 0; i < options->macro_count; i++) DL_TRY(add_macros(words, options->macros[i]));
    DL_TRY(add_macros(words, "RAM_DOMAIN_SIZE=32"));
    /* To cpp, a word that starts with @ names a file of options. */
    if (source->is_verbatim) DL_TRY(add_word(words, strchr("-@", source->name[0]) ? "./" : "", text_of(source->name)));
    for (size_t at = 0; at < words->count; at += strlen(words->items + at) + 1)
        DL_TRY(array_push(&run->arguments, words->items + at));
    return array_push(&run->arguments, NULL);
}

/* Returns 0, or the error's number. */
static int run_command(const Preprocessing *run, int *outcome) {
    posix_spawn_file_actions_t actions;
    int number = posix_spawn_file_actions_init(&actions);
    if (number) return number;
    for (int i = 0; i < 3 && !number; i++)
        number = posix_spawn_file_actions_adddup2(&actions, run->streams[i].descriptor, i);
    pid_t child;
    if (!number) number = posix_spawnp(&child, run->arguments.items[0], &actions, NULL, run->arguments.items, environ);
    posix_spawn_file_actions_destroy(&actions);
    while (!number && waitpid(child, outcome, 0) < 0)
        if (errno != EINTR) return errno;
    return number;
}

static fdx_status read_stream(const File *file, Bytes *text, fdx_error *error) {
    struct stat status;
    FDX_TRY(file_status(file, &status, error));
    text->count = 0;
    FDX_TRY_MEMORY(array_reserve(text, (size_t)status.st_size + 1), error);
    FDX_TRY(file_read_at(file, 0, text->items, (size_t)status.st_size, &text->count, error));
    text->items[text->count] = '\0';
    return FDX_OK;
}

static fdx_status pass_on_complaint(Preprocessing *run, fdx_error *error) {
    FDX_TRY(read_stream(&run->streams[2], &run->complaints, error));
    const char *text = run->complaints.items, *line = strstr(text, "error");
    if (!line) line = text;
    while (line > text && line[-1] != '\n') line--;
    error_set(error, FDX_ERROR_INPUT, "the preprocessor failed: %.*s", (int)strcspn(line, "\n"), line);
    error_hint(error, "-I names a folder to include from, and -M defines a macro");
    return FDX_ERROR_INPUT;
}

static fdx_status write_text(Preprocessing *run, const DlSource *source, fdx_error *error) {
    Bytes *marker = &run->words;
    FDX_TRY_MEMORY(bytes_format(marker, "#line 1 \"%.*s\"\n", (int)strcspn(source->name, "\"\\\r\n"), source->name),
                   error);
    FDX_TRY(file_write_at(&run->streams[0], 0, marker->items, marker->count, error));
    return file_write_at(&run->streams[0], marker->count, source->text.items, source->text.count, error);
}

static fdx_status preprocess(Preprocessing *run, DlSource *source, const DlOptions *options, fdx_error *error) {
    for (int i = 0; i < 3; i++) {
        run->streams[i] = (File){.descriptor = memfd_create("factdex", MFD_CLOEXEC), .path = source->name};
        if (run->streams[i].descriptor < 0) return error_system(error, errno, "cannot preprocess %s", source->name);
    }
    if (!source->is_verbatim) FDX_TRY(write_text(run, source, error));
    int number = ENOENT, outcome = 0;
    for (size_t i = 0; number == ENOENT && i < COUNT_OF(COMMANDS); i++) {
        FDX_TRY_MEMORY(make_arguments(run, COMMANDS[i], source, options), error);
        number = run_command(run, &outcome);
    }
    if (number) {
        error_system(error, number, "cannot run a preprocessor for %s", source->name);
        error_hint(error, "lines that start with # need mcpp or cpp on the PATH");
        return FDX_ERROR_IO;
    }
    if (!WIFEXITED(outcome) || WEXITSTATUS(outcome) != 0) return pass_on_complaint(run, error);
    source->is_preprocessed = true;
    return read_stream(&run->streams[1], &source->text, error);
}

fdx_status dl_preprocess(DlSource *source, const DlOptions *options, fdx_error *error) {
    Preprocessing run = {.streams = {FILE_CLOSED, FILE_CLOSED, FILE_CLOSED}};
    fdx_status status = preprocess(&run, source, options, error);
    for (int i = 0; i < 3; i++) file_close(&run.streams[i]);
    array_free(&run.words);
    array_free(&run.complaints);
    array_free(&run.arguments);
    return status;
}
