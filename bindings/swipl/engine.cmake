# Finds factdex::static for a pack that is built alone: installed, or else built from a checkout.

if(NOT DEFINED ENV{FACTDEX_SOURCE})
  find_package(factdex 0.1 QUIET)
endif()
if(factdex_FOUND)
  return()
endif()

# A pack that is installed as a link is still inside its checkout.
file(REAL_PATH ${PROJECT_SOURCE_DIR} pack)
cmake_path(SET checkout NORMALIZE ${pack}/../..)
if(DEFINED ENV{FACTDEX_SOURCE})
  set(checkout $ENV{FACTDEX_SOURCE})
endif()
if(NOT EXISTS ${checkout}/include/factdex.h)
  message(FATAL_ERROR "The factdex library was not found. Install it, with its prefix in the environment variable "
    "CMAKE_PREFIX_PATH if that is unusual, or set FACTDEX_SOURCE to the full path of a checkout.")
endif()
add_subdirectory(${checkout} engine EXCLUDE_FROM_ALL)
