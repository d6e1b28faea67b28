find_package(GTest REQUIRED)
find_package(OpenSSL REQUIRED)

# The model of a table, and generators of writes and queries to check any form of table against it.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc)
add_library(test_support STATIC ${support_sources})
tamis_configure(test_support)
target_compile_options(test_support PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
target_compile_definitions(test_support PUBLIC TAMIS_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data"
                           TAMIS_GOLDEN_FILES="${PROJECT_SOURCE_DIR}/../shared/golden")
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC tamis::tamis ${tamis_dependencies})

# Where GCC can inline the replaced operator delete, it takes its free() for a mismatch.
set_source_files_properties(allocation/shortage.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

set(folders storage query engine files allocation concurrency)
if(TAMIS_CLI)
  list(APPEND folders cli)
endif()

add_custom_target(test_programs)

# One program for each folder. Tests may include the library's internal headers. The presets compile
# several files as one unit, so the helpers in a folder need distinct names, even anonymous ones.
foreach(folder IN LISTS folders)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${folder}_tests ${sources})
  tamis_configure(${folder}_tests)
  # Optimising takes longer than it saves, except a little for the tests that loop a lot.
  if(folder MATCHES "engine|allocation")
    target_compile_options(${folder}_tests PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
  else()
    target_compile_options(${folder}_tests PRIVATE -O0)
  endif()
  target_link_libraries(${folder}_tests PRIVATE test_support GTest::gmock GTest::gtest_main)
  add_dependencies(test_programs ${folder}_tests)
  add_test(NAME ${folder} COMMAND ${folder}_tests --gtest_brief=1)
endforeach()

target_link_libraries(storage_tests PRIVATE OpenSSL::Crypto)
if(CURL_FOUND)
  target_compile_definitions(storage_tests PRIVATE TAMIS_HAVE_CURL)
endif()

if(TAMIS_CLI)
  target_compile_definitions(cli_tests PRIVATE TAMIS_PROGRAM="$<TARGET_FILE:tamis_cli>")
  add_dependencies(cli_tests tamis_cli)
endif()
