# A user's project. scripts/check-packages builds a copy of it by each route.
cmake_minimum_required(VERSION 3.22)
project(user LANGUAGES CXX)

if(TAMIS_URL)
  include(FetchContent)
  FetchContent_Declare(tamis GIT_REPOSITORY ${TAMIS_URL} GIT_TAG ${TAMIS_COMMIT})
  FetchContent_MakeAvailable(tamis)
  get_property(extras DIRECTORY ${tamis_SOURCE_DIR} PROPERTY SUBDIRECTORIES)
  if(extras OR CMAKE_BUILD_TYPE OR DEFINED BUILD_TESTING)
    message(FATAL_ERROR "tamis set our build type or BUILD_TESTING, or added ${extras}")
  endif()
else()
  find_package(tamis REQUIRED)
endif()

add_executable(user main.cc)
target_link_libraries(user PRIVATE tamis::tamis)
