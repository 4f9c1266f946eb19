#include "cli/call/settings.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/call/tables.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/output.h"
#include "cli/profile.h"
#include "cli/progress.h"
#include "cli/rejects.h"
#include "cli/signals.h"

fdx_writer_options writer_settings(const Call *call) {
    static const char *outputs[3];
    outputs[0] = call->text[OPTION_OUTPUT];
    outputs[1] = call->text[OPTION_REJECTS];
    return (fdx_writer_options){
        .size = sizeof(fdx_writer_options),
        .threads = (uint32_t)call->number[OPTION_THREADS],
        .memory = call->number[OPTION_MEMORY],
        .replace = call_has(call, OPTION_FORCE),
        .skip_errors = call_has(call, OPTION_SKIP_ERRORS),
        .no_wait = call_has(call, OPTION_NO_WAIT),
        .cancel = &interrupted,
        .report = message_report,
        .progress = progress_update,
        .strict = call_has(call, OPTION_STRICT),
        .reject = call_has(call, OPTION_REJECTS) ? rejects_add : NULL,
        .outputs = outputs[0] ? outputs : outputs + 1,
        .profile = profile_in_use(),
    };
}

fdx_query_options query_settings(const Call *call) {
    return (fdx_query_options){
        .size = sizeof(fdx_query_options),
        .progress = progress_of_rules,
        .match = (fdx_match)call->number[OPTION_MATCH],
        .index = call->text[OPTION_INDEX],
        .limit = call->number[OPTION_LIMIT],
        .any_order = call_has(call, OPTION_ANY_ORDER),
        .threads = (uint32_t)call->number[call_has(call, OPTION_JOBS) ? OPTION_JOBS : OPTION_THREADS],
        .memory = call->number[OPTION_MEMORY],
        .max_depth = call->number[OPTION_MAX_DEPTH],
        .timeout = (double)call->number[OPTION_TIMEOUT] / 1e6,
        .cancel = &interrupted,
        .report = message_report,
        .profile = profile_in_use(),
    };
}

fdx_run_options run_settings(const Call *call) {
    return (fdx_run_options){
        .size = sizeof(fdx_run_options),
        .output_folder = call->text[OPTION_RESULTS],
        .include_folders = call->include_folders,
        .include_folder_count = call->include_folder_count,
        .macros = call->macros,
        .macro_count = call->macro_count,
        .encoding = call->text[OPTION_ENCODING],
    };
}

/* A tab is hard to type in a shell. */
static const char *delimiter_for(const char *text) {
    return text && (strcmp(text, "tab") == 0 || strcmp(text, "\\t") == 0) ? "\t" : text;
}

fdx_input input_settings(const Call *call, const char *path) {
    const char *table = call_table_name(call, path);
    return (fdx_input){
        .size = sizeof(fdx_input),
        .path = path,
        .format = call->text[OPTION_FROM],
        .encoding = call->text[OPTION_ENCODING],
        .name = table ? table : call->text[OPTION_NAME],
        .is_one_table = table != NULL,
        .missing = call->text[OPTION_MISSING],
        .base = call->text[OPTION_BASE],
        .delimiter = delimiter_for(call->text[OPTION_DELIMITER]),
        .quote = call->text[OPTION_QUOTE],
        .types = call->text[OPTION_TYPES],
        .header = call_has(call, OPTION_HEADER)      ? FDX_HEADER_PRESENT
                  : call_has(call, OPTION_NO_HEADER) ? FDX_HEADER_ABSENT
                                                     : FDX_HEADER_DETECT,
    };
}

fdx_status input_list_make(InputList *list, const Call *call, const char *const *paths, size_t count,
                           fdx_error *error) {
    *list = (InputList){calloc(count + 1, sizeof *list->inputs), calloc(count + 1, sizeof(const fdx_input *))};
    if (!list->inputs || !list->all) {
        input_list_free(list);
        return fail_for_memory(error);
    }
    for (size_t i = 0; i < count; i++) {
        list->inputs[i] = input_settings(call, paths[i]);
        list->all[i] = &list->inputs[i];
    }
    list->inputs[0].others = list->all;
    list->inputs[0].other_count = count > 1 ? count : 0;
    return FDX_OK;
}

void input_list_free(InputList *list) {
    free(list->inputs);
    free(list->all);
    *list = (InputList){0};
}

fdx_output output_settings(const Call *call) {
    return (fdx_output){
        .size = sizeof(fdx_output),
        .format = call->text[OPTION_FORMAT],
        .count = call_has(call, OPTION_COUNT),
        .number_goals = call_has(call, OPTION_NUMBER_GOALS),
        .raw = call_has(call, OPTION_RAW),
        .terminal = !call_has(call, OPTION_FOLDER) && !call_has(call, OPTION_TARGET) && isatty(STDOUT_FILENO),
        .write = output_write,
        .threads = (uint64_t)call->number[OPTION_THREADS],
        .memory = (uint64_t)call->number[OPTION_MEMORY],
        .cancel = &interrupted,
    };
}
