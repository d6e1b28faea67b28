# Each example is also a test: it must run, and print what it promises.
function(tamis_example name source expected)
  add_executable(example_${name} ${source})
  tamis_configure(example_${name})
  target_link_libraries(example_${name} PRIVATE tamis::tamis)
  # Only the simulation times its own code.
  target_compile_options(example_${name} PRIVATE $<$<NOT:$<STREQUAL:${name},simulation>>:-O0>)
  add_test(NAME example_${name} COMMAND example_${name} ${ARGN})
  set_tests_properties(example_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}"
                       FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error")
endfunction()

tamis_example(secondary_index secondary_index.cc
              "^1003 is closed\nopen for ada: 4\npage: 1006 1005\npage: 1004 1003\npage: 1001\npurged 1\n$")
tamis_example(batch_filter batch_filter.cc "of 30000 flights.*SFO: [0-9]+ flights"
              ${PROJECT_SOURCE_DIR}/data/flights-sample.csv)
tamis_example(simulation simulation.cc "[1-9][0-9]* starlings were caught.*first hawk\n$" flock.svg)
tamis_example(threaded_service threaded_service.cc "1501 queries served, 0 wrong totals")

# These are cut from the pages themselves, so that the two cannot drift apart.
function(first_block page language result)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${page})
  file(READ ${PROJECT_SOURCE_DIR}/${page} text)
  if(NOT text MATCHES "```${language}\n([^`]*)```")
    message(FATAL_ERROR "${page} has no ${language} block")
  endif()
  set(${result} "${CMAKE_MATCH_1}" PARENT_SCOPE)
endfunction()

function(page_example name page expected)
  first_block(${page} cpp program)
  file(CONFIGURE OUTPUT ${name}.cc CONTENT "@program@" @ONLY)
  tamis_example(${name} ${CMAKE_CURRENT_BINARY_DIR}/${name}.cc "^${expected}$")
endfunction()

page_example(readme README.md "red 20\n")
foreach(name service world)
  first_block(docs/tutorials/${name}.md text printed)
  page_example(tutorial_${name} docs/tutorials/${name}.md "${printed}")
endforeach()
