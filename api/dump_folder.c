#include "api/dump.h"

fdx_status dump_folder(const fdx_db *db, const Predicates *predicates, const char *folder, const fdx_output *output,
                       fdx_error *error) {
    (void)db;
    (void)predicates;
    (void)output;
    return error_set(error, FDX_ERROR_USAGE, "cannot dump to the folder %s: this build writes only to a stream",
                     folder);
}
