# What `cmake --install` puts in place, and the Debian package that `cpack` makes of it.

include(CMakePackageConfigHelpers)
set(templates ${PROJECT_SOURCE_DIR}/packaging)
set(generated ${PROJECT_BINARY_DIR}/packaging)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/factdex)

install(TARGETS factdex_shared factdex_static EXPORT factdex-targets)
install(DIRECTORY include/ TYPE INCLUDE FILES_MATCHING PATTERN "*.h")
install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR}/docs)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES LICENSE TYPE DOC RENAME copyright)

install(EXPORT factdex-targets NAMESPACE factdex:: DESTINATION ${package_folder})
write_basic_package_version_file(${generated}/factdex-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${templates}/factdex-config.cmake ${generated}/factdex-config-version.cmake
  DESTINATION ${package_folder})

# Paths are relative to the file itself, because the prefix may change at install time.
file(RELATIVE_PATH include_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN FACTDEX_LINKED_NAMES " -l" private_libraries)
configure_file(${templates}/factdex.pc.in ${generated}/factdex.pc @ONLY)
install(FILES ${generated}/factdex.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(TARGET factdex)
  install(TARGETS factdex)
  install(FILES ${templates}/factdex.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
    RENAME factdex)
  if(NOT CMAKE_CROSSCOMPILING)
    install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY OUTPUT_FILE \"${generated}/factdex.1\"
      COMMAND sh \"${templates}/manual.sh\" \"$<TARGET_FILE:factdex>\" ${PROJECT_VERSION})")
    install(FILES ${generated}/factdex.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  endif()
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The factdex authors")
set(CPACK_PACKAGE_DESCRIPTION "The factdex command, and the C library with its headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# For linking libfactdex.a.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "zlib1g-dev, libzstd-dev, libutf8proc-dev, libtommath-dev, libpcre2-dev")
include(CPack)
