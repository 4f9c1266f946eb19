# Wrapping cannot reach calls inside the one object that link-time optimization makes.
if(FACTDEX_USE_LTO)
  return()
endif()

function(factdex_allocation_test subject helpers)
  set(name allocation_${subject}_test)
  add_executable(${name} ${subject}.c countdown.c)
  target_link_libraries(${name} PRIVATE ${helpers} ${test_support} factdex_testing)
  target_link_options(${name} PRIVATE LINKER:--wrap=memory_allocate,--wrap=memory_zeroed,--wrap=memory_resize)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  factdex_add_test(${name} ${name})
endfunction()

factdex_allocation_test(indexes engine_index_helpers)
factdex_allocation_test(reports "")
factdex_allocation_test(sets sets_helpers)
factdex_allocation_test(souffle "")
