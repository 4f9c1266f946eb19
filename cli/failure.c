#include "cli/failure.h"

#include <stdarg.h>
#include <stdio.h>

fdx_status fail(fdx_error *error, fdx_status status, const char *format, ...) {
    *error = (fdx_error){.status = status};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return status;
}

fdx_status hint(fdx_error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->hint, sizeof error->hint, format, arguments);
    va_end(arguments);
    return error->status;
}

fdx_status fail_for_memory(fdx_error *error) { return fail(error, FDX_ERROR_MEMORY, "out of memory"); }
