# Builds the Python package into python/ of the build folder, which can go on PYTHONPATH as it is.
# The module keeps to the stable ABI, so it serves the CPython that it is built for and every later one.

set(FACTDEX_PYTHON_LIBRARY "" CACHE FILEPATH "A built libfactdex.a for the Python module, in place of this build's")
option(FACTDEX_PYTHON_REQUIRED "Fail if the Python package cannot be built" OFF)

find_package(Python3 3.11 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python3_FOUND AND FACTDEX_PYTHON_REQUIRED)
  message(FATAL_ERROR "The headers of Python 3.11 or later were not found. On Debian, install python3-dev.")
elseif(NOT Python3_FOUND)
  message(STATUS "The Python package is left out: it needs the headers of Python 3.11 or later")
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/factdex)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS native/*.c)
Python3_add_library(factdex_python MODULE ${sources})
set_target_properties(factdex_python PROPERTIES
  OUTPUT_NAME _native SUFFIX .abi3.so LIBRARY_OUTPUT_DIRECTORY ${package})
target_compile_definitions(factdex_python PRIVATE Py_LIMITED_API=0x030B0000)
# The engine inside stays private, so another copy in the same process cannot stand in for it.
target_link_options(factdex_python PRIVATE LINKER:--exclude-libs,ALL)
if(FACTDEX_PYTHON_LIBRARY)
  target_include_directories(factdex_python PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(factdex_python PRIVATE ${FACTDEX_PYTHON_LIBRARY} factdex_dependencies)
else()
  target_link_libraries(factdex_python PRIVATE factdex::static)
endif()

file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/factdex
  factdex/*.py factdex/*.pyi factdex/py.typed)
foreach(script IN LISTS scripts)
  set(source ${CMAKE_CURRENT_SOURCE_DIR}/factdex/${script})
  add_custom_command(OUTPUT ${package}/${script} DEPENDS ${source}
    COMMAND ${CMAKE_COMMAND} -E copy ${source} ${package}/${script} VERBATIM)
  list(APPEND copies ${package}/${script})
endforeach()
add_custom_target(factdex_python_scripts DEPENDS ${copies})
add_dependencies(factdex_python factdex_python_scripts)
add_dependencies(factdex_bindings factdex_python)
