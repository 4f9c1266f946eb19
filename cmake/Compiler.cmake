# Flags for everything in this folder and below.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wconversion)
# Conditions are joined with & and | on purpose where a branch would be mispredicted.
add_compile_options($<$<COMPILE_LANG_AND_ID:C,Clang>:-Wno-bitwise-instead-of-logical>)
if(FACTDEX_WERROR)
  add_compile_options(-Werror)
endif()
if(FACTDEX_SANITIZE)
  add_compile_options(-fsanitize=${FACTDEX_SANITIZE} -fno-sanitize-recover=all
    -fno-omit-frame-pointer)
  # Clang counts `items + 0` of an empty array as an overflow. GCC's check leaves that out, and finds the real ones.
  add_compile_options($<$<C_COMPILER_ID:Clang>:-fno-sanitize=pointer-overflow>)
  add_link_options(-fsanitize=${FACTDEX_SANITIZE})
endif()

find_program(FACTDEX_CCACHE ccache)
if(PROJECT_IS_TOP_LEVEL AND FACTDEX_CCACHE AND NOT CMAKE_C_COMPILER_LAUNCHER)
  # With relative paths, several checkouts share one cache.
  set(CMAKE_C_COMPILER_LAUNCHER
    env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${FACTDEX_CCACHE})
endif()

# Only GCC can finish link-time optimization in a partial link, which the libraries are made from.
set(FACTDEX_USE_LTO OFF)
if(FACTDEX_LTO AND CMAKE_BUILD_TYPE STREQUAL "Release" AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
  include(CheckIPOSupported)
  check_ipo_supported(RESULT FACTDEX_USE_LTO LANGUAGES C)
endif()
