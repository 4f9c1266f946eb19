#include "engine/relation/workspace.h"

#include <stdarg.h>
#include <stdio.h>

bool workspace_stop(Workspace *workspace, Stop stop, const fdx_error *reason) {
    Stop none = STOP_NO_MEMORY;
    if (atomic_compare_exchange_strong(&workspace->stop, &none, stop)) error_copy(&workspace->reason, reason);
    return false;
}

bool workspace_refuse(Workspace *workspace, const char *format, ...) {
    fdx_error reason;
    va_list values;
    va_start(values, format);
    error_set_list(&reason, FDX_ERROR_GOAL, format, values);
    va_end(values);
    return workspace_stop(workspace, STOP_REFUSED, &reason);
}

bool workspace_may_go_on(Workspace *workspace) {
    fdx_error reason;
    return context_poll(workspace->context, &reason) == FDX_OK || workspace_stop(workspace, STOP_ENDED, &reason);
}

void workspace_report(Workspace *workspace, const fdx_progress *progress) {
    static const double pause = 0.1;
    const QueryOptions *options = &workspace->context->options;
    if (!options->progress) return;
    double now = progress ? clock_seconds() : 0;
    if (progress ? workspace->next_report != 0 && now >= workspace->next_report : workspace->has_reported) {
        options->progress(options->index.context, progress);
        workspace->has_reported = progress;
        workspace->next_report = 0;
    }
    if (!progress || workspace->next_report == 0) workspace->next_report = progress ? now + pause : 0;
}

bool workspace_spend(Workspace *workspace, uint64_t cells) {
    if (cells <= workspace->allowance) {
        workspace->allowance -= cells;
        return true;
    }
    return workspace_give_way(workspace);
}

bool workspace_give_way(Workspace *workspace) {
    fdx_error reason;
    error_set(&reason, FDX_ERROR_LIMIT, "the solver may end sooner");
    return workspace_stop(workspace, STOP_TOO_EARLY, &reason);
}

fdx_status workspace_error(const Workspace *workspace, fdx_error *error) {
    return atomic_load(&workspace->stop) == STOP_NO_MEMORY ? error_memory(error)
                                                           : error_copy(error, &workspace->reason);
}
