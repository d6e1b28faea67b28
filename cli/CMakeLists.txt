find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(tamis_libedit REQUIRED IMPORTED_TARGET libedit)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(tamis_cli ${sources})
tamis_configure(tamis_cli)
target_compile_definitions(tamis_cli PRIVATE TAMIS_VERSION="${PROJECT_VERSION}")
target_link_libraries(tamis_cli PRIVATE tamis::tamis CLI11::CLI11 fmt::fmt Threads::Threads
                                        PkgConfig::tamis_libedit PkgConfig::tamis_utf8proc)
set_target_properties(tamis_cli PROPERTIES OUTPUT_NAME tamis
                                           RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# CLI11 is slow to optimise, and runs once. The rest spends its time in the library and in writing.
set_source_files_properties(arguments.cc PROPERTIES COMPILE_OPTIONS -O0)
target_compile_options(tamis_cli PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(tamis_cli PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
