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
