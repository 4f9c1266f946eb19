# The sources are compiled once and joined into one object, which gives three libraries:
#   factdex::factdex   libfactdex.so
#   factdex::static    libfactdex.a, with every name but fdx_* made local
#   factdex_internal   every name and header, for the tests and benchmarks

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS simd/*.c engine/*.c loader/*.c api/*.c)
list(FILTER library_sources EXCLUDE REGEX "/simd/kernels/[^/]*$")

set(predicates_folder ${PROJECT_SOURCE_DIR}/engine/prolog/library/predicates)
set(predicates_source ${PROJECT_BINARY_DIR}/CMakeFiles/predicates.c)
file(GLOB predicates CONFIGURE_DEPENDS ${predicates_folder}/*.pl)
add_custom_command(OUTPUT ${predicates_source}
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${predicates_folder} -DOUTPUT=${predicates_source}
    -P ${CMAKE_CURRENT_LIST_DIR}/Predicates.cmake
  DEPENDS ${predicates} ${CMAKE_CURRENT_LIST_DIR}/Predicates.cmake
  COMMENT "Embedding the library's predicates"
  VERBATIM)

add_library(factdex_objects OBJECT ${library_sources} ${predicates_source})
target_link_libraries(factdex_objects PRIVATE factdex_headers)
target_compile_options(factdex_objects PRIVATE -fno-semantic-interposition)
set(objects $<TARGET_OBJECTS:factdex_objects> ${FACTDEX_KERNEL_OBJECTS})

set(joined ${PROJECT_BINARY_DIR}/CMakeFiles/factdex_joined.o)
set(sealed ${PROJECT_BINARY_DIR}/CMakeFiles/factdex.o)
set(join_flags "")
if(FACTDEX_USE_LTO)
  target_compile_options(factdex_objects PRIVATE -flto)
  set(join_flags -flto=auto -flinker-output=nolto-rel -fPIC)
endif()
add_custom_command(OUTPUT ${joined} ${sealed}
  COMMAND ${CMAKE_C_COMPILER} -r -nostdlib ${join_flags} -o ${joined} ${objects}
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${joined} ${sealed}
  DEPENDS ${objects}
  COMMENT "Joining the library's objects"
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(factdex_join DEPENDS ${joined} ${sealed})
add_dependencies(factdex_join factdex_objects ${FACTDEX_KERNEL_TARGETS})

add_library(factdex_shared SHARED ${sealed})
add_library(factdex_static STATIC ${sealed})
add_library(factdex::factdex ALIAS factdex_shared)
add_library(factdex::static ALIAS factdex_static)
foreach(target factdex_shared factdex_static)
  add_dependencies(${target} factdex_join)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME factdex LINKER_LANGUAGE C)
  target_include_directories(${target} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PRIVATE ${FACTDEX_LIBRARIES} ${FACTDEX_SYSTEM_LIBRARIES})
endforeach()
set_target_properties(factdex_static PROPERTIES EXPORT_NAME static)
set_target_properties(factdex_shared PROPERTIES EXPORT_NAME factdex
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

if(FACTDEX_USE_LTO)
  # The joined object is already optimized, so each program that uses it links at once.
  add_library(factdex_archive STATIC ${joined})
  add_dependencies(factdex_archive factdex_join)
else()
  add_library(factdex_archive STATIC ${objects})
endif()
set_target_properties(factdex_archive PROPERTIES LINKER_LANGUAGE C
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/CMakeFiles)
add_library(factdex_internal INTERFACE)
target_link_libraries(factdex_internal INTERFACE
  factdex_archive factdex_headers factdex_dependencies)
