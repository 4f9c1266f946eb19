# Builds the foreign part of the pack: inside factdex's own build, or alone, under pack_install.
cmake_minimum_required(VERSION 3.21)

if(TARGET factdex::static)
  find_package(SWIPL QUIET)
  if(NOT SWIPL_FOUND)
    return()
  endif()
else()
  project(factdex_swipl C)
  # The swipl.cmake that comes with SWI-Prolog 9.0.4 does not work for packs of version 2.
  find_package(SWIPL REQUIRED HINTS $ENV{SWIPL_HOME_DIR}/../..)
  include(engine.cmake)
  install(CODE "file(INSTALL \"$<TARGET_FILE:factdex4pl>\"
    DESTINATION \"${PROJECT_SOURCE_DIR}/$ENV{SWIPL_MODULE_DIR}\")")
endif()

file(GLOB sources CONFIGURE_DEPENDS c/*.c)
add_library(factdex4pl MODULE ${sources})
set_target_properties(factdex4pl PROPERTIES PREFIX "" C_STANDARD 11 C_VISIBILITY_PRESET hidden)
target_link_libraries(factdex4pl PRIVATE factdex::static swipl::libswipl)
# The engine's names stay inside, so that another copy of it in the process is never mixed with this one.
target_link_options(factdex4pl PRIVATE LINKER:--exclude-libs,ALL)
# Handles, sets and attached predicates point into the code, so unload_foreign_library/1 must leave it mapped.
target_link_options(factdex4pl PRIVATE LINKER:-z,nodelete)
if(TARGET factdex_bindings)
  add_dependencies(factdex_bindings factdex4pl)
endif()
