# Each C file here is a program on the public API: examples/planner.c is the target example_planner.
file(GLOB examples CONFIGURE_DEPENDS *.c)
foreach(example IN LISTS examples)
  cmake_path(GET example STEM name)
  add_executable(example_${name} ${example})
  target_link_libraries(example_${name} PRIVATE factdex::static)
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
endforeach()
