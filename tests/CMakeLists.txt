find_package(GTest REQUIRED)

# One program for each folder. Tests may include the library's internal headers.
foreach(folder storage query engine)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  if(sources)
    add_executable(${folder}_tests ${sources})
    tamis_configure(${folder}_tests)
    target_include_directories(${folder}_tests PRIVATE ${PROJECT_SOURCE_DIR})
    target_link_libraries(${folder}_tests PRIVATE tamis::tamis ${tamis_dependencies} GTest::gmock
                          GTest::gtest_main)
    add_test(NAME ${folder} COMMAND ${folder}_tests --gtest_brief=1)
  endif()
endforeach()
