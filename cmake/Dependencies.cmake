# Defines factdex_dependencies (shared libraries) and factdex_program_dependencies (static ones
# where they exist: each shared library adds to the time that a process takes to start).

find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)

add_library(factdex_headers INTERFACE)
target_include_directories(factdex_headers INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
add_library(factdex_dependencies INTERFACE)
add_library(factdex_program_dependencies INTERFACE)

function(factdex_require variable what package)
  if(NOT ${variable})
    message(FATAL_ERROR "${what} was not found. On Debian, install ${package} or run ./dev build.")
  endif()
endfunction()

function(factdex_find_header name header package)
  find_path(FACTDEX_${name}_INCLUDE ${header} PATH_SUFFIXES ${name})
  factdex_require(FACTDEX_${name}_INCLUDE ${header} ${package})
  target_include_directories(factdex_headers SYSTEM INTERFACE ${FACTDEX_${name}_INCLUDE})
endfunction()

function(factdex_find_library name header package)
  factdex_find_header(${name} ${header} ${package})
  find_library(FACTDEX_${name}_LIBRARY ${name})
  find_library(FACTDEX_${name}_ARCHIVE lib${name}.a)
  factdex_require(FACTDEX_${name}_LIBRARY lib${name} ${package})
  if(FACTDEX_STATIC_DEPENDENCIES AND FACTDEX_${name}_ARCHIVE)
    target_link_libraries(factdex_program_dependencies INTERFACE ${FACTDEX_${name}_ARCHIVE})
  else()
    target_link_libraries(factdex_program_dependencies INTERFACE ${FACTDEX_${name}_LIBRARY})
  endif()
  set(FACTDEX_LIBRARIES ${FACTDEX_LIBRARIES} ${FACTDEX_${name}_LIBRARY} PARENT_SCOPE)
  set(FACTDEX_LINKED_NAMES ${FACTDEX_LINKED_NAMES} ${name} PARENT_SCOPE)
endfunction()

factdex_find_header(simde simde/simde-features.h libsimde-dev)
factdex_find_header(xxhash xxhash.h libxxhash-dev)
factdex_find_library(z zlib.h zlib1g-dev)
factdex_find_library(zstd zstd.h libzstd-dev)
factdex_find_library(utf8proc utf8proc.h libutf8proc-dev)
factdex_find_library(tommath tommath.h libtommath-dev)
factdex_find_library(pcre2-8 pcre2.h libpcre2-dev)

target_compile_definitions(factdex_headers INTERFACE XXH_INLINE_ALL)
set(FACTDEX_SYSTEM_LIBRARIES Iconv::Iconv Threads::Threads m)
target_link_libraries(factdex_dependencies INTERFACE ${FACTDEX_LIBRARIES} ${FACTDEX_SYSTEM_LIBRARIES})
target_link_libraries(factdex_program_dependencies INTERFACE ${FACTDEX_SYSTEM_LIBRARIES})
