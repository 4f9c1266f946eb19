#include "loader/formats.h"

#include "loader/prolog/prolog.h"

fdx_status format_choose(const fdx_input *input, Source *source, FormatReader **reader, fdx_error *error) {
    (void)source;
    *reader = prolog_read;
    if (!input->format || strcmp(input->format, "prolog") == 0) return FDX_OK;
    return error_set(error, FDX_ERROR_USAGE, "unknown input format: %s", input->format);
}

fdx_status format_list_folder(Reading *reading, const fdx_input *folder, Bytes *paths, fdx_error *error) {
    (void)reading;
    (void)paths;
    return error_set(error, FDX_ERROR_USAGE, "cannot read the folder %s: name its files", folder->path);
}
