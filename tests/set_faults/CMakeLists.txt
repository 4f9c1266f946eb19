# Wrapping cannot reach calls inside the one object that link-time optimization makes.
if(NOT FACTDEX_USE_LTO)
  add_executable(set_faults_test allocations.c)
  target_link_libraries(set_faults_test PRIVATE sets_helpers ${test_support} factdex_testing)
  target_link_options(set_faults_test PRIVATE LINKER:--wrap=memory_allocate,--wrap=memory_zeroed,--wrap=memory_resize)
  set_target_properties(set_faults_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  factdex_add_test(set_faults_test set_faults_test)
endif()
