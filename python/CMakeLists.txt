find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cc)
nanobind_add_module(tamis_python NB_SUPPRESS_WARNINGS NOMINSIZE ${sources})
tamis_configure(tamis_python)
set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF)  # Not ours to lint.
target_compile_options(tamis_python PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(tamis_python PRIVATE tamis::tamis absl::flat_hash_set)
# No other extension module should come to call our copy of the library.
target_link_options(tamis_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(tamis_python PROPERTIES OUTPUT_NAME _core UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                                              LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/tamis)
install(TARGETS tamis_python LIBRARY DESTINATION tamis COMPONENT python EXCLUDE_FROM_ALL)

# The `tamis` command starts in a copy of _command.py outside the package, since importing the
# package imports NumPy. It hands over to the program.
set(launcher ${CMAKE_CURRENT_SOURCE_DIR}/tamis/_command.py)
install(FILES ${launcher} DESTINATION _tamis_command RENAME __init__.py
        COMPONENT python EXCLUDE_FROM_ALL)
if(TAMIS_CLI)
  install(TARGETS tamis_cli RUNTIME DESTINATION tamis/bin COMPONENT python EXCLUDE_FROM_ALL)
endif()

# auditwheel gathers only what is linked, and libarchive is loaded on first use. So a portable wheel
# has this empty library that links it, in the folder that auditwheel puts on every run path.
find_package(LibArchive REQUIRED)
file(CONFIGURE OUTPUT empty.cc CONTENT "")
add_library(tamis_archive MODULE ${CMAKE_CURRENT_BINARY_DIR}/empty.cc)
target_link_options(tamis_archive PRIVATE LINKER:--no-as-needed)
target_link_libraries(tamis_archive PRIVATE LibArchive::LibArchive)
set_target_properties(tamis_archive PROPERTIES OUTPUT_NAME tamis-archive EXPORT_COMPILE_COMMANDS OFF)
install(TARGETS tamis_archive LIBRARY DESTINATION tamis.libs COMPONENT portable EXCLUDE_FROM_ALL)

# With these beside the module, the build folder can stand on PYTHONPATH.
file(GLOB package_files CONFIGURE_DEPENDS tamis/*.py tamis/*.pyi tamis/py.typed)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/tamis)
foreach(file IN LISTS package_files)
  get_filename_component(name ${file} NAME)
  file(CREATE_LINK ${file} ${CMAKE_CURRENT_BINARY_DIR}/tamis/${name} COPY_ON_ERROR SYMBOLIC)
endforeach()
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/tamis/bin ${CMAKE_CURRENT_BINARY_DIR}/_tamis_command)
file(CREATE_LINK ${launcher} ${CMAKE_CURRENT_BINARY_DIR}/_tamis_command/__init__.py
     COPY_ON_ERROR SYMBOLIC)
file(CREATE_LINK ${PROJECT_BINARY_DIR}/tamis ${CMAKE_CURRENT_BINARY_DIR}/tamis/bin/tamis SYMBOLIC)
