/* Surveys the tables among inputs that go together, before any of them is read. A reading of its own does that in
 * silence: whatever is wrong with a file is reported when the file is read. */
#include "loader/formats.h"
#include "loader/reading_state.h"
#include "loader/table/file_name.h"
#include "loader/table/group.h"

typedef struct {
    Reading quiet;
    const char *first_path;
    ARRAY(fdx_input) files;
    ARRAY(Bytes) listings; /* hold the paths of the folders' files */
    WordMap name_counts;   /* by hash */
} GroupSurvey;

static fdx_status unless_input_fault(fdx_status status) {
    return status == FDX_ERROR_MEMORY || status == FDX_ERROR_CANCELLED ? status : FDX_OK;
}

static bool add_stored_tables(TableGroup *group, const Database *database, Schema *schema) {
    size_t count;
    const Declaration *declarations = database_declarations(database, &count);
    for (size_t i = 0; i < count; i++) {
        if (declarations[i].kind != DECLARE_COLUMNS) continue;
        schema->name = cell_text(database_symbols(database), declarations[i].subject);
        schema->columns.count = 0;
        if (!schema_read_stored(schema, database_symbols(database), &declarations[i], &schema->columns) ||
            !group_add(group, schema, schema->columns.count))
            return false;
    }
    return true;
}

static fdx_status survey_database(TableGroup *group, const char *path, fdx_error *error) {
    Database *database;
    Schema schema;
    fdx_status status = database_open(path, &database, error);
    if (status != FDX_OK) return unless_input_fault(status);
    bool is_added = schema_init(&schema) && add_stored_tables(group, database, &schema);
    schema_free(&schema);
    database_release(database);
    return is_added ? FDX_OK : error_memory(error);
}

static fdx_status list_folder(GroupSurvey *survey, fdx_input input, fdx_error *error) {
    FDX_TRY_MEMORY(array_push(&survey->listings, (Bytes){0}), error);
    if (input.path != survey->first_path)
        FDX_TRY_MEMORY(group_keep_findings(survey->quiet.table_group, &input, "/", 1), error);
    Bytes *paths = &survey->listings.items[survey->listings.count - 1];
    FDX_TRY(unless_input_fault(format_list_folder(&survey->quiet, &input, paths, error)));
    for (size_t at = 0; at < paths->count; at += strlen(input.path) + 1) {
        input.path = paths->items + at;
        FDX_TRY_MEMORY(array_push(&survey->files, input), error);
    }
    return FDX_OK;
}

/* A pipe can be read only once, so it is left out. */
static fdx_status list_files(GroupSurvey *survey, const fdx_input *theirs, fdx_error *error) {
    fdx_input input = {0};
    struct stat file;
    memcpy(&input, theirs, LESSER(theirs->size, sizeof input));
    if (!input.text && (!input.path || strcmp(input.path, "-") == 0 || stat(input.path, &file) != 0)) return FDX_OK;
    if (!input.text && S_ISDIR(file.st_mode)) return list_folder(survey, input, error);
    if (!input.text && !S_ISREG(file.st_mode)) return FDX_OK;
    if (!input.text && database_is_file(input.path))
        return survey_database(survey->quiet.table_group, input.path, error);
    return array_push(&survey->files, input) ? FDX_OK : error_memory(error);
}

static Text name_of(const fdx_input *input) {
    return input->name ? text_of(input->name) : file_name_split(input->path ? input->path : "", &(Text){0});
}

static bool has_namesake(const GroupSurvey *survey, const fdx_input *input) {
    return word_map_get(&survey->name_counts, symbol_hash(name_of(input))) > 1 ||
           group_next_named(survey->quiet.table_group, name_of(input), NULL);
}

static fdx_status survey_files(GroupSurvey *survey, const fdx_input *input, fdx_error *error) {
    /* Both sides of a comparison must agree on the order of the columns, so an input may be among its own others. */
    bool is_listed = false;
    for (size_t i = 0; i < input->other_count; i++)
        is_listed |= input->others[i]->path == input->path && input->others[i]->text == input->text;
    if (!is_listed) FDX_TRY(list_files(survey, input, error));
    for (size_t i = 0; i < input->other_count; i++) FDX_TRY(list_files(survey, input->others[i], error));
    if (survey->files.count + survey->quiet.table_group->tables.count < 2) return FDX_OK;
    const fdx_input *files = survey->files.items;
    for (size_t i = 0; i < survey->files.count; i++) {
        uint64_t name = symbol_hash(name_of(&files[i]));
        bool is_new = word_map_get(&survey->name_counts, name) == WORD_MAP_ABSENT;
        FDX_TRY_MEMORY(word_map_put(&survey->name_counts, name, is_new ? 1 : 2), error);
    }
    for (size_t i = 0; i < survey->files.count; i++)
        FDX_TRY(unless_input_fault(format_survey(&survey->quiet, &files[i], has_namesake(survey, &files[i]), error)));
    return FDX_OK;
}

fdx_status reading_survey(Reading *reading, const fdx_input *input, fdx_error *error) {
    struct stat file;
    bool is_folder = !input->text && stat(input->path, &file) == 0 && S_ISDIR(file.st_mode);
    /* A folder that an earlier input named among its others has been surveyed with them. */
    if (input->other_count == 0 && (!is_folder || group_take_findings(reading->table_group, input).size)) return FDX_OK;
    if (!reading->table_group) FDX_TRY_MEMORY(reading->table_group = group_create(), error);
    const fdx_writer_options *options = &reading->options;
    GroupSurvey survey = {
        .first_path = input->path,
        .quiet = {.transaction = reading->transaction,
                  .table_group = reading->table_group,
                  .options = {.threads = options->threads, .memory = options->memory, .cancel = options->cancel}}};
    reading->table_group->is_surveying = true;
    fdx_status status = survey_files(&survey, input, error);
    if (!group_settle(reading->table_group) && status == FDX_OK) status = error_memory(error);
    for (size_t i = 0; i < survey.listings.count; i++) array_free(&survey.listings.items[i]);
    array_free(&survey.listings);
    array_free(&survey.files);
    word_map_free(&survey.name_counts);
    return status;
}
