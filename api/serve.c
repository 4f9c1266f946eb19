/* Serving: reads requests, and follows a database file from commit to commit. */
#include "api/handles.h"
#include "engine/store/file/header.h"
#include "loader/goals/responder.h"

typedef struct {
    fdx_service service;
    const fdx_query_options *options;
    Responder *responder;
    fdx_db *db;
    FileStamp stamp;
} Server;

static fdx_status open_snapshot(Server *server, fdx_error *error) {
    const fdx_service *service = &server->service;
    GoalSetting setting;
    FDX_TRY(service->open ? service->open(service->context, &server->db, error)
                          : fdx_open(service->path, &server->db, error));
    FDX_TRY(db_goal_setting(server->db, &setting, server->options, error));
    responder_use(server->responder, &setting, NULL);
    return FDX_OK;
}

/* The stamp is taken before the file is opened, so a commit in between is noticed the next time. A file that has gone
 * is served as it was. */
static fdx_status catch_up(Server *server, fdx_error *error) {
    FileStamp stamp = server->stamp;
    if (server->service.path) file_stamp(server->service.path, &stamp);
    if (server->db && memcmp(&stamp, &server->stamp, sizeof stamp) == 0) return FDX_OK;
    server->stamp = stamp;
    fdx_error failure = {.status = FDX_OK};
    responder_use(server->responder, NULL, &failure);
    fdx_close(server->db);
    server->db = NULL;
    fdx_status status = open_snapshot(server, &failure);
    if (status == FDX_OK) return FDX_OK;
    failure.status = status;
    error_copy(error, &failure);
    /* It is no fault of a request's. */
    if (status == FDX_ERROR_INPUT || status == FDX_ERROR_GOAL) failure.status = FDX_ERROR_IO;
    responder_use(server->responder, NULL, &failure);
    fdx_close(server->db);
    server->db = NULL;
    return status;
}

static fdx_status serve(Server *server, fdx_error *error) {
    FDX_TRY(catch_up(server, error));
    for (size_t size = 1; size;) {
        size_t room;
        char *bytes = responder_room(server->responder, &room);
        FDX_TRY_MEMORY(bytes, error);
        if (!server->service.read(server->service.context, bytes, room, &size) || size > room)
            return error_set(error, FDX_ERROR_IO, "cannot read the requests");
        if (catch_up(server, error) == FDX_ERROR_CANCELLED) return FDX_ERROR_CANCELLED;
        FDX_TRY(responder_take(server->responder, size, error));
    }
    return FDX_OK;
}

fdx_status fdx_serve(const fdx_service *service, const fdx_query_options *options, fdx_error *error) {
    Server server = {.options = options};
    FDX_TRY(options_read(&server.service, sizeof server.service, service, error));
    if (!server.service.read || !server.service.write || (!server.service.path && !server.service.open))
        return error_set(error, FDX_ERROR_USAGE, "a service needs `read`, `write`, and `path` or `open`");
    FDX_TRY_MEMORY(server.responder = responder_create(server.service.write, server.service.context), error);
    fdx_status status = serve(&server, error);
    responder_destroy(server.responder);
    fdx_close(server.db);
    return status;
}
