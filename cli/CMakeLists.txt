find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(tamis_cli ${sources})
tamis_configure(tamis_cli)
target_compile_definitions(tamis_cli PRIVATE TAMIS_VERSION="${PROJECT_VERSION}")
target_link_libraries(tamis_cli PRIVATE tamis::tamis CLI11::CLI11 fmt::fmt)
set_target_properties(tamis_cli PROPERTIES OUTPUT_NAME tamis
                                           RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# CLI11 is slow to optimise, and runs once.
set_source_files_properties(arguments.cc PROPERTIES COMPILE_OPTIONS -O0)
