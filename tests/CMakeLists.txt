find_package(GTest REQUIRED)
find_package(OpenSSL REQUIRED)

# The model of a table, and generators of writes and queries to check any form of table against it.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc)
add_library(test_support STATIC ${support_sources})
tamis_configure(test_support)
target_compile_options(test_support PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
target_compile_definitions(test_support PUBLIC TAMIS_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC tamis::tamis ${tamis_dependencies})

# Where GCC can inline the replaced operator delete, it takes its free() for a mismatch.
set_source_files_properties(allocation/shortage.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

set(folders storage query engine files allocation concurrency system)
if(TAMIS_CLI)
  list(APPEND folders cli)
endif()

add_custom_target(test_programs)

# In a cross build, a launcher that names the emulator. Scripts need one to start a program, and so
# does a death test, which starts its own argv[0].
function(path_to_run target result)
  set(path $<TARGET_FILE:${target}>)
  if(CMAKE_CROSSCOMPILING_EMULATOR)
    list(JOIN CMAKE_CROSSCOMPILING_EMULATOR "' '" emulator)
    set(launcher ${CMAKE_CURRENT_BINARY_DIR}/emulated/${target})
    file(GENERATE OUTPUT ${launcher}
         CONTENT "#!/bin/sh\nQEMU_ARGV0=$0 exec '${emulator}' '${path}' \"$@\"\n"
         FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
    set(path ${launcher})
  endif()
  set(${result} ${path} PARENT_SCOPE)
endfunction()

# One program for each folder. Tests may include the library's internal headers. The presets compile
# several files as one unit, so the helpers in a folder need distinct names, even anonymous ones.
foreach(folder IN LISTS folders)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${folder}_tests ${sources})
  tamis_configure(${folder}_tests)
  # Optimising takes longer than it saves.
  target_compile_options(${folder}_tests PRIVATE -O0)
  # Checking GoogleTest's macros doubles the time. The engine's tests hold our templates.
  if(NOT folder STREQUAL "engine")
    target_compile_options(${folder}_tests PRIVATE -fno-sanitize=undefined)
  endif()
  target_link_libraries(${folder}_tests PRIVATE test_support GTest::gmock GTest::gtest_main)
  add_dependencies(test_programs ${folder}_tests)
  path_to_run(${folder}_tests program)
  add_test(NAME ${folder} COMMAND ${program} --gtest_brief=1)
endforeach()

target_link_libraries(storage_tests PRIVATE OpenSSL::Crypto)
if(CURL_FOUND)
  target_compile_definitions(storage_tests PRIVATE TAMIS_HAVE_CURL)
endif()

if(TAMIS_CLI)
  path_to_run(tamis_cli command)
  target_compile_definitions(cli_tests PRIVATE TAMIS_PROGRAM="${command}")
  add_dependencies(cli_tests tamis_cli)

  file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md)
  add_custom_command(OUTPUT manual.cc DEPENDS docs/extract-cpp ${pages} VERBATIM
                     COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/docs/extract-cpp manual.cc ${pages})
  add_executable(manual_examples manual.cc)
  target_compile_options(manual_examples PRIVATE -O0 -Wno-unused-result)
  target_include_directories(manual_examples PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(manual_examples PRIVATE tamis::tamis)
  # clang-tidy reads builds that are only configured, where this source does not exist.
  set_target_properties(manual_examples PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  path_to_run(manual_examples manual)
  add_test(NAME example_manual
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/docs/run ${manual} ${command} ${PROJECT_SOURCE_DIR})
endif()

if(NOT CMAKE_CROSSCOMPILING)
  add_test(NAME compile_fail COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/compile_fail/run ${CMAKE_CXX_COMPILER})
endif()

if(TAMIS_FUZZ)
  file(GLOB sources CONFIGURE_DEPENDS fuzz/*.cc)
  add_executable(tamis_fuzz ${sources})
  tamis_configure(tamis_fuzz)
  target_compile_options(tamis_fuzz PRIVATE -O0)
  target_compile_options(tamis PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table)
  target_link_options(tamis_fuzz PRIVATE -fsanitize=fuzzer)
  target_link_libraries(tamis_fuzz PRIVATE test_support)
  add_dependencies(test_programs tamis_fuzz)
  function(add_fuzz_tests runs)
    foreach(target IN LISTS ARGN)
      add_test(NAME fuzz_${target} COMMAND ${PROJECT_SOURCE_DIR}/scripts/fuzz
                                           $<TARGET_FILE:tamis_fuzz> ${target} -seed=1 -runs=${runs})
    endforeach()
  endfunction()
  add_fuzz_tests(2000 query csv tamis compactindex idmap)
  add_fuzz_tests(500 expression cursor pieces logical composites scales)
endif()
