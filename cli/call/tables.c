#include "cli/call/tables.h"

#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/paths.h"

static bool has_one_source(const Call *call) {
    const char *usage = call->command->usage;
    return strncmp(usage, "SOURCE", strlen("SOURCE")) == 0 &&
           strncmp(usage, "SOURCE SOURCE", strlen("SOURCE SOURCE")) != 0;
}

fdx_status call_take_table(Call *call, const char *value, fdx_error *error) {
    const char *equals = strchr(value, '=');
    if (!equals || equals == value || !equals[1]) {
        fail(error, FDX_ERROR_USAGE, "--table must be NAME=PATH, not `%s`", value);
        return hint(error, "write, for example, --table edge=edges.csv");
    }
    NamedTable *tables = realloc(call->tables, (call->table_count + 1) * sizeof *tables);
    if (!tables) return fail_for_memory(error);
    call->tables = tables;
    NamedTable table = {strndup(value, (size_t)(equals - value)), equals + 1};
    if (!table.name) return fail_for_memory(error);
    tables[call->table_count++] = table;
    if (has_one_source(call))
        call->extras[call->extra_count++] = table.path;
    else
        call->operands[call->operand_count++] = table.path;
    return FDX_OK;
}

static void move_to_front(const char **words, size_t at) {
    const char *moved = words[at];
    memmove(words + 1, words, at * sizeof *words);
    words[0] = moved;
}

static bool lacks_source(const Call *call) {
    const Command *command = call->command;
    size_t most = command->most_operands - (call_batch(call) != NULL);
    if (call->operand_count == 0 || call->operand_count >= most) return call->operand_count == 0;
    return !is_standard_stream(call->operands[0]) && !path_exists(call->operands[0]);
}

void call_place_tables(Call *call) {
    if (call->table_count == 0) return;
    if (has_one_source(call) && lacks_source(call)) {
        size_t at = 0;
        while (call->extras[at] != call->tables[0].path) at++;
        memmove(call->extras + at, call->extras + at + 1, (--call->extra_count - at) * sizeof *call->extras);
        call->operands[call->operand_count] = call->tables[0].path;
        move_to_front(call->operands, call->operand_count++);
    }
    if (strncmp(call->command->usage, "DB", strlen("DB")) != 0) return;
    for (size_t at = 0; at < call->operand_count; at++) {
        if (call_table_name(call, call->operands[at])) continue;
        move_to_front(call->operands, at);
        return;
    }
}

const char *call_table_name(const Call *call, const char *path) {
    for (size_t i = 0; i < call->table_count; i++)
        if (call->tables[i].path == path) return call->tables[i].name;
    return NULL;
}

void call_free_tables(Call *call) {
    for (size_t i = 0; i < call->table_count; i++) free(call->tables[i].name);
    free(call->tables);
}
