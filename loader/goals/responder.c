#include "loader/goals/responder.h"

#include "engine/base/utf8.h"
#include "loader/goals/request.h"
#include "loader/output/printer.h"

#include <inttypes.h>

enum { READ_BYTES = 64 << 10, FLUSH_BYTES = 64 << 10, LONGEST_LINE_BYTES = 64 << 20 };

/* Replies to look-ups that came together leave together, unless that would hold one back for longer than this. */
#define MOST_HELD_SECONDS 0.001

struct Responder {
    fdx_write_fn *write;
    void *context;
    Bytes input; /* the line that has not ended yet */
    bool is_too_long;
    Request request;
    Bytes replies;
    double flushed_at;
    GoalSetting setting;
    Cursor *cursor; /* NULL if requests fail */
    Printer *printer;
    Bytes answers;
    fdx_error failure;
};

Responder *responder_create(fdx_write_fn *write, void *context) {
    Responder *responder = memory_allocate(1, sizeof *responder);
    if (responder) *responder = (Responder){.write = write, .context = context};
    return responder;
}

static void close_cursor(Responder *responder) {
    printer_destroy(responder->printer);
    responder->printer = NULL;
    array_free(&responder->answers);
    if (responder->cursor) cursor_free(responder->cursor);
    memory_free(responder->cursor);
    responder->cursor = NULL;
    request_forget(&responder->request);
}

void responder_destroy(Responder *responder) {
    if (!responder) return;
    close_cursor(responder);
    request_free(&responder->request);
    array_free(&responder->input);
    array_free(&responder->replies);
    memory_free(responder);
}

static fdx_status open_cursor(Responder *responder, fdx_error *error) {
    const GoalSetting *setting = &responder->setting;
    if (!setting->database) return error_copy(error, &responder->failure);
    Cursor *cursor = responder->cursor = memory_zeroed(1, sizeof *cursor);
    fdx_status status = cursor && cursor_init(cursor, setting->database, setting->indexes, &setting->options)
                            ? printer_create(&(fdx_output){.format = "jsonl"}, cursor->context.symbols,
                                             setting->operators, &responder->printer, error)
                            : error_memory(error);
    if (status != FDX_OK) close_cursor(responder);
    return status;
}

void responder_use(Responder *responder, const GoalSetting *setting, const fdx_error *failure) {
    close_cursor(responder);
    responder->setting = setting ? *setting : (GoalSetting){0};
    if (!setting) responder->failure = *failure;
}

static fdx_status send(Responder *responder, Bytes *text, fdx_error *error) {
    bool is_sent = text->count == 0 || responder->write(responder->context, text->items, text->count);
    text->count = 0;
    responder->flushed_at = clock_seconds();
    return is_sent ? FDX_OK : error_set(error, FDX_ERROR_IO, "cannot write the output");
}

/* ---- One request ---- */

static fdx_status list_answers(Responder *responder, fdx_error *error) {
    const Request *request = &responder->request;
    Cursor *cursor = responder->cursor;
    Bytes *out = &responder->answers;
    GoalHeading heading = {1, false, cursor->context.options.match, request->pattern, request->names.items};
    FDX_TRY(printer_begin_goal(responder->printer, &heading, out, error));
    FDX_TRY(cursor_start(cursor, request->goal, error));
    FDX_TRY_MEMORY(bytes_append_text(out, "\"answers\":["), error);
    Answers answers;
    fdx_status status;
    while ((status = cursor_next_answers(cursor, &answers, error)) == FDX_OK)
        for (; answers.count; answers.count--, answers.first.cells += answers.first.length) {
            FDX_TRY(printer_answer(responder->printer, answers.first, out, error));
            out->items[out->count - 1] = ',';
        }
    if (status != FDX_DONE) return status;
    out->count -= cursor->answer_count != 0;
    FDX_TRY_MEMORY(array_push(out, ']'), error);
    return health_check(database_health(responder->setting.database), error);
}

static fdx_status count_answers(Responder *responder, fdx_error *error) {
    uint64_t count;
    FDX_TRY(cursor_count(responder->cursor, responder->request.goal, &count, error));
    return bytes_format(&responder->answers, "\"count\":%" PRIu64, count) ? FDX_OK : error_memory(error);
}

static fdx_status answer_request(Responder *responder, fdx_error *error) {
    Budget *budget = &responder->cursor->context.budget;
    WORK_UNDER(budget);
    return budget_explain(budget, (responder->request.counts ? count_answers : list_answers)(responder, error), error);
}

/* A request may narrow the server's limits, and not widen them. */
static fdx_status prepare_goal(Responder *responder, Text line, bool *is_look_up, fdx_error *error) {
    Request *request = &responder->request;
    Budget reading;
    budget_init(&reading, responder->setting.options.index.memory, (Cancellation){0});
    WORK_UNDER(&reading);
    FDX_TRY(request_read(request, line, error));
    if (responder->cursor && cursor_has_many_symbols(responder->cursor)) close_cursor(responder);
    if (!responder->cursor) FDX_TRY(open_cursor(responder, error));
    QueryContext *context = &responder->cursor->context;
    const QueryOptions *options = &responder->setting.options;
    context_set_limit(context, LESSER(request->limit, options->limit));
    bool is_sooner = request->timeout > 0 && (options->timeout == 0 || request->timeout < options->timeout);
    context->budget.timeout = is_sooner ? request->timeout : options->timeout;
    FDX_TRY(request_bind(request, responder->setting.operators, context->symbols, error));
    FDX_TRY_MEMORY(budget_adopt(&context->budget, &responder->answers), error);
    const Predicate *predicate;
    FDX_TRY(cursor_route(responder->cursor, request->goal, &predicate, error));
    *is_look_up = predicate != NULL;
    return FDX_OK;
}

static const char *kind_of(fdx_status status) {
    switch (status) {
    case FDX_ERROR_INPUT: return "request";
    case FDX_ERROR_GOAL: return "goal";
    case FDX_ERROR_MEMORY: return "memory";
    case FDX_ERROR_LIMIT: return "limit";
    default: return "database";
    }
}

/* A message may have been cut inside a character. */
static bool append_message(Bytes *out, const char *key, const char *message) {
    Text text = text_of(message);
    if (!bytes_format(out, ",\"%s\":", key)) return false;
    return json_append_string(out, (Text){message, utf8_valid_prefix(text.bytes, text.size)});
}

static bool append_error(Bytes *out, const fdx_error *problem) {
    return bytes_format(out, "\"error\":{\"kind\":\"%s\"", kind_of(problem->status)) &&
           append_message(out, "message", problem->message) && append_message(out, "hint", problem->hint) &&
           (strcmp(problem->file, "goal") != 0 ||
            bytes_format(out, ",\"line\":%" PRIu64 ",\"column\":%" PRIu64, problem->line, problem->column)) &&
           array_push(out, '}');
}

static fdx_status reply(Responder *responder, Text id, const fdx_error *problem, fdx_error *error) {
    Bytes *out = &responder->replies, *answers = &responder->answers;
    FDX_TRY_MEMORY(bytes_append_text(out, "{\"id\":") && bytes_append(out, id.bytes, id.size) && array_push(out, ','),
                   error);
    if (!problem && answers->count >= FLUSH_BYTES) {
        FDX_TRY(send(responder, out, error));
        FDX_TRY(send(responder, answers, error));
    }
    FDX_TRY_MEMORY((problem ? append_error(out, problem) : bytes_append(out, answers->items, answers->count)) &&
                       bytes_append_text(out, "}\n"),
                   error);
    answers->count = 0;
    if (answers->capacity > FLUSH_BYTES) array_free(answers);
    bool is_due = out->count >= FLUSH_BYTES || clock_seconds() > responder->flushed_at + MOST_HELD_SECONDS;
    return is_due ? send(responder, out, error) : FDX_OK;
}

static fdx_status answer_line(Responder *responder, Text line, fdx_error *error) {
    fdx_error problem;
    if (responder->is_too_long) {
        responder->is_too_long = false;
        error_set(&problem, FDX_ERROR_LIMIT, "a request is longer than %d MiB", LONGEST_LINE_BYTES >> 20);
        return reply(responder, text_of("null"), &problem, error);
    }
    if (text_starts(line, "\xef\xbb\xbf")) line = text_skip(line, 3);
    if (strspn(line.bytes, " \t\r") >= line.size) return FDX_OK;
    bool is_look_up = false;
    fdx_status status = prepare_goal(responder, line, &is_look_up, &problem);
    if (status == FDX_OK && !is_look_up) FDX_TRY(send(responder, &responder->replies, error));
    if (status == FDX_OK) status = answer_request(responder, &problem);
    if (status == FDX_ERROR_CANCELLED) return error_copy(error, &problem);
    if (status == FDX_ERROR_MEMORY) close_cursor(responder);
    return reply(responder, responder->request.id, status == FDX_OK ? NULL : &problem, error);
}

/* ---- Lines ---- */

char *responder_room(Responder *responder, size_t *size) {
    Bytes *input = &responder->input;
    *size = READ_BYTES;
    return array_reserve(input, READ_BYTES + CHUNK_PADDING) ? input->items + input->count : NULL;
}

fdx_status responder_take(Responder *responder, size_t size, fdx_error *error) {
    Bytes *input = &responder->input;
    char *line = input->items, *unseen = line + input->count;
    if (size == 0) unseen[size++] = '\n';
    char *end = unseen + size;
    memset(end, 0, CHUNK_PADDING);
    responder->flushed_at = clock_seconds();
    for (char *line_end; (line_end = memchr(unseen, '\n', (size_t)(end - unseen))); line = unseen = line_end + 1)
        FDX_TRY(answer_line(responder, (Text){line, (size_t)(line_end - line)}, error));
    responder->is_too_long |= end - line > LONGEST_LINE_BYTES;
    input->count = responder->is_too_long ? 0 : (size_t)(end - line);
    if (line != input->items) memmove(input->items, line, input->count);
    return send(responder, &responder->replies, error);
}
