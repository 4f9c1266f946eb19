# The factdex command.

file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS cli/*.c)

factdex_find_header(edit histedit.h libedit-dev)
find_library(FACTDEX_edit_LIBRARY edit)
factdex_require(FACTDEX_edit_LIBRARY libedit libedit-dev)
set(line_editor ${FACTDEX_edit_LIBRARY})

# Only the shell needs libedit, yet as a shared library it makes every command load three more.
# What a static libedit needs differs between systems, so Debian's list is tried before it is used.
if(FACTDEX_STATIC_DEPENDENCIES)
  include(CheckSymbolExists)
  set(CMAKE_REQUIRED_LIBRARIES -l:libedit.a -l:libtinfo.a -l:libbsd.a)
  check_symbol_exists(el_init histedit.h FACTDEX_STATIC_EDIT_LINKS)
  if(FACTDEX_STATIC_EDIT_LINKS)
    set(line_editor ${CMAKE_REQUIRED_LIBRARIES})
  endif()
  unset(CMAKE_REQUIRED_LIBRARIES)
endif()

# The sealed object shows only the public API, so no name of the command can clash with the library's.
add_executable(factdex ${program_sources} ${sealed})
add_dependencies(factdex factdex_join)
target_link_libraries(factdex PRIVATE
  factdex_headers factdex_program_dependencies ${line_editor})
