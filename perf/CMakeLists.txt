# Each C file here is a benchmark, built on request: perf/term_index.c is the target perf_term_index.
file(GLOB benchmarks CONFIGURE_DEPENDS *.c)
foreach(benchmark IN LISTS benchmarks)
  cmake_path(GET benchmark STEM name)
  add_executable(perf_${name} EXCLUDE_FROM_ALL ${benchmark})
  target_link_libraries(perf_${name} PRIVATE factdex_internal)
endforeach()

# The comparison's data, and the peer that is built here. It gets every advantage of this processor.
add_executable(perf_workloads EXCLUDE_FROM_ALL comparison/workloads.c)
add_executable(perf_tree_peer EXCLUDE_FROM_ALL comparison/tree_peer.c)
target_compile_options(perf_tree_peer PRIVATE -O3 -march=native)

find_library(FACTDEX_BENCHMARK benchmark)
include(CheckLanguage)
if(FACTDEX_BENCHMARK)
  check_language(CXX)
endif()
if(FACTDEX_BENCHMARK AND CMAKE_CXX_COMPILER)
  enable_language(CXX)
  file(GLOB micro CONFIGURE_DEPENDS micro/*.c micro/*.cc)
  add_executable(perf_micro EXCLUDE_FROM_ALL ${micro})
  target_link_libraries(perf_micro PRIVATE factdex_internal ${FACTDEX_BENCHMARK})
endif()
