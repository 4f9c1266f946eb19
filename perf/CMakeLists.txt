# Each C file here is a benchmark, built on request: perf/term_index.c is the target perf_term_index.
file(GLOB benchmarks CONFIGURE_DEPENDS *.c)
foreach(benchmark IN LISTS benchmarks)
  cmake_path(GET benchmark STEM name)
  add_executable(perf_${name} EXCLUDE_FROM_ALL ${benchmark})
  target_link_libraries(perf_${name} PRIVATE factdex_internal)
endforeach()
