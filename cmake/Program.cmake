# The factdex command.

file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS cli/*.c)
if(NOT program_sources)
  return()
endif()
add_executable(factdex ${program_sources})
target_link_libraries(factdex PRIVATE factdex_archive factdex_headers factdex_program_dependencies)
