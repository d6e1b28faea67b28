find_package(benchmark REQUIRED)
find_package(CLI11 REQUIRED)
find_package(SQLite3 REQUIRED)
# Debian 12's CMake package for CRoaring points at files that do not exist.
find_path(TAMIS_ROARING_INCLUDE_DIR roaring/roaring.h REQUIRED)
find_library(TAMIS_ROARING_LIBRARY roaring REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc contenders/*.cc data/*.cc harness/*.cc)
add_executable(tamis_bench ${sources})
tamis_configure(tamis_bench)
set_source_files_properties(contenders/columnar.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                                              COMPILE_OPTIONS -march=native)
set_source_files_properties(harness/settings.cc PROPERTIES COMPILE_OPTIONS -O0)
set(build_name "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}, $<CONFIG> build")
target_compile_definitions(tamis_bench PRIVATE TAMIS_BUILD="${build_name}")
target_include_directories(tamis_bench PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(tamis_bench SYSTEM PRIVATE ${TAMIS_ROARING_INCLUDE_DIR})
target_link_libraries(tamis_bench PRIVATE tamis::tamis ${tamis_dependencies} benchmark::benchmark
                      CLI11::CLI11 SQLite::SQLite3 ${TAMIS_ROARING_LIBRARY})

# A unit for each contender, so that none spends another's allowance for inlining.
file(GLOB sources CONFIGURE_DEPENDS service/*.cc)
add_executable(tamis_bench_service ${sources} harness/markdown.cc)
tamis_configure(tamis_bench_service)
set_target_properties(tamis_bench_service PROPERTIES UNITY_BUILD OFF)
set_source_files_properties(service/settings.cc PROPERTIES COMPILE_OPTIONS -O0)
target_compile_definitions(tamis_bench_service PRIVATE TAMIS_BUILD="${build_name}")
target_include_directories(tamis_bench_service PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(tamis_bench_service PRIVATE tamis::tamis ${tamis_dependencies} CLI11::CLI11
                      SQLite::SQLite3)

file(GLOB sources CONFIGURE_DEPENDS keys/*.cc)
add_executable(tamis_bench_keys ${sources})
tamis_configure(tamis_bench_keys)
target_include_directories(tamis_bench_keys PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(tamis_bench_keys PRIVATE tamis::tamis ${tamis_dependencies} cdb lmdb)

file(GLOB sources CONFIGURE_DEPENDS concurrency/*.cc)
add_executable(tamis_bench_concurrency ${sources} harness/markdown.cc)
tamis_configure(tamis_bench_concurrency)
target_compile_definitions(tamis_bench_concurrency PRIVATE TAMIS_BUILD="${build_name}")
target_include_directories(tamis_bench_concurrency PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(tamis_bench_concurrency PRIVATE tamis::tamis ${tamis_dependencies}
                      SQLite::SQLite3)

file(GLOB sources CONFIGURE_DEPENDS frames/*.cc)
add_executable(tamis_bench_frames ${sources} harness/markdown.cc)
tamis_configure(tamis_bench_frames)
set_target_properties(tamis_bench_frames PROPERTIES UNITY_BUILD OFF)
target_compile_definitions(tamis_bench_frames PRIVATE TAMIS_BUILD="${build_name}")
target_include_directories(tamis_bench_frames PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(tamis_bench_frames PRIVATE tamis::tamis ${tamis_dependencies} CLI11::CLI11)

add_executable(tamis_bench_collisions collisions/main.cc)
tamis_configure(tamis_bench_collisions)
target_include_directories(tamis_bench_collisions PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(tamis_bench_collisions PRIVATE tamis::tamis)
