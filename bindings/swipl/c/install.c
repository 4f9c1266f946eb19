#include "common.h"

__attribute__((visibility("default"))) install_t install_factdex4pl(void) {
    install_attach();
    install_batch();
    install_database();
    install_load();
    install_query();
    install_set_handle();
    install_sets();
}
