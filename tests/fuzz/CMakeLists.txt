add_library(fuzz_support STATIC EXCLUDE_FROM_ALL digest.c exercise.c forging.c)
target_link_libraries(fuzz_support PUBLIC factdex_internal)
