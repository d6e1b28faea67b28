# Most of a small file's compile time goes on its headers, so related folders compile as one unit.
# The kernels stay apart, because Highway includes each of them once for every instruction set.
set_target_properties(tamis PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS tamis_sources)
  file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${source})
  get_filename_component(folder ${path} DIRECTORY)
  if(folder MATCHES "^storage/(ids|buckets|memory|parallel)$")
    set(folder storage/buckets)
  elseif(folder MATCHES "^storage/(attributes|columns|rows|stores)$")
    set(folder storage/attributes)
  elseif(folder MATCHES "^storage/(files|sources|id_mapper)$")
    set(folder storage/files)
  elseif(folder MATCHES "^engine/(core|concurrency)$")
    set(folder engine/core)
  endif()
  if(NOT folder STREQUAL "storage/simd")
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endif()
endforeach()

# GCC sees an impossible overread when a Boost small_vector moves its inline items.
target_compile_options(tamis PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overread>)
