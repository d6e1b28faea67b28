# Installs the command, the library, its headers, and the files that find_package(tamis) reads.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/tamis)
get_target_property(tamis_library_type tamis TYPE)

install(TARGETS tamis EXPORT tamis-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
foreach(layer IN LISTS tamis_layers)
  install(DIRECTORY ${layer}/include/tamis TYPE INCLUDE)
endforeach()
install(FILES LICENSE TYPE DOC)

install(EXPORT tamis-targets NAMESPACE tamis:: DESTINATION ${package_folder})
configure_file(cmake/tamis-config.cmake.in package/tamis-config.cmake @ONLY)
write_basic_package_version_file(package/tamis-config-version.cmake COMPATIBILITY SameMinorVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_folder})

if(TAMIS_CLI)
  if(tamis_library_type STREQUAL "SHARED_LIBRARY")
    file(RELATIVE_PATH to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_property(TARGET tamis_cli APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${to_library}")
  endif()
  install(TARGETS tamis_cli)
endif()

# `cpack` in the build folder makes a tarball and a .deb of all that.
if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ DEB)
  set(CPACK_PACKAGE_CONTACT "The tamis developers")
  set(CPACK_PACKAGE_DESCRIPTION "The library, its headers and the tamis command.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libcurl4, tzdata")
  # It is loaded on first use, so dpkg-shlibdeps does not see it.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS libarchive13)
  if(tamis_library_type STREQUAL "STATIC_LIBRARY")
    string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS ${CPACK_DEBIAN_PACKAGE_DEPENDS} libtbb-dev
           libabsl-dev libhwy-dev libfmt-dev libsimdjson-dev zlib1g-dev libxxhash-dev liblz4-dev
           libutf8proc-dev libre2-dev pkg-config)
  endif()
  include(CPack)
endif()
