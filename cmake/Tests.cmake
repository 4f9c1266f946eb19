# Each tests/**/*_test.c is a cmocka program, and each *_test.py or *_test.sh is a script that is
# given the command's path. tests/engine/index/net_test.c becomes engine_index_net_test.
# A test that exits with 77 is skipped.

find_library(FACTDEX_CMOCKA cmocka)
find_program(FACTDEX_PYTHON python3)
if(NOT FACTDEX_CMOCKA OR NOT FACTDEX_PYTHON)
  message(STATUS "The tests are left out: they need cmocka and python3")
  return()
endif()

set(FACTDEX_PROGRAM ${PROJECT_BINARY_DIR}/factdex)
add_library(factdex_testing INTERFACE)
target_compile_definitions(factdex_testing INTERFACE
  FACTDEX_SOURCE_DIR="${PROJECT_SOURCE_DIR}" FACTDEX_PROGRAM="${FACTDEX_PROGRAM}")
target_link_libraries(factdex_testing INTERFACE factdex_internal ${FACTDEX_CMOCKA})

function(factdex_test_name path result)
  cmake_path(RELATIVE_PATH path BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/tests)
  cmake_path(REMOVE_EXTENSION path LAST_ONLY)
  string(MAKE_C_IDENTIFIER "${path}" name)
  set(${result} ${name} PARENT_SCOPE)
endfunction()

function(factdex_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600
    ENVIRONMENT "PYTHONDONTWRITEBYTECODE=1;FACTDEX_SANITIZE=${FACTDEX_SANITIZE}")
endfunction()

# Makes an archive of the C files in `folder` that are not tests. `result` is empty if it has none.
function(factdex_test_helpers folder result)
  factdex_test_name(${folder}/helpers name)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER sources EXCLUDE REGEX "_test\\.c$")
  if(NOT sources)
    set(name "")
  elseif(NOT TARGET ${name})
    add_library(${name} STATIC EXCLUDE_FROM_ALL ${sources})
    target_link_libraries(${name} PUBLIC ${test_support} factdex_testing)
    set_target_properties(${name} PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  endif()
  set(${result} ${name} PARENT_SCOPE)
endfunction()

factdex_test_helpers(${PROJECT_SOURCE_DIR}/tests/support test_support)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS tests/*_test.c tests/*_test.py tests/*_test.sh)
foreach(test IN LISTS tests)
  factdex_test_name(${test} name)
  if(test MATCHES "\\.py$")
    factdex_add_test(${name} ${FACTDEX_PYTHON} ${test} ${FACTDEX_PROGRAM})
  elseif(test MATCHES "\\.sh$")
    factdex_add_test(${name} bash ${test} ${FACTDEX_PROGRAM})
  else()
    cmake_path(GET test PARENT_PATH folder)
    factdex_test_helpers(${folder} helpers)
    add_executable(${name} ${test})
    target_link_libraries(${name} PRIVATE ${helpers} ${test_support} factdex_testing)
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
    factdex_add_test(${name} ${name})
  endif()
endforeach()

# The preset tsan builds and runs only these.
set(threaded_tests api_batch_test api_groups_test api_limits_test api_run_test engine_base_budget_test
  engine_datalog_limits_test engine_datalog_reading_test engine_datalog_shapes_test engine_index_access_test
  engine_query_relay_test loader_chunks_test reliability_threads_test sets_behaviour_test)
set_tests_properties(${threaded_tests} PROPERTIES LABELS threads)
add_custom_target(threaded_tests DEPENDS ${threaded_tests})

file(GLOB special_tests CONFIGURE_DEPENDS tests/*/CMakeLists.txt)
foreach(special IN LISTS special_tests)
  cmake_path(GET special PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
