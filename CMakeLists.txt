cmake_minimum_required(VERSION 3.22)
project(tamis VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "A concurrent in-process query engine")

# BUILD_TESTING is shared with a parent project, so only the top level may give it a default.
if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and examples" ON)
endif()
option(TAMIS_BENCHMARKS "With BUILD_TESTING, build the benchmarks too" OFF)
option(TAMIS_FUZZ "With BUILD_TESTING, clang and its sanitizers, build the fuzzer too" OFF)
option(TAMIS_CLI "Build the tamis command" ${PROJECT_IS_TOP_LEVEL})
option(TAMIS_PYTHON "Build the Python module, which needs nanobind" OFF)
option(TAMIS_INSTALL "Add tamis to what cmake --install installs" ${PROJECT_IS_TOP_LEVEL})
option(TAMIS_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

# Settings for our own targets, which never reach a user's.
function(tamis_configure target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                         -Werror=switch
                         $<$<BOOL:${TAMIS_WERROR}>:-Werror>)
  # clang 19 blames the caller for a deprecated call inside libstdc++ 12's std::stable_sort.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
endfunction()

file(GLOB_RECURSE tamis_sources CONFIGURE_DEPENDS storage/*.cc query/*.cc engine/*.cc)
add_library(tamis ${tamis_sources})
add_library(tamis::tamis ALIAS tamis)
include(cmake/unity.cmake)
tamis_configure(tamis)
# A fused multiply-add rounds differently, and a distance must be the same by every plan.
target_compile_options(tamis PRIVATE -ffp-contract=off)
target_compile_features(tamis PUBLIC cxx_std_20)
set_target_properties(tamis PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(tamis PRIVATE -fno-semantic-interposition)
set_target_properties(tamis PROPERTIES VERSION ${PROJECT_VERSION}
                                       SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set(tamis_layers storage query engine)
foreach(layer IN LISTS tamis_layers)
  target_include_directories(tamis PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/${layer}/include>)
endforeach()
target_include_directories(tamis PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(tamis PRIVATE ${tamis_dependencies})
target_include_directories(tamis SYSTEM PRIVATE ${LibArchive_INCLUDE_DIRS})
if(CURL_FOUND)
  target_compile_definitions(tamis PRIVATE TAMIS_HAVE_CURL)
  target_include_directories(tamis SYSTEM PRIVATE ${CURL_INCLUDE_DIRS})
endif()

# See storage/base/parallel/tbb_calls.h.
set_source_files_properties(storage/base/parallel/tbb_calls.cc PROPERTIES
                            SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "-O2;-fno-sanitize=thread")

if(TAMIS_CLI)
  add_subdirectory(cli)
endif()

if(TAMIS_PYTHON)
  add_subdirectory(python)
endif()

if(TAMIS_INSTALL)
  include(cmake/install.cmake)
endif()

if(BUILD_TESTING AND PROJECT_IS_TOP_LEVEL)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples)
  if(TAMIS_BENCHMARKS)
    add_subdirectory(bench)
  endif()
endif()
